"""Exact values for rough models and payoffs. Nothing here uses the toolkit.

Each function is told where its inputs are rough, which the toolkit has to find out for itself.
"""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import optimize, sparse, special, stats
from scipy.sparse.linalg import splu

POINTS, WEIGHTS = np.polynomial.legendre.leggauss(12)


def gauss(low: float, high: float, corners: Sequence[float], pieces: int) -> tuple[np.ndarray, np.ndarray]:
    """Points and weights from `low` to `high`, on panels that meet at the corners."""
    edges = np.union1d(np.linspace(low, high, pieces + 1), [corner for corner in corners if low < corner < high])
    halves = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + halves * (1 + POINTS)).ravel(), (halves * WEIGHTS).ravel()


def graded(point: float, size: float) -> list[float]:
    """Corners that close in on a root singularity."""
    return [point, *(point + side * size * 0.3**power for power in range(22) for side in (-1, 1))]


class Normal(NamedTuple):
    """The rate's law at a time under that time's forward measure, and the discount factor."""

    discount: float
    mean: float
    deviation: float

    def value(self, payoff: Callable, corners: Sequence[float], tilt: float = 0.0) -> float:
        """`tilt` is the rate at which the payoff grows, if it is exponential."""
        centre, reach = self.mean + tilt * self.deviation**2, 10 * self.deviation
        rates, weights = gauss(centre - reach, centre + reach, corners, 20)
        density = np.exp(-(((rates - self.mean) / self.deviation) ** 2) / 2) / (self.deviation * math.sqrt(2 * math.pi))
        return self.discount * float(weights * density @ payoff(rates))


class Gaussian(NamedTuple):
    """dr = (push(t) - a r) dt + sigma(t) dW, with both functions smooth between the `knots`."""

    r0: float
    a: float
    push: Callable
    sigma: Callable
    knots: Sequence[float] = ()

    def step(self, start: float, end: float, rates):
        """The discount factor, and the mean and the deviation at the end, given the rate at the start."""
        times, weights = gauss(start, end, self.knots, 4 + int(2 * (end - start)))
        decays, durations = np.exp(-self.a * (end - times)), -np.expm1(-self.a * (end - times)) / self.a
        pushes, noises = weights * self.push(times), weights * self.sigma(times) ** 2
        decay = math.exp(-self.a * (end - start))
        discounts = np.exp(noises @ durations**2 / 2 - pushes @ durations - rates * (1 - decay) / self.a)
        return discounts, rates * decay + pushes @ decays - noises @ (decays * durations), (noises @ decays**2) ** 0.5

    def law(self, time: float) -> Normal:
        return Normal(*self.step(0.0, time, self.r0))

    def bermudan(self, payoff: Callable, corners: Sequence[float], times: Sequence[float]) -> float:
        """By exact moves from each date to the next, on panels that also meet where exercise starts to pay."""
        held = None
        for start, end in reversed(list(pairwise([0.0, *times]))):
            law, spread = self.law(end), self.step(start, end, 0.0)[2]
            low, high = law.mean - 8 * law.deviation, law.mean + 8 * law.deviation
            pieces = max(int((high - low) / min(spread, held[1] if held else spread) / 2), 16)
            edges = list(corners)
            if held:
                probes = np.union1d(gauss(low, high, corners, pieces)[0], np.add.outer(corners, [-1e-12, 1e-12]))
                edges += _crossings(lambda r, of=held[0]: payoff(r) - of(r), probes)
            rates, weights = gauss(low, high, edges, pieces)
            weights = weights * (np.maximum(payoff(rates), held[0](rates)) if held else payoff(rates))

            def value(earlier, start=start, end=end, rates=rates, weights=weights):
                discounts, means, deviation = self.step(start, end, np.atleast_1d(earlier))
                moves = np.exp(-(((rates - means[:, None]) / deviation) ** 2) / 2)
                return discounts * (moves @ weights) / (deviation * math.sqrt(2 * math.pi))

            held = value, spread
        return float(held[0](self.r0)[0])


def _crossings(gain: Callable, rates: np.ndarray) -> list[float]:
    gains = gain(rates)
    cells = np.flatnonzero((gains[1:] * gains[:-1] < 0) & (np.abs(np.diff(gains)) > 1e-13))
    return [optimize.brentq(lambda r: gain(np.array([r]))[0], rates[c], rates[c + 1], xtol=1e-13) for c in cells]


class SquareRoot(NamedTuple):
    """r = floor + x, with dx = a (b - x) dt + sigma sqrt(x) dW."""

    x0: float
    a: float
    b: float
    sigma: float
    floor: float = 0.0

    def law(self, time: float) -> "ChiSquare":
        a, b, sigma = self.a, self.b, self.sigma
        gamma = math.sqrt(a * a + 2 * sigma**2)
        growth, freedom = math.expm1(gamma * time), 4 * a * b / sigma**2
        below = (gamma + a) * growth + 2 * gamma
        log_bond = freedom / 2 * (math.log(2 * gamma / below) + (a + gamma) * time / 2) - 2 * growth / below * self.x0
        scale = sigma**2 * growth / (2 * below)
        offset = 4 * gamma**2 * (1 + growth) * self.x0 / below**2 / scale
        return ChiSquare(math.exp(log_bond - self.floor * time), self.floor, scale, freedom, offset)


class ChiSquare(NamedTuple):
    discount: float
    floor: float
    scale: float
    freedom: float
    offset: float

    @property
    def mean(self) -> float:
        return self.floor + self.scale * (self.freedom + self.offset)

    @property
    def deviation(self) -> float:
        return self.scale * math.sqrt(2 * self.freedom + 4 * self.offset)

    def value(self, payoff: Callable, corners: Sequence[float], tilt: float = 0.0) -> float:
        left = 1 - 2 * tilt * self.scale  # a tilted law is another of the same kind
        tilted = self._replace(scale=self.scale / left, offset=self.offset / left)
        high = (tilted.mean - self.floor + 12 * tilted.deviation + 70 * tilted.scale) / self.scale
        inside = [(corner - self.floor) / self.scale for corner in corners]
        first = 1e-14 * high  # the density may be infinite at zero, so the mass below this is taken as a whole
        points, weights = gauss(first, high, [*inside, *np.geomspace(first, high, 40)], 100)
        law = stats.ncx2(self.freedom, self.offset)
        rest = math.exp(-self.offset / 2) * special.gammainc(self.freedom / 2, first / 2)
        values = payoff(self.floor + self.scale * np.append(points, first))
        return self.discount * float(np.append(weights * law.pdf(points), rest) @ values)


def accrued(law: Callable, payment: Callable, corners: Callable, maturity: float, knots: Sequence[float]) -> float:
    """The value of `payment(t, r)` a year, whose corners in the rate are `corners(t)`."""
    times, weights = gauss(0.0, maturity, [*knots, *maturity * 0.4 ** np.arange(1, 28)], 8)
    return float(weights @ [law(t).value(lambda r, t=t: payment(t, r), corners(t)) for t in times.tolist()])


class Steady(NamedTuple):
    """Any diffusion whose coefficients ignore the time, between `low` and `high`, and are smooth between `corners`.

    If `low` is above zero the elements are laid out in the logarithm of the rate.
    """

    drift: Callable
    volatility: Callable
    r0: float
    low: float
    high: float
    corners: Sequence[float] = ()
    rate: Callable = np.asarray  # of the state, which the rest then speak of

    def value(self, payoff: Callable, corners: Sequence[float], time: float, barrier: float | None = None):
        """The value, and a doubt about it from a second solve. With a `barrier` above r0, 1 is paid on touching it."""
        first, second = (self._solve(payoff, corners, time, barrier, *size) for size in ((60, 12, 26), (85, 14, 30)))
        return second, abs(second - first) + 1e-11

    def _solve(self, payoff, corners, time, barrier, pieces, degree, terms) -> float:
        """Chebyshev elements that join with their slopes, and Talbot's inversion of the Laplace transform in time."""
        logarithmic, high = self.low > 0, self.high if barrier is None else barrier
        axis = np.log if logarithmic else np.asarray
        wanted = np.unique(axis([self.r0, *(c for c in (*self.corners, *corners) if self.low < c < high)]))
        even = np.linspace(axis(self.low), axis(high), pieces + 1)
        apart = np.abs(even[:, None] - wanted).min(axis=1) > 0.2 * (even[1] - even[0])
        edges = np.union1d(wanted, even[apart | (even == even[0]) | (even == even[-1])])
        unit = -np.cos(np.pi * np.arange(degree + 1) / degree)
        slope = np.polynomial.chebyshev.chebvander(unit, degree - 1) @ np.polynomial.chebyshev.chebder(
            np.eye(degree + 1)
        )
        slope = slope @ np.linalg.inv(np.polynomial.chebyshev.chebvander(unit, degree))
        count = (len(edges) - 1) * degree + 1
        operator, inner, terminal = sparse.lil_matrix((count, count)), np.zeros(count), np.zeros(count)
        for element, (start, end) in enumerate(pairwise(edges)):
            x, first = start + (end - start) * (1 + unit[1:-1]) / 2, slope * 2 / (end - start)
            rates = np.exp(x) if logarithmic else x
            drift, variance = self.drift(rates) + 0 * x, self.volatility(rates) ** 2 + 0 * x
            if logarithmic:
                drift, variance = drift / rates - variance / rates**2 / 2, variance / rates**2
            block = np.array(first)
            block[1:-1] = drift[:, None] * first[1:-1] + variance[:, None] / 2 * (first @ first)[1:-1]
            block[1:-1, 1:-1] -= np.diag(self.rate(rates))
            block[0] *= -1  # the slopes on either side of a joint add up to nothing, and an end reflects
            own = slice(element * degree, (element + 1) * degree + 1)
            operator[own, own] += block
            inner[own][1:-1], terminal[own][1:-1] = 1.0, payoff(rates)
        if barrier is not None:
            operator[count - 1, :], operator[count - 1, count - 1] = 0.0, -1.0
        angles, shift = (np.arange(terms // 2) + 0.5) * 2 * np.pi / terms, 0.05
        points = terms / time * (0.5017 * angles / np.tan(0.6407 * angles) - 0.6122 + 0.2645j * angles) + shift
        turns = 0.5017 / np.tan(0.6407 * angles) - 0.5017 * 0.6407 * angles / np.sin(0.6407 * angles) ** 2 + 0.2645j
        operator, total = operator.tocsc(), 0.0
        for point, turn in zip(points, turns, strict=True):
            source = terminal.astype(complex)
            source[-1] = 0 if barrier is None else 1 / point
            matrix = sparse.diags(point * inner) - operator
            rows = sparse.diags(1 / abs(matrix).max(axis=1).toarray().ravel())
            solved = splu((rows @ matrix).tocsc()).solve(rows @ source)
            total += (np.exp(point * time) * turn * solved[degree * int(edges.searchsorted(axis(self.r0)))]).imag
        return 2 * total / time
