"""Business days: rolling a date to one, and counting in them."""

import datetime
from collections.abc import Collection, Iterable
from dataclasses import KW_ONLY, dataclass
from functools import cache, lru_cache
from typing import TYPE_CHECKING, Any

from pdesolver import checks
from pdesolver.errors import InputError
from pdesolver.market.times import to_date

if TYPE_CHECKING:
    from holidays import HolidayBase

CALENDARS = ("TARGET", "US", "US-bond", "SOFR", "UK", "Japan", "weekends")
ROLLS = ("following", "preceding", "modified-following")
DAY = datetime.timedelta(1)
FRIDAY = 4
# The bond market shut for the funerals of Presidents Reagan and Bush, and for Hurricane Sandy.
BOND_MARKET_CLOSURES = (datetime.date(2004, 6, 11), datetime.date(2012, 10, 30), datetime.date(2018, 12, 5))
FIRST_JUNETEENTH = datetime.date(2021, 6, 18)  # it became law the day before, and the market stayed open
FIRST_OPEN_GOOD_FRIDAY = 1996  # since then the market has opened for the jobs report, on a month's first Friday


@dataclass(frozen=True)
class Calendar:
    """Your own holidays, for a contract's `calendar`. Saturdays and Sundays are closed too.

    Parameters
    ----------
    holidays : dates
    base : str
        A named calendar, or a join such as "TARGET+UK", whose holidays are added to yours.

    Examples
    --------
    >>> import pdesolver as ps
    >>> calendar = ps.Calendar(["2026-12-24"], base="TARGET")
    >>> bond = ps.ZeroCouponBond("2026-12-24", calendar=calendar)
    >>> flows = ps.cash_flows(bond, ps.Curve.flat(0.03, as_of="2026-06-01"))
    >>> print(flows.rows[0].paid)
    2026-12-28
    """

    holidays: Collection[datetime.date]
    _: KW_ONLY
    base: str = "weekends"

    if TYPE_CHECKING:  # what may be given is wider than what is kept

        def __init__(self, holidays: Iterable[datetime.date | str], *, base: str = "weekends") -> None: ...

    def __post_init__(self) -> None:
        days = {to_date("a day in holidays", day) for day in checks.listed("holidays", _keys(self.holidays))}
        _check_names("base", self.base)
        checks.settle_fields(self, holidays=tuple(sorted(days)))


def _keys(holidays: Any) -> Any:
    """The `holidays` package gives a mapping from each day to its name, which is empty until a year is asked for."""
    if not isinstance(holidays, dict):
        return holidays
    if not holidays:
        raise InputError("holidays is an empty mapping; list the days, or give the `holidays` package its years=.")
    return list(holidays)


def check_calendar(calendar: object) -> None:
    if not isinstance(calendar, Calendar):
        _check_names("calendar", calendar)


def _check_names(argument: str, names: object) -> None:
    checks.instance(argument, names, str, "a name such as 'TARGET', a join such as 'TARGET+UK', or a Calendar")
    for name in str(names).split("+"):
        checks.choice(argument, name.strip(), CALENDARS)


class BusinessDays(dict[int, frozenset[datetime.date]]):
    """A calendar's holidays by year, each found when it is first needed.

    A year before `this_year` whose holidays are not known has none, so that an old trade needs no old calendar.
    """

    def __init__(self, calendar: str | Calendar, this_year: int) -> None:
        self.calendar = calendar if isinstance(calendar, Calendar) else Calendar((), base=calendar)
        self.this_year = this_year

    def __missing__(self, year: int) -> frozenset[datetime.date]:
        days = {day for day in self.calendar.holidays if day.year == year}
        for name in {name.strip() for name in self.calendar.base.split("+")} - {"weekends"}:
            listed, first, last = _holidays(name, year)
            if year >= self.this_year and not first <= year <= last:
                raise InputError(
                    f"calendar={name!r} knows the holidays from {first} to {last}, not in {year}; "
                    "use calendar='weekends', or a Calendar of your own."
                )
            days |= listed
        self[year] = frozenset(days)
        return self[year]

    def rolled(self, day: datetime.date, roll: str = "following") -> datetime.date:
        if day.weekday() <= FRIDAY and day not in self[day.year]:
            return day
        moved = self.advanced(day, -1 if roll == "preceding" else 1)
        return self.advanced(day, -1) if roll == "modified-following" and moved.month != day.month else moved

    def advanced(self, day: datetime.date, count: int) -> datetime.date:
        """So many business days later, or earlier if the count is negative."""
        step, left = DAY if count > 0 else -DAY, abs(count)
        while left:
            day += step
            left -= day.weekday() <= FRIDAY and day not in self[day.year]
        return day


@lru_cache(maxsize=256)
def business_days(calendar: str | Calendar, this_year: int) -> BusinessDays:
    return BusinessDays(calendar, this_year)


@cache
def _holidays(name: str, year: int) -> tuple[frozenset[datetime.date], int, int]:
    """A named calendar's holidays in a year, and the first and the last year for which they are known."""
    published = _published(name, year)
    days = set(published)
    if name in ("US-bond", "SOFR") and days:
        days = _of_the_bond_market(days, year, opens_for_jobs_report=name == "US-bond")
    return frozenset(days), published.start_year, published.end_year


def _published(name: str, year: int) -> "HolidayBase":
    import holidays

    if name == "TARGET":
        return holidays.financial_holidays("ECB", years=year)
    if name == "UK":
        return holidays.country_holidays("GB", subdiv="ENG", years=year)
    if name == "Japan":
        return holidays.country_holidays("JP", categories=("public", "bank"), years=year)
    return holidays.country_holidays("US", years=year)


def _of_the_bond_market(federal: set[datetime.date], year: int, opens_for_jobs_report: bool) -> set[datetime.date]:
    """SIFMA adds Good Friday, and does not close on the Friday before a New Year's or a Veterans Day."""
    from dateutil.easter import easter

    days = federal - {datetime.date(year, 12, 31), datetime.date(year, 11, 10), FIRST_JUNETEENTH}
    good_friday = easter(year) - 2 * DAY
    jobs_report = good_friday.month == 4 and good_friday.day <= 7 and year >= FIRST_OPEN_GOOD_FRIDAY
    if not (jobs_report and opens_for_jobs_report):
        days.add(good_friday)
    return days | {day for day in BOND_MARKET_CLOSURES if day.year == year}
