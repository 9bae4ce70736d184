"""Prices by a model's own formulas."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from pdesolver.pricing.cashflows.flows import arrays
from pdesolver.pricing.method import Method
from pdesolver.pricing.problem import Problem
from pdesolver.pricing.result import Result, result_for


@dataclass(frozen=True)
class ClosedForm(Method):
    """The model's formulas, for fixed cash flows and European options on them.

    `Result.error` is 0, or a bound on the error of any equation solved inside.
    """

    name: ClassVar[str] = "closed-form"

    def refusal(self, problem: Problem) -> str | None:
        timeline, formulas, name = problem.timeline, problem.model.formulas(), type(problem.model).__name__
        if not formulas:
            return f"{name} has no closed form"
        if timeline.payoff or timeline.running:
            return "a payoff of your own has no closed form"
        if term := problem.cashflows.beyond_europeans:
            return f"{term} has no closed form"
        if (timeline.rights or timeline.options) and not formulas.option:
            return f"this {name} model has no closed form for options"
        return None

    def price(self, problem: Problem, tol: float) -> Result:
        timeline, formulas = problem.timeline, problem.model.formulas()
        assert formulas
        value = size = 0.0
        with np.errstate(all="ignore"):
            if timeline.held:
                times, amounts = arrays(problem.resolver.amounts(timeline.held))
                values = amounts * formulas.bonds(times)
                value, size = float(values.sum()), float(np.abs(values).sum())
            for side, expiry, times, amounts in problem.cashflows.europeans:
                assert formulas.option
                value += side * formulas.option(expiry, times, amounts)
                size += timeline.notional
            error = formulas.error(max([0.0, *(flow.time for flow in timeline.held)])) * size
        return result_for(timeline, self.name, value, error)
