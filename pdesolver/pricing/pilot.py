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
from pdesolver.models import odes
from pdesolver.models.dynamics import Dynamics
from pdesolver.models.processes import Process
from pdesolver.pricing.reach import Reach
from pdesolver.pricing.time_plan import Steps

NEGLIGIBLE = 1e-13
NARROWEST = 1e-10  # a state that spreads less than this is as good as certain


class Sketch(NamedTuple):
    """The path of the drift alone and the variance about it, at `times`. `speed` is the drift's steepest slope."""

    times: Array
    means: Array
    variances: Array
    noises: Array
    speed: float

    @property
    def deviation(self) -> float:
        return max(math.sqrt(self.variances.max()), NARROWEST)

    def drifts_away(self, lower: float, upper: float) -> bool:
        """Whether the drift dwarfs the volatility, well clear of any boundary, so that the mesh should follow it."""
        room = np.minimum(self.means - lower, upper - self.means)
        return bool(np.ptp(self.means) > 4 * self.deviation and (room >= 6.5 * np.sqrt(self.variances)).all())


def sketch(process: Process, times: Array) -> Sketch:
    """Step the drift with its local slope, which is stable however fast the reversion."""
    lower, upper = process.support(float(times[-1]))
    rows, speed = [(process.start, 0.0, 0.0)], 0.0
    for start, end in pairwise(times.tolist()):
        mean, variance, noise = rows[-1]
        middle, length, nudge = np.array([(start + end) / 2]), end - start, 1e-6 + 1e-4 * abs(mean)
        near = np.array([max(mean - nudge, lower), mean, min(mean + nudge, upper)])
        drift, rates = (values[0].tolist() for values in process.coefficients(middle, near))
        slope = (drift[2] - drift[0]) / (near[2] - near[0])
        growth = min(slope * length, 2.0)
        duration = length * (math.expm1(growth) / growth if growth else 1.0)
        moved = min(max(mean + drift[1] * duration, lower), upper)
        if abs(moved) > 1e6 or variance > 1e12:
            raise InputError(f"The rate explodes by {end:.4g} years; check the sign and size of the model's drift.")
        rate = max(rates[1] + (rates[2] - rates[0]) / (near[2] - near[0]) * (moved - mean) / 2, rates[1] / 2)
        spread = variance * math.exp(2 * growth) + rate * duration * (1 + math.exp(growth)) / 2
        rows.append((moved, spread, noise + rate * length))
        speed = max(speed, abs(slope) if lower < moved < upper else 0.0)
    means, variances, noises = np.array(rows).T
    return Sketch(times, means, variances, noises, speed)


class Followed(Process):
    """A process less the path of its own drift, so that it stays near zero."""

    def __init__(self, process: Process, horizon: float) -> None:
        self.process, (self.lower, self.upper) = process, process.support(horizon)
        self.knots = np.array([0.0, *sorted(process.breaks(horizon)), horizon])
        self.pieces, state = [], np.array([process.start])
        for start, end in pairwise(self.knots):
            self.pieces.append(odes.integrate(self._slope, start, end, state, dense=True))
            state = self.pieces[-1](end)

    def _slope(self, time: float, state: Array) -> Array:
        return np.asarray(self.process.coefficients(np.array([time]), state.clip(self.lower, self.upper))[0][0])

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


def explore(process: Process, rough: Sketch, pilot: Steps, steps: Steps) -> Reach:
    """The reach on the layers of `steps`, with its ends from solves on `pilot`, widened until nothing gets out."""
    axis = Axis(*process.support(float(rough.times[-1])))
    means = np.zeros_like(rough.means) if isinstance(process, Followed) else rough.means
    deviations = np.sqrt(rough.variances)
    spreads = (axis.coordinate(means + deviations) - axis.coordinate(means - deviations)) / 2
    centres = axis.coordinate(means)
    noises = np.append(0.0, (np.diff(rough.noises) * (spreads / np.maximum(deviations, 1e-150))[1:] ** 2).cumsum())
    width = max(float(spreads.max()), float(np.ptp(centres)) / 4, NARROWEST)
    margins = np.full(2, 14 * rough.deviation)
    for _ in range(12):
        ends = axis.coordinate(np.array([means.min() - margins[0], means.max() + margins[1]]))
        mesh = Mesh.covering(axis, centres[0], width, min(ends[0], centres[0] - width), ends[1], 0.06)
        nodes = mesh.nodes(mesh.cells)
        tails = _tails(process, nodes, pilot, means.min() - 8 * rough.deviation)
        inside = np.array([nodes[0] - axis.lower, axis.upper - nodes[-1]]) > 1e-3 * (nodes[[1, -1]] - nodes[[0, -2]])
        leaks = np.where(inside, tails[:, 2], 0.0)
        if (leaks <= NEGLIGIBLE).all():
            break
        margins[leaks > NEGLIGIBLE] *= 4
    kept = [max(int((tail > NEGLIGIBLE).argmax()) - 1, 0) for tail in tails]
    low, high = axis.coordinate(nodes[[kept[0], -1 - kept[1]]])
    duration = min(float(rough.times[-1]), 1 / max(rough.speed, 1e-9))
    smooth = width / (duration * max(rough.deviation, float(np.ptp(means)) / 4))
    centres, variances, noises = (np.interp(steps.times, rough.times, row) for row in (centres, spreads**2, noises))
    return Reach(axis, centres, variances, noises, low, high, smooth, 10 * float(leaks.sum()))


def _tails(process: Process, nodes: Array, pilot: Steps, lowest: float) -> Array:
    """The most that lies beyond each node at any time, from the bottom and from the top, by its share in a price.

    The scheme is implicit and upwind, so it is never negative and errs on the side of fat tails. Growth at
    negative rates would overwhelm those, so no rate counts as below `lowest`.
    """
    drift, variance = process.coefficients(pilot.middles, nodes)
    variance = variance + np.abs(drift) * np.gradient(nodes)
    work, halves = operator.workspace(nodes, False), np.array([pilot.spans, np.ones(len(pilot.spans))])
    # Discounting between steps would hide a high rate that diffuses back faster than it discounts.
    work[operator.DRAIN], work[operator.LEVEL] = np.maximum(nodes, 0.0), np.clip(nodes, min(lowest, 0.0), 0.0)
    count = len(pilot.table)
    bonds = np.ones((count + 1, 1, len(nodes)))
    for step in reversed(range(count)):
        bonds[step] = bonds[step + 1]
        stepping.roll_back(bonds[step], step, step + 1, work, drift, variance, pilot.table, halves)
    prices = np.zeros((count + 1, len(nodes)))
    prices[0, np.abs(nodes - process.start).argmin()] = 1.0
    with np.errstate(all="ignore"):
        for step in range(count):
            discounts = np.exp(-pilot.spans[2 * step] * work[operator.LEVEL])
            prices[step + 1] = prices[step] * discounts
            forward.diffuse(prices[step + 1], step, work, drift, variance, pilot.table)
            prices[step + 1] *= discounts
        shares = np.abs(prices) * np.maximum(bonds[:, 0], 1.0) * np.maximum(np.abs(nodes) * pilot.times[-1], 1.0)
        shares /= np.minimum(prices.sum(axis=1, keepdims=True), 1.0).clip(1e-3)
    if not np.isfinite(shares).all():
        raise InputError(
            "Under this model the rate falls so far below zero that bond prices overflow; "
            "bound it with lower=, or check the size of the volatility."
        )
    return np.array([shares.cumsum(axis=1).max(axis=0), shares[:, ::-1].cumsum(axis=1).max(axis=0)])
