"""Trees for a diffusion with no formula for its moments."""

import math
from functools import cached_property
from typing import Self

import numpy as np

from lattice.diffusions import diffusion
from pdesolver.checks import Array, Integers
from pdesolver.fd.mesh import interpolation
from pdesolver.models.model import Dynamics
from pdesolver.models.processes.process import Process
from pdesolver.pricing.cashflows.program import Program
from pdesolver.pricing.engine.domain.coefficients import on_nodes, sharp_cuts
from pdesolver.pricing.engine.domain.exploration import Exploration
from pdesolver.pricing.engine.domain.layout import Layout
from pdesolver.pricing.engine.domain.moment_path import MomentPath
from pdesolver.pricing.engine.error_estimate import UNRESOLVED
from pdesolver.pricing.engine.grid import MAX_TABULATED, MAX_TABULATED_FIXED, MAX_WORK, Grid, Resolution, check_size
from pdesolver.pricing.engine.layerwise import LONGEST, LayerwiseFamily, fineness
from pdesolver.pricing.engine.time_grid import grid_timing
from pdesolver.pricing.methods.tree.grids import MAX_REFINED, TreeGrid
from pdesolver.pricing.methods.tree.profile import MIN_CELLS, Profile

SPREAD = 3.0  # a cell squared, over a step's variance. At this a step matches the normal law's fourth moment too
SHORT = 0.24  # a step this much shorter than the one before keeps the nodes that it finds
QUIETEST = 0.1  # of the mean variance. A quieter spell is spaced as if it had this, or it would multiply the width
FINEST = 32  # no layer's cells are more than this many times smaller than the widest
AROUND = 4  # nodes to each side of the start on the first layer, from which its value is read
OFTEN = 2.0  # the state often meets a bound that is within this many deviations of its path
MOST_IN_PYTHON = 4000  # steps on the fourth level, where each may have to find a payoff's barriers
SET_SECONDS = 3e-4  # what laying out one set of nodes adds to the `work` of the user's functions


class DiffusionFamily(LayerwiseFamily):
    """Its nodes are even in the y of a `Profile`, and a step's variance sets their spacing on the layer it reaches."""

    wary = True

    def __init__(self, program: Program, dynamics: Dynamics, breadth: float) -> None:
        explored = Exploration(program, dynamics, grid_timing(program, dynamics).knots, LONGEST / breadth, breadth)
        self._frame, self._times, self._reach = explored.frame, explored.pilot.times, 1.0
        self._domain, horizon = explored.domain(explored.pilot), float(program.times[-1])
        # A spike in the drift can pass for a speed of reversion at which not even the first levels could be solved.
        most = (MAX_TABULATED * math.sqrt(SPREAD * horizon) / self._profile.length) ** (2 / 3)
        most = min(most, MOST_IN_PYTHON if program.windows and program.functions else math.inf)
        fastest = most / (8 * 4 * horizon * fineness(program, breadth))  # the fourth level has 8 times the steps
        speed = max(explored.path.speed, 1 / (4 * breadth * explored.longest))
        super().__init__(program, dynamics, breadth, min(speed, fastest))
        self._layout = Layout(dynamics, self._frame, self.plan, self._domain)
        self.leak, self.certain = self._domain.leak, self._layout.certain
        if self._domain.panels and not self._domain.panels.complete:
            self.roughness = UNRESOLVED
        stepped = self._frame.base.process.stepped
        self._breaks = np.array(dynamics.process.breaks(self.plan.horizon)) if stepped else None
        self._tabulated = not (stepped and dynamics.rate_map.separable)
        self._width = 0.0  # of the widest tree built so far, per root of its steps
        if _is_turned_back(self._frame.base.process, explored.path):
            self.error_model = self.error_model._replace(ratio=2.0)

    @cached_property
    def _profile(self) -> Profile:
        return Profile(self._frame.base.process, self._domain, self._times, self._reach)

    def witness(self, reach: float) -> Self:
        other = super().witness(reach).changed(_reach=reach)
        vars(other).pop("_profile", None)
        return other

    def holds(self, dynamics: Dynamics) -> bool:
        domain = self._domain
        moved = abs(domain.axis.coordinate(self._frame(dynamics).process.start) - domain.centres[0])
        return self._layout.fits(dynamics) and bool(moved <= math.sqrt(domain.variances.max()) / 2)

    def affordable(self, level: int) -> bool:
        steps = int(self.plan.counts.sum()) << level
        return self._width * steps**1.5 <= (MAX_TABULATED if self._tabulated else MAX_REFINED / 2) and steps <= 300_000

    def grid(self, dynamics: Dynamics, resolution: Resolution) -> Grid:
        self.check(resolution)
        framed, steps = self._frame(dynamics), self.plan.steps(resolution.counts, breaks=self._breaks)
        process, lengths, span = framed.process, steps.lengths, self._profile.length
        _, examples, kinds = np.unique(steps.rows, return_index=True, return_inverse=True)
        scales, noises = (row[kinds] for row in self._profile.scales(process, steps.middles[examples]))
        spacings = _spacings(lengths, scales)
        nodes = float((span / spacings).mean())
        check_size(nodes, len(lengths), MAX_TABULATED_FIXED if self._tabulated else MAX_WORK)
        check_size(span / spacings.min(), 1)

        distinct, used = np.unique(np.append(spacings[0], spacings), return_inverse=True)
        sets = [self._profile.nodes(spacing) for spacing in distinct.tolist()]
        if process.functions:
            process.functions[0].work += SET_SECONDS * len(sets)

        def coefficients(states: Array, some: Integers) -> tuple[Array, Array, Integers]:
            return on_nodes(process, steps.middles[some], states, self._domain.panels)

        first_layer, start = _around(sets[used[0]], process.start)
        shape = diffusion(lengths, sets, used, kinds, coefficients, first_layer)
        self._width = max(self._width, max(nodes, int(shape.sizes.max())) / math.sqrt(len(lengths)))

        cuts, roughness = sharp_cuts(self._domain.panels, sets[-1])
        in_cells = noises * lengths / np.minimum(spacings, span / MIN_CELLS) ** 2
        grid = TreeGrid(framed, steps, shape, in_cells, max(self.roughness, roughness), start)
        grid.cuts = cuts
        grid.weigh_edges()
        return grid


def _around(nodes: Array, start: float) -> tuple[tuple[int, int], tuple[int, Array]]:
    """The first and the last of the nodes that the first layer has, and its `start_weights`."""
    nearest, (first, weights) = int(nodes.searchsorted(start)), interpolation(nodes, start)
    low = max(min(first, nearest - AROUND), 0)
    high = min(max(first + len(weights), nearest + AROUND), len(nodes) - 1)
    return (low, high), (first - low, weights)


def _is_turned_back(process: Process, path: MomentPath) -> bool:
    """Whether the state often meets a bound at which its noise outweighs its drift. A tree is then of first order.

    For a square root, that is 4ab < sigma^2. A variance that vanishes more slowly always outweighs it.
    """
    horizon, distance = float(path.times[-1]), 1e-4 * path.deviation
    for bound, inward in zip(process.support(horizon), (1, -1), strict=True):
        if (inward * (path.means - bound)).min() < OFTEN * path.deviation:
            drift, variance = process.coefficients(np.array([horizon / 2]), np.array([bound + inward * distance]))
            if variance.item() / distance > max(4 * inward * drift.item(), path.deviation / horizon / 10):
                return True
    return False


def _spacings(lengths: Array, scales: Array) -> Array:
    """In y, on the layer that each step reaches."""
    scales = np.maximum(scales, QUIETEST * np.average(scales, weights=lengths))
    spacings, regular = np.sqrt(SPREAD * scales * lengths), 0.0
    for step, length in enumerate(lengths.tolist()):
        if length > SHORT * regular:
            regular = length
        else:
            spacings[step] = spacings[step - 1]
    return np.asarray(np.maximum(spacings, spacings.max() / FINEST))
