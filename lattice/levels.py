"""The level at which any rising function of a tree's state reprices a curve."""

from collections.abc import Callable
from typing import Any

import numpy as np

from lattice.branching import Array
from lattice.geometry import Geometry

Rate = Callable[[Array], Any]

# Where the function's shape is read. Its argument may be a rate, a root of one or a logarithm, so every scale is tried.
ARGUMENTS = 1e-5 * np.sinh(np.linspace(-21, 21, 1681))
HIGHEST_RATE = 1e26  # stands in for an overflow. It discounts any step to nothing


def _tolerantly(rate: Rate, arguments: Array) -> Array:
    """With NaN where it has no value, which is no fault where the state may never go."""
    with np.errstate(all="ignore"):
        values = np.asarray(rate(arguments), dtype=float)
    if values.shape != arguments.shape:
        raise ValueError(f"rate gives shape {values.shape} for {arguments.shape}; give one value for each argument.")
    return np.asarray(np.minimum(values, HIGHEST_RATE))


def rates_at(rate: Rate, arguments: Array) -> Array:
    values = _tolerantly(rate, arguments)
    if not (values > -np.inf).all():
        raise ValueError(f"rate({arguments[~(values > -np.inf)][0]:g}) is not a number; make it finite for all.")
    return values


def fit_levels(shape: Geometry, rate: Rate, times: Array, spans: Array, growths: Array) -> Array:
    """One for each half-step, at which the state prices' sum falls by exp(-growth) over that span."""
    from scipy.optimize import brentq

    arguments, values, floor = _rising(rate)
    levels, weights = np.zeros(len(spans)), np.ones(1)
    for half, (span, growth) in enumerate(zip(spans.tolist(), growths.tolist(), strict=True)):
        states = shape.states((half + 1) // 2)
        if half % 2:
            weights = shape.roll_forward(weights, half // 2, len(states))
        if not span:
            levels[half] = levels[half - 1]
            continue

        def excess(level: float, weights: Array = weights, states: Array = states, half: int = half) -> float:
            earned = spans[half] * rates_at(rate, level + states)
            return float(weights @ np.expm1(np.minimum(growths[half] - earned, 600)))

        guess = float(np.interp(growth / span, values, arguments))
        brackets = ((max(guess - width, floor), guess + width) for width in 1e-4 * 4.0 ** np.arange(14))
        bracket = next((ends for ends in brackets if excess(ends[0]) >= 0 >= excess(ends[1])), None)
        if bracket is None:
            raise ValueError(
                f"The forward rate from {times[half // 2]:g} to {times[half // 2 + 1]:g} years is {growth / span:.4%}, "
                "which rate cannot reach with the state spread so far; lower sigma, or widen the range of rate."
            )
        levels[half] = brentq(excess, *bracket, xtol=1e-16)
        weights = weights * np.exp(growth - span * rates_at(rate, levels[half] + states))
    return levels


def _rising(rate: Rate) -> tuple[Array, Array, float]:
    """Arguments from the function's minimum on, its values there, and the least that a level may be."""
    values = _tolerantly(rate, ARGUMENTS)
    arguments, values = ARGUMENTS[np.isfinite(values)], values[np.isfinite(values)]
    lowest = len(values) - 1 - int(values[::-1].argmin()) if len(values) else 0
    if lowest >= len(values) - 1 or (np.diff(values[lowest:]) < -1e-12 * np.abs(values[lowest + 1 :])).any():
        raise ValueError("rate must rise with its argument, from its minimum on.")
    return arguments[lowest:], values[lowest:], arguments[lowest] if values[0] > values[lowest] else -np.inf
