"""The PDE's settings."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

from pdesolver import checks
from pdesolver.models.model import Dynamics
from pdesolver.pricing.cashflows.contract import NO_GRID
from pdesolver.pricing.method import GridMethod, checked_count
from pdesolver.pricing.problem import Problem

if TYPE_CHECKING:
    from pdesolver.pricing.cashflows.program import Program
    from pdesolver.pricing.engine.grid import Family, GridFamily


@dataclass(frozen=True)
class CrankNicolson(GridMethod):
    """The term-structure equation, V_t + drift V_r + volatility^2 V_rr / 2 - r V = 0, by finite differences.

    Parameters
    ----------
    nodes, steps : int, optional
        Give either or both to solve once on that grid, with no error estimate. `steps` counts over the whole life,
        and is raised to one between each event and the next. That is plain Crank–Nicolson. By default the grid is
        refined to the tolerance, by a scheme of higher order if one serves and the other settings are left alone.
        With two factors `nodes` counts along the first axis, and the second has its usual share of them.
    theta : float
        From 0.5, which is Crank–Nicolson, to 1, which is fully implicit and first order in time.
    damping : bool
        Replace the first step after each kink by two implicit half-steps, which stops it ringing.
    smoothing : bool
        Correct for where each kink falls between nodes, which makes the convergence regular.

    Examples
    --------
    >>> import pdesolver as ps
    >>> bond, model = ps.ZeroCouponBond(5), ps.CIR(r0=0.03, a=0.3, b=0.05, sigma=0.1)
    >>> result = ps.price(bond, model, ps.CrankNicolson(nodes=201, steps=100))
    >>> round(result.value, 2), result.error
    (82.25, None)
    """

    name: ClassVar[str] = "pde"
    has_mesh: ClassVar[bool] = True

    nodes: int | None = None
    steps: int | None = None
    theta: float = 0.5
    damping: bool = True
    smoothing: bool = True

    def __post_init__(self) -> None:
        checks.settle_fields(
            self,
            nodes=checked_count("nodes", self.nodes, 5),
            steps=checked_count("steps", self.steps, 1),
            theta=checks.theta(self.theta),
            damping=checks.flag("damping", self.damping),
            smoothing=checks.flag("smoothing", self.smoothing),
        )

    def refusal(self, problem: Problem) -> str | None:
        if problem.timeline.compounded:
            return NO_GRID
        process = problem.dynamics.process
        if process.is_matrix:
            return f"the state of {type(problem.model).__name__} is a matrix, which no grid holds"
        if process.factors > 1 and self.theta != 0.5:
            return f"theta is {self.theta:g}, but with two factors it must be 0.5"
        return None

    def quickest_family(self, program: "Program", dynamics: Dynamics, tol: float) -> "Family":
        family: Family | None = None
        if self.theta == 0.5 and self.damping and self.smoothing:
            if dynamics.process.factors > 1:
                from pdesolver.pricing.methods.pde.exact_moves import ExactMoves

                family = moves if (moves := ExactMoves(program, dynamics)).serves else None
            else:
                from pdesolver.pricing.methods.pde.fourth_order.family import FourthOrder

                family = FourthOrder.serving(program, dynamics, tol)
        return family or self.family(program, dynamics)

    def build(self, program: "Program", dynamics: Dynamics, breadth: float) -> "GridFamily":
        from pdesolver.pricing.methods.pde.family import Scheme

        scheme = Scheme(self.theta, self.damping, self.smoothing)
        if dynamics.process.factors > 1:
            from pdesolver.pricing.methods.pde.two_factor import TwoFactorFamily

            return TwoFactorFamily(program, dynamics, breadth, scheme)
        from pdesolver.pricing.methods.pde.one_factor import OneFactorFamily

        return OneFactorFamily(program, dynamics, breadth, scheme)
