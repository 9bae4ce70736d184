"""The domain of a process with no formula, from coarse solves that are widened until nothing gets out."""

import math

import numpy as np

from pdesolver.checks import Array
from pdesolver.errors import InputError
from pdesolver.fd import forward, stepping
from pdesolver.fd.discounts import discounts
from pdesolver.fd.mesh import Axis, Mesh
from pdesolver.fd.operator import COEFFICIENTS, operator
from pdesolver.features import Panels
from pdesolver.models.model import Dynamics
from pdesolver.models.processes.process import Process
from pdesolver.pricing.engine.domain.coefficients import on_nodes
from pdesolver.pricing.engine.domain.moment_path import NARROWEST, MomentPath
from pdesolver.pricing.engine.domain.moving_frame import MovingFrame
from pdesolver.pricing.engine.domain.normal import Domain
from pdesolver.pricing.engine.grid import NEGLIGIBLE
from pdesolver.pricing.engine.time_grid import Steps

FORK_FOCUS = 8.0  # the mesh's dense part is at most this many times the distance within which a fork is decided


def explored_domain(dynamics: Dynamics, path: MomentPath, pilot: Steps, steps: Steps, breadth: float) -> Domain:
    """The domain on the layers of `steps`, with its ends from solves on those of `pilot`."""
    process, horizon, negligible, panels = dynamics.process, float(path.times[-1]), NEGLIGIBLE**breadth, None
    axis = Axis(*process.support(horizon))
    means = np.zeros_like(path.means) if isinstance(process, MovingFrame) else path.means
    deviations = np.sqrt(path.variances)
    spreads = (axis.coordinate(means + deviations) - axis.coordinate(means - deviations)) / 2
    centres = axis.coordinate(means)
    noises = np.append(0.0, (np.diff(path.noises) * (spreads / np.maximum(deviations, 1e-150))[1:] ** 2).cumsum())
    width = max(float(spreads.max()), float(np.ptp(centres)) / 4, NARROWEST)
    focus = math.inf
    if math.isfinite(path.fork):
        focus = FORK_FOCUS * float(np.ptp(axis.coordinate(process.start + np.array([-0.5, 0.5]) * path.fork)))
    margins = np.full(2, 14 * math.sqrt(breadth) * path.deviation)
    for _ in range(12):
        ends = axis.coordinate(np.array([means.min() - margins[0], means.max() + margins[1]]))
        mesh = Mesh.covering(
            axis, centres[0], min(width, focus), min(ends[0], centres[0] - width), ends[1], 0.06 / breadth**1.5
        )
        nodes = mesh.nodes(mesh.cells)
        panels = process.panels(float(nodes[0]), float(nodes[-1]), horizon)
        rates = dynamics.rate_map.rough_rates(
            np.append(nodes, means.min() - 8 * path.deviation), process.start, horizon
        )
        tails = _tails(process, nodes, rates[:-1], panels, pilot, float(rates[-1]))
        inside = np.array([nodes[0] - axis.lower, axis.upper - nodes[-1]]) > 1e-3 * (nodes[[1, -1]] - nodes[[0, -2]])
        leaks = np.where(inside, tails[:, 2], 0.0)
        if (leaks <= negligible).all():
            break
        margins[leaks > negligible] *= 4
    kept = [max(int((tail > negligible).argmax()) - 1, 0) for tail in tails]
    low, high = axis.coordinate(nodes[[kept[0], -1 - kept[1]]])
    duration = min(horizon, 1 / max(path.speed, 1e-9))
    smooth = width / (duration * max(path.deviation, float(np.ptp(means)) / 4))
    centres, variances, noises = (np.interp(steps.times, path.times, row) for row in (centres, spreads**2, noises))
    return Domain(axis, centres, variances, noises, low, high, smooth, 10 * float(leaks.sum()), panels, focus)


def _tails(process: Process, nodes: Array, rates: Array, panels: Panels | None, pilot: Steps, lowest: float) -> Array:
    """The most that lies beyond each node at any time, from the bottom and from the top, by its share in a price.

    The scheme is implicit and exponentially fitted, so it is never negative and errs on the side of fat tails.
    Growth at negative rates would overwhelm those, so no rate counts as below `lowest`.
    """
    table, times = pilot.table.copy(), pilot.middles
    if process.stepped and not process.breaks(float(pilot.times[-1])):
        table[:, COEFFICIENTS], times = 0, times[:1]
    drift, variance, _ = on_nodes(process, times, nodes, panels)
    cells = np.diff(nodes)
    upwind = np.abs(drift) * np.where(drift > 0, np.append(cells, cells[-1]), np.append(cells[0], cells)) + 1e-300
    with np.errstate(all="ignore"):
        variance = np.where(variance > 0, upwind / np.tanh(upwind / variance), upwind * (drift != 0))
    # Discounting between steps would hide a high rate that diffuses back faster than it discounts.
    diffusion = operator(nodes, drift, variance, table, discount_rate=np.maximum(rates, 0.0))
    below_zero = np.clip(rates, min(lowest, 0.0), 0.0)
    growth = discounts(below_zero[None], pilot.spans, np.ones(len(pilot.spans)))
    count = len(pilot.table)
    bonds = np.ones((count + 1, 1, len(nodes)))
    for step in reversed(range(count)):
        bonds[step] = bonds[step + 1]
        stepping.roll_back(bonds[step], step, step + 1, diffusion, growth)
    prices = np.zeros((count + 1, len(nodes)))
    prices[0, np.abs(nodes - process.start).argmin()] = 1.0
    with np.errstate(all="ignore"):
        for step in range(count):
            half = np.exp(-pilot.spans[2 * step] * below_zero)
            prices[step + 1] = prices[step] * half
            forward.diffuse(prices[step + 1], step, diffusion)
            prices[step + 1] *= half
        shares = np.abs(prices) * np.maximum(bonds[:, 0], 1.0) * np.maximum(np.abs(rates) * pilot.times[-1], 1.0)
        shares /= np.minimum(prices.sum(axis=1, keepdims=True), 1.0).clip(1e-3)
    if not np.isfinite(shares).all():
        raise InputError(
            "Under this model the rate falls so far below zero that bond prices overflow; "
            "bound it with lower=, or check the size of the volatility."
        )
    return np.array([shares.cumsum(axis=1).max(axis=0), shares[:, ::-1].cumsum(axis=1).max(axis=0)])
