"""Nested meshes and time steps for one factor."""

import math
from typing import NamedTuple, Self

import numpy as np

from pdesolver.checks import Array
from pdesolver.errors import InputError
from pdesolver.fd.mesh import Mesh
from pdesolver.fd.operator import operator
from pdesolver.models.model import Dynamics
from pdesolver.models.processes.ornstein_uhlenbeck import OrnsteinUhlenbeck
from pdesolver.pricing.cashflows.program import Program
from pdesolver.pricing.engine.domain.coefficients import on_nodes, sharp_cuts
from pdesolver.pricing.engine.domain.exploration import Exploration
from pdesolver.pricing.engine.domain.layout import Layout
from pdesolver.pricing.engine.domain.moving_frame import Frame
from pdesolver.pricing.engine.domain.normal import normal_domain
from pdesolver.pricing.engine.error_estimate import SMOOTH, UNRESOLVED
from pdesolver.pricing.engine.grid import (
    MAX_TABULATED,
    MAX_TABULATED_FIXED,
    MAX_WORK,
    EventVariances,
    Resolution,
    check_size,
)
from pdesolver.pricing.engine.time_grid import Steps, grid_timing
from pdesolver.pricing.methods.pde.domain.jumps import with_jumps
from pdesolver.pricing.methods.pde.domain.spacing import LONGEST, coarsest_mesh
from pdesolver.pricing.methods.pde.family import MeshFamily, Scheme, coarsest_plan
from pdesolver.pricing.methods.pde.jump_grid import JumpGrid
from pdesolver.pricing.methods.pde.mesh_grid import MeshGrid

# The error of the steps adds up over a life, so a long one starts with shorter steps, which saves it a level.
LONG_LIFE, LONGEST_OF_LONG = 15.0, 0.2
# If the state spreads less than QUIET, a window is used at one best time, and the same layer can be nearest to that on
# many levels. What is lost depends on the slope of the rate's path, a year, which is taken to be at most STEEPEST_PATH.
QUIET, STEEPEST_PATH = 1e-4, 0.05
SMOOTH_LEVEL = 4  # the first on which convexity is good to about 1%
MAX_REFINED = 1.2e8  # nodes times steps on the finest level
# Jumps join each node to all others. The most nodes on the finest level and a fixed grid, and their square times steps.
MAX_JOINED, MAX_JOINED_FIXED, MAX_JOINED_WORK = 1700, 5000, 8e9


class _Level(NamedTuple):
    """What a grid has under any dynamics. The coefficients are read at `times`."""

    steps: Steps
    times: Array
    nodes: Array
    variances: EventVariances
    cuts: Array
    roughness: float


class OneFactorFamily(MeshFamily):
    """Where the drift dwarfs the volatility, its grids hold the state in a frame that moves with the drift."""

    def __init__(self, program: Program, dynamics: Dynamics, breadth: float, scheme: Scheme) -> None:
        horizon, process, timing = float(program.times[-1]), dynamics.process, grid_timing(program, dynamics)
        longest = min(LONGEST if horizon <= LONG_LIFE else LONGEST_OF_LONG, horizon / 4, 1 / max(timing.pace, 1e-9))
        longest = (min(longest, 1 / dynamics.jumps.intensity) if dynamics.jumps else longest) / breadth
        if isinstance(process, OrnsteinUhlenbeck):
            plan = coarsest_plan(program, timing.knots, min(longest, 0.5 / max(process.a.largest(horizon), 1e-9)))
            self._frame, steps = Frame(dynamics), plan.steps(plan.counts)
            a, sigma = process.a.at(steps.middles), process.sigma.at(steps.middles)
            domain = normal_domain(steps.times.copy(), a, sigma, dynamics.rate_map, breadth)
        else:
            explored = Exploration(program, dynamics, timing.knots, longest, breadth)
            plan = coarsest_plan(program, timing.knots, explored.longest)
            self._frame, steps = explored.frame, plan.steps(plan.counts)
            domain = explored.domain(steps)
        framed = self._frame.base
        diffused, max_cells = domain.variances, MAX_JOINED / 8.2 if dynamics.jumps else math.inf
        if dynamics.jumps:
            domain = with_jumps(domain, dynamics.jumps, framed.process, steps.times, breadth)
        self.scheme = scheme._replace(damping=False) if scheme.theta == 1 else scheme
        plain = scheme == Scheme() and dynamics.rate_map.separable and not (dynamics.jumps or program.has_special_terms)
        error_model = self.scheme.error_model(program)._replace(plain=plain, kinked=plan.kinked)
        super().__init__(program, plan, error_model, scheme.smoothing, domain.leak)
        self.mesh, self.variances = coarsest_mesh(domain, diffused, steps, program, max_cells, breadth)
        self.roughness = SMOOTH if timing.complete and (not domain.panels or domain.panels.complete) else UNRESOLVED
        self._layout = Layout(dynamics, self._frame, plan, domain)
        self._jumps, self._panels, self.certain = dynamics.jumps, domain.panels, self._layout.certain
        self._levels: dict[tuple[bytes, int], _Level] = {}
        self._quiet = bool(self.program.windows) and domain.variances.max() < QUIET**2
        self._breaks = np.array(process.breaks(horizon)) if framed.process.stepped else None
        self._tabulated = self._breaks is None or dynamics.rate_map.tabulated

    def holds(self, dynamics: Dynamics) -> bool:
        start, mesh = self._frame(dynamics).process.start, self.mesh
        return self._layout.fits(dynamics) and bool(abs(mesh.axis.coordinate(start) - mesh.centre) <= mesh.width / 4)

    def for_curvature(self, levels: range) -> tuple[Self, range]:
        """A kink's ripple shows in a second difference on the first levels, and extrapolation adds to it."""
        rippled = self.error_model.plain and self.error_model.kinked and levels.stop <= SMOOTH_LEVEL
        return self, range(SMOOTH_LEVEL, SMOOTH_LEVEL + 1) if rippled and self.affordable(SMOOTH_LEVEL) else levels

    def affordable(self, level: int) -> bool:
        steps, cells = int(self.plan.counts.sum()) << level, self.mesh.cells << level
        if self._jumps and (cells > MAX_JOINED or steps * cells**2 > MAX_JOINED_WORK):
            return False
        every_step = self.program.windows or self.program.running
        most = MAX_TABULATED if self._tabulated else MAX_REFINED / (4 if every_step else 1)
        return steps * cells <= most and steps <= 300_000

    def check(self, resolution: Resolution) -> None:
        nodes, steps = resolution.cells + 1, sum(resolution.counts.tolist())
        check_size(nodes, steps, MAX_TABULATED_FIXED if self._tabulated else MAX_WORK)
        if self._jumps and (nodes > MAX_JOINED_FIXED or steps * nodes**2 > 50 * MAX_JOINED_WORK):
            raise InputError(
                f"Jumps join every node to every other, so {nodes:,} nodes and {steps:,} steps are too many. Give at "
                f"most {MAX_JOINED_FIXED:,} nodes, and {50 * MAX_JOINED_WORK:.0e} for their square times the steps; "
                "if the grid was chosen, check the intensity and the size."
            )

    def widened(self, states: tuple[float, float], width: float, fineness: float) -> Self:
        """A family whose mesh holds any path that starts between these states, as far as the model's support allows.

        Its dense part is `width` times as wide as they are apart, if that is wider, and its cells `fineness` times
        finer.
        """
        mesh = self.mesh
        low, high = (mesh.centre + mesh.width * math.sinh(end) for end in (mesh.low, mesh.high))
        ends = mesh.axis.coordinate(np.array(states))
        low, high = low + min(ends[0] - mesh.centre, 0.0), high + max(ends[1] - mesh.centre, 0.0)
        width = max(mesh.width, width * float(np.ptp(ends)))
        wider = Mesh.covering(mesh.axis, mesh.centre, width, low - width, high + width, mesh.step / fineness)
        return self.on(wider)

    def on(self, mesh: Mesh) -> Self:
        """The same family on another mesh, which may reach features of the model that this one does not."""
        low, high = mesh.nodes(mesh.cells)[[0, -1]].tolist()
        panels = self._panels and self._frame.base.process.panels(low, high, self.plan.horizon)
        return self.changed(mesh=mesh, _panels=panels)

    def changed(self, **changes: object) -> Self:
        return super().changed(_levels={}, **changes)

    def _level(self, resolution: Resolution) -> _Level:
        """It is kept, since risk and calibration ask for it under many models."""
        counts, cells = resolution
        if (key := (counts.tobytes(), cells)) not in self._levels:
            self.check(resolution)
            steps = self.plan.steps(counts, self.scheme.theta, self.scheme.damping, self._breaks)
            times, nodes = steps.middles, self.mesh.nodes(cells)
            if self._breaks is not None:
                edges = [0.0, *self._breaks.tolist(), self.plan.horizon]
                times = np.array([(edges[index] + edges[index + 1]) / 2 for index in range(len(edges) - 1)])
            variances = self.variances.finer(cells / self.mesh.cells)
            self._levels[key] = _Level(steps, times, nodes, variances, *sharp_cuts(self._panels, nodes))
        return self._levels[key]

    def grid(self, dynamics: Dynamics, resolution: Resolution) -> MeshGrid:
        steps, times, nodes, variances, cuts, roughness = self._level(resolution)
        steps = steps._replace(table=steps.table.copy())  # whoever uses a grid may change its damping in place
        framed, kind = self._frame(dynamics), JumpGrid if dynamics.jumps else MeshGrid
        drift, variance, _ = on_nodes(framed.process, times, nodes, self._panels)
        diffusion = operator(nodes, drift, variance, steps.table)
        grid = kind(framed, steps, diffusion, variances, max(self.roughness, roughness))
        grid.cuts = cuts
        if self._quiet:
            grid.blind_spot = STEEPEST_PATH * float(steps.lengths.max()) ** 2 / 8
        return grid
