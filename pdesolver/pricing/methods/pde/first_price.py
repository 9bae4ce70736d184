"""The PDE for a process that gives one price and ends, which is far sooner interpreted than compiled."""

from contextlib import suppress
from dataclasses import dataclass

from pdesolver.pricing.methods.pde.settings import CrankNicolson
from pdesolver.pricing.problem import Problem
from pdesolver.pricing.result import Result

# Nodes times steps, over all levels. Python takes about a second over so many, and compiling takes ten.
MAX_INTERPRETED = 6e4
MAX_OPERATIONS = 5000  # of a contract, beyond which even sorting them is not worth interpreting


@dataclass(frozen=True)
class FirstPrice(CrankNicolson):
    """The same price, but for rounding where its kernels are not yet in the cache and it is small."""

    def price(self, problem: Problem, tol: float) -> Result:
        from lattice.jit import NotCompiledError, interpreted, listening, refuse_to_compile

        with suppress(NotCompiledError), listening(refuse_to_compile):
            return super().price(problem, tol)
        if len(problem.cashflows.contract.operations) <= MAX_OPERATIONS:
            with interpreted(), suppress(ArithmeticError):  # where a kernel overflows in silence
                if result := self._if_small(problem, tol):
                    return result
        return super().price(problem, tol)

    def _if_small(self, problem: Problem, tol: float) -> Result | None:
        from pdesolver.pricing.engine.refinement import refine
        from pdesolver.pricing.methods.pde.fourth_order.family import FourthOrder

        family = FourthOrder.serving(problem.cashflows.program, problem.dynamics, tol)
        if not family:
            return None
        last, work = -1, 0.0
        while family.affordable(last + 1) and (work := work + family.work(last + 1)) <= MAX_INTERPRETED:
            last += 1
        if last + 1 < family.error_model.min_levels:
            return None
        refined = refine(family, problem.dynamics, tol, last)
        return self.result(problem, refined) if refined.errors[0] <= tol * problem.timeline.notional else None
