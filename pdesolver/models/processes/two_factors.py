"""Two correlated normal factors."""

import math

import numpy as np

from pdesolver.checks import Array
from pdesolver.models.formulas import odes
from pdesolver.models.formulas.gaussian_moments import average_decay
from pdesolver.models.parameters import TimeFunction
from pdesolver.models.processes.process import Process, accumulated_law

_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(8)


class TwoFactors(Process):
    """Two Ornstein–Uhlenbeck factors from zero, with their `speeds`, volatilities and correlation."""

    start, factors = 0.0, 2
    normal = exact_steps = True

    def __init__(self, speeds: Array, sigma: TimeFunction, eta: TimeFunction, rho: float) -> None:
        self.speeds, self.parameters, self.correlations = speeds, (sigma, eta), np.array([[1.0, rho], [rho, 1.0]])
        self.constant = sigma.constant and eta.constant

    def speed(self, horizon: float) -> float:
        return float(np.abs(self.speeds).max())

    def noises(self, times: Array) -> Array:
        """The covariance a year of the factors' noise at each time."""
        volatilities = np.array([parameter.at(times) for parameter in self.parameters]).T
        return np.asarray(volatilities[:, :, None] * volatilities[:, None] * self.correlations)

    def mean_noise(self, horizon: float) -> Array:
        """About the average of `noises` up to the horizon."""
        if self.constant:
            return np.asarray(self.noises(np.zeros(1))[0])
        edges = self.edges(horizon)
        return np.tensordot(np.diff(edges) / horizon, self.noises((edges[1:] + edges[:-1]) / 2), 1)

    def edges(self, horizon: float) -> Array:
        """Times from today to the horizon, between which the noise is constant, or at least smooth and slow."""
        return np.union1d(np.linspace(0, horizon, 2 if self.stepped else 65), self.breaks(horizon))

    def durations(self, spans: Array) -> Array:
        """How much a bond's logarithm falls with each factor, along a new last axis."""
        return np.asarray(spans[..., None] * average_decay(spans[..., None] * self.speeds))

    def covariances(self, ends: Array, spans: Array) -> Array:
        """What the factors' covariance gains from the noise of each span, which leads up to each end."""
        pulls = spans[:, None, None] * np.add.outer(self.speeds, self.speeds)
        if self.constant:
            return np.asarray(self.noises(ends) * spans[:, None, None] * average_decay(pulls))
        later, earlier = np.split(self.law(np.append(ends, (ends - spans).clip(0)))[:, :2, :2], 2)
        return np.asarray(later - np.exp(-pulls) * earlier)

    def law(self, times: Array) -> Array:
        """The covariance of the factors and their integral at each time, seen from today."""
        if self.constant:
            return self.joint_law(0 * times, times)[2]
        edges = self.edges(max(float(times.max()), 1e-9))
        pieces, whole = (edges.searchsorted(times) - 1).clip(0), len(edges) - 1
        law = self.joint_law(np.append(edges[:-1], edges[pieces]), np.append(edges[1:], times))
        before, carry = accumulated_law(*(part[:whole] for part in law))[pieces], self._carry(times - edges[pieces])
        return np.asarray(carry @ before @ carry.swapaxes(1, 2) + law[2][whole:])

    def normal_law(self, times: Array) -> tuple[Array, Array]:
        covariances = self.law(times)
        return covariances[:, :2, :2].sum(axis=(1, 2)), covariances[:, 2, :2].sum(axis=1)

    def joint_law(self, starts: Array, ends: Array) -> tuple[Array, Array, Array]:
        spans = ends - starts
        total = self._under_steady_noise(starts, spans) if self.stepped else self._under_any_noise(starts, spans)
        return np.exp(-np.outer(spans, self.speeds)), self.durations(spans), total

    def _under_steady_noise(self, starts: Array, spans: Array) -> Array:
        # The printed formulas cancel as a speed goes to zero. Over a short span Gauss's rule is exact to rounding, and
        # doubling that span adds only positive terms.
        doublings = max(math.frexp(self.speed(0.0) * float(spans.max()))[1], 0)
        noises, spans = self.noises(starts + spans / 2)[:, None], spans / 2**doublings
        carried = self._carry(np.outer(spans, 1 + _POINTS) / 2)[..., :2]
        total = np.einsum("s,k,skij->sij", spans / 2, _WEIGHTS, carried @ noises @ carried.swapaxes(2, 3))
        for _ in range(doublings):
            carry = self._carry(spans)
            total, spans = total + carry @ total @ carry.swapaxes(1, 2), 2 * spans
        return np.asarray(total)

    def _under_any_noise(self, starts: Array, spans: Array) -> Array:
        def slope(fraction: float, _: Array) -> Array:
            carried = self._carry(spans * (1 - fraction))[..., :2]
            noises = self.noises(starts + spans * min(max(fraction, 1e-9), 1 - 1e-9))
            return np.ravel(carried @ noises @ carried.swapaxes(1, 2))

        means = odes.integrate(slope, 0.0, 1.0, np.zeros(9 * len(spans))).reshape(-1, 3, 3)
        return np.asarray(means * spans[:, None, None])

    def _carry(self, spans: Array) -> Array:
        """What becomes of the factors and their integral over each span, with no noise."""
        carry = np.zeros((*spans.shape, 3, 3))
        carry[..., [0, 1], [0, 1]] = np.exp(-spans[..., None] * self.speeds)
        carry[..., 2, :2], carry[..., 2, 2] = self.durations(spans), 1.0
        return carry
