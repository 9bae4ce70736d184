"""The grid methods' settings. Nothing compiled is loaded until one of them prices."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, ClassVar

from pdesolver import checks
from pdesolver.errors import InputError
from pdesolver.models.dynamics import Dynamics
from pdesolver.models.processes import OrnsteinUhlenbeck, SquareRoot
from pdesolver.pricing.method import Method
from pdesolver.pricing.problem import Problem
from pdesolver.pricing.result import Result, result_for

if TYPE_CHECKING:
    from pdesolver.pricing.grid import Layout
    from pdesolver.pricing.program import Program


class GridMethod(Method):
    _has_mesh: ClassVar[bool] = False  # whether its nodes can be chosen apart from its steps

    @property
    def _label(self) -> str:
        """The name, and the settings other than size that are not the defaults."""
        default = vars(type(self)())
        changed = [
            f"{key}={value}"
            for key, value in vars(self).items()
            if value != default[key] and key not in ("nodes", "steps")
        ]
        return f"{self.name} ({', '.join(changed)})" if changed else self.name

    @property
    @abstractmethod
    def _size(self) -> tuple[int | None, int | None]:
        """The nodes and the steps that the caller fixed."""

    @abstractmethod
    def _build(self, program: "Program", dynamics: Dynamics, breadth: float) -> "Layout":
        """A family of grids, with `breadth` as `sized` has it."""

    def _layout(self, program: "Program", dynamics: Dynamics) -> "Layout":
        from pdesolver.pricing.sizing import sized

        return sized(partial(self._build, program, dynamics), program, dynamics)

    def _layout_for(self, problem: Problem) -> "Layout":
        from pdesolver.pricing.program import Program

        return self._layout(Program([problem.draft]), problem.dynamics)

    def _price(self, problem: Problem, tol: float) -> Result:
        from pdesolver.pricing.solver import refine, solve_once

        layout = self._layout_for(problem)
        if any(self._size):
            value, nodes, steps = solve_once(layout, problem.dynamics, layout.fixed(*self._size))
            return result_for(problem.timeline, self.name, value, None, nodes, steps)
        values, errors, _, nodes, steps, _ = refine(layout, problem.dynamics, tol)
        return result_for(problem.timeline, self.name, float(values[0]), float(errors[0]), nodes, steps)


def _count(name: str, value: int | None, least: int) -> int | None:
    return None if value is None else checks.whole(name, value, least, 1_000_000)


@dataclass(frozen=True)
class CrankNicolson(GridMethod):
    """The term-structure equation, by finite differences.

    Parameters
    ----------
    nodes, steps : int, optional
        Give either or both to solve once on that grid, with no error estimate. `steps` counts over the whole life,
        and is raised to one between each event and the next. By default the grid is refined to the tolerance.
        With two factors `nodes` counts along the first axis, and the second has its usual share of them.
    theta : float
        From 0.5, which is Crank–Nicolson, to 1, which is fully implicit and first order in time.
    damping : bool
        Replace the first step after each kink by two implicit half-steps, which stops it ringing.
    smoothing : bool
        Correct for where each kink falls between nodes, which makes the convergence regular.
    """

    name: ClassVar[str] = "pde"
    _has_mesh: ClassVar[bool] = True

    nodes: int | None = None
    steps: int | None = None
    theta: float = 0.5
    damping: bool = True
    smoothing: bool = True

    def __post_init__(self) -> None:
        checks.settle_fields(
            self,
            nodes=_count("nodes", self.nodes, 5),
            steps=_count("steps", self.steps, 1),
            theta=checks.number("theta", self.theta),
            damping=checks.flag("damping", self.damping),
            smoothing=checks.flag("smoothing", self.smoothing),
        )
        if not 0.5 <= self.theta <= 1:
            raise InputError(f"theta is {self.theta:g}; give 0.5 to 1, where the scheme is stable on every grid.")

    @property
    def _size(self) -> tuple[int | None, int | None]:
        return self.nodes, self.steps

    def _refusal(self, problem: Problem) -> str | None:
        process = problem.dynamics.process
        if not process.has_mesh:
            return f"the state of {type(problem.model).__name__} is a matrix, which no grid holds"
        if process.factors > 1 and self.theta != 0.5:
            return f"theta is {self.theta:g}, but with two factors it must be 0.5"
        return None

    def _build(self, program: "Program", dynamics: Dynamics, breadth: float) -> "Layout":
        if dynamics.process.factors > 1:
            from pdesolver.pricing.plane import PlaneLayout

            return PlaneLayout(program, dynamics, self.damping, self.smoothing, breadth)
        from pdesolver.pricing.pde import MeshLayout

        return MeshLayout(program, dynamics, self.theta, self.damping, self.smoothing, breadth)


@dataclass(frozen=True)
class Tree(GridMethod):
    """A trinomial tree: Hull and White's for normal and lognormal rates, and a square-root tree for CIR.

    Parameters
    ----------
    steps : int, optional
        Give it to solve once on that tree, with no error estimate. It counts over the whole life, and is raised to
        one between each event and the next. By default the tree is refined to the tolerance.
    textbook : bool
        Hull's construction, with nothing smoothed.
    """

    name: ClassVar[str] = "tree"

    steps: int | None = None
    textbook: bool = False

    def __post_init__(self) -> None:
        checks.settle_fields(
            self, steps=_count("steps", self.steps, 1), textbook=checks.flag("textbook", self.textbook)
        )

    @property
    def _size(self) -> tuple[int | None, int | None]:
        return None, self.steps

    def _refusal(self, problem: Problem) -> str | None:
        process, name = problem.dynamics.process, type(problem.model).__name__
        if problem.dynamics.jumps:
            return "a tree cannot jump"
        if isinstance(process, OrnsteinUhlenbeck):
            return None
        if not isinstance(process, SquareRoot):
            return f"{name} has no tree"
        return f"{name} has no textbook tree, though Tree() serves it" if self.textbook else None

    def _build(self, program: "Program", dynamics: Dynamics, breadth: float) -> "Layout":
        from pdesolver.pricing.tree import TreeLayout

        return TreeLayout(program, dynamics, self.textbook, breadth)
