"""European options on fixed cash flows, where bond prices are exponentials of one state.

The flows' value at expiry is a sum of exponentials. Between its roots the option pays every flow or none, and each
flow's share is a probability under its own forward measure. With one root this is Jamshidian's decomposition.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pdesolver.checks import Array


class ForwardLaw(NamedTuple):
    """At expiry, bond i is worth exp(log_values[i] - durations[i] x), and x has about this `deviation`.

    It is `normal` if its skew is negligible.
    `below(x)` is each bond's forward probability that the state ends at or below x, which matters from `low` to `high`.
    """

    prices: Array
    log_values: Array
    durations: Array
    deviation: float
    normal: bool
    low: float
    high: float
    below: Callable[[float], Array]


def normal_cdf(z: Array) -> Array:
    return np.array([0.5 * math.erfc(-value / math.sqrt(2)) for value in z.tolist()])


def bachelier(forward: float, deviation: float) -> float:
    """The mean of the positive part of a normal variable."""
    if deviation <= 1e-30 * abs(forward) or deviation == 0:
        return max(forward, 0.0)
    z = forward / deviation
    return forward * 0.5 * math.erfc(-z / math.sqrt(2)) + deviation * math.exp(-z * z / 2) / math.sqrt(2 * math.pi)


def option_value(law: ForwardLaw, amounts: Array) -> float:
    values = amounts * law.prices
    if law.deviation * law.durations.max() < (1e-6 if law.normal else 1e-13):
        # The flows are linear across so narrow a law, where the sums below would cancel to noise.
        return bachelier(float(values.sum()), abs(float(values @ law.durations)) * law.deviation)

    def worth(states: Array) -> Array:
        exponents = law.log_values - states[:, None] * law.durations
        return np.asarray(np.exp(exponents - exponents.max()) @ amounts)

    def signs(states: Array) -> Array:
        exponents = law.log_values - states[:, None] * law.durations
        return np.asarray(np.exp(exponents - exponents.max(axis=1, keepdims=True)) @ amounts > 0)

    # By Descartes' rule there are no more roots than changes of sign.
    changes = np.count_nonzero(np.diff(np.sign(amounts[amounts != 0])))
    states = np.linspace(law.low, law.high, 65 if changes <= 1 else 4097)
    taken = signs(states)
    shares = np.full(len(amounts), float(taken[-1]))
    for index in np.flatnonzero(taken[1:] != taken[:-1]):
        below = law.below(_root(worth, states[index], states[index + 1], bool(taken[index])))
        shares += below if taken[index] else -below
    return max(float(values @ shares), 0.0)


def _root(function: Callable[[Array], Array], low: float, high: float, falling: bool) -> float:
    """A root in a bracket. The price is stationary in it, so eight digits give sixteen."""
    for _ in range(2):
        points = low + (high - low) * _FRACTIONS
        values = function(points)
        # The ends keep the signs that they were given, since at a root rounding can give either.
        index = 1 + int(np.count_nonzero((values[1:-1] > 0) == falling))
        low, high = points[index - 1], points[index]
    rise = values[index] - values[index - 1]
    return float(low - (high - low) * min(max(values[index - 1] / rise, -1), 0)) if rise else float(low)


_FRACTIONS = np.linspace(0, 1, 33)
