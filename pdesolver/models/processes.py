"""The one-factor state processes that models are built on."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from pdesolver.checks import Array
from pdesolver.errors import InputError
from pdesolver.features import Panels, Timing
from pdesolver.functions import RateFunction
from pdesolver.models.gaussian_moments import Moments, average_decay, moments, smooth_moments
from pdesolver.models.noise import Noise
from pdesolver.models.parameters import Term, terms_timing


class Process:
    """dx = drift(t, x) dt + sqrt(variance(t, x)) dW from `start`. One with more `factors` has no `coefficients`."""

    start = 0.0
    factors = 1
    has_mesh = True  # whether the PDE can be solved for it
    normal = False  # whether `joint_law` gives its law
    exact_steps = False  # whether `advance` draws from the exact transition
    terms: Sequence[Term] = ()
    functions: Sequence[RateFunction] = ()  # the user's own, of the time and the state

    def coefficients(self, times: Array, states: Array) -> tuple[Array, Array]:
        """The drift and the variance, a row for each time. `states` is one row for all times, or one for each."""
        raise NotImplementedError

    def support(self, horizon: float) -> tuple[float, float]:
        """The lowest and highest state that can be reached by `horizon`."""
        return -math.inf, math.inf

    @property
    def is_one_number(self) -> bool:
        """Whether the state lies on a line, as a matrix does not, however small."""
        return self.factors == 1 and self.has_mesh

    @property
    def stepped(self) -> bool:
        """Whether the coefficients change with time at the breaks only."""
        return all(term.stepped for term in self.terms)

    def timing(self, horizon: float) -> Timing:
        return terms_timing(self.terms, horizon)

    def breaks(self, horizon: float) -> list[float]:
        return self.timing(horizon).knots

    def panels(self, low: float, high: float, horizon: float) -> Panels | None:
        """Where the coefficients are rough between these states, if they may be."""
        return None

    def speed(self, horizon: float) -> float:
        """About how fast the state reverts, a year."""
        lower, upper = self.support(horizon)
        near = np.array(
            [max(self.start - 1e-3, (self.start + lower) / 2), min(self.start + 1e-3, (self.start + upper) / 2)]
        )
        drift = self.coefficients(np.linspace(0, horizon, 16, endpoint=False), near)[0]
        return float(np.abs(np.diff(drift)).max() / np.ptp(near))

    def joint_law(self, starts: Array, ends: Array) -> tuple[Array, Array, Array]:
        """Over spans with no break: each factor's decay and duration, and their covariance with the integral last."""
        raise NotImplementedError

    def initial(self, paths: int) -> Array:
        return np.full(paths, self.start)

    def observe(self, states: Array) -> Array:
        """The number that the short rate is a function of, on each path."""
        return states

    def advance(self, states: Array, time: float, length: float, noise: Noise) -> Array:
        """A step drawn from the exact transition, if the process has `exact_steps`."""
        raise NotImplementedError

    def remains(self, jumps: Array, time: float, spans: Array, noise: Noise) -> Array:
        """What these jumps still add to the state after these spans, under the parameters at `time`."""
        raise NotImplementedError


class OrnsteinUhlenbeck(Process):
    """dx = -a x dt + sigma dW from zero."""

    normal = exact_steps = True

    def __init__(self, a: Term, sigma: Term) -> None:
        self.a, self.sigma = self.terms = a, sigma

    def coefficients(self, times: Array, states: Array) -> tuple[Array, Array]:
        drift = -self.a.at(times)[:, None] * states
        variance = np.empty_like(drift)
        variance[:] = self.sigma.at(times)[:, None] ** 2
        return drift, variance

    def moments(self, start: float, ends: Array) -> Moments:
        return moments(self.a, Term("b", 0.0), self.sigma, start, ends)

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
        law = smooth_moments((self.a, Term("b", 0.0), self.sigma), starts, ends)
        covariances = np.array([[law.variance, law.covariance], [law.covariance, law.area_variance]])
        return law.decay[:, None], law.duration[:, None], covariances.transpose(2, 0, 1)

    def advance(self, states: Array, time: float, length: float, noise: Noise) -> Array:
        a, sigma = (term.at(np.array([time + length / 2])) for term in self.terms)
        deviation = sigma * np.sqrt(length * average_decay(2 * a * length))
        return np.asarray(np.exp(-a * length) * states + deviation * noise.normals()[0])

    def remains(self, jumps: Array, time: float, spans: Array, noise: Noise) -> Array:
        return np.asarray(jumps * np.exp(-self.a.at(np.array([time])) * spans))


class PowerLaw(Process):
    """dx = a (b - x) dt + sigma x^beta dW, which stays at or above zero unless beta is zero."""

    def __init__(self, start: float, a: Term, b: Term, sigma: Term, beta: float) -> None:
        self.start, self.beta = start, beta
        self.a, self.b, self.sigma = self.terms = a, b, sigma

    def support(self, horizon: float) -> tuple[float, float]:
        return 0.0 if self.beta else -math.inf, math.inf

    def parameters(self, times: Array) -> tuple[Array, Array, Array]:
        a, b, sigma = self.a.at(times), self.b.at(times), self.sigma.at(times)
        if self.beta and (a * b < 0).any():
            index = np.argmin(a * b)
            raise InputError(
                f"a is {a[index]:g} and b is {b[index]:g} at {times[index]:g} years, which would push the rate "
                "below zero; give a * b >= 0, or use Shifted for negative rates."
            )
        return a, b, sigma

    def coefficients(self, times: Array, states: Array) -> tuple[Array, Array]:
        a, b, sigma = (values[:, None] for values in self.parameters(times))
        return a * (b - states), sigma**2 * np.abs(states) ** (2 * self.beta)


class SquareRoot(PowerLaw):
    """The Cox–Ingersoll–Ross process, whose exact transitions are known."""

    exact_steps = True

    def __init__(self, start: float, a: Term, b: Term, sigma: Term) -> None:
        super().__init__(start, a, b, sigma, 0.5)

    def advance(self, states: Array, time: float, length: float, noise: Noise) -> Array:
        a, b, sigma = (float(values[0]) for values in self.parameters(np.array([time + length / 2])))
        kept, duration = states * math.exp(-a * length), length * float(average_decay(np.array(a * length)))
        scale = sigma**2 * duration / 4
        if scale < 1e-40:
            return kept + a * b * duration
        return scale * noise.chi_squares(a * b * duration / scale, kept / scale)

    def remains(self, jumps: Array, time: float, spans: Array, noise: Noise) -> Array:
        # Such processes add up, so each jump starts one of its own, which has no level to revert to.
        a, _, sigma = self.parameters(np.array([time]))
        scales = np.maximum(sigma**2 * spans * average_decay(a * spans) / 4, 1e-40)
        return np.asarray(scales * noise.chi_squares(0.0, jumps * np.exp(-a * spans) / scales))


class Linear(Process):
    """The drift is c0 + c1 x, and the variance v0 + v1 x."""

    def __init__(self, start: float, terms: Sequence[Term]) -> None:
        self.start, self.terms = start, terms

    def support(self, horizon: float) -> tuple[float, float]:
        """The edge at which the variance vanishes. Raises unless the state is sure to stay on its right side."""
        times = np.union1d(np.linspace(0, horizon, 256, endpoint=False), np.add(self.breaks(horizon), 1e-9))
        c0, c1, v0, v1 = (term.at(times) for term in self.terms)
        if v0[0] + v1[0] * self.start < -1e-14 * abs(v0[0]) or (v0[v1 == 0] < 0).any():
            raise InputError("variance is negative at r0 or for all rates; give v0 and v1 with v0 + v1 r0 >= 0.")
        bounded = v1 != 0
        if not bounded.any():
            return -math.inf, math.inf
        side = np.sign(v1[bounded][0])
        # How far the edge lies toward the state. Where v1 is zero, any noise at all leaves no edge.
        edges = np.where(bounded, -v0 / np.where(bounded, np.abs(v1), 1.0), -math.inf)
        first = int(bounded.argmax())
        edges[~bounded & (v0 == 0)] = edges[first]
        finite = np.isfinite(edges)
        pushes = np.where(finite, side * c0 + c1 * np.where(finite, edges, 0.0), math.inf)
        advances = np.diff(np.maximum(edges, -1e300)) / np.diff(times)
        slack = 1e-12 + 1e-2 * np.abs(np.diff(np.minimum(pushes, 1e3)))
        wrong = (side * v1 < 0) | (pushes < -1e-14) | np.append(advances > np.minimum(pushes[1:], 1e3) + slack, False)
        if wrong.any():
            raise InputError(
                f"At {times[wrong.argmax()]:.4g} years the rate can pass r = -v0 / v1, where the variance turns "
                "negative; give a drift that keeps it away from that edge, and a variance whose edge does not close in."
            )
        edge = float(edges.min())
        return (edge, math.inf) if side > 0 else (-math.inf, -edge)

    def coefficients(self, times: Array, states: Array) -> tuple[Array, Array]:
        c0, c1, v0, v1 = (term.at(times)[:, None] for term in self.terms)
        variance = v0 + v1 * states
        return c0 + c1 * states, np.where(variance > 1e-14 * np.abs(v0), variance, 0.0)
