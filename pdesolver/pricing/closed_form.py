"""Prices by a model's own formulas."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from pdesolver.pricing.flows import arrays
from pdesolver.pricing.method import Method
from pdesolver.pricing.problem import Problem
from pdesolver.pricing.result import Result, result_for


@dataclass(frozen=True)
class ClosedForm(Method):
    """The model's formulas, for fixed cash flows and European options on them.

    `Result.error` is 0, or a bound on the error of any equation solved inside.
    """

    name: ClassVar[str] = "closed-form"

    def _refusal(self, problem: Problem) -> str | None:
        timeline, model = problem.timeline, problem.model
        if not model._has_bond_formula:
            return f"{type(model).__name__} has no closed form"
        if timeline.payoff or timeline.running:
            return "a payoff of your own has no closed form"
        if timeline.windows or len(timeline.rights) > 1:
            return "early exercise has no closed form"
        if (timeline.rights or timeline.options) and not model._has_option_formula:
            return f"this {type(model).__name__} model has no closed form for options"
        return None

    def _price(self, problem: Problem, tol: float) -> Result:
        timeline, model = problem.timeline, problem.model
        value = size = 0.0
        with np.errstate(all="ignore"):
            if timeline.held:
                times, amounts = arrays(problem.resolver.amounts(timeline.held))
                values = amounts * model._bonds(times)
                value, size = float(values.sum()), float(np.abs(values).sum())
            for side, expiry, times, amounts in problem.europeans:
                value += side * model._option(expiry, times, amounts)
                size += timeline.notional
            error = model._formula_error(max([0.0, *(flow.time for flow in timeline.held)])) * size
        return result_for(timeline, self.name, value, error)
