"""Call a user's function on arrays, whether or not it was written for them, and check what comes back."""

from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np

from pdesolver.checks import Array
from pdesolver.errors import InputError


def evaluate(name: str, function: Callable[..., Any], points: Array, time: float | None = None) -> Array:
    """`function(points)`, or `function(time, points)`, as finite floats in the shape of `points`."""
    leading = () if time is None else (time,)
    with np.errstate(all="ignore"):
        try:
            raw = function(*leading, points.copy())
        except Exception:  # written for scalars, or faulty: the call point by point tells which
            raw = [_call(name, function, *leading, point) for point in points.tolist()]
    values = _as_floats(name, raw)
    if values.shape != points.shape:
        values = _spread_scalar(name, function, leading, points, values)
    if not np.isfinite(values).all():
        index = int(np.argmin(np.isfinite(values)))
        raise InputError(f"{_spell(name, *leading, points[index])} is {values[index]}. {_remedy(name)}")
    return values


def _spread_scalar(
    name: str, function: Callable[..., Any], leading: tuple[float, ...], points: Array, values: Array
) -> Array:
    if values.ndim:
        raise InputError(
            f"{name} returned shape {values.shape} for an argument of shape {points.shape}; "
            "return one value for each, or a single number."
        )
    if len(points) < 2:
        return np.full(points.shape, values)
    # One number for a whole array is either a constant or a slip such as np.max for np.maximum.
    with np.errstate(all="ignore"):
        ends = [
            _as_floats(name, function(*leading, points[index : index + 1].copy())) for index in (0, len(points) - 1)
        ]
    if np.isfinite(values) and any(end != values for end in ends):
        raise InputError(
            f"{name} returned one number for a whole array, yet depends on it; "
            "use functions that work element by element, such as np.maximum rather than np.max."
        )
    return np.full(points.shape, values)


def _call(name: str, function: Callable[..., Any], *arguments: float) -> Any:
    try:
        return function(*arguments)
    except Exception as error:
        raise InputError(
            f"{_spell(name, *arguments)} raised {type(error).__name__}: {error}. {_remedy(name)}"
        ) from error


def _as_floats(name: str, raw: Any) -> Array:
    try:
        values = np.asarray(raw)
    except ValueError:
        values = np.asarray(None)
    if values.dtype.kind not in "fiub":
        raise InputError(f"{name} must return real numbers, not {raw!r:.60}. {_remedy(name)}")
    return values.astype(float, copy=False)


def _spell(name: str, *arguments: float) -> str:
    return f"{name}({', '.join(f'{argument:.6g}' for argument in arguments)})"


def _remedy(name: str) -> str:
    if name in ("drift", "volatility"):
        return f"Make {name}(t, r) finite there, or bound the rate with lower= or upper=."
    return f"Make {name} return a finite number there."


def ignores_time(function: Callable[..., Any], points: Array) -> bool:
    """Whether `function(t, points)` never looks at t. This is exact, where sampling could miss a short pulse."""
    touched: list[bool] = []

    def refuse(*arguments: Any, **keywords: Any) -> NoReturn:
        touched.append(True)
        raise TypeError("the time was used")

    uses = "eq ne lt le gt ge hash bool float int index array add radd sub rsub mul rmul truediv rtruediv"
    stand_in = type("Time", (), {f"__{use}__": refuse for use in uses.split()})()
    for arguments in ([points.copy()], points.tolist()):
        try:
            with np.errstate(all="ignore"):
                results = [np.asarray(function(stand_in, argument), dtype=float) for argument in arguments]
                same = [np.asarray(function(0.0, argument), dtype=float) for argument in arguments]
        except Exception:
            continue
        return not touched and all(np.array_equal(*pair) for pair in zip(results, same, strict=True))
    return False
