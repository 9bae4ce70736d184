"""When a right may be used: at times, or within windows."""

import datetime
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise, repeat
from typing import Any

from pdesolver import checks
from pdesolver.errors import InputError
from pdesolver.instruments import terms
from pdesolver.instruments.timeline import Right, Window
from pdesolver.market.times import SAME_TIME, Time, date_at, to_time, to_times, years


@dataclass(frozen=True)
class American:
    """A right that may be used at any moment from `start` to `end`, both included.

    Each is years from the valuation date, a tenor or a date.

    Examples
    --------
    >>> import pdesolver as ps
    >>> ps.American(0, "18M")
    American(start=0.0, end=1.5)
    """

    start: Time
    end: Time

    def __post_init__(self) -> None:
        checks.settle_fields(self, start=to_time("start", self.start), end=to_time("end", self.end))
        terms.check_order("start", self.start, "end", self.end, strict=False)


Occasion = Time | American
Exercise = Occasion | Sequence[Occasion]
# The right at a time. Within a window the second argument is a time in the same stretch, which tells the period.
RightAt = Callable[[float, float | None], Right]


def checked_exercise(name: str, value: Any, limit_name: str, limit: Time) -> Exercise:
    """One occasion, or a tuple of them, none after `limit`."""
    given = checks.listed(name, value) if (several := checks.is_list(value)) else [value]
    if not given:
        raise InputError(f"{name} is empty; give at least one time.")
    found: Sequence[Occasion]
    if any(map(isinstance, given, repeat(American))):
        found = [item if isinstance(item, American) else to_time(name, item) for item in given]
        ends = [*map(last_time, found)]
    else:
        found = ends = to_times(name, given)
    if alike := [end for end in ends if type(end) is type(limit)]:  # a date and a number are compared when priced
        terms.check_order(name, max(alike), limit_name, limit, strict=False)
    return tuple(found) if several else found[0]


def occasions(exercise: Exercise) -> Sequence[Occasion]:
    return exercise if isinstance(exercise, tuple | list) else (exercise,)


def last_time(occasion: Occasion) -> Time:
    return occasion.end if isinstance(occasion, American) else occasion


def moved(occasion: Occasion, moves: Sequence[tuple[float, float]], as_of: datetime.date | None) -> Occasion:
    """A single time that is the first of a pair becomes the date of the second."""
    if not moves or isinstance(occasion, American) or as_of is None:
        return occasion
    time = years(occasion, as_of)
    return next((date_at(to, as_of) for given, to in moves if given != to and abs(given - time) <= SAME_TIME), occasion)


def rights_and_windows(
    exercise: Exercise,
    as_of: datetime.date | None,
    right_at: RightAt,
    span: tuple[float, float],
    knots: Iterable[float] = (),
) -> tuple[list[Right], list[Window]]:
    """What is left of the occasions within `span`. A window is cut at the `knots`, where its terms can change."""
    times, rights, windows = [], [], []
    earliest, latest = span
    for occasion in occasions(exercise):
        if type(occasion) is float and earliest <= occasion <= latest:
            times.append(occasion)
            continue
        end = years(last_time(occasion), as_of)
        if end > latest + SAME_TIME:
            terms.check_order("exercise", end, "the contract's end", latest, strict=False)
        if end < earliest - SAME_TIME:
            continue
        end = max(end, earliest)
        if not isinstance(occasion, American):
            times.append(end)
            continue
        start = years(occasion.start, as_of)
        terms.check_order("the window's start", start, "its end", end, strict=False)
        start, knots = max(start, earliest), list(knots)
        edges = _distinct([start, end, *(knot for knot in knots if start < knot < end - SAME_TIME)])
        windows += [Window(right_at(a, (a + b) / 2), right_at(b, (a + b) / 2)) for a, b in pairwise(edges)]
        rights.append(right_at(end, end))
    return [*map(right_at, _distinct(times), repeat(None)), *rights], windows


def _distinct(times: list[float]) -> list[float]:
    times.sort()
    return times[:1] + [later for earlier, later in pairwise(times) if later - earlier > SAME_TIME]


def expired(exercise: Exercise, as_of: datetime.date | None) -> InputError:
    last = max(map(last_time, occasions(exercise)), key=lambda time: years(time, as_of))
    return terms.ended("The option expired", last)
