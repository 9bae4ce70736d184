"""Where each right is used, as the backward induction finds it."""

from typing import NamedTuple

import numpy as np

from pdesolver.checks import Array, Flags
from pdesolver.instruments.timeline import HOLDER, ISSUER
from pdesolver.pricing.cashflows.decisions import needless_events
from pdesolver.pricing.cashflows.exercises import ExerciseValue
from pdesolver.pricing.cashflows.operations import CONTRACT
from pdesolver.pricing.cashflows.program import Program
from pdesolver.pricing.engine.grid import Grid
from pdesolver.pricing.engine.special_terms.payoffs import Payoffs, exercise_cuts, net_of

BEYOND = 1e9  # the edge of a region that runs off the mesh


class Region(NamedTuple):
    """Where a right is used: from each of `starts` to its end in `ends`, counted in nodes, with lines end to end."""

    starts: Array
    ends: Array
    continuous: bool = False  # whether the right stays open through the step that follows

    def holds(self, places: Array) -> Flags:
        return np.asarray(((self.starts[:, None] <= places) & (places <= self.ends[:, None])).any(axis=0))

    def shares(self, count: int) -> Array:
        """The part of each node's cell that lies in the region."""
        edges = np.maximum.accumulate(np.array([self.starts, self.ends]).T.ravel().clip(-0.5, count - 0.5))
        lengths = np.diff(edges, prepend=edges[:1]) * (np.arange(len(edges)) % 2)
        return np.asarray(np.diff(np.interp(np.arange(count + 1) - 0.5, [-1.0, *edges], [0.0, *lengths.cumsum()])))


class Regions:
    """Watches the induction, and keeps each side's region on each layer."""

    def __init__(self, program: Program, grid: Grid) -> None:
        self.program, self.grid, self.nodes = program, grid, np.arange(grid.width, dtype=float)
        self.payoffs, self.noise = (
            Payoffs(program, grid, False, by_rate=True),
            1e-12 * program.contract.timeline.notional,
        )
        # Deep in the money such a right ties with waiting, and with two factors a step can ripple to either side.
        self.needless = needless_events(program) if grid.lines > 1 else set()
        self.misplaced = False  # whether a barrier lies between the nodes of two factors
        self.found: dict[tuple[int, float], Region] = {}
        self.rights: list[list[ExerciseValue]] = [[] for _ in program.times]
        for choice in (*program.contract.today, *program.contract.exercises):
            self.rights[program.event(choice.time)].append(choice)

    def event(self, event: int, values: Array) -> None:
        layer, values = int(self.grid.steps.layers[event]), values.copy()
        held = values.copy()  # with the options that end nothing, which come first, but no right
        for choice in self.rights[event]:
            gain = self.payoffs.gain(choice, layer, values)
            known = self.found.get((layer, choice.side))
            if choice.ends and (not known or gain.max() > 1e6 * self.noise):  # a coupon's cap is no exercise
                # At maturity a payoff is paid either way.
                if event in self.needless or (choice.payoff and event == len(self.rights) - 1):
                    region = Region(np.empty(0), np.empty(0))
                elif choice.payoff:
                    region = self._of_payoff(layer, values[CONTRACT])
                    self.misplaced |= self.grid.lines > 1 and self.payoffs.barriers(layer) is not None
                else:
                    # Where a put is taken it flattens a call's loss, and that corner would misplace an edge beside it.
                    smooth = np.where(gain > self.noise, gain, np.minimum(gain, self.payoffs.gain(choice, layer, held)))
                    region = self._of_gain(smooth - self.noise)
                self.found[layer, choice.side] = region._replace(continuous=bool(known and known.continuous))
            values[CONTRACT] += choice.side * np.maximum(gain, 0.0)
            if not choice.ends:
                held = values.copy()

    def _of_gain(self, gain: Array) -> Region:
        cells = np.flatnonzero((gain[1:] > 0) != (gain[:-1] > 0))
        return _between(cells + gain[cells] / (gain[cells] - gain[cells + 1]), gain[0] > 0)

    def _of_payoff(self, layer: int, held: Array) -> Region:
        time, rates = float(self.grid.steps.times[layer]), layer_rates(self.grid, layer)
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
        self.misplaced |= barriers is not None and self.grid.lines > 1
        if barriers is None or self.misplaced:
            return np.empty(0)
        levels = barriers.levels(values)
        # A node that a barrier holds lies on its parabola, but for rounding.
        held = values[barriers.nodes] <= levels + 1e-3 * np.abs(barriers.heights - levels) + self.noise
        return np.asarray(np.interp(barriers.rates[held], layer_rates(self.grid, layer), self.nodes))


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


def layer_rates(grid: Grid, layer: int) -> Array:
    return np.asarray(grid.rates(np.array([layer]), grid.steps.times[layer : layer + 1])[0])
