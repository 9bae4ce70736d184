"""A swap's coupons, held as columns. A Bermudan's timeline needs only their flows, which are quicker made so."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import compress, repeat
from operator import attrgetter, itemgetter, mul
from typing import NamedTuple

from pdesolver.instruments.coupons import Coupon
from pdesolver.instruments.timeline import FloatingCoupon, Linear, Payment
from pdesolver.market import Curve
from pdesolver.market.schedule import Period
from pdesolver.market.times import SAME_TIME
from pdesolver.records import records


class Leg(NamedTuple):
    """For each period, its notional as the holder has it, and its fixed rate or its margin."""

    kind: str
    periods: list[Period]
    notionals: Sequence[float]
    rates: Sequence[float]
    forward_curve: Curve | None = None

    def coupons(self) -> Iterator[Coupon]:
        gearing = float(self.kind == "floating")
        for period, notional, rate in zip(self.periods, self.notionals, self.rates, strict=True):
            yield Coupon(self.kind, period, notional, rate, gearing, self.forward_curve)

    def after_today(self, time: str) -> "Leg":
        """The periods whose `time`, which names one of their attributes, is still to come."""
        if self.periods[0].end > SAME_TIME:
            return self
        first = bisect_right(self.periods, SAME_TIME, key=attrgetter(time))
        return self._replace(periods=self.periods[first:], notionals=self.notionals[first:], rates=self.rates[first:])


class Legs(NamedTuple):
    """The coupons that are still to be paid. `past` counts the fixed ones that are not."""

    fixed: Leg
    floating: Leg
    past: int

    @property
    def notional(self) -> float:
        return max(map(abs, self.fixed.notionals)) or abs(self.floating.notionals[0])

    def flows(self) -> tuple[list[Linear], list[float]]:
        """Those of the coupons whose periods are not over, as `Coupon.flows` has them, with their periods' starts.

        They are in order of those, and where they tie a floating rate comes first, then its margin, then a fixed rate.
        """
        fixed, floating = self.fixed.after_today("end"), self.floating.after_today("end")
        if not floating.periods:
            return [], []
        starts, ends, accruals, _, _, _, paid, _ = zip(*floating.periods, strict=True)
        curves = repeat(floating.forward_curve)
        flows: list[Linear] = [*records(FloatingCoupon, ends, floating.notionals, starts, curves, paid)]
        if fixed.periods is floating.periods and not any(floating.rates):  # the two legs simply take turns
            both, twice = flows * 2, [*starts] * 2
            both[::2], both[1::2] = flows, _payments(fixed, ends, accruals, paid)
            twice[::2] = twice[1::2] = starts
            return both, twice
        flows += compress(_payments(floating, ends, accruals, paid), floating.rates)
        begun = [*starts, *compress(starts, floating.rates)]
        starts, ends, accruals, _, _, _, paid, _ = zip(*fixed.periods, strict=True)
        pairs = sorted(
            zip([*begun, *starts], flows + _payments(fixed, ends, accruals, paid), strict=True), key=itemgetter(0)
        )
        return [*map(itemgetter(1), pairs)], [*map(itemgetter(0), pairs)]


def _payments(
    leg: Leg, ends: Sequence[float], accruals: Sequence[float], paid: Sequence[float | None]
) -> list[Payment]:
    return records(Payment, ends, map(mul, map(mul, leg.notionals, leg.rates), accruals), paid)
