"""Caps and floors."""

import datetime
import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, fields
from typing import ClassVar

from pdesolver import checks
from pdesolver.errors import InputError
from pdesolver.instruments import terms
from pdesolver.instruments.coupons import Coupon, Statement, known_rates
from pdesolver.instruments.swaps.floating import Floating
from pdesolver.instruments.timeline import CompoundedOption, Optionlet, Right, Timeline
from pdesolver.market.times import SAME_TIME


@dataclass(frozen=True)
class _Strip(Floating):
    _usual_day_count: ClassVar[str] = "ACT/360"
    _sign: ClassVar[int]

    strike: terms.Amounts
    _: KW_ONLY
    fixing_lag: int = 0
    index: str = "term"

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.settle_fields(
            self,
            strike=terms.rates("strike", self.strike),
            fixing_lag=self._lag("fixing_lag", self.fixing_lag, "end", self.end),
        )
        if checks.choice("index", self.index, ("term", "overnight")) == "overnight" and self.fixing_lag:
            raise InputError(
                f"fixing_lag is {self.fixing_lag}, but index='overnight' is compounded through its period, and a "
                "lookback is not supported; leave one out."
            )
        if tuple in (type(self.notional), type(self.strike)) and self._is_in_years():
            self._all_coupons(None)

    def _all_coupons(self, as_of: datetime.date | None) -> list[Coupon]:
        """The strike accrues as a swap's fixed rate does, so that a cap less a floor is that swap."""
        rules = self._rules(self.frequency)
        periods = self._periods(rules._replace(accrues_rolled=True), as_of)
        notionals = terms.per_period("notional", self.notional, len(periods))
        strikes = terms.per_period("strike", self.strike, len(periods))
        if not rules.accrues_rolled:
            accruals = {period.end: period.accrual for period in self._periods(rules, as_of)}
            pairs = zip(strikes, periods, strict=True)
            strikes = [strike * accruals[period.end] / (period.accrual or 1.0) for strike, period in pairs]
        leg, sign, curve = "caplet" if self._sign > 0 else "floorlet", self._sign, self.forward_curve
        rows = zip(periods, notionals, strikes, strict=True)
        return [Coupon(leg, period, notional, -sign * strike, sign, curve, 0.0) for period, notional, strike in rows]

    def _coupons(self, as_of: datetime.date | None) -> tuple[list[Coupon], Sequence[float], Sequence[float]]:
        """Those that are still to be paid, the times at which their rates are set, and the rates that are."""
        coupons = [coupon for coupon in self._all_coupons(as_of) if coupon.period.end > SAME_TIME]
        if not any(coupon.notional for coupon in coupons):
            raise terms.ended(f"The {type(self).__name__.lower()} ended", self.end)
        periods = [coupon.period for coupon in coupons]
        set_at = self._advanced([period.start for period in periods], -self.fixing_lag, as_of)
        return coupons, set_at, known_rates(self.fixing, periods, set_at, as_of)

    def timeline(self, as_of: datetime.date | None) -> Timeline:
        coupons, set_at, rates = self._coupons(as_of)
        notional = max(coupon.notional for coupon in coupons)
        if self.index == "overnight":
            known = [*rates, *[None] * len(coupons)]
            return Timeline(notional, compounded=list(map(_in_arrears, coupons, known)))
        held = [flow for coupon, rate in zip(coupons, rates, strict=False) for flow in coupon.set_at(rate).flows()]
        options = [Right(max(time, 0.0), coupon.flows()) for time, coupon in zip(set_at, coupons, strict=True)]
        return Timeline(notional, held, options=options[len(rates) :])

    def statement(self, as_of: datetime.date | None) -> Statement:
        coupons, _, rates = self._coupons(as_of)
        coupons[: len(rates)] = map(Coupon.set_at, coupons, rates)
        return Statement(coupons, left_out="the options' time value: each rate is its payoff at the forward rate")

    def opposite(self) -> "Cap | Floor":
        return (Floor if self._sign > 0 else Cap)(**{field.name: getattr(self, field.name) for field in fields(self)})

    def optionlets(self, as_of: datetime.date | None) -> list[Optionlet]:
        if self.fixing is not None:
            return []
        coupons, set_at, _ = self._coupons(as_of)
        found = []
        for coupon, time in zip(coupons, set_at, strict=True):
            floating = coupon._replace(rate=0.0, gearing=1.0).flows()
            annuity = coupon._replace(rate=1.0, gearing=0.0).flows()
            optionlet = Optionlet(max(time, 0.0), self._sign, -self._sign * coupon.rate, floating, annuity)
            if self.index == "overnight":
                # The volatility of a compounded rate fades in a straight line through its period.
                end = coupon.period.end
                optionlet = optionlet._replace(expiry=end, variance_time=time + (end - time) / 3)
            found.append(optionlet)
        return found


def _in_arrears(coupon: Coupon, fixing: float | None) -> CompoundedOption:
    period, sign = coupon.period, math.copysign(1, coupon.gearing)
    growth = None if fixing is None else 1 + fixing * period.accrual
    strike = 1 - sign * coupon.rate * period.accrual
    return CompoundedOption(
        period.end, sign * coupon.notional, max(period.start, 0.0), strike, coupon.forward_curve, growth
    )


@dataclass(frozen=True)
class Cap(_Strip):
    """Pays notional x accrual x max(L - strike, 0) at each period's end, for the period's floating rate L.

    A period whose rate is set today counts. The other terms are those of `Swap`, but the default day count is
    "ACT/360".

    Parameters
    ----------
    strike : float, or a list with one for each period
        A decimal: 0.04 is 4%.
    fixing_lag : int
        The rate is set this many business days before its period starts.
    index : {"term", "overnight"}
        A term rate is set once. An overnight rate is compounded in arrears, which takes method="closed-form" under a
        normal model, or "monte-carlo" under any.

    Examples
    --------
    >>> import pdesolver as ps
    >>> contract = ps.Cap(0, 5, 0.04, frequency=4)
    >>> round(ps.price(contract, ps.HullWhite(ps.Curve.flat(0.03), a=0.05, sigma=0.01)).value, 2)
    0.91
    """

    _sign: ClassVar[int] = 1


@dataclass(frozen=True)
class Floor(_Strip):
    """Pays notional x accrual x max(strike - L, 0) at each period's end, for the period's floating rate L.

    The strike is a decimal, and the other terms are those of `Cap`.

    Examples
    --------
    >>> import pdesolver as ps
    >>> contract = ps.Floor(0, 5, 0.02, frequency=4)
    >>> round(ps.price(contract, ps.HullWhite(ps.Curve.flat(0.03), a=0.05, sigma=0.01)).value, 2)
    0.88
    """

    _sign: ClassVar[int] = -1
