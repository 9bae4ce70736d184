"""One contract under many nearby models, on a grid that is held fixed so that the differences are smooth."""

from copy import copy
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from pdesolver.checks import Array
from pdesolver.errors import InputError
from pdesolver.instruments.timeline import Discount
from pdesolver.models.model import Dynamics, Model
from pdesolver.pricing.cashflows.traced import in_the_factors
from pdesolver.pricing.method import GridMethod, Method
from pdesolver.pricing.problem import Problem
from pdesolver.pricing.result import Result

if TYPE_CHECKING:
    from pdesolver.pricing.engine.grid import Family, Slopes

# A model that the grid does not hold is priced on its own, to this share of the tolerance. Where the rate is all but
# certain the second tolerance is cheap, and keeps the noise out of the differences.
AFRESH, TIGHTEST = 0.25, 1e-10


class Repricer:
    """Called with a model, it gives the value, which is `base` for the problem's own. This one prices each afresh."""

    bend = 0.0  # as a `Family` has it

    def __init__(self, problem: Problem, method: Method, tol: float, base: float) -> None:
        self.problem, self.method, self.tol, self.base = problem, method, tol, base

    def __call__(self, model: Model, basis_discount: Discount | None = None) -> float:
        """`basis_discount` is that of `Problem.under`, which moves a forward curve."""
        return self.method.price(self.problem.under(model, basis_discount), self.tol).value

    def holds(self, model: Model) -> bool:
        """Differences are smooth only among the models that it holds."""
        return True

    def slopes(self) -> "Slopes | None":
        """The derivatives under the problem's own model by a reverse sweep, if there is one."""
        return None

    def for_curvature(self) -> "Repricer":
        """One whose second differences are smooth too. Its values need not be within the tolerance."""
        return self


def repricer(problem: Problem, method: Method, tol: float) -> tuple[Result, Repricer]:
    """The price, and the function."""
    if not method.takes_tolerance:
        raise InputError(f"method={method.name!r} is too noisy to take differences of; use another.")
    if not isinstance(method, GridMethod):
        result = method.price(problem, tol)
        return result, Repricer(problem, method, tol, result.value)
    if any(method.fixed_size):
        result = method.price(problem, tol)
        return result, _OnGrids(problem, method, tol, method.family_for(problem), range(1), None)
    from pdesolver.pricing.engine.refinement import refine

    priced = method.quickest_family(problem.cashflows.program, problem.dynamics, tol)
    refined = refine(priced, problem.dynamics, tol)
    family, levels = priced.for_differences(refined.level)
    known = refined.outputs[levels.start :] if family is priced else None
    return method.result(problem, refined), _OnGrids(problem, method, tol, family, levels, known)


class _OnGrids(Repricer):
    """The values are extrapolated from some levels of a family, whose outputs under the model may be `known`."""

    method: GridMethod
    taken: Array | None = None  # today's choices, if they are held as the problem's own model has them

    def __init__(
        self, problem: Problem, method: Method, tol: float, family: "Family", levels: range, known: list[Array] | None
    ) -> None:
        from pdesolver.pricing.engine.error_estimate import extrapolation_weights

        self.family, self.levels, self.weights = family, levels, extrapolation_weights(family.error_model, levels)
        super().__init__(problem, method, min(tol, TIGHTEST if family.certain else AFRESH * tol), 0.0)
        self.outputs = np.dot(self.weights, known) if known else self._outputs(family, problem.dynamics)
        self.base, self.bend = self._value(family, self.outputs), family.bend

    def __call__(self, model: Model, basis_discount: Discount | None = None) -> float:
        moved, family = self.problem.under(model, basis_discount), self.family
        if moved.cashflows is not self.problem.cashflows:
            family = family.changed(program=moved.cashflows.program)
        same_events = family is self.family or np.array_equal(family.program.times, self.family.program.times)
        if same_events and family.holds(moved.dynamics):
            return self._value(family, self._outputs(family, moved.dynamics))
        return self.base + self.method.price(moved, self.tol).value - self._base_afresh

    def holds(self, model: Model) -> bool:
        return self.family.certain or self.family.holds(model.dynamics())

    def slopes(self) -> "Slopes | None":
        problem, program = self.problem, self.family.program
        found = self.family.slopes(
            problem.dynamics, self.levels, program.taken(self.outputs) @ program.output_weights()
        )
        if not (found and any(reads := problem.cashflows.reads_discounts)):
            return found
        if program.windows or program.contract.today:
            return None if reads[0] else found
        # The curve moves amounts that have a lag, and a forward curve those that have a basis.
        lags, basis = in_the_factors(problem.timeline, problem.resolver, program.times, found.amounts)
        return found._replace(curve=np.append(found.curve, lags * [[1], [-1]], axis=1), basis=basis)

    def for_curvature(self) -> Repricer:
        family, levels = self.family.for_curvature(self.levels)
        same = family is self.family and levels == self.levels
        other = copy(self) if same else _OnGrids(self.problem, self.method, self.tol / AFRESH, family, levels, None)
        if family.program.contract.today:  # a wide difference would straddle a choice that is near to turning
            other.taken = family.program.taken(self.outputs)
            other.base = float(other.taken @ other.outputs) + family.program.contract.paid_today
        return other

    def _value(self, family: "Family", outputs: Array) -> float:
        if self.taken is None:
            return family.program.value(outputs)
        return float(self.taken @ outputs) + family.program.contract.paid_today

    @cached_property
    def _base_afresh(self) -> float:
        return self.method.price(self.problem, self.tol).value

    def _outputs(self, family: "Family", dynamics: Dynamics) -> Array:
        from pdesolver.pricing.engine.grid import GridFamily
        from pdesolver.pricing.engine.refinement import solve, solve_levels

        with np.errstate(all="ignore"):
            if isinstance(family, GridFamily) and any(self.method.fixed_size):
                return solve(family, dynamics, [family.fixed(*self.method.fixed_size)])[0].outputs
            return np.asarray(
                np.dot(self.weights, [each.outputs for each in solve_levels(family, dynamics, self.levels)])
            )
