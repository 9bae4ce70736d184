"""Where a model's own functions are rough, in time and in the state. Nothing may be assumed of them."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from pdesolver import features
from pdesolver.checks import Array
from pdesolver.features import Panels, Timing, known, weighted
from pdesolver.models.parameters import joint_breaks
from pdesolver.models.user_functions.calling import UserFunction

# Every day is sampled at these distances from the start, which are 20 bp apart near it and reach to 25%.
PROBES = 0.02 * np.sinh(np.linspace(-3.2, 3.2, 65))
# Every basis point is sampled at this many times a year, up to the most, and within as many features in time.
TIMES_A_YEAR, MAX_TIMES = 12, 48
POINTWISE_SHARE = 4  # a function written for one rate at a time gets this many times fewer of both
FURTHEST = 1.0  # from the start, at which features are sought
CHUNK = 4096  # times in one table, which keeps it in the cache
SAME_BREAK = 1e-8  # in years: a jump that is found this near to a parameter's step is that step


class Survey:
    """Of `functions` of a state that starts at `start`, and stays from `lower` to `upper`.

    `comparable` turns their tables into ones that move a price about alike.
    """

    def __init__(
        self,
        functions: Sequence[UserFunction],
        start: float,
        lower: float,
        upper: float,
        comparable: Callable[[list[Array]], list[Array]] = list,
    ) -> None:
        self.functions, self.start, self.lower, self.upper = functions, start, lower, upper
        self.steps, self._comparable = [step for function in functions for step in function.steps], comparable
        self._timings: dict[float, Timing] = {}
        self._panels: dict[float, Panels] = {}

    @cached_property
    def _probes(self) -> Array:
        probes = self.start + PROBES
        inside = probes[(self.lower < probes) & (probes < self.upper)]
        low, high = probes[[0, -1]].clip(self.lower, self.upper).tolist()
        return inside if len(inside) > 8 else np.linspace(low, high, 18)[1:-1]

    @cached_property
    def changing(self) -> list[UserFunction]:
        """Those that read the time themselves."""
        return [function for function in self.functions if not function.is_stepped(self._probes)]

    def timing(self, horizon: float) -> Timing:
        if horizon not in self._timings:
            found = features.joint_timing([self._function_timing(function, horizon) for function in self.changing])
            if breaks := joint_breaks(self.steps, horizon):
                others = [knot for knot in found.knots if np.abs(np.subtract(breaks, knot)).min() > SAME_BREAK]
                found = found._replace(knots=sorted(breaks + others))
            self._timings[horizon] = found
        return self._timings[horizon]

    def _function_timing(self, function: UserFunction, horizon: float) -> Timing:
        sizes = np.abs(known(function.table(np.linspace(0, horizon, 7), self._probes))).max(axis=0)
        some = slice(None, None, POINTWISE_SHARE if function.pointwise else 1)
        # Each probe counts by its own size, so that a huge value at one hides nothing at another.
        probes, weights = self._probes[some], (_unrelated(len(sizes)) / (sizes + 1e-3))[some]

        def summary(times: Array) -> Array:
            chunks = (times[first : first + CHUNK] for first in range(0, len(times), CHUNK))
            return np.concatenate([weighted(function.table(chunk, probes), weights) for chunk in chunks])

        return features.timing(summary, horizon, function.affordable_rows(len(probes)))

    def sample_times(self, horizon: float) -> Array:
        """Times that between them show every shape that the functions take."""
        if not (self.changing or self.steps):
            return np.zeros(1)
        knots = np.array([0.0, *self.timing(horizon).knots, horizon])
        middles = (knots[1:] + knots[:-1]) / 2
        if not self.changing:
            return np.asarray(middles)
        most = MAX_TIMES // (POINTWISE_SHARE if any(function.pointwise for function in self.functions) else 1)
        count = min(max(math.ceil(TIMES_A_YEAR * horizon), 8), most)
        # An odd stride, so that it meets both the pulses and the gaps of a long train of them.
        return np.union1d((np.arange(count) + 0.5) * horizon / count, middles[:: len(middles) // most | 1])

    def tables(self, times: Array, states: Array) -> list[Array]:
        """The functions, with NaN where they have no value, and one row if they ignore the time."""
        return [
            each.table(times if each.steps or each in self.changing else times[:1], states) for each in self.functions
        ]

    def panels(self, low: float, high: float, horizon: float, support: tuple[float, float]) -> Panels:
        times, (lower, upper) = self.sample_times(horizon), support

        def summary(states: Array) -> Array:
            tables = self._comparable(self.tables(times, states))
            return np.asarray(sum(weighted(table.T, _unrelated(len(table))) for table in tables))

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
