"""How far a state travels when no formula says: a rough path of its mean and variance, then a coarse solve."""

import math
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pdesolver.checks import Array
from pdesolver.errors import InputError
from pdesolver.fd import forward, operator, stepping
from pdesolver.fd.mesh import Axis, Mesh
from pdesolver.features import Panels
from pdesolver.models import odes
from pdesolver.models.dynamics import Dynamics
from pdesolver.models.processes import Process
from pdesolver.pricing.coefficients import on_nodes
from pdesolver.pricing.reach import NEGLIGIBLE, Reach
from pdesolver.pricing.time_plan import Steps

NARROWEST = 1e-10  # a state that spreads less than this is as good as certain
# The mesh follows a drift that carries the state this many deviations, or the second if that would sweep a feature of
# the coefficients across the nodes.
FAR, FAR_PAST_FEATURES = 4, 40
# A fork in the drift is sought this far from the start, and counts unless the drift keeps the state from it this well.
FORK_DISTANCES, FORK_ODDS = np.geomspace(1e-12, 1e-2, 34), 15.0
MOST_SLOPES = 4000  # that the path may take between two knots; a drift that flips sign along it would never end


class Sketch(NamedTuple):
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


def sketch(process: Process, times: Array) -> Sketch:
    """Step the drift with its local slope, which is stable however fast the reversion.

    The variance feels the slope across the state's whole spread. So it levels off where the drift turns back, even if
    the path sits on a point from which the drift pushes away.
    """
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
    return Sketch(times, means, variances, noises, speed, _fork(process, float(times[1]) / 2, lower, upper))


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


class NoPath(InputError):
    """The drift has no path that can be followed."""


class Followed(Process):
    """A process less the path of its own drift, so that it stays near zero."""

    def __init__(self, process: Process, horizon: float) -> None:
        self.process, (self.lower, self.upper) = process, process.support(horizon)
        self.knots = np.array([0.0, *sorted(process.breaks(horizon)), horizon])
        self.functions, self.pieces, state = process.functions, [], np.array([process.start])
        for start, end in pairwise(self.knots):
            self._slopes = -200 * (end - start)
            self.pieces.append(odes.integrate(self._slope, start, end, state, dense=True))
            state = self.pieces[-1](end)

    def _slope(self, time: float, state: Array) -> Array:
        self._slopes += 1
        if self._slopes > MOST_SLOPES:
            raise NoPath(f"The drift flips its sign along the rate's path, by {time:.4g} years; smooth it there.")
        drift = self.process.coefficients(np.array([time]), state.clip(self.lower, self.upper))[0][0]
        stopped = ((state <= self.lower) & (drift < 0)) | ((state >= self.upper) & (drift > 0))
        return np.where(stopped, 0.0, drift)

    def path(self, times: Array) -> Array:
        places, result = self.knots[1:-1].searchsorted(times), np.empty(len(times))
        for place in np.unique(places):
            result[places == place] = self.pieces[place](times[places == place])[0]
        return result

    def coefficients(self, times: Array, states: Array) -> tuple[Array, Array]:
        rates = self.path(times)[:, None] + np.append(states, 0.0)
        drift, variance = self.process.coefficients(times, rates.clip(self.lower, self.upper))
        return drift[:, :-1] - drift[:, -1:], np.ascontiguousarray(variance[:, :-1])

    @property
    def stepped(self) -> bool:
        return False


def following(dynamics: Dynamics, horizon: float) -> Dynamics:
    process = Followed(dynamics.process, horizon)
    return replace(dynamics, process=process, level=process.path)


def explore(process: Process, rough: Sketch, pilot: Steps, steps: Steps, breadth: float) -> Reach:
    """The reach on the layers of `steps`, with its ends from solves on `pilot`, widened until nothing gets out."""
    horizon, negligible, panels = float(rough.times[-1]), NEGLIGIBLE**breadth, None
    axis = Axis(*process.support(horizon))
    means = np.zeros_like(rough.means) if isinstance(process, Followed) else rough.means
    deviations = np.sqrt(rough.variances)
    spreads = (axis.coordinate(means + deviations) - axis.coordinate(means - deviations)) / 2
    centres = axis.coordinate(means)
    noises = np.append(0.0, (np.diff(rough.noises) * (spreads / np.maximum(deviations, 1e-150))[1:] ** 2).cumsum())
    width = max(float(spreads.max()), float(np.ptp(centres)) / 4, NARROWEST)
    focus = (
        8 * float(np.ptp(axis.coordinate(process.start + np.array([-0.5, 0.5]) * rough.fork)))
        if math.isfinite(rough.fork)
        else math.inf
    )
    margins = np.full(2, 14 * math.sqrt(breadth) * rough.deviation)
    for _ in range(12):
        ends = axis.coordinate(np.array([means.min() - margins[0], means.max() + margins[1]]))
        mesh = Mesh.covering(
            axis, centres[0], min(width, focus), min(ends[0], centres[0] - width), ends[1], 0.06 / breadth**1.5
        )
        nodes = mesh.nodes(mesh.cells)
        panels = process.panels(float(nodes[0]), float(nodes[-1]), horizon)
        tails = _tails(process, nodes, panels, pilot, means.min() - 8 * rough.deviation)
        inside = np.array([nodes[0] - axis.lower, axis.upper - nodes[-1]]) > 1e-3 * (nodes[[1, -1]] - nodes[[0, -2]])
        leaks = np.where(inside, tails[:, 2], 0.0)
        if (leaks <= negligible).all():
            break
        margins[leaks > negligible] *= 4
    kept = [max(int((tail > negligible).argmax()) - 1, 0) for tail in tails]
    low, high = axis.coordinate(nodes[[kept[0], -1 - kept[1]]])
    duration = min(horizon, 1 / max(rough.speed, 1e-9))
    smooth = width / (duration * max(rough.deviation, float(np.ptp(means)) / 4))
    centres, variances, noises = (np.interp(steps.times, rough.times, row) for row in (centres, spreads**2, noises))
    return Reach(axis, centres, variances, noises, low, high, smooth, 10 * float(leaks.sum()), panels, focus)


def _tails(process: Process, nodes: Array, panels: Panels | None, pilot: Steps, lowest: float) -> Array:
    """The most that lies beyond each node at any time, from the bottom and from the top, by its share in a price.

    The scheme is implicit and exponentially fitted, so it is never negative and errs on the side of fat tails.
    Growth at negative rates would overwhelm those, so no rate counts as below `lowest`.
    """
    table, times = pilot.table.copy(), pilot.middles
    if process.stepped and not process.breaks(float(pilot.times[-1])):
        table[:, stepping.COEFFICIENTS], times = 0, times[:1]
    drift, variance, _ = on_nodes(process, times, nodes, panels)
    cells = np.diff(nodes)
    upwind = np.abs(drift) * np.where(drift > 0, np.append(cells, cells[-1]), np.append(cells[0], cells)) + 1e-300
    with np.errstate(all="ignore"):
        variance = np.where(variance > 0, upwind / np.tanh(upwind / variance), upwind * (drift != 0))
    work, halves = operator.workspace(nodes, False), np.array([pilot.spans, np.ones(len(pilot.spans))])
    # Discounting between steps would hide a high rate that diffuses back faster than it discounts.
    work[operator.DRAIN], work[operator.LEVEL] = np.maximum(nodes, 0.0), np.clip(nodes, min(lowest, 0.0), 0.0)
    count = len(pilot.table)
    bonds = np.ones((count + 1, 1, len(nodes)))
    for step in reversed(range(count)):
        bonds[step] = bonds[step + 1]
        stepping.roll_back(bonds[step], step, step + 1, work, drift, variance, table, halves)
    prices = np.zeros((count + 1, len(nodes)))
    prices[0, np.abs(nodes - process.start).argmin()] = 1.0
    with np.errstate(all="ignore"):
        for step in range(count):
            discounts = np.exp(-pilot.spans[2 * step] * work[operator.LEVEL])
            prices[step + 1] = prices[step] * discounts
            forward.diffuse(prices[step + 1], step, work, drift, variance, table)
            prices[step + 1] *= discounts
        shares = np.abs(prices) * np.maximum(bonds[:, 0], 1.0) * np.maximum(np.abs(nodes) * pilot.times[-1], 1.0)
        shares /= np.minimum(prices.sum(axis=1, keepdims=True), 1.0).clip(1e-3)
    if not np.isfinite(shares).all():
        raise InputError(
            "Under this model the rate falls so far below zero that bond prices overflow; "
            "bound it with lower=, or check the size of the volatility."
        )
    return np.array([shares.cumsum(axis=1).max(axis=0), shares[:, ::-1].cumsum(axis=1).max(axis=0)])
