"""The family of levels, and which problems it serves."""

import math
from itertools import repeat
from typing import NoReturn, Self

import numpy as np

from pdesolver.checks import Array
from pdesolver.errors import InputError
from pdesolver.fd.choices import MAX_TOGETHER
from pdesolver.fd.lanes import MIN_LANES, lane_space
from pdesolver.models.model import Dynamics
from pdesolver.models.processes.ornstein_uhlenbeck import OrnsteinUhlenbeck
from pdesolver.models.rate_maps import Additive, Exponential
from pdesolver.pricing.cashflows.program import Program
from pdesolver.pricing.engine.error_estimate import SMOOTH, WAITING, ErrorModel, extrapolation_weights
from pdesolver.pricing.engine.grid import NO_HISTORY, NO_ROWS, OwnInduction, Slopes, Solution
from pdesolver.pricing.methods.pde.fourth_order.books import solve_book
from pdesolver.pricing.methods.pde.fourth_order.induction import (
    PREMIUM,
    SHARPNESS,
    SIZE,
    TODAY,
    Contracts,
    solve_levels,
)
from pdesolver.pricing.methods.pde.fourth_order.layout import WIDTH, Layout, lay_out, parameters
from pdesolver.pricing.methods.pde.fourth_order.level import Setting
from pdesolver.pricing.methods.pde.fourth_order.reverse import IN_A, IN_BOTH, IN_SHIFT, sweep_levels
from pdesolver.pricing.methods.pde.fourth_order.stages import CELL, SPAN, START, STEPS, STOP, Stages, write_stages
from pdesolver.pricing.methods.pde.fourth_order.windows import are_plain, window_terms
from pdesolver.records import records

# Each level's steps, in multiples of the layout's pairs. Its cells go as the root of its steps, so that the errors in
# time and in space fall together, and one extrapolation takes both.
REGULAR = ErrorModel(4.0, multiples=(2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256, 384, 512))
# The edge of a window's exercise leaves an error of the second order in the cell, and a larger one under the compact
# scheme. So with windows the scheme is the usual one, and each level halves the cells and the steps.
WINDOWED = ErrorModel(4.0, regular=False)
# Each level's multiple, and its share of the layout's cell.
SIZES = {
    REGULAR: [(multiple, math.sqrt(2 / multiple)) for multiple in REGULAR.multiples],
    WINDOWED: [(2 << level, 0.5**level) for level in range(12)],
}
# A corrected kink still leaves a ripple as it moves between nodes, on which close levels can agree by accident. It is
# taken to be this share of the kink's sharpness, which `benchmarks.sweep.factors` measures.
KINK_RIPPLE = 0.013
MAX_WORK, MAX_WINDOWED_WORK, MAX_STEPS = 1e8, 3e7, 3e5  # nodes times steps on the finest level, and its steps
MAX_TAPE = 4e6  # nodes times steps times rows that a reverse sweep keeps. Beyond it, it takes coarser levels
# Second differences see that ripple a thousand times over, and extrapolation would treble it. So they are taken on one
# level, whose cells are this many times finer, and over this share of the rates' deviation at the first kink.
FOR_CURVATURE, BEND_SHARE = 1.7, 0.06
NEARBY = 2.0  # the mesh holds a volatility within this factor of its own
NO_INTEGRALS = np.empty(0)


class FourthOrder(OwnInduction):
    """`serving` makes one, or returns None."""

    @classmethod
    def serving(cls, program: Program, dynamics: Dynamics, tol: float) -> Self | None:
        process, rate_map = dynamics.process, dynamics.rate_map
        plain_map = type(rate_map) is Additive or (type(rate_map) is Exponential and not rate_map.offset_curve)
        if not (type(process) is OrnsteinUhlenbeck and process.a.stepped and process.sigma.stepped and plain_map):
            return None
        if dynamics.jumps or program.functions or program.contract.contingent or program.most_together > MAX_TOGETHER:
            return None
        layout = None if program.windows and not are_plain(program) else lay_out(program, dynamics, process, tol)
        family = layout and cls(program, dynamics, layout)
        return family if family and family.affordable(4) else None

    def __init__(self, program: Program, dynamics: Dynamics, layout: Layout) -> None:
        super().__init__(program, WINDOWED if program.windows else REGULAR)
        self.layout, self._dynamics, self._sizes = layout, dynamics, SIZES[self.error_model]
        self._prepared: dict[range, tuple[Stages, Contracts]] = {}

    def changed(self, **changes: object) -> Self:
        return super().changed(_prepared={}, **changes)

    def work(self, level: int) -> float:
        """Its nodes times its steps."""
        (multiple, share), layout = self._sizes[level], self.layout
        return multiple * layout.pairs * (layout.high - layout.low) / (share * layout.cell)

    def affordable(self, level: int) -> bool:
        if level >= len(self._sizes) or self._sizes[level][0] * self.layout.pairs > MAX_STEPS:
            return False
        return self.work(level) <= (MAX_WINDOWED_WORK if self.program.windows else MAX_WORK)

    def holds(self, dynamics: Dynamics) -> bool:
        process, layout = dynamics.process, self.layout
        if not (isinstance(process, OrnsteinUhlenbeck) and process.stepped):
            return False
        own = self._dynamics.process.parameters
        if all(new.parameter is old.parameter for new, old in zip(process.parameters, own, strict=True)):
            return True
        a, sigma = parameters(process, layout.knots)
        ratios, turned = sigma / layout.sigma, np.abs(a - layout.a) / (np.abs(layout.a) + 1 / layout.knots[-1])
        return bool(ratios.min() > 1 / NEARBY and ratios.max() < NEARBY and turned.max() < 1 / NEARBY)

    def for_differences(self, level: int) -> tuple[Self, range]:
        return self, range(level - 1, level + 1)

    def for_curvature(self, levels: range) -> tuple[Self, range]:
        if self.program.windows or not self.program.most_together:
            return self, levels
        layout, rate_map = self.layout, self._dynamics.rate_map
        # A shift of the whole curve counts for more than one of the state, which reverts.
        deviation = layout.width / WIDTH / (1 + max(*layout.a.tolist(), 0.0) * float(layout.knots[-1]))
        if isinstance(rate_map, Exponential):
            curve = rate_map.curve
            lowest = curve.shape.forward(layout.knots[:-1]).min() if curve else self._dynamics.rate_today()
            deviation *= float(lowest) + rate_map.shift
        finer = layout._replace(cell=layout.cell / FOR_CURVATURE)
        return self.changed(layout=finer, bend=BEND_SHARE * deviation), levels[-1:]

    def solve(self, dynamics: Dynamics, levels: range) -> list[Solution]:
        program, (stages, contracts) = self.program, self.prepared(levels)
        setting = self.setting(dynamics, stages)
        program.on_roll()
        if len(program.contracts) > 1 and program.offsets[-1] >= MIN_LANES:
            nodes = math.ceil((setting.high - setting.low) / stages.levels[-1, CELL]) + 4
            found = solve_book(setting, contracts, lane_space(nodes))
        else:
            found = solve_levels(setting, contracts)
        rows, sizes = found[-1].tolist(), found[:, SIZE, 0].tolist()  # only the finest level's `unseen` is ever read
        if not all(sizes):
            _refuse(dynamics, stages, setting.integrals)
        unseen = [KINK_RIPPLE * rows[SHARPNESS][at] ** 0.5 + WAITING * rows[PREMIUM][at] for at in program.offsets[:-1]]
        outputs, steps = program.outputs(found[:, TODAY], 0.0), map(int, stages.levels[:, STEPS].tolist())
        return records(Solution, outputs, repeat(SMOOTH), map(int, sizes), steps, repeat(unseen))

    def slopes(self, dynamics: Dynamics, levels: range, seeds: Array) -> Slopes | None:
        if not (dynamics.rate_map.offset_curve or dynamics.rate_map.curve):
            return None  # such a model has few parameters, and each is as quickly bumped
        # With a window they converge erratically, so extrapolation gains nothing, and one coarse level does as well.
        levels = levels[:1] if self.program.windows else levels
        while levels.start and self.work(levels[-1]) * (len(seeds) + 1) > MAX_TAPE:
            levels = range(levels.start - 1, levels.stop - 1)
        stages, contracts = self.prepared(levels)
        setting, weights = self.setting(dynamics, stages), extrapolation_weights(self.error_model, levels)
        in_integrals, rows, in_amounts = sweep_levels(setting, contracts, np.multiply.outer(weights, seeds))
        in_sigma = 2 * (rows[IN_BOTH] - setting.a[:-1] * rows[IN_A]) / setting.sigma[:-1]
        in_parameters = {"a": rows[IN_A], "sigma": in_sigma, "shift": rows[IN_SHIFT]}
        return Slopes(np.array([stages.edges, in_integrals]), self.layout.knots[:-1], in_parameters, in_amounts)

    def prepared(self, levels: range) -> tuple[Stages, Contracts]:
        """They are kept, since risk and calibration ask for them under many models."""
        if levels not in self._prepared:
            program, layout, bounded = self.program, self.layout, bool(self.program.windows)
            wanted = self._sizes[levels.start : levels.stop]
            sizes = np.array([(multiple, share * layout.cell, 0.0, 0.0, 0.0) for multiple, share in wanted])
            table, edges = write_stages(layout.intervals, layout.pairs, program.most_together > 0, bounded, sizes)
            stages = Stages(table, edges, sizes)
            windows = window_terms(program, stages) if bounded else NO_HISTORY
            contracts = Contracts(program.table, program.bounds, np.array(program.live), program.notionals, windows)
            self._prepared[levels] = stages, contracts
        return self._prepared[levels]

    def setting(self, dynamics: Dynamics, stages: Stages) -> Setting:
        process, rate_map = dynamics.process, dynamics.rate_map
        knots, a, sigma, intervals, _, width, low, high, _ = self.layout
        if dynamics is not self._dynamics:
            assert isinstance(process, OrnsteinUhlenbeck)
            a, sigma = parameters(process, knots)
        if curve := rate_map.offset_curve or rate_map.curve:
            integrals, known = curve.shape.integral(stages.edges), NO_ROWS
        else:
            given = rate_map.unfitted(stages.edges, stages.table[:, SPAN].copy()).discounting
            integrals, known = NO_INTEGRALS, np.array([given.scales, given.factors])
        shift, compact = rate_map.shift if type(rate_map) is Exponential else math.nan, not self.program.windows
        return Setting(
            stages.table, stages.levels, intervals, width, low, high, compact, a, sigma, shift, integrals, known
        )


def _refuse(dynamics: Dynamics, stages: Stages, integrals: Array) -> NoReturn:
    """A lognormal rate could not be fitted, and its map has the words for why."""
    assert isinstance(dynamics.rate_map, Exponential)
    for start, stop in stages.levels[:, [START, STOP]].astype(int).tolist():
        dynamics.rate_map.growths(
            stages.edges[start : stop + 1], stages.table[start:stop, SPAN], integrals[start : stop + 1]
        )
    raise InputError("The forward rate comes within rounding of -shift, which no lognormal rate fits; raise shift.")
