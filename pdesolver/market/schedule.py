"""Coupon periods, from years or from dates. They roll back from the end, so that a short one comes first."""

import math
from calendar import monthrange
from collections.abc import Callable
from datetime import date, timedelta
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from pdesolver.market.calendars import rolled
from pdesolver.market.day_counts import year_fraction
from pdesolver.market.times import SAME_TIME, years


class Period(NamedTuple):
    """Times in years from the valuation date. `accrual` is the fraction of a year's interest that the period earns.

    With dates, `earned` gives the part of it earned by a number of days from the valuation date, and
    `unadjusted_start` is the start before any roll.
    """

    start: float
    end: float
    pay: float
    accrual: float
    earned: Callable[[int], float] | None = None
    unadjusted_start: float | None = None

    def accrued(self, time: float) -> float:
        """The part of `accrual` earned by `time`."""
        time = min(max(time, self.start), self.end)
        if self.earned is None:
            return self.accrual * (time - self.start) / (self.end - self.start)
        day = math.floor(365 * time + 1e-8)
        return self.earned(day) + max(365 * time - day, 0.0) * (self.earned(day + 1) - self.earned(day))


class Conventions(NamedTuple):
    frequency: int
    day_count: str
    calendar: str | None
    roll: str
    end_of_month: bool | None


def year_periods(start: float | None, end: float, frequency: int) -> list[Period]:
    """With no start, the running period is a whole one."""
    count = max(math.ceil((end - (start or 0.0) - SAME_TIME) * frequency), 1)
    edges = [end - index / frequency for index in range(count, -1, -1)]
    if start is not None:
        edges[0] = start
    return [Period(first, last, last, last - first) for first, last in pairwise(edges)]


def dated_periods(start: date | None, end: date, rules: Conventions, as_of: date, accrue_rolled: bool) -> list[Period]:
    """Periods that are paid on rolled dates. With no start, they go back to the first that is still unpaid."""
    roll = partial(rolled, calendar=rules.calendar, roll=rules.roll)
    month_ends = _keeps_month_ends(start, end) if rules.end_of_month is None else rules.end_of_month and _is_last(end)
    edges = [end]
    while len(edges) < 2 or (edges[-1] > start if start else roll(edges[-1]) > as_of):
        edges.append(add_months(end, -len(edges) * 12 // rules.frequency, month_ends))
    periods = []
    for whole_from, until in pairwise(reversed(edges)):
        since, paid = max(whole_from, start or whole_from), roll(until)
        unadjusted = years(since, as_of)
        if accrue_rolled:
            whole_from, since, until = roll(whole_from), roll(since), paid
        if since < until:  # a stub of a day or two can roll away to nothing
            fraction = partial(
                year_fraction, rules.day_count, since, year_days=(until - whole_from).days * rules.frequency
            )
            earned = partial(_earned, fraction, as_of)
            times = years(since, as_of), years(until, as_of), years(paid, as_of)
            periods.append(Period(*times, fraction(until), earned, unadjusted))
    return periods


def add_months(start: date, months: int, month_end: bool = False) -> date:
    year, month = divmod(12 * start.year + start.month - 1 + months, 12)
    last = monthrange(year, month + 1)[1]
    return date(year, month + 1, last if month_end else min(start.day, last))


def _earned(fraction: Callable[[date], float], as_of: date, days: int) -> float:
    return fraction(as_of + timedelta(days))


def _is_last(day: date) -> bool:
    return day.day == monthrange(day.year, day.month)[1]


def _keeps_month_ends(start: date | None, end: date) -> bool:
    """An end on a month's last day keeps every date there, unless the start shows that its day number was meant."""
    return _is_last(end) and not (start and start.day == end.day and not _is_last(start))
