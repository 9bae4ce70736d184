"""Times: years from the valuation date, or dates that become such."""

import datetime
from collections.abc import Sequence
from itertools import pairwise
from operator import sub
from typing import Any

import numpy as np

from pdesolver import checks
from pdesolver.checks import Array
from pdesolver.errors import InputError, warn
from pdesolver.market.tenors import tenor

Span = float | datetime.timedelta | str  # years, or a tenor
# Years, or a date. `to_time` reads text and a timedelta as one of those, so neither is left in what has been checked.
Time = Span | datetime.date

SAME_TIME = 1e-11  # times closer than this are one time
LONGEST = 1000.0  # years; anything later is a calendar year or a count of days, typed as a time
_TIMEDELTAS = datetime.timedelta, np.timedelta64


def to_date(name: str, value: object) -> datetime.date:
    """Return `value` as a plain date. A timestamp is accepted at midnight only, since no date is ever moved."""
    if isinstance(value, np.datetime64):
        value = value.astype("datetime64[us]").item()
    if isinstance(value, str):
        value = _iso_time(value) or value
    if isinstance(value, datetime.datetime):
        if value != value or value.time() != datetime.time():
            raise InputError(f"{name} is {value}, which is not a whole day; give a date, with no time of day.")
        return value.date()
    if not isinstance(value, datetime.date):
        raise InputError(f"{name} is {value!r}; give a date, such as '2025-09-26' or datetime.date(2025, 9, 26).")
    return value


def _iso_time(text: str) -> datetime.datetime | None:
    try:
        return datetime.datetime.fromisoformat(text.strip())
    except ValueError:
        return None


def to_span(name: str, value: object) -> float:
    """Return a number of years, a tenor or a timedelta as years. A month is 1/12, and a day 1/365."""
    if isinstance(value, str):
        if (length := tenor(value)) is None:
            raise InputError(f"{name} is the text {value!r}; give a number of years, or a tenor such as '6M'.")
        return length
    if type(value) is not float and isinstance(value, _TIMEDELTAS):
        span = np.timedelta64(value)
        year = np.timedelta64(12, "M") if np.datetime_data(span.dtype)[0] in ("M", "Y") else np.timedelta64(365, "D")
        return checks.number(name, span / year)
    return checks.number(name, value)


def to_spans(name: str, values: object) -> list[float]:
    return [to_span(f"{name}[{index}]", value) for index, value in enumerate(checks.listed(name, values))]


def to_time(name: str, value: object) -> Time:
    """Return `value` as a number of years or a plain date."""
    if (type(value) is int or type(value) is float) and abs(value) <= LONGEST:
        return float(value)
    if isinstance(value, datetime.date | np.datetime64) or (isinstance(value, str) and _iso_time(value)):
        return to_date(name, value)
    if isinstance(value, str) and tenor(value) is None:
        raise InputError(
            f"{name} is the text {value!r}; give a number of years, a tenor such as '6M', or a date such as "
            "'2030-06-15'."
        )
    result = to_span(name, value)
    if abs(result) > LONGEST:
        raise InputError(f"{name} is {result:g} years from today; give at most {LONGEST:g} years, or a date.")
    return result


def to_times(name: str, values: object) -> list[Time]:
    given = checks.listed(name, values)
    if (plain := checks.plain_numbers(given)) and max(-min(plain), max(plain)) <= LONGEST:
        return [*plain]
    return [to_time(name, value) for value in given]


def warn_of_a_tenor_after_a_date(start: object, end_name: str, end: object) -> None:
    """On a term sheet such a tenor is the contract's life, but like any other time it counts from today."""
    if type(end) is float or type(end) is int or start is None:
        return
    is_tenor = tenor(end) if isinstance(end, str) else isinstance(end, _TIMEDELTAS)
    if is_tenor and isinstance(to_time("start", start), datetime.date):
        warn(
            f"{end_name} is {end!r}, which counts from the valuation date and not from start, {start}; "
            f"give {end_name} as a date.",
            UserWarning,
        )


def years(time: Time, as_of: datetime.date | None) -> float:
    """Years from the valuation date, counted ACT/365F."""
    if not isinstance(time, datetime.date):
        return time  # type: ignore[return-value]
    if as_of is None:
        raise InputError(
            f"The date {time} needs a valuation date to count from; pass as_of=, or build the curve with it."
        )
    if abs(length := (time - as_of).days / 365) > LONGEST + 1:  # with its leap days
        raise InputError(f"The date {time} is beyond the limit of {LONGEST:g} years from {as_of}; give a nearer one.")
    return length


def date_at(time: float, as_of: datetime.date) -> datetime.date:
    """The date that is so many years from the valuation date."""
    return as_of + datetime.timedelta(round(365 * time))


def years_array(name: str, times: Any, as_of: datetime.date | None) -> Array:
    """Times from today on, of any shape, as an array of years."""
    array = np.asarray(times)
    if array.dtype.kind not in "fiu":
        # In a list, NumPy would give a whole number of years the unit of a timedelta beside it.
        is_typed = array.dtype.kind == "M" or (array.dtype.kind == "m" and not isinstance(times, list | tuple))
        items = array if is_typed else np.asarray(times, dtype=object)
        array = np.array([years(to_time(name, time), as_of) for time in items.flat]).reshape(array.shape)
    array = array.astype(float)
    wrong = array[~np.isfinite(array) | (array < -SAME_TIME)]
    if wrong.size:
        raise InputError(f"{name} holds {wrong[0]:g} years; give finite times that are not before the valuation date.")
    return np.asarray(np.maximum(array, 0.0))


def valuation_date(given: object, *curve_dates: datetime.date | None) -> datetime.date | None:
    """The one valuation date on which a call and its curves agree."""
    result = None if given is None else to_date("as_of", given)
    for date in curve_dates:
        if result is not None and date is not None and date != result:
            raise InputError(f"as_of is {result}, but a curve is as of {date}; use one valuation date throughout.")
        result = result or date
    return result


def check_increasing(name: str, times: Sequence[float], shown: Sequence[Time] | None = None) -> None:
    if min(map(sub, times[1:], times), default=1.0) > SAME_TIME:
        return
    for index, (earlier, later) in enumerate(pairwise(times)):
        if later - earlier <= SAME_TIME:
            first, second = map(spell, (shown or times)[index : index + 2])
            if later - earlier >= -SAME_TIME:
                raise InputError(f"{name} holds {first} twice; give each time once.")
            raise InputError(f"{name} must increase, but {second} follows {first}; sort them, with their values.")


def gap(earlier: Time, later: Time) -> float | None:
    """Years from one time to the other, or None if only one is a date, so that it takes a valuation date to tell."""
    if isinstance(earlier, datetime.date):
        return (later - earlier).days / 365 if isinstance(later, datetime.date) else None
    return None if isinstance(later, datetime.date) else later - earlier  # type: ignore[operator, return-value]


def spell(time: Time) -> str:
    return str(time) if isinstance(time, datetime.date) else f"{time:.12g}"
