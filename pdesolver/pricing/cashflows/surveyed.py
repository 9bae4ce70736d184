"""A user's payoff, with what the surveys of it have found. All the grids of one price share that."""

import math

import numpy as np

from pdesolver import features
from pdesolver.checks import Array
from pdesolver.features import Panels, Timing
from pdesolver.functions import RateFunction
from pdesolver.instruments.timeline import Payoff

# The survey in time reads every day at rates this far apart, so that a band one basis point wide holds several.
DAILY_SPACING = 0.25e-4
# It reads no more than this many values in all, which take about a second. Beyond that the rates are further apart.
MAX_VALUES, MAX_POINTWISE_VALUES = 3e8, 6e6
CHUNK = 200_000  # values in one table
# A barrier that moves crosses one sampled rate after another. So many crossings are located, and more count as noise.
MAX_CROSSINGS = 32
MARGIN = 0.2  # of its range, at each end: a survey in the rate then serves the other grids too
ROUND_SECONDS = 6e-5  # what a round of the search adds to the function's `work`


class SurveyedPayoff:
    """`lowest` and `highest` are the extremes of all the values that it has given."""

    def __init__(self, name: str, payoff: Payoff) -> None:
        self.function, self.lowest, self.highest = RateFunction(name, payoff), 0.0, 0.0
        self.steady = False
        self.composed: tuple[object, Panels] | None = None  # a rate map, and the panels of this function after it
        self._panels: dict[float, Panels] = {}
        self._latest: Panels | None = None

    def __call__(self, time: float, rates: Array) -> Array:
        return self._noted(self.function(time, rates))

    def table(self, times: Array, rates: Array) -> Array:
        return self._noted(self.function.require(times, rates, self.function.table(times, rates)))

    def _noted(self, values: Array) -> Array:
        self.lowest, self.highest = float(values.min(initial=self.lowest)), float(values.max(initial=self.highest))
        return values

    def panels(self, time: float, low: float, high: float, centre: float) -> Panels:
        """Where it is rough at this time, from the rate `low` to `high` at least."""
        key = 0.0 if self.steady else time
        known = self._panels.get(key)
        if known and known.low <= low and high <= known.high:
            return known
        guess = self._latest if self._latest and self._latest.low <= low and high <= self._latest.high else None
        low, high = guess[:2] if guess else (low - MARGIN * (high - low), high + MARGIN * (high - low))
        times = np.array([time])

        def values(rates: Array) -> Array:
            self.function.work += ROUND_SECONDS
            return features.known(self.function.table(times, rates)[0])

        found = features.resolve(values, features.basis_points(low, high, centre), unit=1.0, guess=guess)
        self._panels[key] = self._latest = found
        return found

    def note_if_steady(self, low: float, high: float, centre: float) -> Array:
        """Find out whether one survey in the rate serves for all times. Returns the rates that were tried."""
        rates = features.samples(features.basis_points(low, high, centre))
        self.steady = self.function.is_steady(rates)
        return rates

    def timing(self, horizon: float, low: float, high: float, centre: float) -> Timing:
        """When it changes, at any rate from `low` to `high`."""
        rates, times = self.note_if_steady(low, high, centre), features.days(horizon)
        if self.steady:
            return features.NO_TIMING
        sizes = np.abs(features.known(self.function.table(times[:: len(times) // 4], rates))).max(axis=0)
        times = features.samples(times)
        most = MAX_POINTWISE_VALUES if self.function.pointwise else MAX_VALUES
        spacing = max(DAILY_SPACING, features.BASIS_POINT * len(rates) * len(times) / most)
        probes = features.samples(features.basis_points(low, high, centre, spacing))[1:]
        # The weights vary, so that a band that moves shows, and discount a payoff's growth, so that its tail hides
        # nothing.
        weights = np.exp(np.sin(300 * probes) / 2) / np.maximum(np.interp(probes, rates, sizes), 1.0)
        # The second sum gives alternate rates opposite signs, and so sees only single rates being crossed.
        both = np.array([weights, weights * (-1) ** np.arange(len(probes))]).T

        def sums(times: Array) -> Array:
            chunks = np.array_split(times, math.ceil(len(times) / max(CHUNK // len(probes), 16)))
            return np.concatenate([features.weighted(self.function.table(chunk, probes), both) for chunk in chunks])

        surveyed = sums(times)
        noise = 1.5 * float(np.sort(np.abs(np.diff(surveyed[:, 1])))[-MAX_CROSSINGS])
        max_samples = self.function.affordable_rows(len(probes))
        return features.timing(lambda times: sums(times)[:, 0], horizon, max_samples, noise, surveyed[:, 0])
