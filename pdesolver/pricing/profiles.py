"""Exercise regions from the backward induction, and their probabilities from a forward pass."""

import numpy as np

from pdesolver.checks import Array
from pdesolver.fd import operator, stepping
from pdesolver.instruments.timeline import HOLDER, ISSUER
from pdesolver.pricing.draft import CONTRACT
from pdesolver.pricing.events import Flags
from pdesolver.pricing.exercises import Exercise
from pdesolver.pricing.induction import induct
from pdesolver.pricing.mesh_grid import MeshGrid
from pdesolver.pricing.payoffs import Payoffs
from pdesolver.pricing.problem import Problem
from pdesolver.pricing.program import Program
from pdesolver.pricing.surfaces import one_factor_layout

LEVEL = 4
# A path that is watched only at each step overshoots a boundary by this many of the step's deviations, on average,
# if the step is two implicit halves. Moving the boundary that far toward the path makes up for it.
OVERSHOOT = 1 - 8**-0.5


def profile(problem: Problem) -> Array:
    """One row for each decision: its time, its side, the boundary as a short rate, and its probability."""
    layout = one_factor_layout(problem, smoothing=True)
    grid = layout.grid(problem.dynamics, layout.level(layout.finest_within(LEVEL)))
    regions = _Regions(layout.program, grid)
    induct(layout.program, grid, observer=regions)
    if layout.program.stretches:  # Crank–Nicolson would ring at an edge that is cut afresh on every step
        grid.steps.table[:, stepping.THETA] = stepping.DAMPED
    weights, rows = grid.initial_weights(), []
    for layer in range(max(layer for layer, _ in regions.found) + 1):
        if layer:
            weights = grid.roll_forward(weights, layer - 1)
        for side in (ISSUER, HOLDER):  # the issuer has the last word
            if (layer, side) in regions.found:
                depth, margin = regions.found[layer, side]
                margin = margin if (layer - 1, side) in regions.found else 0.0  # nothing overshoots as a window opens
                share = _shares(depth + margin) if layer else np.full(grid.width, float(weights @ depth > 0))
                rows.append((grid.steps.times[layer], side, _boundary(grid, layer, depth, weights), weights @ share))
                weights = weights * (1 - share)
    table = np.array(rows)
    table[:, 3] = table[:, 3].clip(0, 1)
    return table


class _Regions:
    """For each layer and side, a depth that is above zero where the right is used and crosses zero at its edge."""

    def __init__(self, program: Program, grid: MeshGrid) -> None:
        self.program, self.grid = program, grid
        self.payoffs, self.noise = Payoffs(program, grid, False), 1e-12 * program.draft.timeline.notional
        self.found: dict[tuple[int, float], tuple[Array, Array | float]] = {}
        self.rights: list[list[Exercise]] = [[] for _ in program.times]
        for terms in (*program.draft.today, *program.draft.exercises):
            self.rights[program.event(terms.time)].append(terms)

    def event(self, event: int, values: Array) -> None:
        layer, values = int(self.grid.steps.layers[event]), values.copy()
        for terms in self.rights[event]:
            gain = self.payoffs.gain(terms, layer, values)
            values[CONTRACT] += terms.side * np.maximum(gain, 0.0)
            if (layer, terms.side) not in self.found or gain.max() > 1e6 * self.noise:
                self.found[layer, terms.side] = gain - self.noise, 0.0

    def path(self, start: int, values: Array, lower: Array, upper: Array) -> None:
        cells = np.gradient(self.grid.work[operator.STATE])
        for side, bounds in (HOLDER, lower), (ISSUER, upper):
            for row, bound in enumerate(bounds):
                length, _, coefficients = self.grid.steps.table[start + row]
                margin = OVERSHOOT * np.sqrt(self.grid.variance[int(coefficients)] * length) / cells
                depth = _depth(side * (values[row] - bound), np.abs(bound) > self.noise, self.noise)
                self.found[start + row, side] = depth, margin


def _depth(room: Array, worthwhile: Flags, noise: float) -> Array:
    """The distance, in cells, into the region where a value touches its bound.

    It leaves the bound like a parabola, so the root of the room points at the edge to within a fraction of a cell.
    """
    touching, nodes = (room <= noise) & worthwhile, np.arange(len(room))
    edges, roots = [], np.sqrt(np.maximum(np.pad(room, 3, "edge"), 0.0))
    for cell in np.flatnonzero(touching[1:] != touching[:-1]):
        free, outward = (cell + 1, 1) if touching[cell] else (cell, -1)
        near, far = roots[free + outward + 3], roots[free + 2 * outward + 3]
        edges.append(free - outward * np.clip(near / max(far - near, 1e-300) - 1, 0.01, 1.99))
    distance = np.abs(np.subtract.outer(nodes, edges)).min(axis=1, initial=1e9)
    inside = (np.searchsorted(np.sort(edges), nodes) % 2).astype(bool) ^ touching[0]
    return np.asarray(np.where(inside, distance, -distance))


def _shares(depth: Array) -> Array:
    """The part of each node's cell in which a depth that is linear there is above zero."""
    slope = np.maximum(np.abs(np.gradient(depth)), 1e-300)
    return np.asarray(np.clip(0.5 + depth.clip(-slope, slope) / slope, 0.0, 1.0))


def _boundary(grid: MeshGrid, layer: int, depth: Array, weights: Array) -> float:
    cells = np.flatnonzero((depth[1:] > 0) != (depth[:-1] > 0))
    if not len(cells):
        return np.nan
    centre = np.abs(weights) @ np.arange(len(weights)) / max(np.abs(weights).sum(), 1e-300)
    cell = cells[np.abs(cells - centre).argmin()]
    rates = grid.rates(np.array([layer]), grid.steps.times[layer : layer + 1])[0]
    return float(rates[cell] + (rates[cell + 1] - rates[cell]) * depth[cell] / (depth[cell] - depth[cell + 1]))
