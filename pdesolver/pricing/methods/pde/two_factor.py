"""Nested meshes for two normal factors, in axes whose noises are uncorrelated, at least on average over time."""

import math
from functools import partial
from typing import Self

import numpy as np

from pdesolver.checks import Array
from pdesolver.fd.alternating import Diffusion
from pdesolver.fd.mesh import Mesh
from pdesolver.fd.operator import DAMPED, THETA
from pdesolver.models.model import Dynamics
from pdesolver.models.processes.two_factors import TwoFactors
from pdesolver.pricing.cashflows.program import Program
from pdesolver.pricing.engine.error_estimate import SMOOTH, UNRESOLVED
from pdesolver.pricing.engine.grid import WITNESS_FINENESS, EventVariances, Resolution, check_size
from pdesolver.pricing.engine.sizing import sized
from pdesolver.pricing.engine.stepwise import Bounds, Stepwise
from pdesolver.pricing.engine.time_grid import Steps, grid_timing
from pdesolver.pricing.methods.pde.domain.spacing import LONGEST
from pdesolver.pricing.methods.pde.domain.two_factor_axes import Axes, drift_matrices
from pdesolver.pricing.methods.pde.family import MeshFamily, Scheme, coarsest_plan

MAX_REFINED, MAX_NODES = 2e8, 4e5  # on the finest level: nodes times steps, and nodes
CANCELLATION = 5.0  # the coarsest lines are far apart, so three levels leave this many times more than with one factor


class TwoFactorFamily(MeshFamily):
    """`mesh` lies along the lines, which cross the edge of exercise. `across` needs far fewer nodes."""

    def __init__(self, program: Program, dynamics: Dynamics, breadth: float, scheme: Scheme) -> None:
        process, error_model = dynamics.process, scheme.error_model(program)._replace(cancellation=CANCELLATION)
        assert isinstance(process, TwoFactors)
        # The levels that an estimate needs must be affordable, even if they are then too coarse to reach the tolerance.
        steps = (program.times[-1] / LONGEST + len(program.times)) * 8 ** (error_model.min_levels - 1)
        with np.errstate(all="ignore"):  # factors that explode are refused within
            self.axes = Axes(program, process, min(max(MAX_REFINED / steps, 600), MAX_NODES / 80), breadth)
        timing = grid_timing(program, dynamics)
        longest = min(LONGEST, program.times[-1] / 4, self.axes.longest_step, 1 / max(timing.pace, 1e-9))
        plan = coarsest_plan(program, timing.knots, longest / breadth)
        super().__init__(program, plan, error_model, scheme.smoothing)
        self.mesh, self.across = self.axes.meshes
        self.damping, self.roughness = scheme.damping, SMOOTH if timing.complete else UNRESOLVED
        self.variances = self.axes.variances(program.times)

    def witness(self, reach: float) -> Self:
        return super().witness(reach).changed(across=self.across.varied(reach, WITNESS_FINENESS))

    def holding(self, points: Array) -> Self:
        """With meshes that also serve a start at each of these pairs of factors, which are columns."""
        extents, wider = np.abs(self.axes.base @ points).max(axis=1).tolist(), []
        for mesh, extent in zip((self.mesh, self.across), extents, strict=True):
            # The drift can carry a start on one axis out along the other, so the usual reach is not enough to add.
            reach = mesh.width * math.sinh(mesh.high) + 2 * extent
            wider.append(Mesh.covering(mesh.axis, 0.0, max(mesh.width, extent / 2), -reach, reach, mesh.step))
        return self.changed(mesh=wider[0], across=wider[1])

    def _lines(self, cells: int) -> int:
        return max(round(cells * self.across.cells / self.mesh.cells), 4) + 1

    def affordable(self, level: int) -> bool:
        counts, cells = self.level(level)
        nodes = (cells + 1) * self._lines(cells)
        return nodes <= MAX_NODES and nodes * int(counts.sum()) <= MAX_REFINED

    def check(self, resolution: Resolution) -> None:
        check_size((resolution.cells + 1) * self._lines(resolution.cells), sum(resolution.counts.tolist()))

    def grid(self, dynamics: Dynamics, resolution: Resolution) -> "TwoFactorGrid":
        self.check(resolution)
        counts, cells = resolution
        process, nodes = dynamics.process, (self.mesh.nodes(cells), self.across.nodes(self._lines(cells) - 1))
        assert isinstance(process, TwoFactors)
        steps, variances = self.plan.steps(counts, 0.5, self.damping), self.variances.finer(cells / self.mesh.cells)
        return TwoFactorGrid(dynamics, steps, self.axes.frame(process), *nodes, variances, self.roughness)


def plain_family(program: Program, dynamics: Dynamics, smoothing: bool) -> TwoFactorFamily:
    return sized(partial(TwoFactorFamily, scheme=Scheme(smoothing=smoothing)), program, dynamics)


class TwoFactorGrid(Stepwise):
    """The rows of `frame` give the two coordinates from the two factors. `axes` are their nodes, and `noises` their
    covariance a year in each step.
    """

    def __init__(
        self,
        dynamics: Dynamics,
        steps: Steps,
        frame: Array,
        along: Array,
        across: Array,
        variances: EventVariances,
        roughness: float,
    ) -> None:
        process = dynamics.process
        assert isinstance(process, TwoFactors)
        coordinates, noises = np.array(np.meshgrid(along, across)), frame @ process.noises(steps.middles) @ frame.T
        self.frame, self.axes, self.noises = frame, (along, across), noises
        self._drifts = np.tensordot(drift_matrices(frame, process), coordinates, 1)
        self._pieces = np.append(0, (noises[1:] != noises[:-1]).any(axis=(1, 2)).cumsum()).tolist()
        self._sums = np.tensordot(np.linalg.inv(frame).sum(axis=0), coordinates, 1).ravel()
        self.start = int(np.abs(across).argmin() * len(along) + np.abs(along).argmin())
        self._discounted = -1.0, self._sums
        self._piece, self.diffusion = 0, Diffusion(self.axes, self._drifts, noises[0], forward=True)
        super().__init__(dynamics, steps, len(self._sums), variances, roughness, lines=len(across))

    def states(self, layer: int) -> Array:
        """The sum of the two factors."""
        return np.asarray(self._sums)

    def _diffuse(self, values: Array, step: int, forward: bool) -> None:
        if forward != self.diffusion.forward or self._pieces[step] != self._piece:
            self._piece = self._pieces[step]
            self.diffusion = Diffusion(self.axes, self._drifts, self.noises[step], forward)
        self.diffusion.step(values, self.steps.lengths[step], self.steps.table[step, THETA] == DAMPED)

    def _discounts(self, step: int) -> Array:
        if self._discounted[0] != (scale := self.steps.spans[2 * step]):
            self._discounted = scale, np.exp(-scale * self._sums)
        return self._discounted[1]

    def step_back(self, values: Array, step: int, bounds: Bounds) -> None:
        discounts, factors = self._discounts(step), self.fitted.discounting.factors
        values *= discounts * (factors[2 * step] * factors[2 * step + 1])
        self._diffuse(values, step, forward=False)
        values *= discounts
        for sign, bound in bounds:
            self.diffusion.hold(values[0], bound, sign)

    def roll_forward(self, weights: Array, step: int) -> Array:
        result = weights.copy()
        self._diffuse(result, step, forward=True)
        return result

    def prices_forward(self, weights: Array, step: int) -> Array:
        discounts = self._discounts(step)
        return discounts * self.roll_forward(discounts * weights, step)

    def start_weights(self) -> tuple[int, Array]:
        return self.start, np.ones(1)
