"""Seeded random swaps and bonds, with every term that QuantLib can state too."""

import datetime
import random
from dataclasses import replace
from typing import Any

import pdesolver as ps
from pdesolver.market.calendars import CALENDARS, ROLLS, business_days
from pdesolver.market.day_counts import BY_DATES_ALONE, DAY_COUNTS
from pdesolver.market.schedule import STUBS, add_months, is_month_end

FREQUENCIES = 1, 2, 3, 4, 6, 12
Trade = ps.Swap | ps.FixedRateBond | ps.FloatingRateBond


class Draw(random.Random):
    def days(self, low: int, high: int) -> datetime.timedelta:
        return datetime.timedelta(self.randint(low, high))

    def curve(self, today: datetime.date) -> ps.Curve:
        level, days = self.uniform(-0.005, 0.06), (30, 365, 1100, 2600, 5500)
        rates = [level + self.uniform(-0.004, 0.004) for _ in days]
        return ps.Curve.from_zero_rates([count / 365 for count in days], rates, as_of=today)

    def calendar(self, today: datetime.date) -> str | ps.Calendar:
        name = "+".join(self.sample(CALENDARS, self.choice([1, 1, 2])))
        own = ps.Calendar([today + self.days(-1500, 5000) for _ in range(150)], base=name)
        return own if self.random() < 0.15 else name

    def stepped(self, count: int, low: float, high: float) -> Any:
        return [self.uniform(low, high) for _ in range(count)] if self.random() < 0.4 else self.uniform(low, high)

    def schedule(self, today: datetime.date) -> tuple[datetime.date, datetime.date, dict[str, Any]]:
        """A third of them start on a month's last day, half have a stub, and half have begun."""
        frequency = self.choice(FREQUENCIES)
        start = add_months(today + self.days(-900, 900), 0, self.random() < 0.3)
        end_of_month = self.random() < 0.5
        end = add_months(start, 12 * self.randint(4, 12), end_of_month and is_month_end(start))
        if self.random() < 0.5:  # QuantLib fails on a stub that rolls away to nothing
            end = add_months(end, self.randint(0, 11)) + self.days(12, 16)
        terms = {"frequency": frequency, "roll": self.choice(ROLLS), "day_count": self.choice(DAY_COUNTS)}
        if self.random() < 0.15:  # odd first and last periods
            first, months = start + self.days(15, 500 // frequency), 12 // frequency
            inner = [day for k in range(200) if (day := add_months(first, k * months)) < end - datetime.timedelta(15)]
            return start, end, terms | {"dates": [start, *inner, end]}
        return start, end, terms | {"stub": self.choice(STUBS), "end_of_month": end_of_month}


def random_trade(seed: int) -> tuple[Trade, ps.Curve]:
    draw = Draw(seed)
    today = datetime.date(2025, 1, 1) + draw.days(0, 1500)
    calendar = draw.calendar(today)
    today = business_days(calendar, today.year).rolled(today)
    start, end, terms = draw.schedule(today)
    make = _swap if seed % 2 else _floater if seed % 6 == 0 else _fixed_bond
    return make(draw, start, end, terms | {"calendar": calendar}, today), draw.curve(today)


def _swap(draw: Draw, start: Any, end: Any, terms: dict[str, Any], today: datetime.date) -> ps.Swap:
    terms |= {
        "float_frequency": None if "dates" in terms else draw.choice(FREQUENCIES),
        "float_day_count": draw.choice(list(BY_DATES_ALONE)),
        "accrual": draw.choice(["rolled", "unadjusted"]),
        "payment_lag": draw.choice([0, 0, 1, 2, 5]),
        "forward_curve": draw.choice([None, draw.curve(today)]),
    }
    swap = ps.Swap(start, end, 0.03, payer=draw.random() < 0.5, **terms)
    fixed, floating = (leg.periods for leg in swap._whole_legs(today))
    unpaid = [each for each in floating if each.start < 0 < each.payment_time]
    return replace(
        swap,
        rate=draw.stepped(len(fixed), 0.0, 0.06),
        notional=draw.stepped(len(fixed), 20, 100),
        margin=draw.stepped(len(floating), -0.005, 0.01),
        fixing=[draw.uniform(0, 0.05) for _ in unpaid] or None,
    )


def _bond_terms(draw: Draw, bond: Any, today: datetime.date) -> dict[str, Any]:
    faces = draw.stepped(len(bond._all_coupons(today)), 20, 100)
    return {
        "face": sorted(faces, reverse=True) if isinstance(faces, list) else faces,
        "settlement_days": draw.choice([0, 1, 2, 3]),
        "ex_coupon_days": draw.choice([0, 0, 3, 7]),
    }


def _fixed_bond(draw: Draw, start: Any, end: Any, terms: dict[str, Any], today: datetime.date) -> ps.FixedRateBond:
    bond = ps.FixedRateBond(end, 0.03, start=start, accrual=draw.choice(["rolled", "unadjusted", None]), **terms)
    return replace(
        bond, coupon=draw.stepped(len(bond._all_coupons(today)), 0.0, 0.08), **_bond_terms(draw, bond, today)
    )


def _floater(draw: Draw, start: Any, end: Any, terms: dict[str, Any], today: datetime.date) -> ps.FloatingRateBond:
    terms |= {"day_count": draw.choice(list(BY_DATES_ALONE)), "forward_curve": draw.choice([None, draw.curve(today)])}
    bond = ps.FloatingRateBond(end, start=start, gearing=draw.choice([1, 1, 0.7, -2]), **terms)
    coupons = bond._all_coupons(today)
    fixing = draw.uniform(0, 0.05) if any(each.period.start < 0 < each.period.end for each in coupons) else None
    return replace(bond, margin=draw.stepped(len(coupons), 0.0, 0.1), fixing=fixing, **_bond_terms(draw, bond, today))


def our_figures(trade: Trade, curve: ps.Curve, clean: float) -> dict[str, float]:
    """Each per 100 of notional, or in percent. The yield is that at the price `clean`."""
    result = ps.price(trade, ps.HullWhite(curve, 0.03, 0.01), "closed-form")
    if isinstance(trade, ps.Swap):
        return {"value": result.value, "par rate": 100 * ps.par_rate(trade, curve)}
    figures = {"value": result.value, "clean": result.clean, "accrued": result.accrued}
    if isinstance(trade, ps.FixedRateBond):
        figures["yield"] = 100 * ps.yield_to_maturity(trade, clean, as_of=curve.as_of)
    return figures
