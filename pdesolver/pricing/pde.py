"""Nested meshes and time steps for one factor."""

import math
from contextlib import suppress
from copy import copy
from typing import Self

import numpy as np

from pdesolver.checks import Array, Flags
from pdesolver.errors import InputError
from pdesolver.fd import operator
from pdesolver.fd.jit import kernel
from pdesolver.fd.mesh import Mesh
from pdesolver.models.dynamics import Dynamics
from pdesolver.models.processes import OrnsteinUhlenbeck
from pdesolver.pricing import pilot
from pdesolver.pricing.coefficients import on_nodes
from pdesolver.pricing.grid import MOST_WORK, WITNESS_FINENESS, Layout, Resolution, check_size
from pdesolver.pricing.jump_grid import JumpGrid
from pdesolver.pricing.jump_reach import with_jumps
from pdesolver.pricing.knots import grid_timing
from pdesolver.pricing.mesh_grid import MeshGrid
from pdesolver.pricing.program import Program
from pdesolver.pricing.reach import Reach, normal_reach
from pdesolver.pricing.refinement import UNRESOLVED, Convergence
from pdesolver.pricing.time_plan import Steps, TimePlan

# The coarsest level: its longest step in years, its steps before the first kink, and its cell in the mesh's even
# coordinate. The mesh is dense within WIDTH deviations of the start, as they are at the first kink.
LONGEST, BEFORE_KINK, CELL, WIDTH = 0.25, 6.0, 0.09, 2.5
# The error of the steps adds up over a life, so a long one starts with shorter steps, which saves it a level.
LONG_LIFE, LONGEST_OF_LONG = 15.0, 0.2
# Nodes times steps on the finest level, and where every step needs its own coefficients in memory.
MOST_REFINED, MOST_TABULATED = 1.2e8, 5e6
# Jumps join each node to all others. The most nodes on the finest level and a fixed grid, and their square times steps.
MOST_JOINED, MOST_JOINED_FIXED, MOST_JOINED_WORK = 1700, 5000, 8e9


class CellLayout(Layout):
    """Each level halves the cells of a `mesh`, and the steps."""

    mesh: Mesh
    damping: bool
    clocks: Array
    widths: Array
    roughness: float

    def witness(self, reach: float) -> Self:
        other = copy(self)
        other.plan, other.mesh = self.plan.finer(WITNESS_FINENESS), self.mesh.varied(reach, WITNESS_FINENESS)
        finer = (self.mesh.step / other.mesh.step) ** 2
        other.clocks, other.widths = self.clocks * finer, self.widths * finer
        return other

    def _plan(self, extra: list[float], longest: float) -> Steps:
        check_size(1, 4 * self.program.times[-1] / longest)
        self.plan = TimePlan(self.program, extra, longest, BEFORE_KINK)
        return self.plan.steps(self.plan.counts)

    def _convergence(self, theta: float) -> Convergence:
        regular = not self.program.stretches and (self.damping or theta > 0.5 or not self.program.kinks.any())
        return Convergence(4.0 if theta == 0.5 else 2.0, regular)

    def level(self, level: int) -> Resolution:
        return Resolution(self.plan.counts << level, self.mesh.cells << level)

    def fixed(self, nodes: int | None, steps: int | None) -> Resolution:
        aspect = int(self.plan.counts.sum()) / self.mesh.cells
        cells = nodes - 1 if nodes else max(round((steps or 0) / aspect), operator.FEWEST_NODES - 1)
        return Resolution(self.plan.share(steps or max(round(cells * aspect), 1)), cells)


class MeshLayout(CellLayout):
    def __init__(
        self, program: Program, dynamics: Dynamics, theta: float, damping: bool, smoothing: bool, breadth: float = 1.0
    ) -> None:
        self.program, self.theta, self.damping, self.smoothing = program, theta, damping and theta < 1, smoothing
        horizon, process, timing = float(program.times[-1]), dynamics.process, grid_timing(program, dynamics)
        longest = min(LONGEST if horizon <= LONG_LIFE else LONGEST_OF_LONG, horizon / 4, 1 / max(timing.pace, 1e-9))
        self.jumps = dynamics.jumps
        longest = min(longest, 1 / self.jumps.intensity) if self.jumps else longest
        self._followed: tuple[Dynamics, Dynamics] | None = None
        if isinstance(process, OrnsteinUhlenbeck):
            steps = self._plan(timing.knots, min(longest / breadth, 0.5 / max(process.a.largest(horizon), 1e-9)))
            reach = normal_reach(process, steps, dynamics.lognormal, breadth)
        else:
            steps, reach = self._explore(dynamics, timing.knots, longest / breadth, breadth)
        self.stepped = self._framed(dynamics).process.stepped
        self.breaks = np.array(process.breaks(horizon)) if self.stepped else None
        diffused, most_cells = reach.variances, MOST_JOINED / 8.2 if self.jumps else math.inf
        if self.jumps:
            reach = with_jumps(reach, self.jumps, self._framed(dynamics).process, steps.times, breadth)
        self.mesh, self.clocks, self.widths = _mesh(reach, diffused, steps, program, most_cells, breadth)
        self.certain = not reach.variances.any()
        self.leak, self.panels = reach.leak, reach.panels
        self.roughness = 0.0 if timing.complete and (not self.panels or self.panels.complete) else UNRESOLVED
        self.convergence = self._convergence(theta)

    def _explore(self, dynamics: Dynamics, knots: list[float], longest: float, breadth: float) -> tuple[Steps, Reach]:
        horizon, process = float(self.program.times[-1]), dynamics.process
        usual = min(max(longest, horizon / 2000), horizon / 48 / breadth)
        self._plan(knots, usual)
        coarse = self.plan.steps(self.plan.counts, theta=1.0)
        rough = pilot.sketch(process, coarse.times)
        longest = min(longest, 0.5 / max(rough.speed, 1e-9))
        if rough.drifts_away(process):
            with suppress(pilot.NoPath):
                self._followed = dynamics, pilot.following(dynamics, horizon)
        # A short step is short because of a feature, which it already resolves.
        velocity = float((np.abs(np.diff(rough.means)) / np.maximum(coarse.lengths, usual / 2)).max())
        if velocity and not self._followed:
            longest = max(min(longest, rough.deviation / velocity), longest / 8)
        steps = self._plan(knots, longest)
        return steps, pilot.explore(self._framed(dynamics).process, rough, coarse, steps, breadth)

    def _framed(self, dynamics: Dynamics) -> Dynamics:
        if not self._followed:
            return dynamics
        if self._followed[0].process is not dynamics.process or self._followed[0].curve is not dynamics.curve:
            self._followed = dynamics, pilot.following(dynamics, self.plan.horizon)
        return self._followed[1]

    def holds(self, dynamics: Dynamics) -> bool:
        process, mesh = self._framed(dynamics).process, self.mesh
        if self.certain:  # there is no room for any noise, nor for another start
            times = self.plan.steps(self.plan.counts).middles
            drift, variance = process.coefficients(times, np.array([process.start]))
            if drift.any() or variance.any():
                return False
        return bool(abs(mesh.axis.coordinate(process.start) - mesh.centre) <= mesh.width / 4)

    def affordable(self, level: int) -> bool:
        steps, cells = int(self.plan.counts.sum()) << level, self.mesh.cells << level
        if self.jumps and (cells > MOST_JOINED or steps * cells**2 > MOST_JOINED_WORK):
            return False
        every_step = self.program.stretches or self.program.running
        most = MOST_REFINED / (4 if every_step else 1) if self.stepped else MOST_TABULATED
        return steps * cells <= most and steps <= 300_000

    def check(self, resolution: Resolution) -> None:
        nodes, steps = resolution.cells + 1, sum(resolution.counts.tolist())
        check_size(nodes, steps, MOST_WORK if self.stepped else 10 * MOST_TABULATED)
        if self.jumps and (nodes > MOST_JOINED_FIXED or steps * nodes**2 > 50 * MOST_JOINED_WORK):
            raise InputError(
                f"Jumps join every node to every other, so {nodes:,} nodes and {steps:,} steps are too many. Give at "
                f"most {MOST_JOINED_FIXED:,} nodes, and {50 * MOST_JOINED_WORK:.0e} for their square times the steps; "
                "if the grid was chosen, check the intensity and the size."
            )

    def widen(self, states: tuple[float, float], width: float, fineness: float) -> None:
        """Let the mesh hold any path that starts between these states, as far as the model's support allows.

        Its dense part becomes `width` times as wide as they are apart, if that is wider.
        Its cells become `fineness` times finer.
        """
        mesh = self.mesh
        low, high = (mesh.centre + mesh.width * math.sinh(end) for end in (mesh.low, mesh.high))
        ends = mesh.axis.coordinate(np.array(states))
        low, high = low + min(ends[0] - mesh.centre, 0.0), high + max(ends[1] - mesh.centre, 0.0)
        width = max(mesh.width, width * float(np.ptp(ends)))
        self.mesh = Mesh.covering(mesh.axis, mesh.centre, width, low - width, high + width, mesh.step / fineness)

    def grid(self, dynamics: Dynamics, resolution: Resolution) -> MeshGrid:
        self.check(resolution)
        counts, cells = resolution
        steps = self.plan.steps(counts, self.theta, self.damping, self.breaks)
        times = steps.middles
        if self.breaks is not None:
            edges = [0.0, *self.breaks.tolist(), self.plan.horizon]
            times = np.array([(edges[index] + edges[index + 1]) / 2 for index in range(len(edges) - 1)])
        framed, nodes = self._framed(dynamics), self.mesh.nodes(cells)
        drift, variance, averaged = on_nodes(framed.process, times, nodes, self.panels)
        grid = (JumpGrid if dynamics.jumps else MeshGrid)(framed, nodes, steps, drift, variance)
        grid.roughness = max(self.roughness, float(averaged))
        grid.clocks, grid.widths, grid.fineness = self.clocks, self.widths, (cells / self.mesh.cells) ** 2
        return grid


def _mesh(
    reach: Reach, diffused: Array, steps: Steps, program: Program, most_cells: float, breadth: float
) -> tuple[Mesh, Array, Array]:
    """The coarsest mesh, and at each event the variance put in so far and the `diffused` variance, in its cells."""
    kinks = np.zeros(len(reach.centres), np.bool_)
    kinks[steps.layers[program.kinks]] = True
    if program.draft.timeline.running:
        kinks[steps.knots[min(4, len(steps.knots) - 1)]] = True
    width, cell = _spacing(reach.centres, reach.variances, reach.noises, kinks, reach.smooth)
    if program.stretches:
        # An edge of exercise between nodes cannot be corrected for, so a step's spread should span a few cells.
        spread = math.sqrt(reach.noises[-1] / len(steps.table) / (width * width + reach.variances.max()))
        cell = min(max(spread / 2, cell / 4), cell)
    centre = float(reach.centres[0])
    low, high = min(reach.low, centre - width), max(reach.high, centre + width)
    # A payoff that grows fast is worth most far out, and there it needs small cells.
    width, cell = min(width * breadth, reach.focus), cell / breadth**1.5
    check_size(math.asinh((high - low) / width) / cell if math.isfinite(high - low) else math.inf, len(steps.table))
    cell = max(cell, (math.asinh((high - centre) / width) + math.asinh((centre - low) / width)) / most_cells)
    mesh = Mesh.covering(reach.axis, centre, width, low, high, cell)
    areas = mesh.step**2 * (width * width + (reach.centres - centre) ** 2 + reach.variances)
    clocks = np.zeros(len(areas))
    np.add.accumulate((reach.noises[1:] - reach.noises[:-1]) / areas[1:], out=clocks[1:])
    return mesh, clocks[steps.layers], (diffused / areas)[steps.layers]


@kernel
def _spacing(centres: Array, variances: Array, noises: Array, kinks: Flags, smooth: float) -> tuple[float, float]:
    """The width of the mesh's dense part, and its cell in the even coordinate."""
    widest = travel = 0.0
    for layer in range(len(kinks)):
        widest, travel = max(widest, variances[layer]), max(travel, abs(centres[layer] - centres[0]))
    width = max(WIDTH * math.sqrt(widest), travel, 1e-12)
    for layer in range(len(kinks)):
        if kinks[layer] and variances[layer] > 0:
            narrow = math.sqrt(max(variances[layer], 1e-10 * widest))
            width = max(min(width, max(WIDTH * narrow, abs(centres[layer] - centres[0]))), 1e-12)
    # A cell must be small beside the state's spread at every kink, and beside its spread between most pairs of them.
    cell, spread, weight, previous = CELL, 0.0, 0.0, 0
    for layer in range(len(kinks)):
        if kinks[layer] and variances[layer] > 1e-10 * widest:
            stretch = math.sqrt(width * width + (centres[layer] - centres[0]) ** 2 + variances[layer])
            cell = min(cell, 0.5 * math.sqrt(variances[layer]) / stretch)
            gap = noises[layer] - noises[previous]
            spread, weight, previous = spread + gap * math.sqrt(gap) / stretch, weight + gap, layer
    if weight > 0:
        cell = min(cell, max(spread / weight, CELL / 2))
    return width, min(max(cell, CELL / 16), 0.35 * smooth / math.sqrt(width * width + widest))
