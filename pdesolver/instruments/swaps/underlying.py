"""A swap as an option on it sees it: what exercise enters at any time."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from operator import attrgetter
from typing import NamedTuple

from pdesolver.errors import warn
from pdesolver.instruments.coupons import Coupon
from pdesolver.instruments.swaps.legs import Legs
from pdesolver.instruments.timeline import HOLDER, Linear, Right
from pdesolver.market.times import SAME_TIME
from pdesolver.records import record


class Underlying(NamedTuple):
    """Both legs' flows in order of their periods' `starts`, so that exercise enters all from some index on."""

    legs: Legs
    flows: list[Linear]
    starts: list[float]

    @classmethod
    def of(cls, legs: Legs) -> "Underlying":
        return cls(legs, *legs.flows())

    def entering(self, time: float) -> int:
        return bisect_left(self.starts, time - SAME_TIME)

    def right_at(self, time: float, within: float | None) -> Right:
        if within is None:
            return record(Right, (time, (), bisect_left(self.starts, time - SAME_TIME), HOLDER, None))
        return Right(time, flows_of(self.rest(time, within)), bisect_right(self.starts, within + SAME_TIME))

    def rest(self, time: float, within: float) -> list[Coupon]:
        """What is left at `time` of each leg's period that runs at `within`."""
        coupons: list[Coupon] = []
        for leg in self.legs.floating, self.legs.fixed:
            begun = bisect_right(leg.periods, within + SAME_TIME, key=attrgetter("start"))
            if begun and within < (period := leg.periods[begun - 1]).end - SAME_TIME:
                accrual, since = period.accrual - period.accrued(time), max(time, period.since)
                rest = period._replace(start=time, since=since, accrual=accrual)
                coupons += leg._replace(
                    periods=[rest], notionals=[leg.notionals[begun - 1]], rates=[leg.rates[begun - 1]]
                ).coupons()
        return coupons

    def warn_if_uneven(self, rights: Sequence[Right]) -> None:
        """If one leg starts before the other, exercise gets some coupons for nothing, which is seldom meant."""
        if self.legs.fixed.periods is self.legs.floating.periods:
            return
        starts = [[*map(attrgetter("start"), leg.periods), math.inf] for leg in self.legs[:2]]
        shared = {*starts[0]} & {*starts[1]}
        for right in rights:
            first = math.inf if right.enters is None or right.enters == len(self.starts) else self.starts[right.enters]
            if first in shared or enters_a_rest(right):
                continue
            fixed, floating = (leg[bisect_left(leg, first - SAME_TIME)] for leg in starts)
            if abs(fixed - floating) > SAME_TIME:
                alone, other = ("fixed", "floating") if fixed < floating else ("floating", "fixed")
                warn(
                    f"Exercise at {right.time:.6g} years enters {alone} periods before any {other} one starts, since "
                    "each leg is entered from its own next period. If that is not meant, give exercise times on which "
                    "periods of both legs start.",
                    UserWarning,
                )
                return

    def knots(self) -> Iterator[float]:
        """Where the terms of a window can bend or jump."""
        periods = self.legs.fixed.periods
        yield from (*self.starts, periods[-1].end, periods[0].since, *(period.until for period in periods))

    def entered(self, index: int) -> tuple[list[Coupon], list[Coupon]]:
        """The fixed and the floating coupons from this index on."""
        start = self.starts[index] - SAME_TIME if index < len(self.starts) else math.inf
        fixed, floating = ([each for each in leg.coupons() if each.period.start >= start] for leg in self.legs[:2])
        return fixed, floating


def enters_a_rest(right: Right) -> bool:
    """Whether it enters the rest of a running period. Its only other flow is a fee, which is paid at once."""
    return any(flow.time > right.time for flow in right.flows)


def flows_of(coupons: Sequence[Coupon]) -> tuple[Linear, ...]:
    return tuple(flow for coupon in coupons for flow in coupon.flows())
