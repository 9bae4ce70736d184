"""The tree's settings."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

from pdesolver import checks
from pdesolver.models.model import Dynamics
from pdesolver.models.processes.linear_drift import SquareRoot
from pdesolver.models.processes.ornstein_uhlenbeck import OrnsteinUhlenbeck
from pdesolver.pricing.cashflows.contract import NO_GRID
from pdesolver.pricing.method import GridMethod, checked_count
from pdesolver.pricing.problem import Problem

if TYPE_CHECKING:
    from pdesolver.pricing.cashflows.program import Program
    from pdesolver.pricing.engine.grid import GridFamily


@dataclass(frozen=True)
class Tree(GridMethod):
    """A trinomial tree, for any diffusion of one factor. Where the state is normal, it is Hull and White's.

    Parameters
    ----------
    steps : int, optional
        Give it to solve once on that tree, with no error estimate. It counts over the whole life, and is raised to
        one between each event and the next. By default the tree is refined to the tolerance.
    textbook : bool
        Hull's construction, with nothing smoothed.

    Examples
    --------
    >>> import pdesolver as ps
    >>> bond, model = ps.ZeroCouponBond(5), ps.CIR(r0=0.03, a=0.3, b=0.05, sigma=0.1)
    >>> round(ps.price(bond, model, ps.Tree(steps=200)).value, 2)
    82.25
    """

    name: ClassVar[str] = "tree"

    steps: int | None = None
    textbook: bool = False

    def __post_init__(self) -> None:
        checks.settle_fields(
            self, steps=checked_count("steps", self.steps, 1), textbook=checks.flag("textbook", self.textbook)
        )

    def refusal(self, problem: Problem) -> str | None:
        if problem.timeline.compounded:
            return NO_GRID
        process, name = problem.dynamics.process, type(problem.model).__name__
        if problem.dynamics.jumps:
            return "a tree cannot jump"
        if isinstance(process, OrnsteinUhlenbeck):
            return None
        if not process.is_one_number:
            return f"{name} has no tree"
        return f"{name} has no textbook tree, though Tree() serves it" if self.textbook else None

    def build(self, program: "Program", dynamics: Dynamics, breadth: float) -> "GridFamily":
        if isinstance(dynamics.process, OrnsteinUhlenbeck | SquareRoot):
            from pdesolver.pricing.methods.tree.grids import TreeFamily

            return TreeFamily(program, dynamics, self.textbook, breadth)
        from pdesolver.pricing.methods.tree.diffusions import DiffusionFamily

        return DiffusionFamily(program, dynamics, breadth)
