"""From a timeline's flows to fixed amounts.

A floating coupon is worth as much as its notional received at its start and paid back at its end. A spread discounts
by a known factor, so it goes into the amounts, and no grid ever sees it: every value at time t is carried times
exp(-spread t).
"""

import math
from collections.abc import Callable, Iterable, Sequence
from copy import copy
from typing import Any

import numpy as np

from pdesolver.checks import Array
from pdesolver.instruments.timeline import CompoundedOption, Discount, FloatingCoupon, Flow, Linear, Payment
from pdesolver.market import Curve
from pdesolver.market.times import SAME_TIME

Amounts = dict[float, float]
Key = tuple[bool, float]  # whether a number is a forward curve's ratio or else a discount factor, and its time
Reader = Callable[[Key, float], Any]


class _Table(dict[float, float]):
    """A function of time. Each call of it is slow, so the first is made for all the times that are `expected`."""

    def __init__(self, function: Discount, expected: Callable[[], Sequence[float]]) -> None:
        self.function, self.expected = function, expected

    def __missing__(self, time: float) -> float:
        times = [time] if self else [time, *self.expected()]
        self.update(zip(times, self.function(np.maximum(times, 0.0)).tolist(), strict=True))
        return self[time]


class _Read(_Table):
    """Another table, each of whose numbers is passed through `read` with its key."""

    def __init__(self, table: _Table, is_ratio: bool, read: Reader) -> None:
        self.table, self.is_ratio, self.read = table, is_ratio, read

    def __missing__(self, time: float) -> Any:
        return self.setdefault(time, self.read((self.is_ratio, time), self.table[time]))


class Resolver:
    """Gives the amounts under one model and one spread.

    Parameters
    ----------
    discount
        The model's own discount factors. They are read only for a lag, or for a coupon with a curve of its own.
    basis_discount
        Those against which such a curve's basis is measured, if not the model's. When the model's curve is moved and
        these are held, the forward curve moves with it.
    times
        Gives the times at which factors may be read.
    """

    def __init__(
        self,
        spread: float,
        discount: Discount,
        basis_discount: Discount | None = None,
        times: Callable[[], Sequence[float]] = tuple,
    ) -> None:
        self.spread, self.discount, self.times = spread, discount, times
        self.basis_discount = basis_discount or discount
        self._factors = _Table(discount, times)
        self._ratios: dict[int, _Table] = {}

    def at_spread(self, spread: float) -> "Resolver":
        return self if spread == self.spread else Resolver(spread, self.discount, self.basis_discount, self.times)

    def reading(self, read: Reader) -> "Resolver":
        """One that takes `read((is_ratio, time), number)` for each discount factor and ratio that this has read."""
        other = copy(self)
        ratios = {key: _Read(table, True, read) for key, table in self._ratios.items()}
        vars(other).update(_factors=_Read(self._factors, False, read), _ratios=ratios)
        return other

    def amounts(
        self, flows: Iterable[Flow], into: Amounts | None = None, sign: float = 1.0, since: float = -math.inf
    ) -> Amounts:
        """Add the flows, times `sign`, to a mapping from time to amount.

        Contingent flows have no fixed amount, and are left out. If the flows are had only from `since`, so is the first
        half of a floating coupon that starts before then, and a payment that is dated earlier is made then.
        """
        result, spread = {} if into is None else into, self.spread
        for flow in flows:
            if type(flow) is FloatingCoupon:
                time, amount, start, curve, paid = flow
            elif isinstance(flow, Payment):
                (time, amount, paid), start = flow, None
            else:
                continue
            amount *= sign if paid is None else sign * self.lag(flow)
            if spread:
                amount *= math.exp(-spread * max(time, since, 0.0))
            if start is not None:
                if start >= since:
                    if curve:
                        ratios = self._ratios_of(curve)
                        result[start] = result.get(start, 0.0) + amount * ratios[start] / ratios[time]
                    elif net := result.pop(start, 0.0) + amount:
                        result[start] = net
                    elif paid is not None:  # it is zero by chance, where otherwise two periods are as good as one
                        result[start] = 0.0
                amount = -amount
            result[time] = result.get(time, 0.0) + amount
        return result

    def value(self, flows: Iterable[Flow]) -> float:
        """Today's value of their fixed amounts."""
        return math.fsum(amount * self._factors[time] for time, amount in self.amounts(flows).items())

    def due_at_once(self, flow: Flow, time: float) -> float:
        """The part of a flow's fixed amounts that is paid on the spot, if the flow is had at `time`."""
        after = time + SAME_TIME
        if type(flow) is Payment and flow.time > after:
            return 0.0
        plain = type(flow) is FloatingCoupon and not (self.spread or flow.forward_curve or flow.paid)
        if plain and flow.start <= after < flow.time:  # type: ignore[union-attr]
            return flow.notional  # type: ignore[union-attr]
        return sum(
            [amount for when, amount in self.amounts([flow], None, 1.0, time - SAME_TIME).items() if when <= after]
        )

    def lag(self, flow: Linear) -> float:
        """What 1 that is paid with the flow's lag counts as, at the flow's own time."""
        if flow.paid is None:
            return 1.0
        return self._factors[flow.paid] / self._factors[flow.time] * math.exp(-self.spread * (flow.paid - flow.time))

    def basis(self, coupon: FloatingCoupon | CompoundedOption, starts: Array) -> Any:
        """The constant by which the coupon's growth exceeds the model's, as today's two curves have it."""
        if coupon.forward_curve is None:
            return 1.0
        ratios = self._ratios_of(coupon.forward_curve).function(np.maximum(np.append(starts, coupon.time), 0.0))
        return ratios[:-1] / ratios[-1]

    def growth_scale(self, option: CompoundedOption) -> float:
        """The constant by which the option's growth exceeds that of the short rate."""
        if option.expected is None:
            return float(np.sum(self.basis(option, np.array([option.start]))))
        start, end = self.basis_discount(np.array([option.start, option.time])).tolist()
        return float(option.expected * end / start)

    def _ratios_of(self, curve: Curve) -> _Table:
        if id(curve) not in self._ratios:
            against = self.basis_discount
            self._ratios[id(curve)] = _Table(lambda t: np.exp(-curve.shape.integral(t)) / against(t), self.times)
        return self._ratios[id(curve)]


def arrays(amounts: Amounts) -> tuple[Array, Array]:
    times, values = np.array(sorted(amounts.items())).T
    return np.maximum(times, 0.0), values
