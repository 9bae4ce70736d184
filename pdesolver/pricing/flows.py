"""From a timeline's flows to fixed amounts.

A floating coupon is worth as much as its notional received at its start and paid back at its end. A spread discounts
by a known factor, so it goes into the amounts, and no grid ever sees it: every value at time t is carried times
exp(-spread t).
"""

import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from pdesolver.checks import Array
from pdesolver.instruments.timeline import FloatingCoupon, Flow

Amounts = dict[float, float]


class Resolver(NamedTuple):
    """`discount` gives the model's own discount factors. It is called only for a coupon with a curve of its own."""

    spread: float
    discount: Callable[[Array], Array]

    def amounts(self, flows: Iterable[Flow], into: Amounts | None = None, sign: float = 1.0) -> Amounts:
        """Add the flows, times `sign`, to a mapping from time to amount."""
        result, spread = {} if into is None else into, self.spread
        for flow in flows:
            time = flow[0]
            amount = sign * flow[1] * math.exp(-spread * time) if spread else sign * flow[1]
            if type(flow) is FloatingCoupon:
                start = flow.start
                basis = float(self.basis(flow, np.array([start]))[0]) if flow.forward_curve else 1.0
                result[start], amount = result.get(start, 0.0) + basis * amount, -amount
            result[time] = result.get(time, 0.0) + amount
        return result

    def due_by(self, flow: Flow, time: float) -> float:
        """The part of a flow that falls no later than `time`, given that some does."""
        if flow.time > time and not self.spread and isinstance(flow, FloatingCoupon) and not flow.forward_curve:
            return flow[1]
        return sum(amount for when, amount in self.amounts([flow]).items() if when <= time)

    def basis(self, coupon: FloatingCoupon, starts: Array) -> Any:
        """The constant by which the coupon's growth exceeds the model's, as today's two curves have it."""
        if coupon.forward_curve is None:
            return 1.0
        times = np.maximum(np.append(starts, coupon.time), 0.0)
        ratios = coupon.forward_curve.discount(times) / self.discount(times)
        return ratios[:-1] / ratios[-1]


def arrays(amounts: Amounts) -> tuple[Array, Array]:
    times, values = np.array(sorted(amounts.items())).T
    return np.maximum(times, 0.0), values
