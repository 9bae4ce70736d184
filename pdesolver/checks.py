"""Checks on arguments, shared by everything that a user builds."""

import difflib
import math
import numbers
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from pdesolver.errors import InputError, UnitWarning, warn
from pdesolver.frames import is_frame, is_series

Frozen = TypeVar("Frozen")
Array = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]
Seed: TypeAlias = "int | np.random.Generator | None"  # in quotes, since numpy.random is slow to import
_IS_LIST = {list: True, tuple: True, float: False, int: False}  # an abstract class is slow to ask


def number(name: str, value: object) -> float:
    """Return `value` as a finite float."""
    if type(value) is not float:
        if isinstance(value, np.ndarray) and value.ndim == 0:
            value = value.item()
        if type(value) is not int and (isinstance(value, bool | np.timedelta64) or not isinstance(value, numbers.Real)):
            raise InputError(f"{name} must be a number, not {value!r}.")
        value = float(value)
    if not math.isfinite(value):
        raise InputError(f"{name} is {value}; give a finite number.")
    return value


def non_negative(name: str, value: object) -> float:
    result = number(name, value)
    if result < 0:
        raise InputError(f"{name} is {result:g}, but cannot be negative; give zero or more.")
    return result


def positive(name: str, value: object) -> float:
    result = number(name, value)
    if result <= 0:
        raise InputError(f"{name} is {result:g}; give a number above zero.")
    return result


def whole(name: str, value: object, least: int, most: float = math.inf) -> int:
    result = number(name, value)
    if result != int(result) or not least <= result <= most:
        limits = f"of {least} or more" if most == math.inf else f"from {least} to {most:,.0f}"
        raise InputError(f"{name} is {value!r}; give a whole number {limits}.")
    return int(result)


def seed(value: object) -> Seed:
    if value is None or isinstance(value, np.random.Generator):
        return value
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < 0:
        raise InputError(f"seed is {value!r}; give a whole number of 0 or more, a NumPy Generator, or None.")
    return int(value)


def theta(value: object) -> float:
    """The weight of a step's implicit side."""
    checked = number("theta", value)
    if not 0.5 <= checked <= 1:
        raise InputError(f"theta is {checked:g}; give 0.5 to 1, where the scheme is stable on every grid.")
    return checked


def flag(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be True or False, not {value!r}.")
    return bool(value)


def choice(name: str, value: object, options: Collection[str]) -> str:
    if isinstance(value, str) and value in options:
        return value
    nearest = difflib.get_close_matches(str(value).lower(), [option.lower() for option in options], n=1)
    hint = "".join(f" Did you mean {option!r}?" for option in options if [option.lower()] == nearest)
    raise InputError(f"{name} is {value!r}; give one of {', '.join(map(repr, options))}.{hint}")


def is_list(value: object) -> bool:
    """Whether `value` is several values in order, such as a list, a range or an array."""
    if type(value) in _IS_LIST:
        return _IS_LIST[type(value)]
    return (
        isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping) and getattr(value, "ndim", 1) > 0
    )


def listed(name: str, values: Any) -> list[Any]:
    if not is_list(values):
        raise InputError(f"{name} must be a list, not {values!r}.")
    if type(values) is not list and is_frame(values):  # which would give its columns' names
        if 1 not in values.shape:
            rows, columns = values.shape
            raise InputError(f"{name} is a frame of {rows} rows by {columns} columns; give one column, or one row.")
        return list(values.iloc[:, 0] if values.shape[1] == 1 else values.iloc[0])
    return list(values)


def named_items(name: str, given: Any) -> list[tuple[Any, Any]] | None:
    """The names and the values of a mapping, or of a pandas Series or column. None for anything else."""
    if is_frame(given):
        return list(zip(given.index if given.shape[1] == 1 else given.columns, listed(name, given), strict=True))
    return list(given.items()) if isinstance(given, Mapping) or is_series(given) else None


def mapping(name: str, given: Any, wanted: str) -> dict[Any, Any]:
    items = named_items(name, given)
    if items is None:
        raise InputError(f"{name} must be {wanted}, not {type(given).__name__} {given!r:.60}.")
    if len(found := dict(items)) < len(items):
        repeated = Counter(key for key, _ in items).most_common(1)[0][0]
        raise InputError(f"{name} has {repeated} twice; give it once.")
    return found


def number_list(name: str, values: object) -> list[float]:
    given = listed(name, values)
    return plain_numbers(given) or [number(f"{name}[{index}]", value) for index, value in enumerate(given)]


def plain_numbers(values: list[Any]) -> list[float]:
    """As floats, if all are finite floats and ints, which is quick to tell. Otherwise it is empty."""
    plain = {*map(type, values)} <= {float, int} and math.isfinite(sum(values))
    return [*map(float, values)] if plain else []


def array(name: str, values: Any) -> Array:
    """A copy of a number, or of an array of any shape, as finite floats."""
    try:
        given = np.asarray(values)
    except ValueError:
        given = np.asarray(None)
    if given.dtype == object and given.ndim:  # as a row of a mixed frame is
        given = np.array(number_list(name, given.ravel())).reshape(given.shape)
    if given.dtype.kind not in "fiu":
        raise InputError(f"{name} must be a number or an array of numbers, not {values!r:.60}.")
    if not np.isfinite(given).all():
        place = np.argwhere(~np.isfinite(given))[0].tolist()
        raise InputError(f"{name}{place or ''} is {given[tuple(place)]}; give a finite number.")
    return np.array(given, dtype=float, order="C")


def plain(values: Array) -> Any:
    """A result in the form of its argument: a float for a number, and else an array."""
    return values if values.ndim else float(values)


def broadcast(**arrays: Array) -> list[Array]:
    try:
        return list(np.broadcast_arrays(*arrays.values()))
    except ValueError:
        shapes = " and ".join(f"{name} has shape {each.shape}" for name, each in arrays.items())
        raise InputError(f"{shapes}; give shapes that NumPy can broadcast together.") from None


def instance(name: str, value: object, kind: type | tuple[type, ...], wanted: str) -> None:
    if not isinstance(value, kind):
        raise InputError(f"{name} must be {wanted}, not {type(value).__name__} {value!r:.60}.")


def function(name: str, value: object, wanted: str) -> None:
    if not callable(value):
        raise InputError(f"{name} must be a function {wanted}, not {value!r}.")


def decimal(name: str, value: float, limit: float = 1.0) -> float:
    """Warn if a rate or a volatility is so large that it was probably meant in percent."""
    if abs(value) >= limit:
        warn(
            f"{name} is {value:g}, which means {100 * value:g}%. Rates and volatilities are decimals: "
            f"for {value:g}% write {value / 100:g}.",
            UnitWarning,
        )
    return value


def rate(name: str, value: object) -> float:
    return decimal(name, number(name, value))


def settle_fields(owner: object, **values: object) -> None:
    """Store checked values on a frozen dataclass, from its `__post_init__`."""
    owner.__dict__.update(values)


def unchecked_copy(original: Frozen, **changes: object) -> Frozen:
    """A frozen dataclass with other values, which the caller vouches for: nothing is checked or warns again."""
    result = object.__new__(type(original))
    result.__dict__.update(original.__dict__, **changes)
    return result
