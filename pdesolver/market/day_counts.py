"""The fraction of a year's interest earned between two dates."""

from datetime import date

DAY_COUNTS = ("30/360", "30E/360", "ACT/360", "ACT/365", "ACT/ACT")


def year_fraction(day_count: str, start: date, end: date, year_days: int) -> float:
    """`year_days`, for ACT/ACT as ICMA has it, is the days in the whole coupon period times the frequency."""
    if day_count.startswith("ACT"):
        return (end - start).days / {"ACT/360": 360, "ACT/365": 365, "ACT/ACT": year_days}[day_count]
    first = min(start.day, 30)
    last = min(end.day, 30) if day_count == "30E/360" or first == 30 else end.day
    return (360 * (end.year - start.year) + 30 * (end.month - start.month) + last - first) / 360
