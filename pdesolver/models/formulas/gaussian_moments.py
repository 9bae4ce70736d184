"""The exact law of dx = a(t) (b(t) - x) dt + sigma(t) dW, jointly with its integral."""

import math
from typing import NamedTuple

import numpy as np

from pdesolver.checks import Array
from pdesolver.models.formulas import odes
from pdesolver.models.parameters import TimeFunction, joint_breaks

_SERIES = [(-1) ** n * (2**n - 2) / math.factorial(n + 1) for n in range(17, 1, -1)]


class Moments(NamedTuple):
    """Over a span that starts at x, the end is decay x + push, and the integral is duration x + area, plus noise."""

    decay: Array
    duration: Array
    push: Array
    area: Array
    variance: Array
    covariance: Array
    area_variance: Array

    def then(self, later: "Moments") -> "Moments":
        carried = self.covariance + later.duration * self.variance
        return Moments(
            self.decay * later.decay,
            self.duration + self.decay * later.duration,
            later.decay * self.push + later.push,
            self.area + later.duration * self.push + later.area,
            later.decay**2 * self.variance + later.variance,
            later.decay * carried + later.covariance,
            self.area_variance + later.duration * (self.covariance + carried) + later.area_variance,
        )


def average_decay(z: Array) -> Array:
    """(1 - exp(-z)) / z, with no loss of digits near zero."""
    safe = np.where(z == 0, 1e-300, z)
    return np.asarray(-np.expm1(-safe) / safe)


def constant_moments(a: Array, b: Array, sigma: Array, span: Array) -> Moments:
    z = a * span
    once, twice = average_decay(z), average_decay(2 * z)
    small = np.abs(z) < 0.3
    cubic = np.where(small, np.polyval(_SERIES, z), (1 - 2 * once + twice) / np.where(small, 1.0, z) ** 2)
    duration, rate = span * once, sigma**2
    return Moments(
        np.exp(-z),
        duration,
        b * z * once,
        b * (span - duration),
        rate * span * twice,
        rate * duration**2 / 2,
        rate * span**3 * cubic,
    )


def moments(a: TimeFunction, b: TimeFunction, sigma: TimeFunction, start: float, ends: Array) -> Moments:
    """The moments from `start` to each of `ends`."""
    parameters = a, b, sigma
    horizon = float(ends.max(initial=start))
    knots = np.array([start, *(time for time in joint_breaks(parameters, horizon) if time > start)])
    if not all(parameter.stepped for parameter in parameters):
        knots = np.union1d(knots, np.linspace(start, horizon, 64, endpoint=False))
    if len(knots) == 1:
        return smooth_moments(parameters, np.full(ends.shape, start), ends)
    piece = np.maximum(knots.searchsorted(ends, "left") - 1, 0)
    spans = np.array(smooth_moments(parameters, np.append(knots[:-1], knots[piece]), np.append(knots[1:], ends)))
    totals = [Moments(*[1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0])]  # type: ignore[arg-type]
    for span in spans[:, : len(knots) - 1].T.tolist():
        totals.append(totals[-1].then(Moments(*span)))
    return Moments(*np.array(totals)[piece].T).then(Moments(*spans[:, len(knots) - 1 :]))


def smooth_moments(parameters: tuple[TimeFunction, TimeFunction, TimeFunction], starts: Array, ends: Array) -> Moments:
    """The moments over many spans at once, none of which holds a break."""
    spans = ends - starts
    if all(parameter.stepped for parameter in parameters):
        a, b, sigma = (parameter.at(starts) for parameter in parameters)
        return constant_moments(a, b, sigma, spans)

    def slope(fraction: float, flat: Array) -> Array:
        a, b, sigma = (parameter.at(starts + spans * min(max(fraction, 1e-9), 1 - 1e-9)) for parameter in parameters)
        decay, _, push, _, variance, covariance, _ = flat.reshape(7, -1)
        rates = -a * decay, decay, a * (b - push), push, sigma**2 - 2 * a * variance, variance - a * covariance
        return np.ravel(np.array([*rates, 2 * covariance]) * spans)

    state = np.zeros((7, len(spans)))
    state[0] = 1
    return Moments(*odes.integrate(slope, 0.0, 1.0, state.ravel()).reshape(7, -1))
