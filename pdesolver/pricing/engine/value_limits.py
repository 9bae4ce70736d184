"""The values that a contract's own payments allow. A result beyond them is a failure, and no estimate."""

import math

import numpy as np

from pdesolver.checks import Array
from pdesolver.models.model import Dynamics
from pdesolver.pricing.cashflows.contract import CompiledContract
from pdesolver.pricing.engine.grid import GridFamily


def within_limits(family: GridFamily, dynamics: Dynamics, values: Array, errors: Array) -> tuple[Array, Array]:
    """Each value held to its limits. If its error did not reach back to them, the error becomes their whole range."""
    low, high = np.array([_limits(family, contract) for contract in family.program.contracts]).T
    if ((low <= values) & (values <= high) & (errors <= high - low)).all():
        return values, errors
    growth = _most_growth(family, dynamics)
    low, high = low * growth, high * growth
    if not math.isfinite(growth):
        return values, errors
    held = np.clip(np.where(np.isfinite(values), values, (low + high) / 2), low, high)
    whole = np.maximum(held - low, high - held)
    return held, np.where((np.abs(values - held) <= errors) & ((errors <= whole) | (whole == 0)), errors, whole)


def _limits(family: GridFamily, contract: CompiledContract) -> tuple[float, float]:
    """The least and the most that the contract can be worth, if no rate is negative."""
    timeline, program = contract.timeline, family.program
    scale = timeline.notional * math.exp(max(-contract.spread, 0.0) * timeline.maturity)
    low = high = 0.0
    for payoff, years in (program.payoff, 1.0), (program.running, timeline.maturity):
        if payoff:
            low, high = low + scale * years * payoff.lowest, high + scale * years * payoff.highest
    if contract.contingent:
        return -math.inf, math.inf
    gross = sum(map(abs, contract.operations.amounts)) + abs(contract.paid_today)
    gross += sum(abs(choice.cash) + sum(map(abs, choice.later.values())) for choice in contract.today)
    for window in contract.windows:
        cash, later, delayed = window.amounts(np.array([window.first.time, window.last.time]))
        gross += sum(float(np.abs(amounts).max()) for amounts in (cash, delayed, *later.values()))
    return low - (0.0 if contract.only_receives else gross), high + gross


def _most_growth(family: GridFamily, dynamics: Dynamics) -> float:
    """A bound on every discount factor. Its exponent is doubled, for what may happen between the coarsest layers."""
    grid = family.grid(dynamics, family.level(0))
    lowest = grid.rates(np.arange(len(grid.steps.times)), grid.steps.times).min()
    return float(np.exp(2 * max(-lowest, 0.0) * grid.steps.times[-1]))
