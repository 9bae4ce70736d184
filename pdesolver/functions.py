"""Call a user's function on arrays, whether or not it was written for them, and check what comes back."""

from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np

from pdesolver.checks import Array
from pdesolver.errors import InputError

CHECKED_ROWS = 5
# What `RateFunction.work` counts: a checked call, a row of a table, and each point in an array or by itself.
CALL_SECONDS, ROW_SECONDS, POINT_SECONDS, SCALAR_SECONDS = 4e-5, 5e-6, 5e-9, 2.5e-7
SEARCH_SECONDS = 1.5  # that one search for its features may take


def evaluate(
    name: str, function: Callable[..., Any], points: Array, time: float | None = None, remedy: str = ""
) -> Array:
    """`function(points)`, or `function(time, points)`, as finite floats in the shape of `points`.

    `remedy` is what an error advises, where the function has no value.
    """
    leading, remedy = () if time is None else (time,), remedy or f"Make {name} return a finite number there."
    with np.errstate(all="ignore"):
        try:
            raw = function(*leading, points.copy())
        except Exception:  # written for scalars, or faulty: the call point by point tells which
            raw = [_call(name, function, remedy, *leading, point) for point in points.tolist()]
    values = _as_floats(name, raw)
    if values.shape != points.shape:
        values = _spread_scalar(name, function, leading, points, values)
    if not np.isfinite(values).all():
        index = int(np.argmin(np.isfinite(values)))
        raise InputError(f"{_spell(name, *leading, points[index])} is {values[index]}. {remedy}")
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


def _call(name: str, function: Callable[..., Any], remedy: str, *arguments: float) -> Any:
    try:
        return function(*arguments)
    except Exception as error:
        raise InputError(f"{_spell(name, *arguments)} raised {type(error).__name__}: {error}. {remedy}") from error


def _as_floats(name: str, raw: Any) -> Array:
    try:
        values = np.asarray(raw)
    except ValueError:
        values = np.asarray(None)
    if values.dtype.kind not in "fiub":
        raise InputError(f"{name} must return real numbers, not {raw!r:.60}.")
    return values.astype(float, copy=False)


def _spell(name: str, *arguments: float) -> str:
    return f"{name}({', '.join(f'{argument:.6g}' for argument in arguments)})"


def _ignores_time(function: Callable[..., Any], points: Array) -> bool:
    """Whether `function(t, points)` never looks at t. This is exact, where sampling could miss a short pulse."""
    stand_in = _Untouchable()
    blind, seeing = (_tolerantly(function, time, points.copy()) for time in (stand_in, 0.0))
    if not np.isfinite(seeing).any():  # written for scalars
        blind, seeing = (_one_by_one(function, time, points) for time in (stand_in, 0.0))
    return not stand_in.touched and bool(np.isfinite(seeing).any()) and np.array_equal(blind, seeing, equal_nan=True)


class _Untouchable:
    """Stands in for the time, and notes any use of it."""

    touched = False

    def refuse(self, *arguments: Any, **keywords: Any) -> NoReturn:
        self.touched = True
        raise TypeError("the time was used")


for _use in "eq ne lt le gt ge hash bool float int index array add radd sub rsub mul rmul truediv rtruediv".split():  # noqa: SIM905
    setattr(_Untouchable, f"__{_use}__", _Untouchable.refuse)


def _tolerantly(function: Callable[..., Any], *arguments: Any) -> Array:
    try:
        return np.asarray(function(*arguments), dtype=float)
    except Exception:
        return np.array(np.nan)


def _one_by_one(function: Callable[..., Any], time: Any, rates: Array) -> Array:
    points = rates.tolist()
    try:
        return np.array([function(time, point) for point in points], dtype=float).reshape(len(points))
    except Exception:
        values = [_tolerantly(function, time, point) for point in points]
        return np.array([value.item() if value.size == 1 else np.nan for value in values])


class RateFunction:
    """A user's function of (t, r), with what has been learnt of how it may be called.

    `work` adds up about how many seconds its calls, and the handling of their results, take on an ordinary machine.
    It is counted and not timed, so that where refinement stops does not depend on the machine's load.
    """

    def __init__(self, name: str, function: Callable[..., Any], remedy: str = "") -> None:
        self.name, self.function, self.remedy, self.work = name, function, remedy, 0.0
        self.pointwise = False  # whether it was written for one rate at a time
        self._takes_columns: bool | None = None  # whether it takes many times at once, as most do
        self._steady: bool | None = None
        self._gave_constant = False

    def __call__(self, time: float, rates: Array) -> Array:
        self._count(1, rates.size)
        return evaluate(self.name, self.function, rates, time, self.remedy)

    def is_steady(self, rates: Array) -> bool:
        """Whether it ignores the time. One written for scalars may look at it for some rates only."""
        if self._steady is None:
            with np.errstate(all="ignore"):
                self._steady = _ignores_time(self.function, rates)
        return self._steady

    def table(self, times: Array, rates: Array) -> Array:
        """A row for each time, with NaN wherever it has no value. `rates` is one row for all times, or one for each.

        A survey looks where the rate may never go, so it is for the caller to say which values it needs.
        """
        shape = len(times), rates.shape[-1]
        with np.errstate(all="ignore"):
            if len(times) == 1 or (self._steady and len(times)):
                rows = self._row(float(times[0]), rates.ravel()).reshape(len(np.atleast_2d(rates)), shape[1])
                return rows if rows.shape == shape else np.broadcast_to(rows, shape)
            if len(times) > CHECKED_ROWS and self._takes_columns is not False:
                whole = self._at_once(times, rates)
                self._takes_columns = whole is not None
                if whole is not None:
                    return whole
            result = np.empty(shape)
            for index, time in enumerate(times.tolist()):
                result[index] = self._row(time, rates if rates.ndim == 1 else rates[index])
            return result

    def require(self, times: Array, rates: Array, table: Array) -> Array:
        """The table, if it is finite. If not, the error that says where, and why."""
        if np.isfinite(table).all():
            return table
        rows = np.broadcast_to(rates, table.shape)
        return np.array([self(time, row) for time, row in zip(times.tolist(), rows, strict=True)])

    def affordable_rows(self, width: int) -> int:
        """How many rows of this width a search may ask for."""
        row = 0.0 if self._takes_columns else ROW_SECONDS
        return int(SEARCH_SECONDS / (row + width * (SCALAR_SECONDS if self.pointwise else POINT_SECONDS)))

    def _count(self, calls: int, points: int) -> None:
        self.work += calls * CALL_SECONDS + points * (SCALAR_SECONDS if self.pointwise else POINT_SECONDS)

    def _row(self, time: float, rates: Array) -> Array:
        self.work += ROW_SECONDS
        self._count(0, len(rates))
        if not self.pointwise:
            try:
                row = np.asarray(self.function(time, rates.copy()))
            except Exception:
                self.pointwise = True
            else:
                if row.shape == rates.shape and row.dtype.kind in "fiub":
                    return row.astype(float, copy=False)
                if not row.shape and row.dtype.kind in "fiub" and self._constant(time, rates, float(row)):
                    return np.full(rates.shape, row, dtype=float)
                return evaluate(self.name, self.function, rates, time, self.remedy)  # which says what is wrong
        return _one_by_one(self.function, time, rates)

    def _constant(self, time: float, rates: Array, value: float) -> bool:
        """Whether one number for a whole array is a constant, and not a slip such as np.max for np.maximum."""
        if len(rates) > 1 and not self._gave_constant:
            ends = [_tolerantly(self.function, time, rates[[end]]) for end in (0, -1)]
            self._gave_constant = all(end == value for end in ends)
            return self._gave_constant or not np.isfinite(value)
        return True

    def _at_once(self, times: Array, rates: Array) -> Array | None:
        """The table from one call on a column of times, if some rows worked out one by one bear that out."""
        shape = len(times), rates.shape[-1]
        try:
            raw = np.asarray(self.function(times[:, None].copy(), np.atleast_2d(rates).copy()))
            whole = np.broadcast_to(raw, shape).astype(float, casting="same_kind", copy=False)
        except Exception:
            return None
        self._count(1, whole.size)
        if raw.ndim < 2 or len(raw) < len(times):  # the times were reduced to one, as by np.all
            return None
        stride = len(times) // CHECKED_ROWS if self._takes_columns is None else len(times)
        for row in range(stride // 2, len(times), stride):
            alone = self._row(float(times[row]), rates if rates.ndim == 1 else rates[row])
            if not np.all((np.abs(whole[row] - alone) <= 1e-12 * np.abs(alone)) | ~np.isfinite(alone)):
                return None
        return whole
