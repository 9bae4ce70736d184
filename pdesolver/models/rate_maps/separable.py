"""Rate maps of the form offset(t) + scale(t) g(x), which the grids fit in compiled code."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from pdesolver.checks import Array, Integers
from pdesolver.errors import InputError
from pdesolver.market import Curve
from pdesolver.models.rate_maps.fitting import Basis, Discounting, FittedRates, StatePrices
from pdesolver.models.rate_maps.general import GAUSS_WEIGHTS, RateMap, Steepness

NOTHING = np.empty(0)
MAX_EXPONENT = 60.0  # a rate of exp(60) discounts any step to nothing, and its fourth power still fits a float


class _Separable(RateMap):
    separable: ClassVar[bool] = True

    @abstractmethod
    def _displacements(self, forwards: Array, means: Array) -> Array:
        """Those at which the mean short rate is each of these, given the mean of g under the state prices."""

    @abstractmethod
    def _mean_rates(self, displacements: Array, means: Array) -> Array:
        """The inverse of that."""

    def growths(self, edges: Array, spans: Array, integrals: Array) -> Array:
        """For `StatePrices.match`. `integrals` are those of the forward rate that is finally repriced."""
        return NOTHING

    def _fit(self, grid: StatePrices, edges: Array, spans: Array) -> FittedRates:
        discounting, curve = self._discounting(edges, spans), self.offset_curve or self.curve
        assert curve
        integrals = curve.shape.integral(edges)
        means = grid.match(discounting, self.growths(edges, spans, integrals), np.exp(-integrals[1:]))
        if means is None:
            return super()._fit(grid, edges, spans)

        def terms(layers: Integers, times: Array) -> tuple[Array, Array]:
            own = self.curve
            found = self._displacements(own.shape.forward(times), means[layers]) if own else self.known(times)
            return curve.shape.forward(times) - self._mean_rates(found, means[layers]), found

        return FittedRates(discounting, self.table, terms)


@dataclass(frozen=True)
class Additive(_Separable):
    """r = displacement(t) + x. Fitting it to a curve only multiplies each half-step's discount by a factor."""

    linear: ClassVar[bool] = True

    def rate(self, arguments: Array) -> Array:
        return arguments

    def bounds(self, lowest: float, highest: float) -> tuple[float, float]:
        return (-math.inf, math.inf) if self.curve or self.offset_curve or self.path else (lowest, highest)

    def argument_at(self, rates: Array) -> Array:
        return rates

    def rough_rates(self, states: Array, start: float, horizon: float) -> Array:
        return states  # a displacement is the same factor in every path's discount

    def steepness(self, horizon: float, deviation: float) -> Steepness:
        return Steepness(1.0, 1.0)

    def _discounting(self, edges: Array, spans: Array) -> Discounting:
        known = np.exp(-spans * (GAUSS_WEIGHTS @ self._known_within(edges, spans))) if self.path else None
        return Discounting(Basis(self.table), spans, np.ones(len(spans)) if known is None else known)

    def _displacements(self, forwards: Array, means: Array) -> Array:
        return forwards - means

    def _mean_rates(self, displacements: Array, means: Array) -> Array:
        return displacements + means


@dataclass(frozen=True)
class Exponential(_Separable):
    """r = exp(displacement(t) + x) - shift. Each half-step's scale is exp(displacement) times its length."""

    shift: float = 0.0

    def rate(self, arguments: Array) -> Array:
        return _exponential(arguments) - self.shift

    def bounds(self, lowest: float, highest: float) -> tuple[float, float]:
        return -math.inf if self.offset_curve else 0 - self.shift, math.inf

    def argument_at(self, rates: Array) -> Array:
        return np.asarray(np.log(np.maximum(rates + self.shift, 1e-300)))

    def steepness(self, horizon: float, deviation: float) -> Steepness:
        return Steepness(0.0, 0.0, smooth=1.0)

    def _discounting(self, edges: Array, spans: Array) -> Discounting:
        scales = spans * (GAUSS_WEIGHTS @ np.exp(self._known_within(edges, spans))) if self.path else spans.copy()
        factors = np.exp(self.shift * spans) if self.shift else np.ones(len(spans))
        return Discounting(EXPONENTIAL, scales, factors, positive=True)

    def _displacements(self, forwards: Array, means: Array) -> Array:
        return np.log(np.maximum((forwards + self.shift) / means, 1e-300))

    def _mean_rates(self, displacements: Array, means: Array) -> Array:
        return np.exp(displacements) * means - self.shift

    def growths(self, edges: Array, spans: Array, integrals: Array) -> Array:
        if not self.curve:
            return NOTHING
        integrals = self.curve.shape.integral(edges) if self.offset_curve else integrals
        growths = integrals[1:] - integrals[:-1] + self.shift * spans
        return growths if growths.min() > 1e-9 else self._checked(self.curve, growths, edges, spans)

    def _checked(self, curve: Curve, growths: Array, edges: Array, spans: Array) -> Array:
        """The growths, which must be above zero. Over a very short span their difference was all rounding."""
        forwards = curve.shape.forward(edges[:-1] + spans / 2)
        growths = np.where(spans < 1e-6, (forwards + self.shift) * spans, growths)
        unfit = (growths <= 1e-13 * spans) & (spans > 0)
        if unfit.any():
            first = int(unfit.argmax())
            last = first + int(np.append(~unfit[first:] & (spans[first:] > 0), True).argmax())
            floor = max(-float(forwards[unfit].min()), self.shift)
            raise InputError(
                f"The forward rate from {edges[first]:.4g} to {edges[last]:.4g} years falls to "
                f"{forwards[first:last].min():.4%}, but a lognormal rate with shift={self.shift:g} stays above "
                f"{0 - self.shift:.4%}. Give a shift above {floor:.4g}, "
                f"such as shift={math.ceil(100 * floor + 1) / 100:g}."
            )
        return growths


def _exponential(arguments: Array) -> Array:
    return np.asarray(np.exp(np.minimum(arguments, MAX_EXPONENT)))


EXPONENTIAL = Basis(lambda times, arguments: _exponential(arguments))
