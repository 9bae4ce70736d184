"""Coupon periods, in years or between dates: by a rule with a stub, or as the caller lists them."""

import math
from calendar import monthrange
from collections.abc import Callable, Sequence
from datetime import date, timedelta
from functools import partial
from itertools import pairwise, repeat
from operator import sub
from typing import NamedTuple, TypeVar

from pdesolver.market.calendars import Calendar, business_days
from pdesolver.market.day_counts import BY_DATES_ALONE, ICMA, DayCount, icma
from pdesolver.market.times import SAME_TIME
from pdesolver.records import records

Edge = TypeVar("Edge", float, date)

STUBS = ("short-front", "long-front", "short-back", "long-back")
ROLLED_BY = 7  # days: the most that a roll is taken to have moved a listed date


class Period(NamedTuple):
    """Times in years from the valuation date.

    Attributes
    ----------
    start, end
        After any roll. A floating rate is set at the start, and the coupon falls due at the end.
    accrual
        The fraction of a year's interest that it earns, which it does from `since` to `until`.
    unadjusted_start
        Before any roll.
    paid
        When the coupon is paid, if there is a lag.
    fraction
        With dates, the fraction of a year between two days, each counted from the valuation date.
    """

    start: float
    end: float
    accrual: float
    since: float
    until: float
    unadjusted_start: float
    paid: float | None = None
    fraction: Callable[[int, int], float] | None = None

    @property
    def payment_time(self) -> float:
        return self.end if self.paid is None else self.paid

    def accrued(self, time: float) -> float:
        """The part of `accrual` earned by `time`."""
        return self.between(self.since, min(max(time, self.since), self.until))

    def to_accrue(self, time: float) -> float:
        """What is earned from `time` on. Where months count as 30 days, that can differ from the rest by a day."""
        return self.between(min(max(time, self.since), self.until), self.until)

    def between(self, earlier: float, later: float) -> float:
        """The fraction of a year by the period's day count. Within a day it grows in a straight line."""
        if self.fraction is None:
            return later - earlier
        (first, gone), (last, reached) = _day_and_part(earlier), _day_and_part(later)
        whole = self.fraction(first, last)
        return (
            whole + reached * (self.fraction(first, last + 1) - whole) - gone * (whole - self.fraction(first + 1, last))
        )


def _day_and_part(time: float) -> tuple[int, float]:
    day = math.floor(365 * time + 1e-8)
    return day, part if (part := 365 * time - day) > 1e-8 else 0.0


class Rules(NamedTuple):
    """How a leg's periods are laid out. All but the first two need dates."""

    frequency: int
    stub: str = "short-front"
    day_count: str = ICMA
    calendar: str | Calendar | None = None
    roll: str = "modified-following"
    end_of_month: bool | None = None
    accrues_rolled: bool = True
    payment_lag: int = 0


def year_periods(start: float | None, end: float, frequency: int, stub: str = "short-front") -> list[Period]:
    """With no start, the running period is a whole one."""
    count = max(math.ceil((end - (start or 0.0) - SAME_TIME) * frequency), 1)
    if start is not None and stub.endswith("back"):
        regular = [start + index / frequency for index in range(count + 1)]
    else:
        regular = [end - index / frequency for index in range(count, -1, -1)]
    first = regular[0] if start is None else start
    has_stub = abs(regular[0] - first) + abs(regular[-1] - end) > SAME_TIME
    return listed_year_periods(_edges(regular, first, end, stub, has_stub))


def listed_year_periods(edges: Sequence[float]) -> list[Period]:
    ends = edges[1:]
    return records(Period, edges, ends, map(sub, ends, edges), edges, ends, edges, repeat(None), repeat(None))


def dated_periods(start: date | None, end: date, rules: Rules, as_of: date) -> list[Period]:
    """With no start, they go back to the first that is still unpaid."""
    forward, roll = start is not None and rules.stub.endswith("back"), _roller(rules, as_of)
    if start is None:
        regular = _regular_dates(end, None, -1, rules, lambda day: not roll(day) > as_of)
    elif forward:
        regular = _regular_dates(start, end, 1, rules, end.__le__)
    else:
        regular = _regular_dates(end, start, -1, rules, start.__ge__)
    first = start or regular[0]
    edges = _edges(regular, first, end, rules.stub, (regular[0], regular[-1]) != (first, end))
    return _periods(edges, rules, as_of, regular)


def listed_dated_periods(edges: Sequence[date], rules: Rules, as_of: date) -> list[Period]:
    """An odd period is measured in whole ones that roll back from its end, or, if it is the last, on from its start."""
    if rules.day_count != ICMA:
        return _periods(edges, rules, as_of, ())
    periods, months = [], 12 // rules.frequency
    for since, until in pairwise(edges):
        # The first and the last may be odd by just a few days. Between them, so small a difference is a roll.
        leeway = 0 if since == edges[0] or until == edges[-1] else ROLLED_BY
        if abs((add_months(since, months) - until).days) <= leeway or add_months(until, -months) == since:
            regular = [since, until]
        elif until == edges[-1] and len(edges) > 2:
            regular = _continued(edges[-3], since, 1, rules, until.__le__)
        else:
            regular = _continued(next((day for day in edges if day > until), until), until, -1, rules, since.__ge__)
        periods += _periods([since, until], rules, as_of, regular)
    return periods


def _continued(
    neighbour: date, anchor: date, direction: int, rules: Rules, far_enough: Callable[[date], bool]
) -> list[date]:
    """Whole periods from a listed date. If a short month has cut that one's day, its neighbour shows which it was."""
    rules = rules._replace(end_of_month=is_month_end(neighbour) and is_month_end(anchor))
    is_cut = add_months(neighbour, direction * 12 // rules.frequency) == anchor
    return _regular_dates(neighbour if is_cut else anchor, None, direction, rules, far_enough)


def subdivided(edges: Sequence[Edge], frequency: int) -> list[Edge]:
    """Each period cut into the nearest whole number of shorter ones. They roll back from its end."""
    result = [edges[0]]
    for since, until in pairwise(edges):
        if isinstance(until, date):
            count = round((until - since).days / 365.25 * frequency)
            month_ends = is_month_end(since) and is_month_end(until)
            result += [add_months(until, -back * 12 // frequency, month_ends) for back in range(count - 1, 0, -1)]
        else:
            result += [until - back / frequency for back in range(round((until - since) * frequency) - 1, 0, -1)]
        result.append(until)
    return result


def _regular_dates(
    anchor: date, other: date | None, direction: int, rules: Rules, far_enough: Callable[[date], bool]
) -> list[date]:
    """Whole periods from the anchor, in order. `other` is a date of the schedule that may show what day was meant."""
    month_ends = is_month_end(anchor) and rules.end_of_month is not False
    if rules.end_of_month is None and other and other.day == anchor.day and not is_month_end(other):
        month_ends = False
    step = direction * 12 // rules.frequency
    days = [anchor, add_months(anchor, step, month_ends)]
    while not far_enough(days[-1]):
        days.append(add_months(anchor, len(days) * step, month_ends))
    return days[::direction]


def _edges(regular: list[Edge], start: Edge, end: Edge, stub: str, has_stub: bool) -> list[Edge]:
    edges = regular.copy()
    edges[0], edges[-1] = start, end
    if has_stub and stub.startswith("long") and len(edges) > 2:
        del edges[1 if stub == "long-front" else -2]
    return edges


def _roller(rules: Rules, as_of: date) -> Callable[[date], date]:
    if rules.calendar is None:
        return lambda day: day
    return partial(business_days(rules.calendar, as_of.year).rolled, roll=rules.roll)


def _periods(edges: Sequence[date], rules: Rules, as_of: date, regular: Sequence[date]) -> list[Period]:
    def times(days: Sequence[date]) -> list[float]:
        return [(day - today) / 365 for day in map(date.toordinal, days)]

    today, roll = as_of.toordinal(), _roller(rules, as_of)
    rolled = list(map(roll, edges)) if rules.calendar else edges
    fraction = BY_DATES_ALONE.get(rules.day_count) or partial(
        icma, list(map(roll, regular)) if rules.accrues_rolled else regular, rules.frequency
    )
    unadjusted = times(edges)
    ends = unadjusted if rolled == edges else times(rolled)
    accruing, accrual_times = (rolled, ends) if rules.accrues_rolled else (edges, unadjusted)
    paid: Sequence[float | None] = [None] * len(edges)
    if rules.calendar and rules.payment_lag:
        advanced = business_days(rules.calendar, as_of.year).advanced
        paid = times([advanced(day, rules.payment_lag) for day in rolled[1:]])
    accruals, count = map(fraction, accruing, accruing[1:]), [partial(_count, fraction, as_of)] * len(edges)
    periods = records(Period, ends, ends[1:], accruals, accrual_times, accrual_times[1:], unadjusted, paid, count)
    # A stub of a day or two can roll away to nothing.
    return [period for period in periods if period.since < period.until]


def _count(fraction: DayCount, as_of: date, first: int, last: int) -> float:
    return fraction(as_of + timedelta(first), as_of + timedelta(last))


def add_months(start: date, months: int, month_end: bool = False) -> date:
    year, month = divmod(12 * start.year + start.month - 1 + months, 12)
    if start.day <= 28 and not month_end:
        return date(year, month + 1, start.day)
    last = monthrange(year, month + 1)[1]
    return date(year, month + 1, last if month_end else min(start.day, last))


def is_month_end(day: date) -> bool:
    return day.day >= 28 and day.day == monthrange(day.year, day.month)[1]
