"""Nested meshes for two normal factors, in axes whose noises are uncorrelated, so that there is no cross term."""

from typing import Self

import numpy as np

from pdesolver.checks import Array, Integers
from pdesolver.fd import alternating
from pdesolver.fd.stepping import DAMPED, THETA
from pdesolver.models.dynamics import Dynamics
from pdesolver.models.g2 import TwoFactors
from pdesolver.pricing.grid import WITNESS_FINENESS, Resolution, check_size
from pdesolver.pricing.knots import grid_timing
from pdesolver.pricing.pde import LONGEST, CellLayout
from pdesolver.pricing.plane_axes import Axes, drift_matrices
from pdesolver.pricing.program import Program
from pdesolver.pricing.refinement import UNRESOLVED
from pdesolver.pricing.stepwise import Bounds, Stepwise
from pdesolver.pricing.time_plan import Steps

MOST_REFINED, MOST_NODES = 2e8, 4e5  # on the finest level: nodes times steps, and nodes


class PlaneLayout(CellLayout):
    """`mesh` lies along the lines, which cross the edge of exercise. `across` needs far fewer nodes."""

    def __init__(self, program: Program, dynamics: Dynamics, damping: bool, smoothing: bool, breadth: float) -> None:
        process = dynamics.process
        assert isinstance(process, TwoFactors)
        self.program, self.damping, self.smoothing = program, damping, smoothing
        self.convergence = self._convergence(0.5)._replace(left=0.2)  # the coarsest lines are far apart
        # The levels that an estimate needs must be affordable, even if they are then too coarse to reach the tolerance.
        steps = (program.times[-1] / LONGEST + len(program.times)) * 8 ** (self.convergence.fewest_levels - 1)
        with np.errstate(all="ignore"):  # factors that explode are refused within
            self.axes = Axes(program, process, min(max(MOST_REFINED / steps, 600), MOST_NODES / 80), breadth)
        self.mesh, self.across = self.axes.meshes
        timing = grid_timing(program, dynamics)
        longest = min(LONGEST, program.times[-1] / 4, self.axes.longest_step, 1 / max(timing.pace, 1e-9))
        self._plan(timing.knots, longest / breadth)
        self.roughness = 0.0 if timing.complete else UNRESOLVED
        self.clocks, self.widths = self.axes.clocks(program.times)

    def witness(self, reach: float) -> Self:
        other = super().witness(reach)
        other.across = self.across.varied(reach, WITNESS_FINENESS)
        return other

    def _lines(self, cells: int) -> int:
        return max(round(cells * self.across.cells / self.mesh.cells), 4) + 1

    def affordable(self, level: int) -> bool:
        counts, cells = self.level(level)
        nodes = (cells + 1) * self._lines(cells)
        return nodes <= MOST_NODES and nodes * int(counts.sum()) <= MOST_REFINED

    def check(self, resolution: Resolution) -> None:
        check_size((resolution.cells + 1) * self._lines(resolution.cells), sum(resolution.counts.tolist()))

    def grid(self, dynamics: Dynamics, resolution: Resolution) -> "PlaneGrid":
        self.check(resolution)
        counts, cells = resolution
        process, nodes = dynamics.process, (self.mesh.nodes(cells), self.across.nodes(self._lines(cells) - 1))
        assert isinstance(process, TwoFactors)
        grid = PlaneGrid(
            dynamics, process, self.axes.frame(process), *nodes, self.plan.steps(counts, 0.5, self.damping)
        )
        grid.clocks, grid.widths, grid.fineness = self.clocks, self.widths, (cells / self.mesh.cells) ** 2
        grid.roughness = self.roughness
        return grid


class _Diffusion:
    """Steps of one operator, which is factored again only when their length changes."""

    def __init__(self, along: Array, across: Array, forward: bool) -> None:
        self.along, self.across = map(alternating.transposed, (along, across)) if forward else (along, across)
        self.forward, self.weight = forward, -1.0
        self.factors = np.empty((4, *along.shape[1:])), np.empty((4, *across.shape[1:]))
        self.room = np.empty((2, *across.shape[1:])), np.empty((2, *along.shape[1:]))

    def step(self, values: Array, length: float, damped: bool) -> None:
        if length / 2 != self.weight:
            self.weight = length / 2
            alternating.factor(self.along, self.weight, self.factors[0])
            alternating.factor(self.across, self.weight, self.factors[1])
        for column in values.reshape(-1, *self.across.shape[1:]):
            alternating.diffuse(column, self.weight, damped, self.forward, self.along, *self.factors, *self.room)


class PlaneGrid(Stepwise):
    """The rows of `frame` give the two coordinates from the two factors."""

    def __init__(
        self, dynamics: Dynamics, process: TwoFactors, frame: Array, along: Array, across: Array, steps: Steps
    ) -> None:
        self.dynamics, self.steps, self.lines, self.width = dynamics, steps, len(across), len(across) * len(along)
        coordinates, variances = np.array(np.meshgrid(along, across)), np.diag(frame @ process.noise @ frame.T)
        drifts = np.tensordot(drift_matrices(frame, process), coordinates, 1)
        self.bands = (
            alternating.bands(along, drifts[0].T, variances[0]),
            alternating.bands(across, drifts[1], variances[1]),
        )
        self.levels = np.tensordot(np.linalg.inv(frame).sum(axis=0), coordinates, 1).ravel()
        self.start = int(np.abs(across).argmin() * len(along) + np.abs(along).argmin())
        self._discounted = -1.0, self.levels
        scales, factors, _, targets = dynamics.discounting(steps.edges, steps.spans)
        self.halves, self.means = np.array([scales, factors]), np.zeros(len(steps.table) + 1)
        self.diffusion = _Diffusion(*self.bands, forward=True)
        self._fit(self.levels, targets)

    def _diffuse(self, values: Array, step: int, forward: bool) -> None:
        if forward != self.diffusion.forward:
            self.diffusion = _Diffusion(*self.bands, forward)
        self.diffusion.step(values, self.steps.lengths[step], self.steps.table[step, THETA] == DAMPED)

    def _discounts(self, step: int) -> Array:
        if self._discounted[0] != (scale := self.halves[0, 2 * step]):
            self._discounted = scale, np.exp(-scale * self.levels)
        return self._discounted[1]

    def _back(self, values: Array, step: int, bounds: Bounds) -> None:
        discounts = self._discounts(step)
        values *= discounts * self.halves[1, 2 * step + 1]
        self._diffuse(values, step, forward=False)
        values *= discounts
        for sign, bound in bounds:
            lines = values[0].reshape(self.lines, -1), bound.reshape(self.lines, -1)
            alternating.hold_to(*lines, sign, self.diffusion.factors[0], self.diffusion.room[0][0, 0])

    def roll_forward(self, weights: Array, step: int) -> Array:
        result = weights.copy()
        self._diffuse(result, step, forward=True)
        return result

    def _prices_forward(self, weights: Array, step: int) -> Array:
        discounts = self._discounts(step)
        return discounts * self.roll_forward(discounts * weights, step)

    def start_weights(self) -> tuple[int, Array]:
        return self.start, np.ones(1)

    def rates(self, layers: Integers, times: Array) -> Array:
        return np.asarray(self.dynamics.rate_map(times, self.means[layers])[0][:, None] + self.levels)
