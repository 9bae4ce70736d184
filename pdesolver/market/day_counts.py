"""The fraction of a year's interest earned between two dates."""

from bisect import bisect_right
from calendar import isleap
from collections.abc import Callable, Sequence
from datetime import date

DayCount = Callable[[date, date], float]
ICMA = "ACT/ACT"  # the one that needs the coupon dates too


def _thirty(start: date, end: date, first: int, last: int) -> float:
    return (360 * (end.year - start.year) + 30 * (end.month - start.month) + last - first) / 360


def _bond_basis(start: date, end: date) -> float:
    first, last = start.day, end.day
    if first >= 30:
        first, last = 30, min(last, 30)
    return _thirty(start, end, first, last)


def _eurobond_basis(start: date, end: date) -> float:
    return _thirty(start, end, min(start.day, 30), min(end.day, 30))


def _us_basis(start: date, end: date) -> float:
    """Bond basis, but a start on the last day of February counts as the 30th, and then so does such an end."""
    if not _ends_february(start):
        return _bond_basis(start, end)
    return _thirty(start, end, 30, 30 if _ends_february(end) else min(end.day, 30))


def _ends_february(day: date) -> bool:
    return day.month == 2 and day.day == 28 + isleap(day.year)


def _isda(start: date, end: date) -> float:
    """Each day is a share of its own calendar year."""
    first, last = ((day - date(day.year, 1, 1)).days / (365 + isleap(day.year)) for day in (start, end))
    return end.year - start.year + last - first


def icma(regular_dates: Sequence[date], frequency: int, start: date, end: date) -> float:
    """Each day is a share of its own whole coupon period. Those lie between the `regular_dates`."""

    def place(day: date) -> tuple[int, float]:
        index = min(max(bisect_right(regular_dates, day), 1), len(regular_dates) - 1)
        since = regular_dates[index - 1]
        return index, (day - since).days / (regular_dates[index] - since).days

    (first, gone), (last, reached) = place(start), place(end)
    return (last - first + reached - gone) / frequency


BY_DATES_ALONE: dict[str, DayCount] = {
    "30/360": _bond_basis,
    "30E/360": _eurobond_basis,
    "30/360-US": _us_basis,
    "ACT/360": lambda start, end: (end - start).days / 360,
    "ACT/365": lambda start, end: (end - start).days / 365,
    "ACT/ACT-ISDA": _isda,
}
DAY_COUNTS = (*BY_DATES_ALONE, ICMA)
