"""Prices by a model's own formulas."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from pdesolver.models.formulas.options import black
from pdesolver.models.model import Formulas
from pdesolver.pricing.cashflows.flows import arrays
from pdesolver.pricing.method import Method
from pdesolver.pricing.problem import Problem
from pdesolver.pricing.result import Result, result_for


@dataclass(frozen=True)
class ClosedForm(Method):
    """The model's formulas, for fixed cash flows, European options on them, and options on a compounded normal rate.

    `Result.error` is 0, or a bound on the error of any equation solved inside.

    Examples
    --------
    >>> import pdesolver as ps
    >>> bond, model = ps.ZeroCouponBond(5), ps.CIR(r0=0.03, a=0.3, b=0.05, sigma=0.1)
    >>> round(ps.price(bond, model, ps.ClosedForm()).value, 6)
    82.249484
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
        if timeline.compounded and not problem.dynamics.gaussian:
            return f"an option on a compounded rate has a closed form only where rates are normal, and {name}'s are not"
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
            if timeline.compounded:
                value += _compounded_options(problem, formulas)
                size += timeline.notional * len(timeline.compounded)
            error = formulas.error(max([0.0, *(flow.time for flow in (*timeline.held, *timeline.compounded))])) * size
        return result_for(timeline, self.name, value, error)


def _compounded_options(problem: Problem, formulas: Formulas) -> float:
    """Under the forward measure of its end, a period's growth is lognormal, with the forward growth as its mean."""
    options, resolver = problem.timeline.compounded, problem.resolver
    starts, ends = np.array([(option.start, option.time) for option in options]).T
    deviations = np.sqrt(problem.dynamics.process.integral_variances(starts, ends))
    total = 0.0
    for option, first, last, deviation in zip(options, *map(formulas.bonds, (starts, ends)), deviations, strict=True):
        forward, sign = resolver.growth_scale(option) * first / last, math.copysign(1, option.notional)
        paid = abs(option.notional) * last * math.exp(-resolver.spread * option.time)
        total += paid * black(forward, option.strike, deviation, sign)
    return float(total)
