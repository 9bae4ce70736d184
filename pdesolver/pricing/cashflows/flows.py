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
from pdesolver.instruments.timeline import ContingentFlow, FloatingCoupon, Flow
from pdesolver.market.times import SAME_TIME

Amounts = dict[float, float]


class Resolver(NamedTuple):
    """`discount` gives the model's own discount factors. It is called only for a coupon with a curve of its own."""

    spread: float
    discount: Callable[[Array], Array]

    def amounts(
        self, flows: Iterable[Flow], into: Amounts | None = None, sign: float = 1.0, since: float = -math.inf
    ) -> Amounts:
        """Add the flows, times `sign`, to a mapping from time to amount.

        Contingent flows have no fixed amount, and are left out. If the flows are had only from `since`, so is the first
        half of a floating coupon that starts before then, and a payment that is dated earlier is made then.
        """
        result, spread = {} if into is None else into, self.spread
        for flow in flows:
            if type(flow) is ContingentFlow:
                continue
            time, amount = flow[0], sign * flow[1]  # type: ignore[operator]
            if spread:
                amount *= math.exp(-spread * max(time, since, 0.0))
            if type(flow) is FloatingCoupon:
                if (start := flow.start) >= since:
                    basis = float(self.basis(flow, np.array([start]))[0]) if flow.forward_curve else 1.0
                    result[start] = result.get(start, 0.0) + basis * amount
                amount = -amount
            result[time] = result.get(time, 0.0) + amount
        return result

    def due_at_once(self, flow: Flow, time: float) -> float:
        """The part of a flow's fixed amounts that is paid on the spot, if the flow is had at `time`."""
        after = time + SAME_TIME
        if type(flow) is FloatingCoupon and flow.start <= after < flow.time and not (self.spread or flow.forward_curve):
            return flow.notional
        return sum(amount for when, amount in self.amounts([flow], since=time - SAME_TIME).items() if when <= after)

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
