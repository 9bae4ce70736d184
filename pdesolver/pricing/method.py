"""The interface between `price` and a method. Nothing compiled is loaded until a grid method prices."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, ClassVar

from pdesolver import checks
from pdesolver.models.model import Dynamics
from pdesolver.pricing.problem import Problem
from pdesolver.pricing.result import Result, result_for

if TYPE_CHECKING:
    from pdesolver.pricing.cashflows.program import Program
    from pdesolver.pricing.engine.grid import Family, GridFamily
    from pdesolver.pricing.engine.refinement import Refined


class Method(ABC):
    """A way to price. It knows no instrument. A subclass is a frozen dataclass of its settings."""

    name: ClassVar[str]
    takes_tolerance: ClassVar[bool] = True

    @abstractmethod
    def refusal(self, problem: Problem) -> str | None:
        """Why this method cannot honour the model or one of the contract's terms, if it cannot."""

    @abstractmethod
    def price(self, problem: Problem, tol: float) -> Result:
        """The price of a problem that it does not refuse, with an error of at most `tol` of the notional if it can."""

    def for_a_book(self) -> "Method":
        """The same method with no state that changes, so that a book's results do not depend on who prices what."""
        return self


class GridMethod(Method):
    """A method that gives a family of nested grids. The engine does the rest, for every kind of timeline."""

    has_mesh: ClassVar[bool] = False  # whether its nodes can be chosen apart from its steps

    @abstractmethod
    def build(self, program: "Program", dynamics: Dynamics, breadth: float) -> "GridFamily":
        """A family that cuts off a probability of NEGLIGIBLE ** breadth at most, and is that much finer."""

    @property
    def fixed_size(self) -> tuple[int | None, int | None]:
        """The nodes and the steps, as far as the caller fixed them."""
        return getattr(self, "nodes", None), getattr(self, "steps", None)

    @property
    def label(self) -> str:
        """The name, and the settings other than size that are not the defaults."""
        default = vars(type(self)())
        changed = [
            f"{key}={value}"
            for key, value in vars(self).items()
            if value != default[key] and key not in ("nodes", "steps")
        ]
        return f"{self.name} ({', '.join(changed)})" if changed else self.name

    def family(self, program: "Program", dynamics: Dynamics) -> "GridFamily":
        """What `build` gives, at the breadth that the program's payoffs need."""
        from pdesolver.pricing.engine.sizing import sized

        return sized(self.build, program, dynamics)

    def family_for(self, problem: Problem) -> "GridFamily":
        """The plain scheme's grids for a problem."""
        return self.family(problem.cashflows.program, problem.dynamics)

    def quickest_family(self, program: "Program", dynamics: Dynamics, tol: float) -> "Family":
        """The one on which a tolerance is reached. A study, or a size that the caller fixed, uses `family`."""
        return self.family(program, dynamics)

    def price(self, problem: Problem, tol: float) -> Result:
        from pdesolver.pricing.engine.refinement import refine, solve_once

        if any(self.fixed_size):
            family = self.family_for(problem)
            value, nodes, steps = solve_once(family, problem.dynamics, family.fixed(*self.fixed_size))
            return result_for(problem.timeline, self.name, value, None, nodes, steps)
        quickest = self.quickest_family(problem.cashflows.program, problem.dynamics, tol)
        return self.result(problem, refine(quickest, problem.dynamics, tol))

    def result(self, problem: Problem, refined: "Refined") -> Result:
        """What a refinement of one contract comes to."""
        values, errors, _, nodes, steps, _ = refined
        return result_for(problem.timeline, self.name, float(values[0]), float(errors[0]), nodes, steps)


def checked_count(name: str, value: int | None, least: int) -> int | None:
    return None if value is None else checks.whole(name, value, least, 1_000_000)
