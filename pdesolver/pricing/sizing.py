"""Lay out a grid for a payoff of the user's own: with layers where it changes, and as wide as its growth requires."""

import math
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from pdesolver.checks import Array
from pdesolver.errors import InputError
from pdesolver.models.dynamics import Dynamics
from pdesolver.pricing.grid import Layout
from pdesolver.pricing.program import Program
from pdesolver.pricing.reach import NEGLIGIBLE

AnyLayout = TypeVar("AnyLayout", bound=Layout)

# A payoff may reach this many times the notional on an ordinary domain: what is cut off is then still below rounding.
ORDINARY = 100.0
MOST_BREADTH = 16  # which cuts off a probability of 1e-208, near the least that a float can hold


def sized(build: Callable[[float], AnyLayout], program: Program, dynamics: Dynamics) -> AnyLayout:
    """`build(breadth)` gives a layout that cuts off a probability of NEGLIGIBLE ** breadth, and is that much finer."""
    layout, breadth = build(1.0), 1.0
    if not (program.payoff or program.running):
        return layout
    times, rates = _extreme_rates(layout, dynamics)
    program.survey(float(rates.min()), float(rates.max()), float(dynamics.rate_today()[0]))
    if program.timing.knots or program.timing.pace:
        layout = build(1.0)
        times, rates = _extreme_rates(layout, dynamics)
    while (needed := 1 + math.log(_largest(program, times, rates) / ORDINARY) / -math.log(NEGLIGIBLE)) > breadth:
        # A wider domain holds larger payoffs, so aim past what this one needs.
        breadth = min(needed + (needed - breadth) + 0.1, MOST_BREADTH)
        if needed > MOST_BREADTH:
            raise InputError(
                f"The payoff reaches {_largest(program, times, rates):.1e} between rates of {rates.min():.3g} and "
                f"{rates.max():.3g}, and grows about as fast as its probability falls, so its price is infinite or "
                "beyond any grid; cap it, as with np.minimum."
            )
        layout = build(breadth)
        times, rates = _extreme_rates(layout, dynamics)
    return layout


def _extreme_rates(layout: Layout, dynamics: Dynamics) -> tuple[Array, Array]:
    """Some times up to the last, and at each the grid's lowest and highest rate."""
    with np.errstate(all="ignore"):
        grid = layout.grid(dynamics, layout.level(layout.widest_level))
    count, knots = len(grid.steps.table), grid.steps.knots
    layers = np.union1d(np.linspace(1, count, 8).astype(np.int64), knots[1 :: 1 + len(knots) // 16])
    times = grid.steps.times[layers]
    rates = grid.rates(layers, times)
    return times, np.array([rates.min(axis=1), rates.max(axis=1)]).T


def _largest(program: Program, times: Array, rates: Array) -> float:
    """The most that is paid at these rates, a unit of notional."""
    sizes = [1.0]
    if program.running:
        sizes.append(float(np.abs(program.running.table(times - 1e-9, rates)).max() * times[-1]))
    if program.payoff:
        when = np.isin(times, program.times) | bool(program.stretches)
        sizes.append(float(np.abs(program.payoff.table(times[when], rates[when])).max(initial=0)))
        sizes.append(float(np.abs(program.payoff(float(times[-1]), rates[-1])).max()))
    return max(sizes)
