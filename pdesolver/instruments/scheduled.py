"""The terms that turn a start and an end into periods."""

import datetime
from dataclasses import dataclass
from typing import ClassVar

from pdesolver import checks
from pdesolver.errors import InputError
from pdesolver.instruments import terms
from pdesolver.instruments.timeline import Instrument
from pdesolver.market.calendars import CALENDARS, ROLLS
from pdesolver.market.day_counts import DAY_COUNTS
from pdesolver.market.schedule import Conventions, Period, dated_periods, year_periods
from pdesolver.market.times import Time, spell, years


@dataclass(frozen=True, kw_only=True)
class Scheduled(Instrument):
    _usual_day_count: ClassVar[str] = "30/360"
    _accrues_on_rolled_dates: ClassVar[bool] = True

    day_count: str | None = None
    calendar: str | None = None
    roll: str = "modified-following"
    end_of_month: bool | None = None

    def _check_schedule(self, start: Time | None, end: Time, frequency: int, end_name: str) -> None:
        if start is not None:
            terms.check_order("start", start, end_name, end)
        if self.roll != "modified-following":
            checks.choice("roll", self.roll, ROLLS)
        if isinstance(end, datetime.date) and 12 % frequency:
            raise InputError(f"frequency is {frequency}; with dates give 1, 2, 3, 4, 6 or 12 payments a year.")
        if self.day_count is None and self.calendar is None and self.end_of_month is None:
            return
        if self.day_count is not None:
            checks.choice("day_count", self.day_count, DAY_COUNTS)
        if self.calendar is not None:
            checks.choice("calendar", self.calendar, CALENDARS)
        if self.end_of_month is not None:
            checks.flag("end_of_month", self.end_of_month)
        if not isinstance(end, datetime.date):
            name = next(name for name in ("day_count", "calendar", "end_of_month") if getattr(self, name) is not None)
            raise InputError(
                f"{name}={getattr(self, name)!r} needs dates, but {end_name} is {spell(end)} years, where a period "
                f"accrues its length; give datetime.date values, or leave {name} out."
            )

    def _schedule(self, start: Time | None, end: Time, frequency: int, as_of: datetime.date | None) -> list[Period]:
        first, last = None if start is None else years(start, as_of), years(end, as_of)
        if first is not None:
            terms.check_order("start", first, "the end", last)
        if not isinstance(end, datetime.date):
            return year_periods(first, last, frequency)
        assert as_of
        day_count = self.day_count or self._usual_day_count
        rules = Conventions(frequency, day_count, self.calendar, self.roll, self.end_of_month)
        periods = dated_periods(_as_date(start, as_of), end, rules, as_of, self._accrues_on_rolled_dates)
        if not periods:
            raise InputError(f"{start} and {end} roll to the same business day; give a later end.")
        return periods


def _as_date(start: Time | None, as_of: datetime.date) -> datetime.date | None:
    if start is None or isinstance(start, datetime.date):
        return start
    if abs(365 * start - round(365 * start)) > 1e-8:
        raise InputError(
            f"start is {spell(start)} years, which is no whole day, and the end is a date; give two dates."
        )
    return as_of + datetime.timedelta(round(365 * start))
