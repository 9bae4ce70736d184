"""A first look at a process with no formula: the path of its drift, and the variance about that."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pdesolver.checks import Array
from pdesolver.errors import InputError
from pdesolver.models.processes.process import Process

NARROWEST = 1e-10  # a state that spreads less than this is as good as certain
# The mesh follows a drift that carries the state this many deviations, or the second if that would sweep a feature of
# the coefficients across the nodes.
FAR, FAR_PAST_FEATURES = 4, 40
# A fork in the drift is sought this far from the start, and counts unless the drift keeps the state from it this well.
FORK_DISTANCES, FORK_ODDS = np.geomspace(1e-12, 1e-2, 34), 15.0


class MomentPath(NamedTuple):
    """The path of the drift alone and the variance about it, at `times`. `speed` is the drift's steepest slope.

    If the drift pushes away from the start on both sides, `fork` is the distance within which noise decides the side.
    """

    times: Array
    means: Array
    variances: Array
    noises: Array
    speed: float
    fork: float

    @property
    def deviation(self) -> float:
        return max(math.sqrt(self.variances.max()), NARROWEST)

    def drifts_away(self, process: Process) -> bool:
        """Whether the drift dwarfs the volatility, well clear of any boundary, so that the mesh should follow it."""
        horizon, travel = float(self.times[-1]), float(np.ptp(self.means)) / self.deviation
        lower, upper = process.support(horizon)
        room = np.minimum(self.means - lower, upper - self.means)
        if travel <= FAR or math.isfinite(self.fork) or (room < 6.5 * np.sqrt(self.variances)).any():
            return False
        return travel > FAR_PAST_FEATURES or not self.meets_features(process)

    def meets_features(self, process: Process) -> bool:
        low, high = self.means.min() - 6 * self.deviation, self.means.max() + 6 * self.deviation
        panels = process.panels(low, high, float(self.times[-1]))
        return bool(panels and (panels.scales < min(self.deviation, (high - low) / 64) / 4 + 1e-12).any())


def moment_path(process: Process, times: Array) -> MomentPath:
    """Step the drift with its local slope, which is stable however fast the reversion.

    The variance feels the slope across the state's whole spread. So it levels off where the drift turns back, even if
    the path sits on a point from which the drift pushes away.
    """
    process.check(float(times[-1]))
    lower, upper = process.support(float(times[-1]))
    rows, speed = [(process.start, 0.0, 0.0)], 0.0
    for start, end in pairwise(times.tolist()):
        mean, variance, noise = rows[-1]
        middle, length, nudge = np.array([(start + end) / 2]), end - start, 1e-6 + 1e-4 * abs(mean)
        below, above, spread = max(mean - nudge, lower), min(mean + nudge, upper), math.sqrt(3 * variance)
        low, high = max(below - spread, (below + lower) / 2), min(above + spread, (above + upper) / 2)
        drift, rates = (
            row[0].tolist() for row in process.coefficients(middle, np.array([below, mean, above, low, high]))
        )
        slope, across = (drift[2] - drift[0]) / (above - below), (drift[4] - drift[3]) / (high - low)
        # A spike in the drift that is narrower than the spread hardly moves the mean, even if that lands on it.
        push = sorted([drift[1], *drift[3:]])[1] if spread else drift[1]
        moved = min(max(mean + push * _duration(slope, length), lower), upper)
        if abs(moved) > 1e6 or variance > 1e12:
            raise InputError(f"The rate explodes by {end:.4g} years; check the sign and size of the model's drift.")
        rate = max(rates[1] + (rates[4] - rates[3]) / (high - low) * (moved - mean) / 2, rates[1] / 2)
        decay = math.exp(min(across * length, 2.0))
        variance = variance * decay * decay + rate * _duration(across, length) * (1 + decay) / 2
        rows.append((moved, variance, noise + rate * length))
        if lower < moved < upper and (spread or not rate):  # at first there is no spread to tell a jump from a slope
            speed = max(speed, min(abs(slope), 4 * abs(across)))
    means, variances, noises = np.array(rows).T
    return MomentPath(times, means, variances, noises, speed, _fork(process, float(times[1]) / 2, lower, upper))


def _fork(process: Process, time: float, lower: float, upper: float) -> float:
    room = min(process.start - lower, upper - process.start, 2 * FORK_DISTANCES[-1]) / 2
    distances = FORK_DISTANCES[: FORK_DISTANCES.searchsorted(room)]
    if not len(distances):
        return math.inf
    offsets = np.concatenate([-distances, distances])
    drift, variance = (table[0] for table in process.coefficients(np.array([time]), process.start + offsets))
    # The odds against noise carrying the state this far upstream are about exp(2 * |push|).
    pushes = (drift * offsets / np.maximum(variance, 1e-300)).reshape(2, -1)
    forked = (pushes.min(axis=0) > 0.5) & (np.maximum.accumulate(-pushes.min(axis=0)) < FORK_ODDS)
    return float(distances[forked.argmax()]) if forked.any() and variance.any() else math.inf


def _duration(slope: float, length: float) -> float:
    """What a constant push adds up to over a step, under a drift of this slope."""
    growth = min(slope * length, 2.0)
    return length * (math.expm1(growth) / growth if growth else 1.0)
