"""Business days, and rolling a date to one."""

import datetime
from functools import cache
from typing import TYPE_CHECKING

from pdesolver.errors import InputError

if TYPE_CHECKING:
    from holidays import HolidayBase

CALENDARS = ("TARGET", "US", "UK", "Japan", "weekends")
ROLLS = ("following", "preceding", "modified-following")


def rolled(date: datetime.date, calendar: str | None, roll: str) -> datetime.date:
    if calendar is None:
        return date
    moved = _next_open(date, calendar, -1 if roll == "preceding" else 1)
    return _next_open(date, calendar, -1) if roll == "modified-following" and moved.month != date.month else moved


def _next_open(date: datetime.date, calendar: str, direction: int) -> datetime.date:
    while date.weekday() > 4 or date in _holidays(calendar, date.year):
        date += datetime.timedelta(direction)
    return date


@cache
def _holidays(calendar: str, year: int) -> frozenset[datetime.date]:
    if calendar == "weekends":
        return frozenset()
    days = _published(calendar, year)
    if not days.start_year <= year <= days.end_year:
        raise InputError(
            f"calendar={calendar!r} knows the holidays from {days.start_year} to {days.end_year}, not in {year}; "
            "use calendar='weekends'."
        )
    return frozenset(days)


def _published(calendar: str, year: int) -> "HolidayBase":
    import holidays

    if calendar == "TARGET":
        return holidays.financial_holidays("ECB", years=year)
    if calendar == "UK":
        return holidays.country_holidays("GB", subdiv="ENG", years=year)
    if calendar == "Japan":
        return holidays.country_holidays("JP", categories=("public", "bank"), years=year)
    return holidays.country_holidays("US", years=year)
