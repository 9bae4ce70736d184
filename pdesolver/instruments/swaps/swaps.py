"""Swaps."""

import datetime
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from itertools import pairwise
from operator import neg
from typing import Any

from pdesolver import checks
from pdesolver.errors import InputError
from pdesolver.instruments import terms
from pdesolver.instruments.coupons import Coupon, Statement, known_rates
from pdesolver.instruments.scheduled import check_frequency, needs_dates
from pdesolver.instruments.swaps.floating import Floating
from pdesolver.instruments.swaps.legs import Leg, Legs
from pdesolver.instruments.timeline import Timeline
from pdesolver.market.conventions import standard_terms
from pdesolver.market.day_counts import DAY_COUNTS
from pdesolver.market.schedule import Period
from pdesolver.market.times import SAME_TIME, gap, to_date


@dataclass(frozen=True)
class Swap(Floating):
    """Exchanges a fixed rate for the floating one, which is set at each of its periods' starts.

    Parameters
    ----------
    start, end : time
        Years, tenors or dates. Both count from the valuation date.
    rate : float, or a list with one for each fixed period
        A decimal: 0.04 is 4%.
    frequency, float_frequency : int
        Periods a year. The floating leg's is by default the fixed leg's.
    payer : bool
        Whether the holder pays the fixed rate.
    notional : float, or a list with one for each fixed period
        A floating period has that of the fixed period in which it starts.
    margin : float, or a list with one for each floating period
        Added to the floating rate.
    forward_curve : Curve, optional
        The floating rate's own curve. A period's growth 1 + tau L is the model's times a constant, which makes it right
        on today's two curves.
    fixing : float, optional
        The rate of the running floating period. A list gives, oldest first, all those that are set and not yet paid.
    payment_lag : int
        Business days from a period's end to its payment, on both legs.
    stub : {"short-front", "long-front", "short-back", "long-back"}
    dates : list of times, optional
        The fixed periods' own dates, in place of a rule. With `float_frequency`, the floating leg subdivides them.
    day_count, float_day_count, calendar, roll, end_of_month, accrual
        For dates. The default day count is "30/360", and the floating leg's is the fixed leg's. With
        accrual="unadjusted", fixed coupons accrue on the dates as they were before any roll.

    Examples
    --------
    >>> import pdesolver as ps
    >>> contract = ps.Swap(2, 7, 0.028, notional=[100, 80, 60, 40, 20], float_frequency=4, margin=0.001)
    >>> round(ps.price(contract, ps.HullWhite(ps.Curve.flat(0.03), a=0.05, sigma=0.01)).value, 2)
    0.91
    """

    rate: terms.Amounts
    _: KW_ONLY
    payer: bool = True
    float_frequency: int | None = None
    float_day_count: str | None = None
    margin: terms.Amounts = 0
    payment_lag: int = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.settle_fields(
            self,
            rate=terms.rates("rate", self.rate),
            payer=checks.flag("payer", self.payer),
            margin=terms.rates("margin", self.margin),
            payment_lag=self._lag("payment_lag", self.payment_lag, "end", self.end),
        )
        if self.float_frequency is not None:
            self._check_float_frequency(checks.whole("float_frequency", self.float_frequency, 1, 366))
        if self.float_day_count is not None:
            day_count = checks.choice("float_day_count", self.float_day_count, DAY_COUNTS)
            needs_dates("float_day_count", day_count, "end", self.end)
        if tuple in (type(self.notional), type(self.rate), type(self.margin)) and self._is_in_years():
            self._whole_legs(None)

    def _check_float_frequency(self, frequency: int) -> None:
        checks.settle_fields(self, float_frequency=frequency)
        check_frequency("float_frequency", frequency, self.end)
        lengths = [gap(*pair) or 0.0 for pair in pairwise(self._listed_edges(self.start, self.end))]
        if len(lengths) > 1 and max(lengths) * frequency < 0.75:
            raise InputError(
                f"float_frequency is {frequency}, but the periods in dates are shorter than that, and the floating leg "
                "can only subdivide them; leave one out."
            )

    @classmethod
    def standard(
        cls,
        convention: str,
        as_of: datetime.date | str,
        tenor: str,
        rate: terms.Amounts,
        *,
        forward: str | None = None,
        **terms: Any,
    ) -> "Swap":
        """A market's standard swap, dealt on `as_of`. It starts `forward` after spot, and ends `tenor` after that.

        Parameters
        ----------
        convention : {"USD-SOFR", "EUR-ESTR", "GBP-SONIA", "JPY-TONA", "EUR-EURIBOR-6M"}
        tenor, forward : str
            Such as "1W", "18M" or "10Y".
        **terms
            Any others of `Swap`. They take the place of the convention's.

        Examples
        --------
        >>> import pdesolver as ps
        >>> swap = ps.Swap.standard("USD-SOFR", "2025-09-15", "9Y", 0.037, forward="1Y", notional=25e6)
        >>> print(swap.start, swap.end)
        2026-09-17 2035-09-17
        """
        return cls(rate=rate, **standard_terms(convention, to_date("as_of", as_of), tenor, forward, terms))

    @property
    def _sign(self) -> int:
        return 1 if self.payer else -1

    def _whole_legs(self, as_of: datetime.date | None) -> tuple[Leg, Leg]:
        rules = self._rules(self.frequency, self.payment_lag)
        fixed = floating = self._periods(rules, as_of)
        notionals = terms.per_period("notional", self.notional, len(fixed))
        float_notionals = notionals = notionals if self.payer else [*map(neg, notionals)]
        if self.float_frequency or self.float_day_count or not rules.accrues_rolled:
            frequency, day_count = self.float_frequency or self.frequency, self.float_day_count or rules.day_count
            own = rules._replace(frequency=frequency, day_count=day_count, accrues_rolled=True)
            if own != rules or self.dates:
                floating = self._periods(own, as_of, subdivide=self.float_frequency is not None)
                float_notionals = _running_notionals(fixed, notionals, floating)
        rates = terms.per_period("rate", self.rate, len(fixed))
        margins = terms.per_period("margin", self.margin, len(floating), "floating periods")
        return (
            Leg("fixed", fixed, [*map(neg, notionals)], rates),
            Leg("floating", floating, float_notionals, margins, self.forward_curve),
        )

    def _legs(self, as_of: datetime.date | None) -> Legs:
        """With no floating rate set."""
        fixed, floating = self._whole_legs(as_of)
        left = fixed.after_today("payment_time")
        legs = Legs(left, floating.after_today("payment_time"), len(fixed.periods) - len(left.periods))
        if not left.periods or not (left.notionals[0] or legs.notional):
            raise terms.ended("The swap ended", self.end)
        return legs

    def _coupons_as_set(self, legs: Legs, as_of: datetime.date | None) -> tuple[list[Coupon], list[Coupon]]:
        floating, periods = [*legs.floating.coupons()], legs.floating.periods
        for index, rate in enumerate(known_rates(self.fixing, periods, [each.start for each in periods], as_of)):
            floating[index] = floating[index].set_at(rate)
        return [*legs.fixed.coupons()], floating

    def timeline(self, as_of: datetime.date | None) -> Timeline:
        fixed, floating = self._coupons_as_set(legs := self._legs(as_of), as_of)
        return Timeline(legs.notional, [flow for coupon in (*floating, *fixed) for flow in _as_due(coupon).flows()])

    def statement(self, as_of: datetime.date | None) -> Statement:
        fixed, floating = self._coupons_as_set(self._legs(as_of), as_of)
        return Statement([*fixed, *floating])


def _running_notionals(fixed: Sequence[Period], notionals: Sequence[float], floating: Sequence[Period]) -> list[float]:
    starts = [period.start for period in fixed]
    return [notionals[bisect_right(starts, period.start + SAME_TIME, 1) - 1] for period in floating]


def _as_due(coupon: Coupon) -> Coupon:
    """A lagged coupon whose period is over is a plain payment."""
    period = coupon.period
    if period.end > SAME_TIME:
        return coupon
    return coupon._replace(period=period._replace(end=period.payment_time, paid=None))
