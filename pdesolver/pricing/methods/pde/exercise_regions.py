"""Exercise regions from the backward induction, and their probabilities from a forward pass."""

from typing import NamedTuple

import numpy as np

from pdesolver.checks import Array, Flags
from pdesolver.fd.operator import DAMPED, THETA
from pdesolver.instruments.timeline import HOLDER, ISSUER
from pdesolver.pricing.cashflows.exercises import ExerciseValue
from pdesolver.pricing.cashflows.operations import CONTRACT
from pdesolver.pricing.cashflows.program import Program
from pdesolver.pricing.engine.induction import induct
from pdesolver.pricing.engine.special_terms.payoffs import Payoffs, exercise_cuts, net_of
from pdesolver.pricing.methods.pde.mesh_grid import MeshGrid
from pdesolver.pricing.methods.pde.surfaces import one_factor_family
from pdesolver.pricing.problem import Problem

LEVEL = 4
# Within a window the forward steps are implicit, and so of first order. This many keep that error below 0.1%.
WINDOW_STEPS = 400
BEYOND = 1e9  # the edge of a region that runs off the mesh


class Region(NamedTuple):
    """Where a right is used: from each of `starts` to its end in `ends`, counted in nodes."""

    starts: Array
    ends: Array
    continuous: bool = False  # whether the right stays open through the step that follows

    def holds(self, places: Array) -> Flags:
        return np.asarray(((self.starts[:, None] <= places) & (places <= self.ends[:, None])).any(axis=0))

    def shares(self, count: int) -> Array:
        """The part of each node's cell that lies in the region."""
        nodes = np.arange(count)
        parts = np.minimum(self.ends[:, None], nodes + 0.5) - np.maximum(self.starts[:, None], nodes - 0.5)
        return np.asarray(parts.clip(0).sum(axis=0))


def profile(problem: Problem) -> Array:
    """One row for each decision: its time, its side, the boundary as a short rate, and its probability."""
    family = one_factor_family(problem, smoothing=True)
    resolution = family.level(family.finest_within(LEVEL))
    if family.program.windows:
        resolution = resolution._replace(counts=resolution.counts * -(-WINDOW_STEPS // int(resolution.counts.sum())))
    grid = family.grid(problem.dynamics, resolution)
    observer = _Regions(family.program, grid)
    induct(family.program, grid, observer=observer)
    regions, last = observer.found, len(grid.steps.table) - 1
    # Crank–Nicolson would ring at an edge that has just been cut.
    grid.steps.table[[min(layer, last) for layer, _ in regions], THETA] = DAMPED
    weights, rows = grid.initial_weights(), []
    for layer in range(max(layer for layer, _ in regions) + 1):
        here = {side: regions[layer, side] for side in (ISSUER, HOLDER) if (layer, side) in regions}
        watched = {
            side: here[side] for side in here if (layer - 1, side) in regions and regions[layer - 1, side].continuous
        }
        # At an event the region is that of the event's own rights, which the paths did not meet on the way.
        met = {side: watched[side] if watched[side].continuous else regions[layer - 1, side] for side in watched}
        reached = dict.fromkeys(here, 0.0)
        if met:
            weights, stopped = _stopping_step(grid, weights, layer - 1, list(met.values()))
            for side, nodes in zip(met, stopped, strict=True):
                reached[side], weights[nodes] = weights[nodes].sum(), 0.0
        elif layer:
            weights = grid.roll_forward(weights, layer - 1)
        for side, region in here.items():  # the issuer has the last word
            share = region.shares(grid.width) * (met.get(side) is not region)
            if not layer:
                share[:] = region.holds(np.array([weights @ np.arange(grid.width)]))[0]
            boundary = _boundary(grid, layer, region, weights)
            rows.append((grid.steps.times[layer], side, boundary, reached[side] + weights @ share))
            weights = weights * (1 - share)
    table = np.array(rows)
    table[:, 3] = table[:, 3].clip(0, 1)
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


class _Regions:
    """Watches the induction, and keeps each side's region on each layer."""

    def __init__(self, program: Program, grid: MeshGrid) -> None:
        self.program, self.grid, self.nodes = program, grid, np.arange(grid.width, dtype=float)
        self.payoffs, self.noise = (
            Payoffs(program, grid, False, by_rate=True),
            1e-12 * program.contract.timeline.notional,
        )
        self.found: dict[tuple[int, float], Region] = {}
        self.rights: list[list[ExerciseValue]] = [[] for _ in program.times]
        for choice in (*program.contract.today, *program.contract.exercises):
            self.rights[program.event(choice.time)].append(choice)

    def event(self, event: int, values: Array) -> None:
        layer, values = int(self.grid.steps.layers[event]), values.copy()
        for choice in self.rights[event]:
            gain = self.payoffs.gain(choice, layer, values)
            known = self.found.get((layer, choice.side))
            if choice.ends and (not known or gain.max() > 1e6 * self.noise):  # a coupon's cap is no exercise
                early = choice.payoff and event < len(self.rights) - 1  # at maturity the payoff is paid either way
                region = self._of_payoff(layer, values[CONTRACT]) if early else self._of_gain(gain - self.noise)
                self.found[layer, choice.side] = region._replace(continuous=bool(known and known.continuous))
            values[CONTRACT] += choice.side * np.maximum(gain, 0.0)

    def _of_gain(self, gain: Array) -> Region:
        cells = np.flatnonzero((gain[1:] > 0) != (gain[:-1] > 0))
        return _between(cells + gain[cells] / (gain[cells] - gain[cells + 1]), gain[0] > 0)

    def _of_payoff(self, layer: int, held: Array) -> Region:
        time, rates = float(self.grid.steps.times[layer]), _rates(self.grid, layer)
        if not (np.diff(rates) > 0).all():
            return self._of_gain(self.payoffs.of_rate(time)(rates) - held - self.noise)
        gain = net_of(self.payoffs.of_rate(time), rates, held)
        assert self.program.payoff
        cuts = exercise_cuts(gain, rates, self.payoffs.panels(self.program.payoff, time, rates))[0]
        edges = np.concatenate([rates[:1], cuts[(rates[0] < cuts) & (cuts < rates[-1])], rates[-1:]])
        taken = gain((edges[1:] + edges[:-1]) / 2) > self.noise
        return _between(np.interp(edges[1:-1][taken[1:] != taken[:-1]], rates, self.nodes), taken[0])

    def path(self, start: int, values: Array, lower: Array, upper: Array) -> None:
        for side, bounds in (HOLDER, lower), (ISSUER, upper):
            for row, bound in enumerate(bounds):
                room = side * (values[row] - bound)
                touching = (room <= self.noise) & (np.abs(bound) > self.noise)
                region = _contact(room, touching, self._barriers_in_use(start + row, values[row]))
                self.found[start + row, side] = region._replace(continuous=True)

    def _barriers_in_use(self, layer: int, values: Array) -> Array:
        barriers = self.payoffs.barriers(layer) if self.program.payoff else None
        if barriers is None:
            return np.empty(0)
        levels = barriers.levels(values)
        # A node that a barrier holds lies on its parabola, but for rounding.
        held = values[barriers.nodes] <= levels + 1e-3 * np.abs(barriers.heights - levels) + self.noise
        return np.asarray(np.interp(barriers.rates[held], _rates(self.grid, layer), self.nodes))


def _between(edges: Array, first_inside: bool | np.bool_) -> Region:
    """The region that these edges enter and leave in turn."""
    edges = np.concatenate([[-BEYOND] * bool(first_inside), np.sort(edges), [BEYOND]])
    return Region(edges[: len(edges) // 2 * 2 : 2], edges[1::2])


def _contact(room: Array, touching: Flags, barriers: Array) -> Region:
    """Where a value touches its bound, which it exceeds by `room`: on those nodes, and at the barriers.

    Elsewhere than at a barrier it leaves the bound like a parabola, so the root of the room points at the edge.
    """
    places, inside = np.append(np.arange(len(room)), barriers), np.append(touching, np.ones(len(barriers), np.bool_))
    order = places.argsort(kind="stable")
    edges, roots = [], np.sqrt(np.maximum(np.pad(room, 3, "edge"), 0.0))
    for change in np.flatnonzero(inside[order][1:] != inside[order][:-1]).tolist():
        outward = 1 if inside[order[change]] else -1
        held, free = order[change : change + 2][::outward].tolist()
        if held >= len(room):
            edges.append(places[held])
        else:
            near, far = roots[free + outward + 3], roots[free + 2 * outward + 3]
            edges.append(free - outward * np.clip(near / max(far - near, 1e-300) - 1, 0.01, 1.99))
    return _between(np.array(edges), touching[0])


def _rates(grid: MeshGrid, layer: int) -> Array:
    return np.asarray(grid.rates(np.array([layer]), grid.steps.times[layer : layer + 1])[0])


def _boundary(grid: MeshGrid, layer: int, region: Region, weights: Array) -> float:
    edges, nodes = np.append(region.starts, region.ends), np.arange(len(weights))
    edges = edges[np.abs(edges) < BEYOND]
    if not len(edges):
        return np.nan
    centre = np.abs(weights) @ nodes / max(np.abs(weights).sum(), 1e-300)
    return float(np.interp(edges[np.abs(edges - centre).argmin()], nodes, _rates(grid, layer)))
