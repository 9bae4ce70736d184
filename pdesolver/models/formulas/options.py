"""European options on fixed cash flows, where bond prices are exponentials of one state.

The flows' value at expiry is a sum of exponentials. Between its roots the option pays every flow or none, and each
flow's share is a probability under its own forward measure. With one root this is Jamshidian's decomposition.
"""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pdesolver.checks import Array

Flow = tuple[float, float, float]  # an amount, and its bond's log value and duration
FAR = 4  # 36 deviations, past which a normal probability is too small for a float


class ForwardLaw(NamedTuple):
    """At expiry, bond i is worth exp(log_values[i] - durations[i] x), and x has about this `deviation`.

    It is `normal` if its skew is negligible.
    `below(x)` is each bond's forward probability that the state ends at or below x, which matters from `low` to `high`.
    `above(x)` is the rest, if the law keeps its digits far out in both tails, to FAR times that range.
    """

    prices: Array
    log_values: Array
    durations: Array
    deviation: float
    normal: bool
    low: float
    high: float
    below: Callable[[float], Array]
    above: Callable[[float], Array] | None = None


def normal_cdf(z: Array) -> Array:
    return np.array([0.5 * math.erfc(-value / math.sqrt(2)) for value in z.tolist()])


def bachelier(forward: float, deviation: float) -> float:
    """The mean of the positive part of a normal variable."""
    if deviation <= 1e-30 * abs(forward) or deviation == 0:
        return max(forward, 0.0)
    z = forward / deviation
    return forward * 0.5 * math.erfc(-z / math.sqrt(2)) + deviation * math.exp(-z * z / 2) / math.sqrt(2 * math.pi)


def black(forward: float, strike: float, deviation: float, sign: float) -> float:
    """The mean of a call (sign 1) or a put (sign -1) on a lognormal variable."""
    if not (deviation > 0 and forward > 0 and strike > 0):
        return max(sign * (forward - strike), 0.0)
    high = math.log(forward / strike) / deviation + deviation / 2
    near, far = (0.5 * math.erfc(-sign * d / math.sqrt(2)) for d in (high, high - deviation))
    return sign * (forward * near - strike * far)


def option_value(law: ForwardLaw, amounts: Array) -> float:
    values = amounts * law.prices
    if law.deviation * law.durations.max() < (1e-6 if law.normal else 1e-13):
        # The flows are linear across so narrow a law, where the sums below would cancel to noise.
        return bachelier(float(values.sum()), abs(float(values @ law.durations)) * law.deviation)

    flows = [
        flow for flow in zip(amounts.tolist(), law.log_values.tolist(), law.durations.tolist(), strict=True) if flow[0]
    ]
    # By Descartes' rule there are no more roots than changes of sign.
    if sum((one[0] > 0) != (other[0] > 0) for one, other in pairwise(flows)) <= 1:
        states = [FAR * law.low, FAR * law.high] if law.above else [law.low, law.high]
        taken = [_log_ratio(flows, state)[0] > 0 for state in states]
        if law.above and taken == [False, True]:
            return max(float(values @ law.above(_root(flows, states[0], states[1], False))), 0.0)
    else:
        scan = np.linspace(law.low, law.high, 4097)
        exponents = law.log_values - scan[:, None] * law.durations
        states, taken = scan.tolist(), (np.exp(exponents - exponents.max(axis=1, keepdims=True)) @ amounts > 0).tolist()
    total = float(values.sum()) if taken[-1] else 0.0
    for index, (before, after) in enumerate(pairwise(taken)):
        if before != after:
            total += (before - after) * float(
                values @ law.below(_root(flows, states[index], states[index + 1], before))
            )
    return max(total, 0.0)


def _log_ratio(flows: list[Flow], state: float) -> tuple[float, float]:
    """The logarithm of what is received over what is paid, which is nearly straight in the state, and its slope."""
    top = max((log_value - duration * state for _, log_value, duration in flows), default=0.0)
    received = paid = received_fall = paid_fall = 0.0
    for amount, log_value, duration in flows:
        worth = amount * math.exp(log_value - duration * state - top)
        if amount > 0:
            received, received_fall = received + worth, received_fall + worth * duration
        else:
            paid, paid_fall = paid - worth, paid_fall - worth * duration
    if not (received and paid):
        return math.inf if received else -math.inf, 0.0
    return math.log(received) - math.log(paid), paid_fall / paid - received_fall / received


def _root(flows: list[Flow], low: float, high: float, falling: bool) -> float:
    """A root in a bracket, by Newton's method. The price is stationary in it, so eight digits give sixteen."""
    state, close = (low + high) / 2, 1e-8 * (high - low)
    for _ in range(100):
        ratio, slope = _log_ratio(flows, state)
        low, high = (state, high) if (ratio > 0) == falling else (low, state)
        trial = state - ratio / slope if slope else math.nan
        before, state = state, trial if low <= trial <= high else (low + high) / 2
        if abs(state - before) <= close:
            break
    return state
