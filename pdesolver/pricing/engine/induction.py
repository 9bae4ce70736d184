"""The backward induction. Every grid method runs under it."""

from collections.abc import Sequence

import numpy as np

from pdesolver.checks import Array
from pdesolver.fd.lanes import MIN_LANES, lane_space
from pdesolver.pricing.cashflows.program import Program
from pdesolver.pricing.engine import settlement
from pdesolver.pricing.engine.error_estimate import ERRATIC, SMOOTH
from pdesolver.pricing.engine.grid import Grid, Observer, Solution
from pdesolver.pricing.engine.special_terms.stepping import SpecialTerms


def induct(program: Program, grid: Grid, smoothing: bool = True, observer: Observer | None = None) -> Solution:
    induction = _Induction(program, grid, smoothing, observer)
    induction.roll()
    return induction.solution()


def induct_each(program: Program, grids: Sequence[Grid], smoothing: bool) -> list[Solution]:
    """A book's grids are rolled in one call, so that its thread does not need the interpreter between them."""
    inductions = [_Induction(program, grid, smoothing, None) for grid in grids]
    many = len(program.contracts) > 1 and program.offsets[-1] >= MIN_LANES
    compiled = tuple(whole for each in inductions if (whole := each.compiled())) if many else ()
    program.on_roll()
    if compiled:
        settlement.settle_and_roll(compiled, lane_space(max(grid.width for grid in grids)))
    else:
        for induction in inductions:
            induction.roll()
    return [induction.solution() for induction in inductions]


class _Induction:
    def __init__(self, program: Program, grid: Grid, smoothing: bool, observer: Observer | None) -> None:
        self.program, self.grid = program, grid
        self.table, self.layers = program.table.copy(), grid.steps.layers.tolist()
        columns = program.offsets[-1]
        if smoothing:
            notes, accumulated = np.zeros((4, columns)), _accumulated_variances(program, grid)
            columns, self.roughness = settlement.classify(self.table, notes, accumulated, grid.variances.current)
        else:
            self.roughness = ERRATIC if program.kinks.any() else SMOOTH
        self.values, self.worth = np.zeros((columns, grid.width)), np.empty(grid.width)
        needs_python = program.has_special_terms or observer
        self.special = SpecialTerms(program, grid, smoothing, observer) if needs_python else None
        self.live = program.live if columns == program.offsets[-1] else [columns] * len(self.layers)

    def compiled(self) -> settlement.Induction | None:
        """The whole induction as a kernel's argument, unless Python has to take part."""
        mesh = None if self.special else self.grid.as_mesh()
        if mesh is None:
            return None
        schedule = np.array([self.program.bounds[:-1], self.program.bounds[1:], self.layers, self.live])
        return settlement.Induction(self.values, self.table, schedule, self.worth, *mesh)

    def roll(self) -> None:
        if whole := self.compiled():
            settlement.settle_and_step(whole)
            return
        grid, values, special, layers, bounds = self.grid, self.values, self.special, self.layers, self.program.bounds
        for event in range(len(layers) - 1, 0, -1):
            if special:
                special.arrive(event, values)
            size = grid.size(layers[event])
            settlement.settle(values, size, grid.lines, self.table, bounds[event], bounds[event + 1], self.worth)
            if special:
                special.roll_back(event, values[: self.live[event]])
            else:
                grid.roll_back(values[: self.live[event]], layers[event - 1], layers[event])

    def solution(self) -> Solution:
        special, (first, weights) = self.special, self.grid.start_weights()
        today = self.values[:, first : first + len(weights)] @ weights
        outputs = self.program.outputs(today, special.finish(self.values, today) if special else 0.0)
        roughness = max(self.roughness, self.grid.roughness, special.roughness if special else SMOOTH)
        unseen = self.grid.unseen + (special.unseen if special else 0.0)
        return Solution(outputs, roughness, self.grid.width // self.grid.lines, self.layers[-1], unseen)


def _accumulated_variances(program: Program, grid: Grid) -> Array:
    """The grid's own, put forward over every open window, since no cluster of rights can span one."""
    if not program.windows:
        return grid.variances.accumulated
    open_before = np.zeros(len(program.times))
    open_before[list(program.windows)] = 1.0
    return np.asarray(grid.variances.accumulated + open_before.cumsum())
