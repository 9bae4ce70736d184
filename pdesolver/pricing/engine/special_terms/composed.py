"""A payoff as a function of the state, under a rate map that may have corners and flats, or turn back."""

import numpy as np

from pdesolver import features
from pdesolver.checks import Array, Integers
from pdesolver.features import Panels
from pdesolver.pricing.cashflows.surveyed import MARGIN, ROUND_SECONDS, SurveyedPayoff
from pdesolver.pricing.engine.grid import Grid

PROBES = 513  # states at which the map is read, to lay out a survey that is even in the rate
TERMS_SECONDS = 4e-4  # what finding the displacements adds to the payoff's `work`


class Composed:
    """It stands in for a `SurveyedPayoff` at the times of some layers, and takes states where that takes rates."""

    steady = False

    def __init__(self, payoff: SurveyedPayoff, grid: Grid, layers: Integers, times: Array) -> None:
        self.payoff, self.fitted, self.rate_map = payoff, grid.fitted, grid.dynamics.rate_map
        self.times, self.terms = times, grid.fitted.terms(layers, times)
        payoff.function.work += TERMS_SECONDS

    def _rates(self, time: float, states: Array) -> Array:
        row = int(self.times.searchsorted(time))
        offset, displacement = (each[row] for each in self.terms)
        return np.asarray(offset + self.fitted.rate(np.array([time]), displacement + states[None])[0])

    def __call__(self, time: float, states: Array) -> Array:
        return self.payoff(time, self._rates(time, states))

    def table(self, times: Array, states: Array) -> Array:
        offsets, displacements = self.terms
        return self.payoff.table(times, offsets[:, None] + self.fitted.rate(times, displacements[:, None] + states))

    def panels(self, time: float, low: float, high: float, centre: float) -> Panels:
        """`centre` is today's rate."""
        offset, displacement = (float(each[self.times.searchsorted(time)]) for each in self.terms)
        low, high, payoff = low + displacement, high + displacement, self.payoff
        # As a function of the displaced state it is often the same at all times, and one survey then serves.
        steady = payoff.steady and self.fitted.discounting.basis.steady and not offset
        known = payoff.composed[1] if payoff.composed and payoff.composed[0] == self.fitted.rate else None
        if not (steady and known and known.low <= low and high <= known.high):
            low, high = (min(low, known.low), max(high, known.high)) if steady and known else (low, high)
            known = self._survey(time, offset, low - MARGIN * (high - low), high + MARGIN * (high - low), centre)
            payoff.composed = (self.fitted.rate, known) if steady else None
        return Panels(known.low - displacement, known.high - displacement, known.cuts - displacement, *known[3:])

    def _survey(self, time: float, offset: float, low: float, high: float, centre: float) -> Panels:
        """Between two displaced states, at every basis point of the rate."""
        times, function, arguments = np.array([time]), self.payoff.function, np.linspace(low, high, PROBES)

        def rates(wanted: Array) -> Array:
            return features.known(offset + self.rate_map.tolerant(times, wanted[None])[0])

        def values(wanted: Array) -> Array:
            function.work += 3 * ROUND_SECONDS
            return features.known(function.table(times, rates(wanted))[0])

        moves = np.abs(np.diff(np.arcsinh((rates(arguments) - centre) / features.NEAR))) * features.NEAR
        distances = np.append(0.0, (moves / (features.CELLS * features.BASIS_POINT) + 32 / PROBES).cumsum())
        blocks = np.interp(np.linspace(0, distances[-1], int(distances[-1]) + 2), distances, arguments)
        return features.resolve(values, blocks, unit=1.0)
