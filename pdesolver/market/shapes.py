"""The shapes that a curve can take. Each gives the integral of the forward rate, -ln P(t), and the rate itself."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from pdesolver.checks import Array
from pdesolver.market.times import SAME_TIME

FOR_EVER = 2.0**40  # years


class Shape(Protocol):
    def integral(self, times: Array) -> Array: ...

    def forward(self, times: Array) -> Array: ...


class Pieces:
    """A polynomial from each knot to the next, and a straight line after the last."""

    def __init__(self, knots: Array, coefficients: Array) -> None:
        self.knots, self.coefficients = knots, coefficients

    def integral(self, times: Array) -> Array:
        piece = self.knots.searchsorted(times, "right") - 1
        return _horner(self.coefficients.take(piece, axis=1), times - self.knots[piece])

    def forward(self, times: Array) -> Array:
        piece = self.knots.searchsorted(times + SAME_TIME, "right") - 1
        slopes = self.coefficients[1:] * np.arange(1, len(self.coefficients))[:, None]
        return _horner(slopes.take(piece, axis=1), times - self.knots[piece])


def _horner(coefficients: Array, offsets: Array) -> Array:
    result: Array = coefficients[-1]
    for coefficient in coefficients[-2::-1]:
        result = result * offsets + coefficient
    return result


class LogLinear:
    """A flat forward rate from each knot to the next. The last goes on for ever."""

    def __init__(self, knots: list[float], integrals: list[float]) -> None:
        rate = (integrals[-1] - integrals[-2]) / (knots[-1] - knots[-2])
        self.knots = np.array([*knots, knots[-1] + FOR_EVER])
        self.integrals = np.array([*integrals, integrals[-1] + FOR_EVER * rate])

    def integral(self, times: Array) -> Array:
        integrals: Array = np.interp(times, self.knots, self.integrals)
        return integrals

    def forward(self, times: Array) -> Array:
        after = self.knots[:-2].searchsorted(times + SAME_TIME, "right")
        rates: Array = (self.integrals[after] - self.integrals[after - 1]) / (self.knots[after] - self.knots[after - 1])
        return rates


def linear_zero(times: list[float], values: list[float]) -> Pieces:
    knots, integrals = np.array([times, values])
    zeros = integrals[1:] / knots[1:]
    zeros = np.append(zeros[0], zeros)
    slopes = np.diff(zeros) / np.diff(knots)
    forwards = zeros + knots * np.append(slopes, slopes[-1])
    return Pieces(knots, np.array([integrals, forwards, np.append(slopes, 0.0)]))


def monotone_cubic(times: list[float], values: list[float]) -> Shape:
    """A continuous forward rate that keeps the sign of each interval's average (Fritsch and Butland's slopes)."""
    if len(times) == 2:
        return LogLinear(times, values)
    knots, integrals = np.array([times, values])
    lengths = np.diff(knots)
    averages = np.diff(integrals) / lengths
    before, after = averages[:-1], averages[1:]
    weight = (2 * lengths[1:] + lengths[:-1]) / (3 * (lengths[1:] + lengths[:-1]))
    inner = np.zeros(len(before))
    np.divide(before * after, weight * after + (1 - weight) * before, out=inner, where=before * after > 0)
    # A flat forward rate at each end. The usual three-point ends can reach zero, which no lognormal model fits.
    forwards = np.concatenate([[(3 * averages[0] - inner[0]) / 2], inner, [(3 * averages[-1] - inner[-1]) / 2]])
    squares = (3 * averages - 2 * forwards[:-1] - forwards[1:]) / lengths
    cubes = (forwards[:-1] + forwards[1:] - 2 * averages) / lengths**2
    return Pieces(knots, np.array([integrals, forwards, np.append(squares, 0.0), np.append(cubes, 0.0)]))


INTERPOLATIONS: dict[str, Callable[[list[float], list[float]], Shape]] = {
    "log-linear": LogLinear,
    "linear-zero": linear_zero,
    "monotone-cubic": monotone_cubic,
}


@dataclass(frozen=True)
class Svensson:
    """The forward rate beta0 + (beta1 + beta2 t/tau1) exp(-t/tau1) + beta3 (t/tau2) exp(-t/tau2)."""

    beta0: float
    beta1: float
    beta2: float
    beta3: float
    tau1: float
    tau2: float

    def integral(self, times: Array) -> Array:
        first, second = times / self.tau1, times / self.tau2
        slope = -self.tau1 * np.expm1(-first)
        humps = slope - times * np.exp(-first), -self.tau2 * np.expm1(-second) - times * np.exp(-second)
        return self.beta0 * times + self.beta1 * slope + self.beta2 * humps[0] + self.beta3 * humps[1]

    def forward(self, times: Array) -> Array:
        first, second = times / self.tau1, times / self.tau2
        return self.beta0 + (self.beta1 + self.beta2 * first) * np.exp(-first) + self.beta3 * second * np.exp(-second)


@dataclass(frozen=True)
class Simple:
    """One rate of simple interest to every maturity."""

    rate: float

    def integral(self, times: Array) -> Array:
        return np.log1p(self.rate * times)

    def forward(self, times: Array) -> Array:
        return self.rate / (1 + self.rate * times)


class Sum(NamedTuple):
    first: Shape
    second: Shape

    def integral(self, times: Array) -> Array:
        return self.first.integral(times) + self.second.integral(times)

    def forward(self, times: Array) -> Array:
        return self.first.forward(times) + self.second.forward(times)
