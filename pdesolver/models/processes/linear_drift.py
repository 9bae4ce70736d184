"""Processes whose drift is linear in the state, and whose volatility depends on it."""

import math
from collections.abc import Sequence

import numpy as np

from pdesolver.checks import Array
from pdesolver.errors import InputError
from pdesolver.models.formulas.gaussian_moments import average_decay
from pdesolver.models.parameters import TimeFunction, constants
from pdesolver.models.processes.noise import Noise
from pdesolver.models.processes.process import Process


class PowerLaw(Process):
    """dx = a (b - x) dt + sigma x^beta dW, which stays at or above zero unless beta is zero."""

    def __init__(self, start: float, a: TimeFunction, b: TimeFunction, sigma: TimeFunction, beta: float) -> None:
        self.start, self.beta, self.affine = start, beta, beta in (0, 0.5)
        self.a, self.b, self.sigma = self.parameters = a, b, sigma

    def support(self, horizon: float) -> tuple[float, float]:
        return 0.0 if self.beta else -math.inf, math.inf

    def values_at(self, times: Array) -> tuple[Array, Array, Array]:
        a, b, sigma = self.a.at(times), self.b.at(times), self.sigma.at(times)
        if self.beta and (a * b < 0).any():
            index = np.argmin(a * b)
            raise InputError(
                f"a is {a[index]:g} and b is {b[index]:g} at {times[index]:g} years, which would push the rate "
                "below zero; give a * b >= 0, or use Shifted for negative rates."
            )
        return a, b, sigma

    def affine_coefficients(self, time: float) -> tuple[float, float, float, float]:
        a, b, sigma = (float(values[0]) for values in self.values_at(np.array([time])))
        return (a * b, -a, 0.0, sigma**2) if self.beta else (a * b, -a, sigma**2, 0.0)

    def coefficients(self, times: Array, states: Array) -> tuple[Array, Array]:
        a, b, sigma = (values[:, None] for values in self.values_at(times))
        return a * (b - states), sigma**2 * np.abs(states) ** (2 * self.beta)


class SquareRoot(PowerLaw):
    """The Cox–Ingersoll–Ross process, whose exact transitions are known."""

    exact_steps = True

    def __init__(self, start: float, a: TimeFunction, b: TimeFunction, sigma: TimeFunction) -> None:
        super().__init__(start, a, b, sigma, 0.5)

    @property
    def constants(self) -> tuple[float, float, float] | None:
        """a, b and sigma, if none changes with time."""
        return constants(self.a.parameter, self.b.parameter, self.sigma.parameter)

    def transition(self, time: float, length: float) -> tuple[float, float, float]:
        """Over a step from x the state is scale times a noncentral chi-square, of mean central + decay x.

        Returns those three, under the parameters halfway through it.
        """
        a, b, sigma = (float(values[0]) for values in self.values_at(np.array([time + length / 2])))
        duration = length * float(average_decay(np.array(a * length)))
        return sigma**2 * duration / 4, a * b * duration, math.exp(-a * length)

    def advance(self, states: Array, time: float, length: float, noise: Noise) -> Array:
        scale, central, decay = self.transition(time, length)
        if scale < 1e-40:
            return states * decay + central
        return scale * noise.chi_squares(central / scale, states * decay / scale)

    def remains(self, jumps: Array, time: float, spans: Array, noise: Noise) -> Array:
        # Such processes add up, so each jump starts one of its own, which has no level to revert to.
        a, _, sigma = self.values_at(np.array([time]))
        scales = np.maximum(sigma**2 * spans * average_decay(a * spans) / 4, 1e-40)
        return np.asarray(scales * noise.chi_squares(0.0, jumps * np.exp(-a * spans) / scales))


class Linear(Process):
    """The drift is c0 + c1 x, and the variance v0 + v1 x."""

    affine = True

    def __init__(self, start: float, parameters: Sequence[TimeFunction]) -> None:
        self.start, self.parameters = start, parameters

    def support(self, horizon: float) -> tuple[float, float]:
        """The edge at which the variance vanishes. Raises unless the state is sure to stay on its right side."""
        times = np.union1d(np.linspace(0, horizon, 256, endpoint=False), np.add(self.breaks(horizon), 1e-9))
        c0, c1, v0, v1 = (parameter.at(times) for parameter in self.parameters)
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
        c0, c1, v0, v1 = (parameter.at(times)[:, None] for parameter in self.parameters)
        variance = v0 + v1 * states
        return c0 + c1 * states, np.where(variance > 1e-14 * np.abs(v0), variance, 0.0)

    def affine_coefficients(self, time: float) -> list[float]:
        return [parameter.at(np.array([time]))[0] for parameter in self.parameters]
