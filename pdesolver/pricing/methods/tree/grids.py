"""The adapter between the backward induction and `lattice`."""

import math
from functools import cached_property, partial
from itertools import pairwise

import numpy as np

from lattice import geometry, kernels
from lattice.geometry import Geometry
from lattice.rollback import ROOT, Rollback
from pdesolver.checks import Array, Integers
from pdesolver.models.model import Dynamics
from pdesolver.models.processes.linear_drift import SquareRoot
from pdesolver.models.processes.ornstein_uhlenbeck import OrnsteinUhlenbeck
from pdesolver.models.rate_maps import Discounting, Halves, RateMap
from pdesolver.pricing.cashflows.program import Program
from pdesolver.pricing.engine.grid import (
    DEVIATIONS,
    MAX_TABULATED,
    MAX_TABULATED_FIXED,
    MAX_WORK,
    EventVariances,
    Grid,
    Resolution,
    check_size,
)
from pdesolver.pricing.engine.layerwise import LayerwiseFamily
from pdesolver.pricing.engine.nodes import Nodes
from pdesolver.pricing.engine.time_grid import Steps

MAX_REFINED = 5e7  # nodes times steps on the finest level
GROWING = 16  # steps, before which a tree's edges are likely only because it is young
SQUARE_ROOT_REACH = 10.0, 8.0  # in deviations of the root, below and above, where a normal state has DEVIATIONS


class TreeFamily(LayerwiseFamily):
    widest_level = 2

    def __init__(self, program: Program, dynamics: Dynamics, textbook: bool, breadth: float) -> None:
        process = dynamics.process
        assert isinstance(process, OrnsteinUhlenbeck | SquareRoot)
        super().__init__(program, dynamics, breadth, process.a.largest(float(program.times[-1])), textbook)
        if isinstance(process, SquareRoot):
            parameters = process.values_at(self.plan.steps(self.plan.counts).middles)
            if not geometry.widely_spaced(*parameters):
                self.error_model = self.error_model._replace(ratio=2.0)
        self._max_refined = MAX_REFINED if dynamics.rate_map.separable else MAX_TABULATED
        self._pulled: tuple[Dynamics | None, float] = None, 0.0
        self._width = 0.0  # of the widest tree built so far, per root of its steps

    def affordable(self, level: int) -> bool:
        steps = int(self.plan.counts.sum()) << level
        return self._width * steps**1.5 <= self._max_refined and steps <= 300_000

    def grid(self, dynamics: Dynamics, resolution: Resolution) -> Grid:
        self.check(resolution)
        steps = self.plan.steps(resolution.counts)
        shape = self._geometry(dynamics, steps)
        check_size(
            int(shape.sizes.max()), len(steps.table), MAX_WORK if dynamics.rate_map.separable else MAX_TABULATED_FIXED
        )
        self._width = max(self._width, int(shape.sizes.max()) / math.sqrt(len(steps.table)))
        grid = TreeGrid(dynamics, steps, shape, shape.noises, self.roughness, textbook=self.textbook)
        if shape.squared and self.program.functions:
            grid.weigh_edges()
        return grid

    def _geometry(self, dynamics: Dynamics, steps: Steps) -> Geometry:
        process = dynamics.process
        middles, lengths = steps.middles, steps.lengths
        if isinstance(process, SquareRoot):
            below, above = (reach * self.deviations / DEVIATIONS for reach in SQUARE_ROOT_REACH)
            return geometry.square_root(lengths, process.start, *process.values_at(middles), (below, above))
        assert isinstance(process, OrnsteinUhlenbeck)
        if self._pulled[0] is not dynamics:
            self._pulled = dynamics, _pull(process, dynamics.rate_map, self.plan.horizon)
        reach = self.deviations + self._pulled[1], self.deviations
        return geometry.gaussian(lengths, process.a.at(middles), process.sigma.at(middles), self.textbook, reach)


def _pull(process: OrnsteinUhlenbeck, rate_map: RateMap, horizon: float) -> float:
    """Discounting at a negative rate pulls the mass down, by no more deviations than the rate's integral has."""
    slope = rate_map.steepness(horizon, math.sqrt(process.variance(horizon))).below_zero
    return slope * math.sqrt(process.moments(0.0, np.array([horizon])).area_variance[0]) if slope else 0.0


def _in_first_halves(steps: Steps) -> Steps:
    """On a textbook tree, the first half of each step does all its discounting."""
    edges, spans = np.repeat(steps.times, 2)[1:], np.outer(steps.lengths, [1.0, 0.0]).ravel()
    return steps._replace(edges=edges, spans=spans)


class TreeGrid(Grid):
    """`noises` is the variance that each step adds, in cells squared, and `start` what `start_weights` gives."""

    def __init__(
        self,
        dynamics: Dynamics,
        steps: Steps,
        shape: Geometry,
        noises: Array,
        roughness: float,
        start: tuple[int, Array] = (0, ROOT),
        textbook: bool = False,
    ) -> None:
        self._textbook, steps = textbook, _in_first_halves(steps) if textbook else steps
        self.shape, self._sizes, self._start = shape, shape.sizes.tolist(), start
        variances = EventVariances.added_by(steps, noises)
        self._matched: Rollback | None = None
        super().__init__(dynamics, steps, max(self._sizes), variances, roughness)
        self._rollback = self._matched or self._rollback_for(self.fitted.discounting)

    def weigh_edges(self) -> None:
        """Set `blind_spot`: the value of 1 at each event, on the outermost nodes that are not the last possible.

        Branches turn inward for good where a step's drift is half a cell. If the drift dwarfs the noise in a tail, as
        near zero for a square root, all coarse trees can stop short of a payoff there, and agree on missing it.
        """
        values, layers = np.zeros((1, self.width)), self.steps.layers.tolist()
        for earlier, layer in reversed(list(pairwise(layers))):
            below, above = self.shape.stops_short(layer)
            if layer > GROWING:
                values[0, [0, self.size(layer) - 1]] += below, above
            self.roll_back(values, earlier, layer)
        self.blind_spot = abs(float(values[0] @ self.initial_weights()))

    def _nodes(self) -> Nodes:
        return Nodes(partial(self.shape.rows, width=self.width), self.spread, self.shape.sizes, not self._textbook)

    def size(self, layer: int) -> int:
        return int(self._sizes[layer])

    def states(self, layer: int) -> Array:
        return self.shape.states(layer)

    def match(self, discounting: Discounting, growths: Array, targets: Array) -> Array:
        self._matched = self._rollback_for(discounting)
        return self._matched.fit(growths, targets, self.initial_weights())

    def _rollback_for(self, discounting: Discounting) -> Rollback:
        nodes, sizes, (basis, scales, factors, *_) = self.nodes, self.shape.sizes, discounting
        if not (discounting.varies or basis.panels):
            return Rollback(self.shape, lambda states, halves: basis.at(np.zeros(1), states[None])[0], scales, factors)

        def by_layers(states: Array, halves: Integers) -> Array:
            each = np.arange(halves[0], halves[-1] + 1)
            table = discounting.on(nodes, each)
            return np.asarray(table[np.arange(table.shape[1]) < sizes[(each + 1) // 2, None]])

        return Rollback(self.shape, by_layers, scales, factors, varies=True)

    def earn(self, weights: Array, halves: Halves) -> None:
        kernels.earn(weights, self._bare, *halves)

    @cached_property
    def _bare(self) -> kernels.Tree:
        return kernels.bare(self.shape, np.empty(0), np.empty(0))

    def roll_back(self, values: Array, start: int, stop: int) -> None:
        self._rollback.roll_back(values, start, stop)

    def roll_path(
        self, values: Array, start: int, stop: int, running: Array, lower: Array, upper: Array, history: Array
    ) -> None:
        self._rollback.roll_path(values, start, stop, running, lower, upper, history)

    def roll_forward(self, weights: Array, step: int) -> Array:
        return self.shape.roll_forward(weights, step, self.width)

    def start_weights(self) -> tuple[int, Array]:
        return self._start
