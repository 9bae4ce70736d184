"""The adapter between the backward induction and `lattice`."""

import math
from copy import copy

import numpy as np

from lattice import branching, geometry, kernels
from lattice.geometry import Geometry
from pdesolver.checks import Array, Integers
from pdesolver.models.dynamics import Dynamics
from pdesolver.models.processes import OrnsteinUhlenbeck, Process, SquareRoot
from pdesolver.pricing.grid import WITNESS_FINENESS, Grid, Layout, Resolution, check_size
from pdesolver.pricing.knots import grid_timing
from pdesolver.pricing.program import Program
from pdesolver.pricing.reach import DEVIATIONS
from pdesolver.pricing.refinement import UNRESOLVED, Convergence
from pdesolver.pricing.time_plan import Steps, TimePlan

LONGEST, BEFORE_KINK = 0.25, 8.0  # the coarsest level's longest step in years, and its steps before the first kink
# A tree's error can stand still for three levels by accident. On 3,000 trees it then exceeded the estimate by up to
# 1.55.
MARGIN = 1.7
MOST_REFINED = 5e7  # nodes times steps on the finest level


class TreeLayout(Layout):
    """`spread` multiplies the deviations at which the layers stop."""

    widest_level = 2

    def __init__(self, program: Program, dynamics: Dynamics, textbook: bool, breadth: float) -> None:
        process, horizon = dynamics.process, float(program.times[-1])
        assert isinstance(process, OrnsteinUhlenbeck | SquareRoot)
        self.program, self.textbook, self.smoothing = program, textbook, not textbook
        timing, self.spread = grid_timing(program, dynamics), math.sqrt(breadth)
        speed = max(timing.pace, 4 * process.a.largest(horizon), 1e-9)
        # On a coarse tree a narrow region of early exercise can stay hidden for several levels.
        finer = breadth * (4 if program.stretches else 1)
        longest = min(LONGEST, horizon / 8, 1 / speed) / finer
        check_size(1, 4 * horizon / longest)
        extra = dynamics.timing(horizon).knots if textbook else timing.knots + _ramp(program, longest)
        self.plan = TimePlan(program, extra, longest, BEFORE_KINK * finer)
        self.width = 0.0  # of the widest tree built, per root of its steps
        second_order = not (textbook or program.stretches)
        if isinstance(process, SquareRoot):
            second_order &= geometry.widely_spaced(*process.parameters(self.plan.steps(self.plan.counts).middles))
        self.convergence = Convergence(4.0 if second_order else 2.0, regular=False, margin=MARGIN)
        self.roughness = 0.0 if timing.complete else UNRESOLVED

    def witness(self, reach: float) -> "TreeLayout":
        other = copy(self)
        other.plan, other.spread = self.plan.finer(WITNESS_FINENESS), self.spread * reach
        return other

    def level(self, level: int) -> Resolution:
        # Nearly equal steps matter more to a tree than nested ones: each change of spacing leaves an erratic error.
        return Resolution(np.rint(self.plan.ideal * 2**level).astype(np.int64))

    def affordable(self, level: int) -> bool:
        steps = int(self.plan.counts.sum()) << level
        return self.width * steps**1.5 <= MOST_REFINED and steps <= 300_000

    def fixed(self, nodes: int | None, steps: int | None) -> Resolution:
        return Resolution(self.plan.share(steps or 1, evenly=self.textbook))

    def check(self, resolution: Resolution) -> None:
        check_size(1, sum(resolution.counts.tolist()))

    def grid(self, dynamics: Dynamics, resolution: Resolution) -> Grid:
        self.check(resolution)
        steps = self.plan.steps(resolution.counts)
        shape = self._geometry(dynamics.process, steps, dynamics.lognormal)
        check_size(int(shape.sizes.max()), len(steps.table))
        self.width = max(self.width, int(shape.sizes.max()) / math.sqrt(len(steps.table)))
        grid = TreeGrid(dynamics, shape, steps, self.textbook)
        grid.roughness = self.roughness
        return grid

    def _geometry(self, process: Process, steps: Steps, lognormal: bool) -> Geometry:
        middles, lengths = steps.middles, steps.lengths
        if isinstance(process, SquareRoot):
            reach = 10.0 * self.spread, (DEVIATIONS + 0.5) * self.spread
            return geometry.square_root(lengths, process.start, *process.parameters(middles), reach)
        assert isinstance(process, OrnsteinUhlenbeck)
        # Discounting at a normal rate pulls the mass down, by no more deviations than the rate's integral has.
        pull = 0.0 if lognormal else math.sqrt(process.moments(0.0, steps.times[-1:]).area_variance[0])
        reach = DEVIATIONS * self.spread + pull, DEVIATIONS * self.spread
        return geometry.gaussian(lengths, process.a.at(middles), process.sigma.at(middles), self.textbook, reach)


def _ramp(program: Program, longest: float) -> list[float]:
    """Knots at doubling times after an early kink, so that no step is longer than the time before it.

    A longer step's nodes would be farther apart than the state has spread, which leaves an error of first order.
    """
    first = max(float(program.times[program.kinks].min(initial=longest)), longest / 4096)
    return [first * 2.0**power for power in range(1, math.ceil(math.log2(longest / first)) + 1)]


class TreeGrid(Grid):
    def __init__(self, dynamics: Dynamics, shape: Geometry, steps: Steps, textbook: bool) -> None:
        self.dynamics, self.shape, self.steps = dynamics, shape, steps
        self.sizes: list[int] = shape.sizes.tolist()
        self.width = max(self.sizes)
        scales, factors, growths, targets = dynamics.discounting(steps.edges, steps.spans)
        if textbook:  # the first half of each step does all its discounting
            scales, growths = _first_halves(scales), _first_halves(growths)
            targets = np.repeat(targets[1::2], 2)
        self.halves, self.means = np.array([scales, factors]), np.zeros(len(self.sizes))
        self.problem = (*shape, dynamics.lognormal, self.halves, shape.workspace())
        if len(targets):
            kernels.fit(*self.problem, growths, targets, self.means)
        table = shape.steps
        noises = table[:, branching.GROWTH] / 4 if shape.squared else table[:, branching.NOISE]
        self.clocks = np.append(0.0, (noises / table[:, branching.NEXT_SPACING] ** 2).cumsum())[steps.layers]
        self.widths = self.clocks

    def size(self, layer: int) -> int:
        return self.sizes[layer]

    def roll_back(self, values: Array, start: int, stop: int) -> None:
        kernels.roll_back(values, start, stop, *self.problem)

    def roll_path(
        self, values: Array, start: int, stop: int, running: Array, lower: Array, upper: Array, history: Array
    ) -> None:
        kernels.roll_path(values, start, stop, *self.problem, running, lower, upper, history)

    def roll_forward(self, weights: Array, step: int) -> Array:
        children, chances = self.shape.branches(step)
        return np.bincount(children.ravel(), (chances * weights[: len(chances), None]).ravel(), self.width).astype(
            float
        )

    def start_weights(self) -> tuple[int, Array]:
        return 0, np.ones(1)

    def rates(self, layers: Integers, times: Array) -> Array:
        offsets, scales = self.dynamics.rate_map(times, self.means[layers])
        low, high = (self.shape.layers[layers, end][:, None] for end in (branching.LOW, branching.HIGH))
        states = np.minimum(low + np.arange(self.width), high) * self.shape.spacings[layers][:, None]
        levels = states**2 if self.shape.squared else np.exp(states) if self.dynamics.lognormal else states
        return np.asarray(offsets[:, None] + scales[:, None] * levels)


def _first_halves(halves: Array) -> Array:
    return np.outer(halves[::2] + halves[1::2], [1.0, 0.0]).ravel()
