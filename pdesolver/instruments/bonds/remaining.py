"""What is left of a bond, and what changes hands with it at any time."""

import datetime
from bisect import bisect_right
from collections.abc import Sequence
from functools import partial

from pdesolver.errors import InputError
from pdesolver.instruments.coupons import Coupon, Statement, when
from pdesolver.instruments.exercise import Occasion, moved
from pdesolver.instruments.timeline import Discount, Flow, Payment, Timeline
from pdesolver.market.schedule import Period
from pdesolver.market.times import SAME_TIME, spell


class Remaining:
    """The periods that are paid after `settlement`. A coupon's notional is the face outstanding in its period.

    `maturity` is as it was before any roll. `ex_dates` has one time for each coupon, if the bond has them.
    """

    def __init__(
        self,
        coupons: list[Coupon],
        maturity: float,
        settlement: float,
        ex_dates: Sequence[float],
        as_of: datetime.date | None,
    ) -> None:
        self.coupons, self.settlement, self.ex_dates, self.as_of = coupons, settlement, ex_dates, as_of
        self.periods, self.faces = [each.period for each in coupons], [each.notional for each in coupons]
        self.notional, self.maturity = max(self.faces), max(self.periods[-1].until, maturity)
        self.repaid = [face - later for face, later in zip(self.faces, [*self.faces[1:], 0.0], strict=True)]
        # A buyer from this time on no longer gets the period's payments.
        self.cutoffs = [min(period.until, period.end) for period in self.periods]
        floating = [coupon.period for coupon in coupons if coupon.leg == "floating"]
        self._resets = [(period.unadjusted_start, period.start) for period in floating]
        self._resets += [(maturity, floating[-1].end)] if floating else []
        self.bought_ex = self.is_ex(0, settlement)

    def running(self, time: float) -> int:
        """The first period whose payments go to a buyer at `time`. At maturity that is one past the last."""
        return bisect_right(self.cutoffs, time + SAME_TIME)

    def is_ex(self, index: int, time: float) -> bool:
        """Whether a buyer at `time` is too late for that period's coupon."""
        gone = bisect_right(self.ex_dates, time + SAME_TIME) - index
        if gone > 1:
            raise InputError("ex_coupon_days spans a whole period, so two coupons would be ex at once; give fewer.")
        return gone > 0

    def on_reset(self, occasion: Occasion) -> Occasion:
        """A right on a floating period's unadjusted date is meant for its rolled one."""
        return moved(occasion, self._resets, self.as_of)

    def repayment(self, index: int) -> list[Payment]:
        return [Payment(self.periods[index].end, self.repaid[index])] if self.repaid[index] else []

    def share_accrued(self, index: int, time: float, ex: bool) -> float:
        """The fraction of a year's interest that a buyer pays for. It is negative if the seller keeps the coupon."""
        period = self.periods[index]
        return 0 - period.to_accrue(time) if ex else period.accrued(time)

    def payment_for(self, index: int, time: float, price: float, ex: bool, clean: bool = True) -> list[Payment]:
        """What a buyer pays at `time`, in period `index`, for the payments from that period on."""
        if index == len(self.periods):  # the last payment is no longer among those, yet the face is part of the deal
            face = self.faces[-1]
            return [Payment(time, price * face / 100), Payment(max(self.periods[-1].end, time), -face)]
        coupon = self.coupons[index]
        if coupon.gearing and time > coupon.period.start + SAME_TIME:
            raise self._within_a_floating_period(coupon, time)
        accrued = 0.0 if coupon.gearing else 100 * coupon.rate * self.share_accrued(index, time, ex)
        return [Payment(time, (price + clean * accrued) * coupon.notional / 100)]

    def _within_a_floating_period(self, coupon: Coupon, time: float) -> InputError:
        period = coupon.period
        day, start, end = (spell(when(each, period, self.as_of)) for each in (time, period.start, period.end))
        right = "An American window reaches into" if time >= period.end - SAME_TIME else f"The right at {day} is within"
        return InputError(
            f"{right} the floating period from {start} to {end}, where its value depends on the path of the rate. "
            "Give rights on the periods' own dates; notice may fall at any time."
        )

    def knots(self, notice: float) -> list[float]:
        """The times of payment at which the terms of a right can bend or jump."""
        starts = [self.periods[0].since, *(each.period.start for each in self.coupons if each.leg == "floating")]
        return [*starts, *self.cutoffs, *(period.end + notice for period in self.periods)]

    def held_coupons(self) -> list[Coupon]:
        """Those that today's buyer gets."""
        return self.coupons[self.bought_ex :]

    def repayments(self) -> list[tuple[Period, float]]:
        return [(period, amount) for period, amount in zip(self.periods, self.repaid, strict=True) if amount]

    def statement(self) -> Statement:
        bounded = any(coupon.is_bounded for coupon in self.coupons)
        left_out = "the time value of the cap and the floor: each rate is set at the forward rate" if bounded else None
        return Statement(self.held_coupons(), self.repayments(), left_out)

    def timeline(self) -> Timeline:
        coupons, running = self.held_coupons(), self.coupons[0]
        held: list[Flow] = [flow for coupon in coupons for flow in coupon.flows()]
        options = [option for coupon in coupons if coupon.gearing for option in coupon.bounds_as_options()]
        share = self.share_accrued(0, self.settlement, self.bought_ex)
        return Timeline(
            self.notional,
            [*held, *(Payment(period.end, amount) for period, amount in self.repayments())],
            options=options,
            accrued=0.0 if running.gearing else 100 * running.rate * share,
            outstanding=self.faces[0],
            settlement=self.settlement,
            accruing=partial(_accrued, running, share) if running.gearing and share else None,
        )


def _accrued(coupon: Coupon, share: float, discount: Discount) -> float:
    return 100 * coupon.projected_rate(discount) * share
