"""The values that a contract's own payments allow. A result beyond them is a failure, and no estimate."""

import math

import numpy as np

from pdesolver.checks import Array
from pdesolver.models.dynamics import Dynamics
from pdesolver.pricing.draft import Draft
from pdesolver.pricing.grid import Layout


def within_limits(layout: Layout, dynamics: Dynamics, values: Array, errors: Array) -> tuple[Array, Array]:
    """Each value held to its limits. If its error did not reach back to them, the error becomes their whole range."""
    low, high = np.array([_limits(layout, draft) for draft in layout.program.drafts]).T
    if ((low <= values) & (values <= high) & (errors <= high - low)).all():
        return values, errors
    growth = _most_growth(layout, dynamics)
    low, high = low * growth, high * growth
    if not math.isfinite(growth):
        return values, errors
    held = np.clip(np.where(np.isfinite(values), values, (low + high) / 2), low, high)
    whole = np.maximum(held - low, high - held)
    return held, np.where((np.abs(values - held) <= errors) & ((errors <= whole) | (whole == 0)), errors, whole)


def _limits(layout: Layout, draft: Draft) -> tuple[float, float]:
    """The least and the most that the contract can be worth, if no rate is negative."""
    timeline, program = draft.timeline, layout.program
    scale = timeline.notional * math.exp(max(-draft.spread, 0.0) * timeline.maturity)
    low = high = 0.0
    for payoff, years in (program.payoff, 1.0), (program.running, timeline.maturity):
        if payoff:
            low, high = low + scale * years * payoff.lowest, high + scale * years * payoff.highest
    gross = sum(map(abs, draft.rows[3::4])) + abs(draft.paid_today)
    gross += sum(abs(terms.cash) + sum(map(abs, terms.later.values())) for terms in draft.today)
    return low - (0.0 if draft.only_receives else gross), high + gross


def _most_growth(layout: Layout, dynamics: Dynamics) -> float:
    """A bound on every discount factor. Its exponent is doubled, for what may happen between the coarsest layers."""
    grid = layout.grid(dynamics, layout.level(0))
    lowest = grid.rates(np.arange(len(grid.steps.times)), grid.steps.times).min()
    return float(np.exp(2 * max(-lowest, 0.0) * grid.steps.times[-1]))
