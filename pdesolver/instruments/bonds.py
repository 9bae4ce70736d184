"""Bonds."""

import datetime
from bisect import bisect_right
from dataclasses import KW_ONLY, dataclass

from pdesolver import checks
from pdesolver.instruments import terms
from pdesolver.instruments.timeline import Instrument, Payment, Timeline
from pdesolver.market.schedule import Period, year_periods
from pdesolver.market.times import SAME_TIME, Time, to_time, years


class Coupons:
    """A bond's periods that are still to be paid, with the face outstanding in each."""

    def __init__(self, periods: list[Period], faces: list[float], rate: float) -> None:
        self.periods, self.faces, self.rate = periods, faces, rate
        self.notional = max(faces)
        # A buyer from this time on no longer gets the period's payment.
        self.cutoffs = [min(period.end, period.pay) for period in periods]
        self.payments = [
            Payment(period.pay, face * (1 + rate * period.accrual) - next_face)
            for period, face, next_face in zip(periods, faces, [*faces[1:], 0.0], strict=True)
        ]

    def running(self, time: float) -> int:
        """The first period whose payment goes to a buyer at `time`. At maturity that is one past the last."""
        return bisect_right(self.cutoffs, time + SAME_TIME)

    def accrued(self, index: int, time: float) -> float:
        """The interest that a period has earned by `time`, per 100 of face."""
        return 100 * self.rate * self.periods[index].accrued(time)

    def timeline(self) -> Timeline:
        return Timeline(self.notional, self.payments, accrued=self.accrued(0, 0.0), outstanding=self.faces[0])


class Bond(Instrument):
    maturity: Time

    def _coupons(self, as_of: datetime.date | None) -> Coupons:
        periods, faces, rate = self._periods(as_of)
        first = sum(period.pay <= SAME_TIME for period in periods)
        if not any(faces[first:]):
            raise terms.ended("The bond matured", self.maturity)
        return Coupons(periods[first:], faces[first:], rate)

    def _periods(self, as_of: datetime.date | None) -> tuple[list[Period], list[float], float]:
        raise NotImplementedError

    def _timeline(self, as_of: datetime.date | None) -> Timeline:
        return self._coupons(as_of).timeline()


@dataclass(frozen=True)
class ZeroCouponBond(Bond):
    """Pays `face` at `maturity`, a number of years or a date."""

    maturity: Time
    _: KW_ONLY
    face: float = 100

    def __post_init__(self) -> None:
        checks.settle_fields(self, maturity=to_time("maturity", self.maturity), face=checks.positive("face", self.face))

    def _periods(self, as_of: datetime.date | None) -> tuple[list[Period], list[float], float]:
        end = years(self.maturity, as_of)
        return [Period(end - 1, end, end, 0.0)], [self.face], 0.0


@dataclass(frozen=True)
class FixedRateBond(Bond):
    """Pays `coupon` a year on its face, and the face at maturity."""

    maturity: Time
    coupon: float
    _: KW_ONLY
    frequency: int = 1
    start: Time | None = None
    face: terms.Amounts = 100

    def __post_init__(self) -> None:
        checks.settle_fields(
            self,
            maturity=to_time("maturity", self.maturity),
            coupon=checks.rate("coupon", self.coupon),
            frequency=checks.whole("frequency", self.frequency, 1, 366),
            start=None if self.start is None else to_time("start", self.start),
            face=terms.amounts("face", self.face),
        )
        if self.start is not None:
            terms.check_order("start", self.start, "maturity", self.maturity)

    def _periods(self, as_of: datetime.date | None) -> tuple[list[Period], list[float], float]:
        start = None if self.start is None else years(self.start, as_of)
        periods = year_periods(start, years(self.maturity, as_of), self.frequency)
        return periods, list(terms.per_period("face", self.face, len(periods))), self.coupon
