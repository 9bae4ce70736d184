"""The displacement at which a rate map earns the forward rate."""

import math
from collections.abc import Callable

import numpy as np

from pdesolver.checks import Array
from pdesolver.errors import InputError
from pdesolver.market import Curve

ROOT_TOLERANCE = 1e-13  # in the rate, so that a century of steps misses the curve by no more than rounding
MAX_SECANT_STEPS = 8  # it takes two or three from the half-step before, and more only at a corner or a flat


def average_forwards(curve: Curve, edges: Array, spans: Array) -> Array:
    """The mean forward rate over each span. Over a very short one, a difference of integrals would be all rounding."""
    means = np.diff(curve.shape.integral(edges)) / np.maximum(spans, 1e-6)
    return np.asarray(np.where(spans < 1e-6, curve.shape.forward(edges[:-1] + spans / 2), means))


class DisplacementSearch:
    """Finds displacements one after another, each by the secant rule from the one before."""

    def __init__(self, name: str, rate: Callable[[Array], Array], inverse: Callable[[Array], Array]) -> None:
        """`inverse` gives about where the rising part of `rate` has given values."""
        self.name, self.rate, self.inverse, self.latest, self.slope = name, rate, inverse, 0.0, 0.0
        self.lowest, self.highest = inverse(np.array([-np.inf, np.inf])).tolist()

    def find(self, forward: float, states: Array, weights: Array, time: float, span: float) -> float:
        """The displacement at which these state prices earn the forward rate over the span, or at that instant."""

        def miss(displacement: float) -> float:
            excess = self.rate(displacement + states) - forward
            return float(weights @ np.expm1(-span * excess) / -span if span else weights @ excess)

        point, value = self.latest, miss(self.latest)
        for _ in range(MAX_SECANT_STEPS):
            if not self.slope > 0 or not self.lowest <= point + weights @ states <= self.highest:
                break
            if abs(value) <= ROOT_TOLERANCE:
                self.latest = point
                return point
            change, before = -value / self.slope, value
            point, value = point + change, miss(point + change)
            self.slope = (value - before) / change
        self.latest = self._bracketed(miss, forward, float(weights @ states), time, span)
        self.slope = (miss(self.latest + 1e-7) - miss(self.latest)) / 1e-7
        return self.latest

    def _bracketed(
        self, miss: Callable[[float], float], forward: float, mean: float, time: float, span: float
    ) -> float:
        from scipy.optimize import brentq

        guess = float(self.inverse(np.array([forward]))[0]) - mean
        # Where the map only flattens out below its minimum, the state's spread can call for a displacement below that.
        flat = bool(np.ptp(self.rate(self.lowest - np.array([0.0, 1e-3, 1.0]))) == 0)
        floor = -math.inf if flat else self.lowest - mean
        for width in (1e-4 * 4.0 ** np.arange(11)).tolist():
            low, high = max(guess - width, floor), guess + width
            if miss(low) <= 0 <= miss(high):
                return float(brentq(miss, low, high, xtol=1e-15))
        raise InputError(
            f"The forward rate from {time:.4g} to {time + span:.4g} years is {forward:.4%}, which "
            f"{self.name} cannot reach with its state spread so far; lower the volatility, "
            "or give a map whose range holds that rate."
        )
