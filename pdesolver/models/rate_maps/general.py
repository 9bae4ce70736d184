"""A rate map of any shape, which is fitted to a curve by a search for each half-step's displacement."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from typing import ClassVar, NamedTuple, Self

import numpy as np

from pdesolver import features
from pdesolver.checks import Array, Integers
from pdesolver.errors import InputError
from pdesolver.features import NO_TIMING, Panels, Timing
from pdesolver.functions import RateFunction
from pdesolver.market import Curve
from pdesolver.models.parameters import TimeFunction, parameters_timing
from pdesolver.models.rate_maps.fitting import Basis, Discounting, FittedRates, StatePrices
from pdesolver.models.rate_maps.search import Search, average_forwards

GAUSS_POINTS, GAUSS_WEIGHTS = 0.5 + np.sqrt(0.15) * np.array([-1, 0, 1]), np.array([5, 8, 5]) / 18
# Beyond this many points the forward rate's jumps are too small to be worth a layer each. They count for more in a
# payoff that reads the short rate.
MAX_CURVE_POINTS, MAX_READ_CURVE_POINTS = 200, 400
# Where the map's shape is read. The argument may be a rate in any unit, a root or a logarithm, so all scales are tried.
ARGUMENTS = 1e-5 * np.sinh(np.linspace(-21, 21, 1681))
TODAY = np.zeros(1)
HIGH_RATE = 0.25  # above the forward rate. The slope beyond it is of no account, since a bond there is worth so little


class KnownPath(NamedTuple):
    """A displacement that is given as a function `at` of an array of times, and the parameters that it comes from.

    Its `integral` from today is needed only for later bond prices by formula.
    """

    at: Callable[[Array], Array]
    parameters: Sequence[TimeFunction] = ()
    integral: Callable[[Array], Array] | None = None


class Steepness(NamedTuple):
    """What a domain's size and its cells depend on. The first two are slopes of the rate in the state.

    Discounting at a negative rate favours low states, in proportion to the slope `below_zero`. Bond prices vary with
    the state by the `usual` slope times their duration, and in any case over a distance of `smooth`.
    """

    below_zero: float
    usual: float
    smooth: float = math.inf


@dataclass(frozen=True)
class RateMap(ABC):
    """r = rate(displacement(t) + x), where x is the state. A subclass needs only `rate`.

    Parameters
    ----------
    curve : Curve, optional
        The displacement is fitted so that the model reprices this.
    path : KnownPath, optional
        The displacement, if there is no curve. With neither it is zero.
    offset_curve : Curve, optional
        A function of time is then added to r, so that the model reprices this instead.
    """

    linear: ClassVar[bool] = False  # whether r - x depends on the time alone
    separable: ClassVar[bool] = False  # whether r is offset(t) + scale(t) g(x), and so needs no table of its values

    curve: Curve | None = None
    _: KW_ONLY
    path: KnownPath | None = None
    offset_curve: Curve | None = None

    @abstractmethod
    def rate(self, arguments: Array) -> Array:
        """The short rate at each displaced state. It rises, perhaps only from its minimum on."""

    @property
    def name(self) -> str:
        """What an error calls it."""
        return type(self).__name__

    @property
    def functions(self) -> Sequence[RateFunction]:
        """The user's own."""
        return ()

    @property
    def tabulated(self) -> bool:
        """Whether every half-step needs a table of its own."""
        return not self.separable

    def table(self, times: Array, arguments: Array) -> Array:
        """`rate` at a row of arguments for each time. A map that changes with time overrides it."""
        return self.rate(arguments)

    def tolerant(self, times: Array, arguments: Array) -> Array:
        """The same where the state may never go, so with NaN where it has no value."""
        with np.errstate(all="ignore"):
            return np.asarray(self.table(times, arguments), dtype=float)

    def basis(self, horizon: float) -> Basis:
        return Basis(self.table, None if self.separable else self._panels, functions=self.functions)

    def _panels(self, low: float, high: float) -> Panels:
        """Where it is rough between these arguments. Since it rises, no feature can hide between two samples."""
        known = self._surveys[-1] if self._surveys else None
        if not (known and known.low <= low and high <= known.high):
            low, high = min(low, known.low if known else low), max(high, known.high if known else high)
            blocks = np.linspace(low - (high - low) / 3, high + (high - low) / 3, 33)
            self._surveys.append(features.resolve(lambda z: features.known(self.tolerant(TODAY, z)), blocks, unit=0.01))
        return self._surveys[-1]

    def today(self, state: float) -> float:
        if curve := self.offset_curve or self.curve:
            return float(curve.shape.forward(np.zeros(1))[0])
        return float(self.rate(self.known(np.zeros(1)) + state)[0])

    def timing(self, horizon: float) -> Timing:
        """What the parameters of a known path ask of a time grid."""
        return parameters_timing(self.path.parameters, horizon) if self.path else NO_TIMING

    def curve_points(self, horizon: float, rate_is_read: bool) -> list[float]:
        """The times at which the fit jumps, and which need a layer.

        A mere offset is a factor in every price, and so needs none unless the short rate itself is read.
        """
        bends = self.curve is not None and not self.linear
        if not (bends or rate_is_read):
            return []
        curves = (self.curve, self.offset_curve) if bends else (self.offset_curve or self.curve,)
        points = [time for curve in curves if curve for time in curve.times if time < horizon]
        return points if len(points) <= (MAX_CURVE_POINTS if bends else MAX_READ_CURVE_POINTS) else []

    def displaced(self, extra: Callable[[Array], Array]) -> Self:
        """The same map, for a state that is measured from a point that moves."""
        path = self.path or KnownPath(np.zeros_like)
        return replace(self, path=path._replace(at=lambda times: path.at(times) + extra(times), integral=None))

    def bounds(self, lowest: float, highest: float) -> tuple[float, float]:
        """Limits on the short rate at all times, if the state stays between these."""
        return -math.inf if self.offset_curve else float(self._rising[1][0]), math.inf

    def argument_at(self, rates: Array) -> Array:
        """About where the rising part of the map gives these rates."""
        arguments, values = self._rising
        return np.asarray(np.interp(rates, values, arguments))

    def rough_rates(self, states: Array, start: float, horizon: float) -> Array:
        """The short rate at these states under today's displacement, which is enough to size a domain."""
        return self.rate(states - start + self.argument_at(np.array([self.today(start)])))

    def steepness(self, horizon: float, deviation: float) -> Steepness:
        """For a normal state with this standard deviation about zero."""
        times = np.linspace(0, horizon, 17)
        centres = self.argument_at(self.curve.shape.forward(times)) if self.curve else self.known(times)
        distances = max(deviation, 1e-9) * np.array([1.0, 2.0, 4.0, 8.0])
        here, below = self.rate(centres[:, None]), self.rate(centres[:, None] - distances)
        below_zero = (np.minimum(here, 0.0) - np.minimum(below, 0.0)) / distances
        rises = np.clip(self.argument_at(here[:, 0] + HIGH_RATE) - centres, distances[0] / 100, distances[1])
        usual = (self.rate(centres + rises) - here[:, 0]) / rises
        return Steepness(float(below_zero.max(initial=0.0)), float(usual.max()))

    def offsets(self, times: Array, means: Array) -> Array:
        """If the map is `linear`: r - x at each time, given the mean of x under the state prices then."""
        curve = self.offset_curve or self.curve
        return curve.shape.forward(times) - means if curve else self.known(times)

    def unfitted(self, edges: Array, spans: Array) -> FittedRates:
        """The discounting from each of `edges` to the next, and the rates, as they are if there is no curve.

        `spans` are the differences of the edges, free of rounding.
        """
        return FittedRates(self._discounting(edges, spans), self.table, self._known_terms)

    def fit(self, grid: StatePrices, edges: Array, spans: Array) -> FittedRates:
        """The same, such that the grid reprices the curve at every edge."""
        return self._fit(grid, edges, spans) if self.curve or self.offset_curve else self.unfitted(edges, spans)

    def _discounting(self, edges: Array, spans: Array) -> Discounting:
        displacements = GAUSS_WEIGHTS @ self._known_within(edges, spans)
        return Discounting(
            self.basis(float(edges[-1])), spans, np.ones(len(spans)), edges[:-1] + spans / 2, displacements
        )

    def _fit(self, grid: StatePrices, edges: Array, spans: Array) -> FittedRates:
        discounting = RateMap._discounting(self, edges, spans) if self.separable else self._discounting(edges, spans)
        search, curve, offset_curve = (
            Search(self.name, discounting, self.argument_at, grid.nodes),
            self.curve,
            self.offset_curve,
        )
        if curve:
            forwards = average_forwards(curve, edges, spans)
            discounting = discounting._replace(table=search.fit(grid, forwards, self._fits))
        if offset_curve:
            wanted = average_forwards(offset_curve, edges, spans)
            discounting.factors[:] = np.exp(-spans * (wanted - forwards if curve else search.offsets(grid, wanted)))

        def terms(layers: Integers, times: Array) -> tuple[Array, Array]:
            """At an instant, the mean short rate under the forward measure is the forward rate."""
            if curve:
                means = curve.shape.forward(times)
                displacements = search.at_instants(layers, times, means)
            else:
                displacements = self.known(times)
                means = search.mean_rates(layers, times, displacements)
            return offset_curve.shape.forward(times) - means if offset_curve else 0 * times, displacements

        return FittedRates(discounting, self.table, terms)

    def _known_terms(self, layers: Integers, times: Array) -> tuple[Array, Array]:
        return np.zeros(len(times)), self.known(times)

    # A map lasts for one price, whose grids share what it has learnt.
    @cached_property
    def _fits(self) -> list[tuple[Array, Array]]:
        return []

    @cached_property
    def _surveys(self) -> list[Panels]:
        return []

    def known(self, times: Array) -> Array:
        """The displacement, if there is no curve."""
        return self.path.at(times) if self.path else np.zeros(len(times))

    def _known_within(self, edges: Array, spans: Array) -> Array:
        """The known displacement at Gauss's points in each span.

        It is integrated closely, since with little volatility any error here decides whether an option is exercised.
        """
        return self.known((edges[:-1] + np.outer(GAUSS_POINTS, spans)).ravel()).reshape(len(GAUSS_POINTS), -1)

    @cached_property
    def _rising(self) -> tuple[Array, Array]:
        """Arguments from the map's minimum on, and the rates there."""
        values = self.tolerant(TODAY, ARGUMENTS)
        arguments, values = ARGUMENTS[np.isfinite(values)], values[np.isfinite(values)]
        lowest = len(values) - 1 - int(values[::-1].argmin()) if len(values) else 0
        if lowest >= len(values) - 1 or (np.diff(values[lowest:]) < -1e-12 * np.abs(values[lowest + 1 :])).any():
            raise InputError(f"The rate of {self.name} must rise with its argument, from its minimum on.")
        return arguments[lowest:], values[lowest:]
