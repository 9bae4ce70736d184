"""One contract under many nearby models, on a grid that is held fixed so that the differences are smooth."""

from collections.abc import Callable
from functools import cache

import numpy as np

from pdesolver.errors import InputError
from pdesolver.models.base import Model
from pdesolver.pricing.grid_methods import GridMethod
from pdesolver.pricing.method import Method
from pdesolver.pricing.problem import Problem
from pdesolver.pricing.result import Result, result_for

Repricer = Callable[[Model], float]
# A model that the grid does not hold is priced on its own. That happens only where the rate is all but certain, so
# that this tolerance, which keeps the noise out of the differences, is cheap.
AFRESH = 1e-10


def repricer(problem: Problem, method: Method, tol: float) -> tuple[Result, float, Repricer]:
    """The price, the value that the function gives for the problem's own model, and the function."""
    if not method._takes_tolerance:
        raise InputError(f"method={method.name!r} is too noisy to take differences of; use another.")
    if isinstance(method, GridMethod):
        return _on_grid(problem, method, tol)
    result = method._price(problem, tol)
    return result, result.value, lambda model: method._price(problem.under(model), tol).value


def _on_grid(problem: Problem, method: GridMethod, tol: float) -> tuple[Result, float, Repricer]:
    from pdesolver.pricing.refinement import extrapolate
    from pdesolver.pricing.solver import refine, solve

    layout = method._layout_for(problem)
    if any(method._size):
        grids, result, known = [layout.fixed(*method._size)], method._price(problem, tol), None
    else:
        refined = refine(layout, problem.dynamics, tol)
        used = range(refined.level - (2 if refined.level > 3 and layout.convergence.regular else 1), refined.level + 1)
        grids, known = [layout.level(level) for level in used], refined.outputs[used.start :]
        value, error = float(refined.values[0]), float(refined.errors[0])
        result = result_for(problem.timeline, method.name, value, error, refined.nodes, refined.steps)

    def combined(outputs: list[np.ndarray]) -> float:
        for power in range(1, len(outputs)):
            outputs = extrapolate(outputs, layout.convergence.ratio**power)
        return float(layout.program.decide(outputs[0], 0 * outputs[0])[0][0])

    @cache
    def base_afresh() -> float:
        return method._price(problem, min(tol, AFRESH)).value

    def value_under(model: Model) -> float:
        dynamics = model._dynamics()
        if not layout.holds(dynamics):
            return base + method._price(problem.under(model), min(tol, AFRESH)).value - base_afresh()
        with np.errstate(all="ignore"):
            return combined([solve(layout, dynamics, grid).outputs for grid in grids])

    base = combined(known) if known else result.value
    return result, base, value_under
