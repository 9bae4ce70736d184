"""One contract under many nearby models, on a grid that is held fixed so that the differences are smooth."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from pdesolver.errors import InputError
from pdesolver.instruments.timeline import Discount
from pdesolver.models.model import Model
from pdesolver.pricing.method import GridMethod, Method
from pdesolver.pricing.problem import Problem
from pdesolver.pricing.result import Result, result_for

# A model that the grid does not hold is priced on its own, to this share of the tolerance. Where the rate is all but
# certain the second tolerance is cheap, and keeps the noise out of the differences.
AFRESH, TIGHTEST = 0.25, 1e-10


@dataclass(frozen=True)
class Repricer:
    """Called with a model, it gives the value. Differences are smooth only among the models that it `holds`.

    `value` also takes the `basis_discount` of `Problem.under`, which moves a forward curve.
    """

    value: Callable[[Model, Discount | None], float]
    holds: Callable[[Model], bool] = lambda model: True

    def __call__(self, model: Model) -> float:
        return self.value(model, None)


def repricer(problem: Problem, method: Method, tol: float) -> tuple[Result, float, Repricer]:
    """The price, the value that the function gives for the problem's own model, and the function."""
    if not method.takes_tolerance:
        raise InputError(f"method={method.name!r} is too noisy to take differences of; use another.")
    if isinstance(method, GridMethod):
        return _on_grid(problem, method, tol)
    result = method.price(problem, tol)
    return result, result.value, Repricer(lambda *change: method.price(problem.under(*change), tol).value)


def _on_grid(problem: Problem, method: GridMethod, tol: float) -> tuple[Result, float, Repricer]:
    from pdesolver.pricing.cashflows.program import Program
    from pdesolver.pricing.engine.error_estimate import extrapolate
    from pdesolver.pricing.engine.grid import Family
    from pdesolver.pricing.engine.refinement import refine, solve

    family: Family
    if any(method.fixed_size):
        family = fixed = method.family_for(problem)
        grids, result, known = [fixed.fixed(*method.fixed_size)], method.price(problem, tol), None
    else:
        priced = method.quickest_family(problem)
        refined = refine(priced, problem.dynamics, tol)
        family, used = priced.for_differences(refined.level)
        grids, known = [family.level(level) for level in used], refined.outputs[used.start :]
        if family is not priced:
            known = [solution.outputs for solution in solve(family, problem.dynamics, grids)]
        value, error = float(refined.values[0]), float(refined.errors[0])
        result = result_for(problem.timeline, method.name, value, error, refined.nodes, refined.steps)

    def combined(program: Program, outputs: list[np.ndarray]) -> float:
        for power in range(1, len(outputs)):
            outputs = extrapolate(outputs, family.error_model.ratio**power)
        return float(program.decide(outputs[0], 0 * outputs[0])[0][0])

    afresh = min(tol, TIGHTEST if family.certain else AFRESH * tol)

    @cache
    def base_afresh() -> float:
        return method.price(problem, afresh).value

    def value_under(model: Model, basis_discount: Discount | None) -> float:
        moved, program = problem.under(model, basis_discount), family.program
        if moved.cashflows is not problem.cashflows:
            program = Program([moved.cashflows.contract])
        if not (family.holds(moved.dynamics) and np.array_equal(program.times, family.program.times)):
            return base + method.price(moved, afresh).value - base_afresh()
        same_grids = family if program is family.program else family.changed(program=program)
        with np.errstate(all="ignore"):
            return combined(program, [solve(same_grids, moved.dynamics, [grid])[0].outputs for grid in grids])

    base = combined(family.program, known) if known else result.value
    return result, base, Repricer(value_under, lambda model: family.certain or family.holds(model.dynamics()))
