"""A process whose drift and volatility are the user's own functions, of which nothing may be assumed."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from pdesolver import features
from pdesolver.checks import Array
from pdesolver.features import Panels, Timing, known, weighted
from pdesolver.functions import RateFunction
from pdesolver.models.processes.natural_bounds import natural_bound
from pdesolver.models.processes.process import Process

# Every day is sampled at these distances from the start, which are 20 bp apart near it and reach to 25%.
PROBES = 0.02 * np.sinh(np.linspace(-3.2, 3.2, 65))
# Every basis point is sampled at this many times a year, up to the most, and within as many features in time.
TIMES_A_YEAR, MAX_TIMES = 12, 48
POINTWISE_SHARE = 4  # a function written for one rate at a time gets this many times fewer of both
FURTHEST = 1.0  # from the start, at which features are sought
INSIDE = 1e-12  # where a function has no value on a bound, it is read this far inside
CHUNK = 4096  # times in one table, which keeps it in the cache
REMEDY = "Make it finite there, or bound the model with lower= or upper=."


class UserProcess(Process):
    """dx = drift(t, x) dt + volatility(t, x) dW, between `lower` and `upper`."""

    def __init__(
        self, drift: Callable[..., Any], volatility: Callable[..., Any], start: float, lower: float, upper: float
    ) -> None:
        self.functions = RateFunction("drift", drift, REMEDY), RateFunction("volatility", volatility, REMEDY)
        self.start, self.lower, self.upper = start, lower, upper
        self._timings: dict[float, Timing] = {}
        self._panels: dict[float, Panels] = {}
        self._supports: dict[float, tuple[float, float]] = {}

    @cached_property
    def _probes(self) -> Array:
        probes = self.start + PROBES
        inside = probes[(self.lower < probes) & (probes < self.upper)]
        low, high = probes[[0, -1]].clip(self.lower, self.upper).tolist()
        return inside if len(inside) > 8 else np.linspace(low, high, 18)[1:-1]

    @cached_property
    def _changing(self) -> list[RateFunction]:
        return [function for function in self.functions if not function.is_steady(self._probes)]

    @property
    def stepped(self) -> bool:
        return not self._changing

    def coefficients(self, times: Array, states: Array) -> tuple[Array, Array]:
        drift, volatility = (self._table(function, times, states) for function in self.functions)
        return np.array(drift, order="C"), np.square(volatility, order="C")

    def _table(self, function: RateFunction, times: Array, states: Array) -> Array:
        table = function.table(times, states)
        if np.isfinite(table).all():
            return table
        states = states + INSIDE * np.sign(self.start - states) * ~np.isfinite(table)
        return function.require(times, states, function.table(times, states))

    def timing(self, horizon: float) -> Timing:
        if horizon not in self._timings:
            timings = [self._function_timing(function, horizon) for function in self._changing]
            self._timings[horizon] = features.joint_timing(timings)
        return self._timings[horizon]

    def _function_timing(self, function: RateFunction, horizon: float) -> Timing:
        sizes = np.abs(known(function.table(np.linspace(0, horizon, 7), self._probes))).max(axis=0)
        some = slice(None, None, POINTWISE_SHARE if function.pointwise else 1)
        # Each probe counts by its own size, so that a huge value at one hides nothing at another.
        probes, weights = self._probes[some], (_unrelated(len(sizes)) / (sizes + 1e-3))[some]

        def summary(times: Array) -> Array:
            chunks = (times[first : first + CHUNK] for first in range(0, len(times), CHUNK))
            return np.concatenate([weighted(function.table(chunk, probes), weights) for chunk in chunks])

        return features.timing(summary, horizon, function.affordable_rows(len(probes)))

    def _sample_times(self, horizon: float) -> Array:
        """Times that between them show every shape that the functions take."""
        if self.stepped:
            return np.zeros(1)
        most = MAX_TIMES // (POINTWISE_SHARE if any(function.pointwise for function in self.functions) else 1)
        count = min(max(math.ceil(TIMES_A_YEAR * horizon), 8), most)
        knots = np.array([0.0, *self.breaks(horizon), horizon])
        middles = (knots[1:] + knots[:-1]) / 2
        # An odd stride, so that it meets both the pulses and the gaps of a long train of them.
        return np.union1d((np.arange(count) + 0.5) * horizon / count, middles[:: len(middles) // most | 1])

    def _tables(self, times: Array, states: Array) -> list[Array]:
        """The drift and the volatility, with NaN where they have no value, and one row if they ignore the time."""
        return [each.table(times if each in self._changing else times[:1], states) for each in self.functions]

    def support(self, horizon: float) -> tuple[float, float]:
        if horizon not in self._supports:
            times = self._sample_times(horizon)
            lower, upper = (
                natural_bound(lambda states: self._tables(times, states), self.start, named, side)
                for named, side in ((self.lower, -1), (self.upper, 1))
            )
            self._supports[horizon] = (lower, upper) if lower < upper else (lower, self.upper)
        return self._supports[horizon]

    def panels(self, low: float, high: float, horizon: float) -> Panels:
        times, (lower, upper) = self._sample_times(horizon), self.support(horizon)

        def summary(states: Array) -> Array:
            drift, volatility = self._tables(times, states)
            # A variance of 1e-4 moves a price about as much as a drift of 1e-2.
            return weighted(drift.T, _unrelated(len(drift))) + 73 * weighted(
                np.square(volatility.T), _unrelated(len(volatility))
            )

        # What happens within a basis point of a bound is the boundary's own behaviour, which the mesh is built for.
        margin = min(features.BASIS_POINT, (upper - lower) / 100)
        lowest, highest = max(lower + margin, self.start - FURTHEST), min(upper - margin, self.start + FURTHEST)
        low, high = min(max(low, lowest), highest - margin), max(min(high, highest), lowest + margin)
        if found := self._panels.get(horizon):
            if found.low <= low and high <= found.high:
                return found
            # A domain that has had to grow once tends to grow again.
            low, high = lowest if low < found.low else found.low, highest if high > found.high else found.high
        self._panels[horizon] = features.resolve(summary, features.basis_points(low, high, self.start), unit=0.01)
        return self._panels[horizon]


def _unrelated(count: int) -> Array:
    """Weights that add up to about 1, and under which no two features are likely to cancel."""
    return np.asarray((0.5 + np.arange(1, count + 1) * 0.6180339887 % 1) / count)
