"""How likely each right is to be used, from a forward pass that stops in the regions of exercise."""

import numpy as np

from pdesolver.checks import Array, Flags
from pdesolver.errors import AccuracyWarning, warn
from pdesolver.fd.operator import DAMPED, THETA
from pdesolver.instruments.timeline import HOLDER, ISSUER
from pdesolver.models.processes.two_factors import TwoFactors
from pdesolver.pricing.cashflows.program import Program
from pdesolver.pricing.engine.grid import Grid, GridFamily
from pdesolver.pricing.engine.induction import induct
from pdesolver.pricing.methods.pde.mesh_grid import MeshGrid
from pdesolver.pricing.methods.pde.readings.exercise_regions import BEYOND, Region, Regions, layer_rates
from pdesolver.pricing.methods.pde.readings.surfaces import one_factor_family
from pdesolver.pricing.methods.pde.two_factor import TwoFactorGrid, plain_family
from pdesolver.pricing.problem import Problem

LEVEL, PLANE_LEVEL = 4, 2  # with one factor, and with two
# Within a window the forward steps are implicit, and so of first order. This many keep that error below 0.1%.
WINDOW_STEPS = 400
# Paths that are watched only on layers cross an edge as often as watched ones do one that is this many of a step's
# deviations further away (Broadie, Glasserman and Kou, 1997).
OVERSHOOT = 0.5826
UNLIKELY = 1e-9  # a share of the paths that says nothing of where a region lies


def profile(problem: Problem) -> Array:
    """One row for each decision: its time, its side, the boundary as a short rate, a direction, and its probability.

    The direction is positive if exercise pays above the boundary. With no boundary, it is if exercise pays at all.
    """
    family: GridFamily
    if isinstance(problem.dynamics.process, TwoFactors):
        program = Program([problem.cashflows.contract])
        family, level = plain_family(program, problem.dynamics, smoothing=True), PLANE_LEVEL
    else:
        family, level = one_factor_family(problem, smoothing=True), LEVEL
    resolution = family.level(family.finest_within(level))
    if family.program.windows:
        resolution = resolution._replace(counts=resolution.counts * -(-WINDOW_STEPS // int(resolution.counts.sum())))
    grid = family.grid(problem.dynamics, resolution)
    observer = Regions(family.program, grid)
    induct(family.program, grid, observer=observer)
    if observer.misplaced:
        warn(
            "With two factors a jump or a corner of the payoff is placed only to the nearest node, so the "
            "probabilities may be out by several points; use a one-factor model for a sharper profile.",
            AccuracyWarning,
        )
    regions, last = observer.found, len(grid.steps.table) - 1
    # Crank–Nicolson would ring at an edge that has just been cut.
    grid.steps.table[[min(layer, last) for layer, _ in regions], THETA] = DAMPED
    weights, unstopped, rows = grid.initial_weights(), grid.initial_weights(), []
    for layer in range(max(layer for layer, _ in regions) + 1):
        here = {side: regions[layer, side] for side in (ISSUER, HOLDER) if (layer, side) in regions}
        watched = {
            side: here[side] for side in here if (layer - 1, side) in regions and regions[layer - 1, side].continuous
        }
        # At an event the region is that of the event's own rights, which the paths did not meet on the way.
        met = {side: watched[side] if watched[side].continuous else regions[layer - 1, side] for side in watched}
        reached = dict.fromkeys(here, 0.0)
        if met and isinstance(grid, TwoFactorGrid):
            weights = grid.roll_forward(weights, layer - 1)
            for side, region in met.items():
                share = _widened(grid, layer - 1, region).shares(grid.width)
                reached[side], weights = float(weights @ share), weights * (1 - share)
        elif met:
            assert isinstance(grid, MeshGrid)
            weights, stopped = _stopping_step(grid, weights, layer - 1, list(met.values()))
            for side, nodes in zip(met, stopped, strict=True):
                reached[side], weights[nodes] = weights[nodes].sum(), 0.0
        elif layer:
            weights = grid.roll_forward(weights, layer - 1)
        if layer and grid.lines > 1:
            unstopped = grid.roll_forward(unstopped, layer - 1)
        left = np.ones(grid.width)  # of each cell. Two regions that share one lie side by side in it
        for side, region in here.items():  # the issuer has the last word
            share = region.shares(grid.width) * (met.get(side) is not region)
            if not layer:
                share[:] = region.holds(np.array([weights @ np.arange(grid.width)]))[0]
            if grid.lines > 1:
                boundary = _mean_boundary(grid, layer, region, unstopped)
            else:
                boundary = _boundary(grid, layer, region, weights)
            share = np.minimum(share, left)
            rows.append((grid.steps.times[layer], side, *boundary, reached[side] + weights @ share))
            left -= share
        weights = weights * left
    table = np.array(rows)
    table[:, -1] = table[:, -1].clip(0, 1)
    return table


def _stopping_step(grid: MeshGrid, weights: Array, step: int, regions: list[Region]) -> tuple[Array, list[Flags]]:
    """A step in which paths stop as they reach a region, and for each region the nodes on which they have gathered."""
    nodes, states = np.arange(grid.width, dtype=float), grid.states(step)
    below, above = np.append(np.inf, np.diff(states)), np.append(np.diff(states), np.inf)
    stopped = []
    for region in regions:
        inside = region.holds(nodes)
        for start, end in zip(region.starts.tolist(), region.ends.tolist(), strict=True):
            first, last = int(np.ceil(start)), int(np.floor(end))
            if first > last:  # it lies between two nodes, so the nearer stands in for it
                first = last = round((start + end) / 2)
                inside[first] = True
            if first > 0:
                above[first - 1] = np.interp(start, nodes, states) - states[first - 1]
            if last < grid.width - 1:
                below[last + 1] = states[last + 1] - np.interp(end, nodes, states)
        stopped.append(inside)
    return grid.roll_forward_stopping(weights, step, np.any(stopped, axis=0), below, above), stopped


def _widened(grid: TwoFactorGrid, step: int, region: Region) -> Region:
    """The region that stops as many paths at the end of a step as this one would during it."""
    along, size = grid.axes[0], len(grid.axes[0])
    reach = OVERSHOOT * np.sqrt(max(grid.noises[step, 0, 0], 0.0) * grid.steps.lengths[step]) / np.gradient(along)
    starts, ends = (np.interp(edges % size, np.arange(size), reach) for edges in (region.starts, region.ends))
    return region._replace(starts=region.starts - starts, ends=region.ends + ends)


def _edges(region: Region) -> tuple[Array, Array]:
    """Those on the mesh, each with 1 if the region starts there and -1 if it ends."""
    edges, signs = np.append(region.starts, region.ends), np.repeat([1.0, -1.0], len(region.starts))
    return edges[np.abs(edges) < BEYOND], signs[np.abs(edges) < BEYOND]


def _boundary(grid: Grid, layer: int, region: Region, weights: Array) -> tuple[float, float]:
    (edges, signs), nodes = _edges(region), np.arange(len(weights))
    if not len(edges):
        return np.nan, len(region.starts)
    centre, rates = np.abs(weights) @ nodes / max(np.abs(weights).sum(), 1e-300), layer_rates(grid, layer)
    likeliest = np.abs(edges - centre).argmin()
    below, at, above = np.interp(edges[likeliest] + np.array([-1, 0, 1]), nodes, rates)
    return float(at), signs[likeliest] * (1 if above >= below else -1)


def _mean_boundary(grid: Grid, layer: int, region: Region, weights: Array) -> tuple[float, float]:
    """With two factors the edge is a curve. This is the short rate's mean along it, by how likely each point is."""
    (edges, signs), nodes, size = _edges(region), np.arange(grid.width), grid.width // grid.lines
    inner = (edges % size > 1) & (edges % size < size - 2)  # not where two lines meet
    edges, signs, rates = edges[inner], signs[inner], layer_rates(grid, layer)
    # Where no path comes near the edge, as none does today, each line counts by all of its paths.
    lines = np.abs(weights).reshape(grid.lines, -1).sum(axis=1)[(edges // size).astype(np.int64)]
    likelihoods = np.interp(edges, nodes, np.abs(weights)) + 1e-9 * lines
    if not likelihoods.sum() > 0:
        return np.nan, float(region.shares(grid.width).mean() > 0.5)
    # A region with two edges, as a band has, is told by the likelier. Its direction is then that of the first axis.
    sign = 1.0 if signs @ likelihoods > 0 else -1.0
    boundary = float(np.average(np.interp(edges, nodes, rates), weights=likelihoods * (signs == sign)))
    inside = np.abs(weights) * region.shares(grid.width)
    outside = np.abs(weights) - inside
    if likelihoods @ (signs != sign) > UNLIKELY * likelihoods.sum() or min(inside.sum(), outside.sum()) < UNLIKELY:
        return boundary, sign * float(rates[1] - rates[0])
    return boundary, float(np.average(rates, weights=inside) - np.average(rates, weights=outside))
