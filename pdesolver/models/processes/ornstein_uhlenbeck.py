"""The normal process that reverts to zero, and the mean of one that reverts elsewhere."""

import math
from itertools import pairwise

import numpy as np

from pdesolver import checks
from pdesolver.checks import Array
from pdesolver.models.formulas.gaussian_moments import Moments, average_decay, moments, smooth_moments
from pdesolver.models.parameters import Parameter, TimeFunction, parameters_timing
from pdesolver.models.processes.noise import Noise
from pdesolver.models.processes.process import Process

CHEBYSHEV = np.cos(np.pi * (np.arange(11) + 0.5) / 11)  # enough for 1e-13 over a piece that reverts by a factor e


class OrnsteinUhlenbeck(Process):
    """dx = -a x dt + sigma dW from zero."""

    start = 0.0
    normal = affine = exact_steps = True

    def __init__(self, a: TimeFunction, sigma: TimeFunction) -> None:
        self.a, self.sigma = self.parameters = a, sigma

    def coefficients(self, times: Array, states: Array) -> tuple[Array, Array]:
        drift = -self.a.at(times)[:, None] * states
        variance = np.empty_like(drift)
        variance[:] = self.sigma.at(times)[:, None] ** 2
        return drift, variance

    def moments(self, start: float, ends: Array) -> Moments:
        return moments(self.a, TimeFunction("b", 0.0), self.sigma, start, ends)

    def normal_law(self, times: Array) -> tuple[Array, Array]:
        law = self.moments(0.0, times)
        return law.variance, law.covariance

    def affine_coefficients(self, time: float) -> tuple[float, float, float, float]:
        a, sigma = (float(parameter.at(np.array([time]))[0]) for parameter in self.parameters)
        return 0.0, -a, sigma**2, 0.0

    def variance(self, time: float) -> float:
        """As `moments` gives it from today, but in plain numbers where it can: a calibration asks for it often."""
        if not self.stepped:
            return float(self.moments(0.0, np.array([time])).variance[0])
        edges, total = [0.0, *self.breaks(time), time], 0.0
        for start, end in pairwise(edges):
            a, sigma, span = self.a.step_at(start), self.sigma.step_at(start), end - start
            pull = max(2 * a * span, -700.0)
            total = total * math.exp(-pull) + sigma**2 * span * (-math.expm1(-pull) / pull if pull else 1.0)
        return total

    def durations(self, start: float, ends: Array) -> Array:
        if callable(self.a.parameter):
            return self.moments(start, ends).duration
        return (ends - start) * average_decay(self.a.parameter * (ends - start))

    def joint_law(self, starts: Array, ends: Array) -> tuple[Array, Array, Array]:
        law = smooth_moments((self.a, TimeFunction("b", 0.0), self.sigma), starts, ends)
        covariances = np.array([[law.variance, law.covariance], [law.covariance, law.area_variance]])
        return law.decay[:, None], law.duration[:, None], covariances.transpose(2, 0, 1)

    def advance(self, states: Array, time: float, length: float, noise: Noise) -> Array:
        a, sigma = (parameter.at(np.array([time + length / 2])) for parameter in self.parameters)
        deviation = sigma * np.sqrt(length * average_decay(2 * a * length))
        return np.asarray(np.exp(-a * length) * states + deviation * noise.normals()[0])

    def remains(self, jumps: Array, time: float, spans: Array, noise: Noise) -> Array:
        return np.asarray(jumps * np.exp(-self.a.at(np.array([time])) * spans))


def ornstein_uhlenbeck(a: Parameter, sigma: Parameter) -> OrnsteinUhlenbeck:
    return OrnsteinUhlenbeck(TimeFunction("a", a), TimeFunction("sigma", sigma, checks.non_negative))


def mean_path(start: float, a: TimeFunction, b: TimeFunction, times: Array) -> Array:
    """The mean of dx = a (b - x) dt + noise."""

    def exactly(times: Array) -> Array:
        law = moments(a, b, TimeFunction("sigma", 0.0), 0.0, times)
        return law.decay * start + law.push

    if a.stepped and b.stepped:
        return exactly(times)
    # Each time costs an equation of its own. For many, it is quicker to fit polynomials where the path is smooth.
    horizon = float(times.max())
    timing = parameters_timing((a, b), horizon)
    count = math.ceil(max(32, horizon * timing.pace, horizon * a.largest(horizon)))
    if len(times) < 2 * len(CHEBYSHEV) * (count + len(timing.knots)):
        return exactly(times)
    edges = np.union1d(np.linspace(0, horizon, count + 1), timing.knots)
    halves = np.diff(edges) / 2
    known = exactly((edges[:-1] + halves * (1 + CHEBYSHEV[:, None])).ravel()).reshape(len(CHEBYSHEV), -1)
    series = np.polynomial.chebyshev.chebfit(CHEBYSHEV, known, len(CHEBYSHEV) - 1)
    pieces = (edges.searchsorted(times) - 1).clip(0)
    offsets = (times - edges[pieces]) / halves[pieces] - 1
    return np.asarray(np.polynomial.chebyshev.chebval(offsets, series[:, pieces], tensor=False))
