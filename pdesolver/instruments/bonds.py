"""Bonds."""

import datetime
from bisect import bisect_right
from dataclasses import KW_ONLY, dataclass
from typing import ClassVar

from pdesolver import checks
from pdesolver.instruments import terms
from pdesolver.instruments.scheduled import Scheduled
from pdesolver.instruments.timeline import Payment, Timeline
from pdesolver.market.schedule import Period
from pdesolver.market.times import SAME_TIME, Time, to_time


class Coupons:
    """A bond's periods that are still to be paid, with the face outstanding in each."""

    def __init__(self, periods: list[Period], faces: list[float], rate: float) -> None:
        self.periods, self.faces, self.rate = periods, faces, rate
        self.notional = max(faces)
        self.maturity = periods[-1].end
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

    def settlement(self, index: int, time: float, price: float, clean: bool = True) -> list[Payment]:
        """What a buyer pays at `time`, in period `index`, for the payments from that period on."""
        if index == len(self.periods):  # the last payment is no longer among those, yet the face is part of the deal
            face = self.faces[-1]
            return [Payment(time, price * face / 100), Payment(max(self.periods[-1].pay, time), -face)]
        return [Payment(time, (price + clean * self.accrued(index, time)) * self.faces[index] / 100)]

    def knots(self, notice: float) -> list[float]:
        """The times of payment at which the terms of a right can bend or jump."""
        return [self.periods[0].start, *self.cutoffs, *(period.pay + notice for period in self.periods)]

    def timeline(self) -> Timeline:
        return Timeline(self.notional, self.payments, accrued=self.accrued(0, 0.0), outstanding=self.faces[0])


@dataclass(frozen=True)
class Bond(Scheduled):
    _accrues_on_rolled_dates: ClassVar[bool] = False

    maturity: Time

    def _coupons(self, as_of: datetime.date | None) -> Coupons:
        periods, faces, rate = self._periods(as_of)
        first = sum(period.pay <= SAME_TIME for period in periods)
        if not any(faces[first:]):
            raise terms.ended("The bond matured", self.maturity)
        return Coupons(periods[first:], faces[first:], rate)

    def _periods(self, as_of: datetime.date | None) -> tuple[list[Period], list[float], float]:
        raise NotImplementedError

    def timeline(self, as_of: datetime.date | None) -> Timeline:
        return self._coupons(as_of).timeline()


@dataclass(frozen=True)
class ZeroCouponBond(Bond):
    """Pays `face` at `maturity`, a number of years or a date. A date is rolled if there is a `calendar`."""

    _: KW_ONLY
    face: float = 100

    def __post_init__(self) -> None:
        checks.settle_fields(self, maturity=to_time("maturity", self.maturity), face=checks.positive("face", self.face))
        self._check_schedule(None, self.maturity, 1, "maturity")

    def _periods(self, as_of: datetime.date | None) -> tuple[list[Period], list[float], float]:
        return self._schedule(None, self.maturity, 1, as_of)[-1:], [self.face], 0.0


@dataclass(frozen=True)
class FixedRateBond(Bond):
    """Pays `coupon` a year on its face, and the face at maturity.

    Parameters
    ----------
    maturity : time
        Years or a date. Coupons roll back from it.
    coupon : float
    frequency : int
        Coupons a year.
    start : time, optional
        When interest starts, perhaps with a short first period. With none, the running period is a whole one.
    face : float, or a list with the face outstanding in each period
        The periods count from `start`, or with none from the running one. What falls away is repaid at a period's end.
    day_count, calendar, roll, end_of_month
        For dates. The default day count is "30/360". Interest accrues on unadjusted dates and is paid on rolled ones.

    Examples
    --------
    >>> bond = FixedRateBond(datetime.date(2035, 8, 15), 0.0425, frequency=2, day_count="ACT/ACT", calendar="US")
    """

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
        self._check_schedule(self.start, self.maturity, self.frequency, "maturity")
        if (
            isinstance(self.face, tuple)
            and isinstance(self.maturity, float)
            and not isinstance(self.start, datetime.date)
        ):
            self._periods(None)

    def _periods(self, as_of: datetime.date | None) -> tuple[list[Period], list[float], float]:
        periods = self._schedule(self.start, self.maturity, self.frequency, as_of)
        return periods, list(terms.per_period("face", self.face, len(periods))), self.coupon
