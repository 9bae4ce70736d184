"""The terms that turn a start and an end into periods."""

import datetime
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, ClassVar

from pdesolver import checks
from pdesolver.errors import InputError
from pdesolver.instruments import terms
from pdesolver.instruments.coupons import Itemised
from pdesolver.market import schedule
from pdesolver.market.calendars import ROLLS, Calendar, business_days, check_calendar
from pdesolver.market.day_counts import DAY_COUNTS, ICMA
from pdesolver.market.schedule import STUBS, Period, Rules
from pdesolver.market.times import SAME_TIME, Time, check_increasing, date_at, gap, spell, to_time, years

MAX_LAG = 750  # business days, or about three years
OFF_FREQUENCY = 0.12  # listed periods whose usual length is further than this share from a whole one's are not whole


@dataclass(frozen=True, kw_only=True)
class Scheduled(Itemised):
    _usual_day_count: ClassVar[str] = "30/360"
    _usual_accrual: ClassVar[str] = "rolled"

    day_count: str | None = None
    calendar: str | Calendar | None = None
    roll: str = "modified-following"
    end_of_month: bool | None = None
    stub: str = "short-front"
    dates: Sequence[Time] | None = None
    accrual: str | None = None

    @property
    def dated_terms(self) -> dict[str, str]:
        """The day count and the accrual, given or by default. A contract in years has neither."""
        if not any(isinstance(vars(self).get(name), datetime.date) for name in ("end", "maturity")):
            return {}
        day_count, accrual = self._counting()
        return {"day_count": day_count, "accrual": accrual}

    def _counting(self) -> tuple[str, str]:
        return self.day_count or self._usual_day_count, self.accrual or self._usual_accrual

    def _check_schedule(self, start: Time | None, end: Time, frequency: int, end_name: str) -> None:
        if start is not None:
            terms.check_order("start", start, end_name, end)
        if self.roll != "modified-following":
            checks.choice("roll", self.roll, ROLLS)
        check_frequency("frequency", frequency, end)
        if self.dates is not None:
            self._check_dates(start, end, frequency, end_name)
        if self.stub != "short-front" and checks.choice("stub", self.stub, STUBS) and start is None:
            raise InputError(f"stub={self.stub!r} needs to know where the first period begins; give start= too.")
        if self.day_count is None and self.calendar is None and self.end_of_month is None and self.accrual is None:
            return
        if self.day_count is not None:
            checks.choice("day_count", self.day_count, DAY_COUNTS)
        if self.calendar is not None:
            check_calendar(self.calendar)
        if self.end_of_month is not None:
            checks.flag("end_of_month", self.end_of_month)
        if self.accrual is not None:
            checks.choice("accrual", self.accrual, ("rolled", "unadjusted"))
        for name in "day_count", "calendar", "end_of_month", "accrual":
            if getattr(self, name) != getattr(type(self), name):
                needs_dates(name, getattr(self, name), end_name, end)

    def _check_dates(self, start: Time | None, end: Time, frequency: int, end_name: str) -> None:
        listed = [to_time("dates", day) for day in checks.listed("dates", self.dates)]
        checks.settle_fields(self, dates=tuple(listed))
        for name in "stub", "end_of_month":
            if getattr(self, name) != getattr(type(self), name):
                raise InputError(f"dates takes the place of a rule, but {name} is given too; leave one out.")
        if not listed or any(gap(day, end) is None for day in (*listed, end if start is None else start)):
            raise InputError(f"dates must list one or more times, all dates or all years, as start and {end_name} are.")
        check_increasing("dates", [gap(end, day) or 0.0 for day in listed], listed)
        terms.check_order("the last of dates", listed[-1], end_name, end, strict=False)
        if start is not None:
            terms.check_order("start", start, "the first of dates", listed[0], strict=False)
        if (start is None or _same(start, listed[0])) and not (_same(listed[-1], end) and len(listed) > 1):
            raise InputError(
                f"dates runs from the first period's start, {spell(listed[0])}, to {spell(listed[-1])}, but "
                f"{end_name} is {spell(end)}; list every period's end."
            )
        if frequency != 1 or self.day_count == ICMA:
            self._check_listed_frequency(start, end, frequency)

    def _check_listed_frequency(self, start: Time | None, end: Time, frequency: int) -> None:
        """Where whole periods count for something, listed ones must be about as long. Either end may be a stub."""
        lengths = [gap(*pair) or 0.0 for pair in pairwise(self._listed_edges(start, end))][1:-1]
        if lengths and abs(statistics.median(lengths) * frequency - 1) > OFF_FREQUENCY:
            raise InputError(
                f"frequency is {frequency}, but dates has about {1 / statistics.median(lengths):.2g} periods a year; "
                "give that as frequency=, or mend the dates."
            )

    def _listed_edges(self, start: Time | None, end: Time) -> list[Any]:
        """`dates`, with the start and the end if it leaves them out."""
        if not self.dates:
            return []
        before = [] if start is None or _same(start, self.dates[0]) else [start]
        return [*before, *self.dates, *([] if _same(self.dates[-1], end) else [end])]

    def _lag(self, name: str, days: object, end_name: str, end: Time) -> int:
        """A checked number of business days, for a term of this contract or of an option on it."""
        if type(days) is int and not days:
            return 0
        if count := checks.whole(name, days, 0, MAX_LAG):
            needs_dates(name, count, end_name, end)
            if self.calendar is None:
                raise InputError(f"{name} is {count} business days, which needs a calendar; give one, or 'weekends'.")
        return count

    def _advanced(self, times: Sequence[float], days: int, as_of: datetime.date | None) -> Sequence[float]:
        """The times of whole days, moved by so many business days."""
        if not days:
            return times
        assert self.calendar
        assert as_of
        advanced, today = business_days(self.calendar, as_of.year).advanced, as_of.toordinal()
        starts = map(datetime.date.fromordinal, [today + round(365 * time) for time in times])
        return [(advanced(day, days).toordinal() - today) / 365 for day in starts]

    def _rules(self, frequency: int, payment_lag: int = 0) -> Rules:
        """Those of fixed coupons."""
        day_count, accrual = self._counting()
        rolled = accrual == "rolled"
        return Rules(frequency, self.stub, day_count, self.calendar, self.roll, self.end_of_month, rolled, payment_lag)

    def _schedule(
        self, start: Time | None, end: Time, rules: Rules, as_of: datetime.date | None, subdivide: bool = False
    ) -> list[Period]:
        """Every period, past ones too. With `subdivide`, listed periods are cut to the frequency of the rules."""
        first, last = None if start is None else years(start, as_of), years(end, as_of)
        if first is not None:
            terms.check_order("start", first, "the end", last)
        edges = self._listed_edges(start, end)
        if edges and start is None and years(edges[0], as_of) > SAME_TIME:
            raise InputError(
                f"dates begins at {spell(edges[0])}, after today, and there is no start; give start=, to show "
                "whether the first period begins or ends then."
            )
        edges = schedule.subdivided(edges, rules.frequency) if edges and subdivide else edges
        if not isinstance(end, datetime.date):
            if edges:
                return schedule.listed_year_periods(edges)
            return schedule.year_periods(first, last, rules.frequency, rules.stub)
        assert as_of
        if edges:
            periods = schedule.listed_dated_periods(edges, rules, as_of)
        else:
            periods = schedule.dated_periods(_as_date(start, as_of), end, rules, as_of)
        if not periods:
            raise InputError(f"{start} and {end} roll to the same business day; give a later end.")
        return periods


def check_frequency(name: str, frequency: int, end: Time) -> None:
    if isinstance(end, datetime.date) and 12 % frequency:
        raise InputError(f"{name} is {frequency}; with dates give 1, 2, 3, 4, 6 or 12 payments a year.")


def needs_dates(name: str, value: object, end_name: str, end: Time) -> None:
    if not isinstance(end, datetime.date):
        raise InputError(
            f"{name}={value!r:.60} needs dates, but {end_name} is {spell(end)} years, where a period accrues its "
            f"length and no day is closed; give datetime.date values, or leave {name} out."
        )


def _same(one: Time, other: Time) -> bool:
    return abs(gap(one, other) or 0.0) <= SAME_TIME


def _as_date(start: Time | None, as_of: datetime.date) -> datetime.date | None:
    if start is None or isinstance(start, datetime.date):
        return start
    start = years(start, as_of)
    if abs(365 * start - round(365 * start)) > 1e-8:
        raise InputError(
            f"start is {spell(start)} years, which is no whole day, and the end is a date; give two dates."
        )
    return date_at(start, as_of)
