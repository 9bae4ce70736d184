"""Model parameters: numbers, step functions and functions of time, behind one interface."""

import datetime
from bisect import bisect_right
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING, Any, overload

import numpy as np
from numpy.typing import ArrayLike

from pdesolver import checks
from pdesolver.checks import Array
from pdesolver.errors import InputError
from pdesolver.features import NO_TIMING, Timing, joint_timing, timing
from pdesolver.functions import evaluate
from pdesolver.market.times import (
    SAME_TIME,
    Span,
    Time,
    check_increasing,
    gap,
    spell,
    to_time,
    years,
    years_array,
)


@dataclass(frozen=True)
class Piecewise:
    """A parameter that steps: n break times and n + 1 values, each holding from its break on.

    The times are years, tenors or dates, and the values are in the parameter's own units.

    Examples
    --------
    >>> import pdesolver as ps
    >>> sigma = ps.Piecewise(["2Y", "5Y"], [0.3, 0.25, 0.18])
    >>> sigma(2)
    0.25
    """

    times: Sequence[Time]
    values: Sequence[float]

    if TYPE_CHECKING:  # what may be given is wider than what is kept

        def __init__(self, times: Iterable[Time], values: Iterable[float]) -> None: ...

    def __post_init__(self) -> None:
        times = tuple(to_time("times", time) for time in checks.listed("times", self.times))
        values = tuple(checks.number_list("values", self.values))
        if len(values) != len(times) + 1:
            raise InputError(
                f"Piecewise has {len(times)} times and {len(values)} values; give one more value than times."
            )
        for earlier, later in pairwise(times):
            if (length := gap(earlier, later)) is not None:
                check_increasing("times", [0.0, length], [earlier, later])
        checks.settle_fields(self, times=times, values=values)

    @overload
    def __call__(self, t: Span) -> float: ...  # type: ignore[overload-overlap]
    @overload
    def __call__(self, t: ArrayLike) -> Array: ...
    def __call__(self, t: Any) -> Any:
        """The value at `t` years, a number or an array."""
        breaks = np.array([years(time, None) for time in self.times])
        if type(t) is not float and np.asarray(t).dtype.kind not in "fiu":
            t = years_array("t", t, None)
        return checks.plain(np.array(self.values)[breaks.searchsorted(np.asarray(t) + SAME_TIME, "right")])


Parameter = float | Piecewise | Callable[[Any], Any]


def in_years(parameter: Any, as_of: datetime.date | None) -> Any:
    """The same parameter, with any break dates counted from the valuation date."""
    if isinstance(parameter, Piecewise) and any(isinstance(time, datetime.date) for time in parameter.times):
        return Piecewise([years(time, as_of) for time in parameter.times], parameter.values)
    return parameter


Check = Callable[[str, object], float]


def checked(name: str, parameter: Parameter, check: Check = checks.number, limit: float = np.inf) -> Parameter:
    """Check a parameter as far as can be done before its horizon is known, and warn of a value above `limit`."""
    if isinstance(parameter, Piecewise):
        checks.decimal(name, max((check(name, value) for value in parameter.values), key=abs), limit)
        return parameter
    if callable(parameter):
        TimeFunction(name, parameter, check).at(np.zeros(1))
        return parameter
    if checks.is_list(parameter):
        raise InputError(f"{name} is the list {parameter!r}; for a stepped value give Piecewise(times, values).")
    return checks.decimal(name, check(name, parameter), limit)


def constants(a: Parameter, b: Parameter, sigma: Parameter) -> tuple[float, float, float] | None:
    """The three, if none changes with time."""
    return None if callable(a) or callable(b) or callable(sigma) else (a, b, sigma)


def in_the_end(a: Parameter, b: Parameter, sigma: Parameter) -> tuple[float, float, float]:
    """The values that the three settle at, which decide a long rate."""
    last = []
    for name, parameter in ("a", a), ("b", b), ("sigma", sigma):
        if callable(parameter) and not isinstance(parameter, Piecewise):
            raise InputError(f"{name} is a function, whose limit is not known; use yield_curve at a long maturity.")
        last.append(parameter.values[-1] if isinstance(parameter, Piecewise) else parameter)
    speed, level, volatility = last
    if speed <= 0 and not volatility:
        raise InputError(f"a is {speed:g} and sigma is 0, so the rate reverts to nothing; use yield_curve.")
    return speed, level, volatility


class TimeFunction:
    """A parameter of any of the three kinds, as a function of time whose values are checked as they are read."""

    def __init__(self, name: str, parameter: Parameter, check: Check = checks.number) -> None:
        self.name, self.parameter, self.check = name, parameter, check
        self.constant = not callable(parameter)
        self.stepped = self.constant or isinstance(parameter, Piecewise)
        self._scanned: tuple[float, Timing] = (0.0, NO_TIMING)

    def at(self, times: Array) -> Array:
        if not callable(self.parameter):
            values = np.empty(times.shape)
            values.fill(self.parameter)  # at a third of the cost of np.full, which a price would call ten times
            return values
        if self.stepped:
            return np.asarray(self.parameter(times))
        values = evaluate(self.name, self.parameter, times)
        if values.size:
            lowest = values.argmin()
            self.check(f"{self.name}({spell(times[lowest])})", values[lowest])
        return values

    def step_at(self, time: float) -> float:
        """A stepped parameter at one time, once its breaks are in years."""
        steps: Any = self.parameter
        return float(steps if self.constant else steps.values[bisect_right(steps.times, time + SAME_TIME)])

    def timing(self, horizon: float) -> Timing:
        """What the parameter asks of a time grid that ends at `horizon`."""
        if self.constant:
            return NO_TIMING
        if isinstance(self.parameter, Piecewise):
            found = Timing([years(time, None) for time in self.parameter.times])
        else:
            if horizon > self._scanned[0]:
                self._scanned = horizon, timing(self.at, horizon)
            found = self._scanned[1]
        return found._replace(knots=[time for time in found.knots if SAME_TIME < time < horizon - SAME_TIME])

    def breaks(self, horizon: float) -> list[float]:
        """The times before `horizon` between which the parameter is smooth."""
        return self.timing(horizon).knots

    def largest(self, horizon: float) -> float:
        if not callable(self.parameter):
            return abs(self.parameter)
        return float(
            np.abs(self.at(np.append(np.linspace(0, horizon, 64, endpoint=False), self.breaks(horizon)))).max()
        )


def parameters_timing(parameters: Sequence[TimeFunction], horizon: float) -> Timing:
    return joint_timing([parameter.timing(horizon) for parameter in parameters if not parameter.constant])


def joint_breaks(parameters: Sequence[TimeFunction], horizon: float) -> list[float]:
    return parameters_timing(parameters, horizon).knots
