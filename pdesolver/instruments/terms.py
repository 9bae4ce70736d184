"""Checks on the terms that several contracts share."""

import datetime
from collections.abc import Collection, Iterable, Sequence
from typing import Any

from pdesolver import checks
from pdesolver.errors import InputError, warn
from pdesolver.market import Curve
from pdesolver.market.times import SAME_TIME, Time, gap, spell, years

Amounts = float | Collection[float]
DRIFT = 2  # days, besides leap days, by which a date can differ from the whole months that it is meant as


def check_order(earlier_name: str, earlier: Time, later_name: str, later: Time, strict: bool = True) -> None:
    """Raise if two times are the wrong way round. A date beside a number of years is checked again when priced."""
    length = gap(earlier, later)
    if length is not None and (length <= SAME_TIME if strict else length < -SAME_TIME):
        relation = "before" if strict else "no later than"
        raise InputError(
            f"{earlier_name} is {spell(earlier)} and {later_name} is {spell(later)}; "
            f"{earlier_name} must be {relation} {later_name}."
        )


def warn_if_just_past(name: str, given: object, starts: Iterable[float], as_of: datetime.date | None) -> None:
    """On a contract in years, an anniversary falls a leap day or more after the period's start that it means."""
    if not isinstance(given, datetime.date):
        return
    time = years(given, as_of)
    if passed := [start for start in starts if SAME_TIME < time - start < (time / 4 + DRIFT) / 365]:
        warn(
            f"{name} is {given}, which is {time:.4f} years away, and so just after the start of the period at "
            f"{spell(passed[-1])}; give that number, or give the contract's own times as dates.",
            UserWarning,
        )


def amounts(name: str, value: Any) -> float | tuple[float, ...]:
    """One amount above zero, or a list of them with one for each period."""
    if not checks.is_list(value):
        return checks.positive(name, value)
    values = tuple(
        checks.non_negative(f"{name}[{index}]", item) for index, item in enumerate(checks.listed(name, value))
    )
    if not any(values):
        raise InputError(f"{name} is {list(values)}; give an amount for each period, at least one above zero.")
    return values


def numbers(name: str, value: Any) -> float | tuple[float, ...]:
    """One number, or a list of them."""
    if type(value) is float or type(value) is int or not checks.is_list(value):
        return checks.number(name, value)
    if not (values := tuple(checks.number_list(name, value))):
        raise InputError(f"{name} is empty; give one number, or a list of them.")
    return values


def rates(name: str, value: Any) -> float | tuple[float, ...]:
    found = numbers(name, value)
    checks.decimal(name, max(found, key=abs) if isinstance(found, tuple) else found)
    return found


def check_forward_curve(curve: object) -> None:
    if curve is not None:
        checks.instance("forward_curve", curve, Curve, "a Curve, such as Curve.flat(0.035)")


def per_period(name: str, value: Amounts, count: int, of: str = "periods") -> Sequence[float]:
    if isinstance(value, float | int):
        return [value] * count
    if len(value) != count:
        raise InputError(
            f"{name} has {len(value)} amounts, but there are {count} {of}; give one for each, or one number."
        )
    return value  # type: ignore[return-value]


def ended(what: str, time: Time) -> InputError:
    return InputError(
        f"{what} at {spell(time)}, so nothing is left to price; check the valuation date, or take the trade out."
    )
