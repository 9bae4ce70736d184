"""One period's interest as a term sheet states it, and as the flows and options of a timeline."""

import datetime
import math
from abc import abstractmethod
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from pdesolver.checks import Array
from pdesolver.errors import InputError
from pdesolver.instruments.terms import Amounts
from pdesolver.instruments.timeline import (
    HOLDER,
    ISSUER,
    ContingentFlow,
    Discount,
    FloatingCoupon,
    Instrument,
    Linear,
    Payment,
    Right,
)
from pdesolver.market import Curve
from pdesolver.market.schedule import Period
from pdesolver.market.times import SAME_TIME, Time, date_at, spell
from pdesolver.records import record


class Coupon(NamedTuple):
    """It pays `gearing` times the floating rate plus `rate`, held between `floor` and `cap`.

    The notional is negative if the holder pays. With no gearing the rate is known, and within its bounds.
    """

    leg: str
    period: Period
    notional: float
    rate: float
    gearing: float = 0.0
    forward_curve: Curve | None = None
    floor: float = -math.inf
    cap: float = math.inf

    @property
    def is_bounded(self) -> bool:
        return bool(self.gearing) and (self.floor > -math.inf or self.cap < math.inf)

    def rate_given(self, floating_rate: Any) -> Any:
        return np.clip(self.gearing * floating_rate + self.rate, self.floor, self.cap)

    def set_at(self, floating_rate: float) -> "Coupon":
        return self._replace(rate=float(self.rate_given(floating_rate)), gearing=0.0)

    def projected_rate(self, discount: Discount) -> float:
        """What it would pay if the floating rate were set at today's forward rate."""
        if not self.gearing:
            return self.rate
        times = np.array([max(self.period.start, 0.0), self.period.end])
        first, last = self.forward_curve.discount(times) if self.forward_curve else discount(times)
        return float(self.rate_given((first / last - 1) / (self.period.accrual or math.nan)))

    def flows(self) -> list[Linear]:
        """What it pays but for its bounds."""
        _, (start, end, accrual, _, _, _, paid, _), notional, rate, gearing, forward_curve, _, _ = self
        if not gearing:
            return [record(Payment, (end, notional * rate * accrual, paid))]
        floating = record(FloatingCoupon, (end, notional * gearing, start, forward_curve, paid))
        return [floating, record(Payment, (end, notional * rate * accrual, paid))] if rate else [floating]

    def bounds_as_options(self) -> list[Right]:
        """With `flows` these make the whole of a coupon that is received. Each gives the bound in place of the rate."""
        return [
            Right(max(self.period.start, 0.0), self._up_to(bound).flows(), side=side)
            for side, bound in ((HOLDER, self.floor), (ISSUER, self.cap))
            if self.gearing and math.isfinite(bound)
        ]

    def _up_to(self, bound: float) -> "Coupon":
        return self._replace(rate=bound - self.rate, gearing=-self.gearing)

    def whole(self) -> Sequence[Linear | ContingentFlow]:
        """What it pays with its bounds, for a choice to deliver. A choice cannot deliver options."""
        if not self.is_bounded:
            return self.flows()
        period = self.period
        floating = FloatingCoupon(period.end, 1.0, period.start, self.forward_curve)
        return [ContingentFlow(period.end, self._amount, period.start, (period.end,), ((floating,),))]

    def _amount(self, bond: Array, floating_value: Array) -> Any:
        accrual = self.period.accrual
        return self.notional * accrual * self.rate_given(floating_value / bond / accrual)


class Statement(NamedTuple):
    """The coupons to come, and what is repaid at periods' ends. `left_out` says what else the value holds."""

    coupons: Sequence[Coupon]
    repayments: Sequence[tuple[Period, float]] = ()
    left_out: str | None = None


class Itemised(Instrument):
    """A contract whose flows can be listed one by one."""

    @abstractmethod
    def statement(self, as_of: datetime.date | None) -> Statement:
        """Its coupons and repayments that are still to come. `cash_flows` reads this."""


def known_rates(
    fixing: Amounts | None, periods: Sequence[Period], set_at: Sequence[float], as_of: datetime.date | None
) -> Sequence[float]:
    """The floating rates of the first of these unpaid periods, as far as they are set. One that is set today may be.

    With a lag, more than one can be set and not yet paid. `fixing` then lists them, the oldest first.
    """
    needed, allowed = bisect_left(set_at, -SAME_TIME), bisect_right(set_at, SAME_TIME)
    rates = () if fixing is None else (fixing,) if isinstance(fixing, float | int) else fixing
    # One number would be taken for the running period's, which is then not the oldest.
    in_doubt = isinstance(fixing, float) and allowed > 1 and periods[0].end <= SAME_TIME
    if needed <= len(rates) <= allowed and not in_doubt:
        return (*rates,)
    days = [when(time, period, as_of) for time, period in zip(set_at, periods, strict=True)]
    if not allowed:
        first = f"before {days[0]}" if days else "any more"
        raise InputError(f"fixing is given, but no floating rate is set {first}; leave it out.")
    if allowed == 1 and not rates:
        raise InputError(f"The running period's rate was set {_on(days[0])}, before today; give it as fixing=.")
    optional = ". The one that is set today may be left out of the list" if allowed > needed else ""
    raise InputError(
        f"The floating rates that are set but not yet paid are those set {' and '.join(map(_on, days[:allowed]))}; "
        f"give them in that order, as a list, fixing=[...]{optional}."
    )


def when(time: float, period: Period, as_of: datetime.date | None) -> Time:
    """A time as the contract would write it: a date, if this period of it has dates."""
    return date_at(time, as_of) if period.fraction and as_of else time


def _on(time: Time) -> str:
    return f"on {time}" if isinstance(time, datetime.date) else f"at {spell(time)} years"
