"""One contract at many spreads. They change only its amounts, so the grids are laid out once."""

from typing import TYPE_CHECKING

import numpy as np

from pdesolver.pricing.method import GridMethod, Method
from pdesolver.pricing.problem import Problem
from pdesolver.pricing.result import Result, result_for

if TYPE_CHECKING:
    from pdesolver.pricing.engine.grid import Family


class Spreads:
    def __init__(self, problem: Problem, method: Method, tol: float) -> None:
        self.problem, self.method, self.tol = problem, method, tol
        self._grids = method if isinstance(method, GridMethod) and not any(method.fixed_size) else None
        self._family: Family | None = None
        self._prices: dict[float, Result] = {}

    def price(self, spread: float) -> Result:
        """As `price` gives it."""
        if spread not in self._prices:
            problem = self.problem.at_spread(spread)
            if self._grids:
                from pdesolver.pricing.engine.refinement import refine

                refined = refine(self._family_for(self._grids, problem), problem.dynamics, self.tol)
                self._prices[spread] = self._grids.result(problem, refined)
            else:
                self._prices[spread] = self.method.price(problem, self.tol)
        return self._prices[spread]

    def roughly(self, spread: float) -> Result:
        """On the coarsest grid, if there is one."""
        if not self._grids:
            return self.price(spread)
        from pdesolver.pricing.engine.refinement import solve_coarsest

        problem = self.problem.at_spread(spread)
        value = solve_coarsest(self._family_for(self._grids, problem), problem.dynamics)
        return result_for(problem.timeline, self.method.name, value, None)

    def _family_for(self, method: GridMethod, problem: Problem) -> "Family":
        """Amounts that cancel at one spread do not at another, which can change the events."""
        program, last = problem.cashflows.program, self._family
        if last and not program.functions and np.array_equal(program.times, last.program.times):
            return last.changed(program=program)
        self._family = method.quickest_family(program, problem.dynamics, self.tol)
        return self._family
