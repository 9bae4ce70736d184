"""Two correlated normal factors."""

import math

import numpy as np

from pdesolver.checks import Array
from pdesolver.models.formulas.gaussian_moments import average_decay
from pdesolver.models.processes.process import Process

_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(8)


class TwoFactors(Process):
    """Two Ornstein–Uhlenbeck factors from zero, with their `speeds` and the covariance of their `noise` a year."""

    start, factors = 0.0, 2
    normal = exact_steps = True

    def __init__(self, speeds: Array, noise: Array) -> None:
        self.speeds, self.noise = speeds, noise

    def speed(self, horizon: float) -> float:
        return float(np.abs(self.speeds).max())

    def durations(self, spans: Array) -> Array:
        """How much a bond's logarithm falls with each factor, along a new last axis."""
        return np.asarray(spans[..., None] * average_decay(spans[..., None] * self.speeds))

    def covariances(self, spans: Array) -> Array:
        """Of the factors, over each span, along two new last axes."""
        spans = spans[..., None, None]
        return np.asarray(self.noise * spans * average_decay(spans * np.add.outer(self.speeds, self.speeds)))

    def joint_law(self, starts: Array, ends: Array) -> tuple[Array, Array, Array]:
        # The printed formulas cancel as a speed goes to zero. Over a short span Gauss's rule is exact to rounding, and
        # doubling that span adds only positive terms.
        doublings = max(math.frexp(self.speed(0.0) * float((ends - starts).max()))[1], 0)
        spans = (ends - starts) / 2**doublings
        carried = self._carry(np.outer(spans, 1 + _POINTS) / 2)[..., :2]
        total = np.einsum("s,k,skij->sij", spans / 2, _WEIGHTS, carried @ self.noise @ carried.swapaxes(2, 3))
        for _ in range(doublings):
            carry = self._carry(spans)
            total, spans = total + carry @ total @ carry.swapaxes(1, 2), 2 * spans
        return np.exp(-np.outer(spans, self.speeds)), self.durations(spans), total

    def _carry(self, spans: Array) -> Array:
        """What becomes of the factors and their integral over each span, with no noise."""
        carry = np.zeros((*spans.shape, 3, 3))
        carry[..., [0, 1], [0, 1]] = np.exp(-spans[..., None] * self.speeds)
        carry[..., 2, :2], carry[..., 2, 2] = self.durations(spans), 1.0
        return carry
