"""Nodes evenly spaced in y, the integral of dx over the volatility, in which the noise is the same everywhere."""

import math

import numpy as np
from scipy.interpolate import PchipInterpolator

from pdesolver.checks import Array
from pdesolver.models.processes.process import Process
from pdesolver.pricing.engine.domain.moment_path import NARROWEST
from pdesolver.pricing.engine.domain.normal import Domain

CELLS = 1024  # in the table of y
TIMES = 16  # at which the volatility's shape is read, and the state's whereabouts
# Where the volatility all but vanishes the nodes would crowd without end, so it counts as at least a floor. That is the
# least under which the domain is at most this many deviations of a Brownian motion across. A normal one is 15.
WIDEST = 80.0
MIN_CELLS = 8


class Profile:
    """One shape of the volatility serves the whole life, and `scales` gives its size at each time.

    Any nodes give the right limit, so a shape that changes only lowers the order. The domain is taken `reach` times
    as far as it goes. `walls` are the values of y at which it meets the process's own bounds.
    """

    def __init__(self, process: Process, domain: Domain, times: Array, reach: float) -> None:
        self._axis = axis = domain.axis
        centre, deviations = float(domain.centres[0]), np.sqrt(domain.variances)
        width = max(float(deviations.max()), NARROWEST)
        floor, ceiling = (float(axis.coordinate(end)) if math.isfinite(end) else end for end in axis)
        low = max(centre - reach * max(centre - domain.low, width), floor)
        high = min(centre + reach * max(domain.high - centre, width), ceiling)
        below, above = math.asinh((low - centre) / width), math.asinh((high - centre) / width)
        points = centre + width * np.sinh(np.linspace(below, above, CELLS + 1))
        points[[0, -1]] = low, high

        some = np.unique(np.linspace(0, len(times) - 2, TIMES).astype(np.int64))
        usual = domain.centres[some + 1] + np.outer([-0.5, 0.5], deviations[some + 1])
        self._probes = axis.state(usual.clip(points[1], points[-2]).ravel())
        states = np.append(axis.state((points[1:] + points[:-1]) / 2), self._probes)
        shape = process.coefficients((times[some] + times[some + 1]) / 2, states)[1].mean(axis=0)
        cells, volatilities = np.diff(axis.state(points)), np.sqrt(shape[:CELLS])
        least = _floor(cells, volatilities, WIDEST * math.sqrt(times[-1]))
        self._usual, self._floored = float(shape[CELLS:].mean()), float(shape[CELLS:].mean()) + least**2

        y = np.append(0.0, (cells / np.hypot(volatilities, least)).cumsum())
        kept = np.append(True, np.diff(y) > 1e-13 * y[-1])
        self._points, self.length = PchipInterpolator(y[kept], points[kept]), float(y[-1])
        self.walls = [end for end, met in ((0.0, low == floor), (self.length, high == ceiling)) if met]
        self._start = process.start, _inverse(self._points, centre, float(np.interp(centre, points, y)))
        self.ends = np.where([low == floor, high == ceiling], axis, axis.state(points[[0, -1]]))

    def scales(self, process: Process, times: Array) -> tuple[Array, Array]:
        """The variance of y a year where the state usually is: as the nodes should be spaced for it, and as it is."""
        variances = process.coefficients(times, self._probes)[1].mean(axis=1)
        return (variances + (self._floored - self._usual)) / self._floored, variances / self._floored

    def nodes(self, spacing: float) -> Array:
        """They stand on any walls, or else on the start. An end that is merely cut off is a node too."""
        spacing = min(spacing, self.length / MIN_CELLS)
        if len(self.walls) == 2:
            spacing = self.length / round(self.length / spacing)
        start, anchor = self._start[0], self.walls[0] if self.walls else self._start[1]
        first, last = math.ceil(0.5 - anchor / spacing), math.floor((self.length - anchor) / spacing - 0.5)
        inner = self._axis.state(self._points(anchor + spacing * np.arange(first, last + 1)))
        if not self.walls and first <= 0 <= last:
            inner[-first] = start
        return np.unique(np.concatenate([self.ends, inner.clip(*self.ends)]))


def _floor(cells: Array, volatilities: Array, widest: float) -> float:
    floors = cells.sum() / widest * 2.0 ** -np.arange(0, 40, 0.5)
    lengths = (cells / np.hypot(volatilities, floors[:, None])).sum(axis=1)
    return float(floors[max(int(lengths.searchsorted(widest)) - 1, 0)])


def _inverse(function: PchipInterpolator, value: float, guess: float) -> float:
    slope = float(function(guess, 1))
    return guess + (value - float(function(guess))) / slope if slope else guess
