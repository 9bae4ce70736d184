"""The backward induction. Every grid method runs under it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pdesolver.checks import Array
from pdesolver.fd.lanes import lane_space
from pdesolver.pricing import events
from pdesolver.pricing.continuous import Continuous
from pdesolver.pricing.grid import Grid, Observer
from pdesolver.pricing.program import Program

FEWEST_LANES = 12  # fewer columns are quicker in pairs


class Solution(NamedTuple):
    """`roughness`, from 0 to 1, is the share of a kink's error that went uncorrected, and so cannot be extrapolated."""

    outputs: Array
    roughness: float
    nodes: int
    steps: int


def induct(program: Program, grid: Grid, smoothing: bool = True, observer: Observer | None = None) -> Solution:
    induction = _Induction(program, grid, smoothing, observer)
    induction.roll()
    return induction.solution()


def induct_each(program: Program, grids: Sequence[Grid], smoothing: bool) -> list[Solution]:
    """A book's grids are rolled in one call, so that its thread does not need the interpreter between them."""
    inductions = [_Induction(program, grid, smoothing, None) for grid in grids]
    many = len(program.drafts) > 1 and program.offsets[-1] >= FEWEST_LANES
    jobs = tuple(job for each in inductions if (job := each.job())) if many else ()
    program.on_roll()
    if jobs:
        events.settle_and_roll(jobs, lane_space(max(grid.width for grid in grids)))
    else:
        for induction in inductions:
            induction.roll()
    return [induction.solution() for induction in inductions]


class _Induction:
    def __init__(self, program: Program, grid: Grid, smoothing: bool, observer: Observer | None) -> None:
        self.program, self.grid, self.observer = program, grid, observer
        self.table, self.layers = program.table.copy(), grid.steps.layers.tolist()
        columns, self.roughness = program.offsets[-1], float(program.kinks.any())
        if smoothing:
            notes, clocks = np.zeros((3, columns)), _clocks(program, grid)
            columns, self.roughness = events.classify(self.table, notes, clocks, grid.widths, grid.fineness)
        self.values, self.worth = np.zeros((columns, grid.width)), np.empty(grid.width)
        self.between = Continuous(program, grid, smoothing, observer) if program.rough or observer else None
        self.live = program.live if program.live and columns == program.offsets[-1] else [columns] * len(self.layers)

    def job(self) -> events.Job | None:
        """The whole induction as a kernel's arguments, unless Python has to take part."""
        if self.between or not self.grid.unaided:
            return None
        schedule = np.array([self.program.bounds[:-1], self.program.bounds[1:], self.layers, self.live])
        return self.values, self.table, schedule, self.worth, self.grid.unaided

    def roll(self) -> None:
        if job := self.job():
            events.settle_and_step(*job)
            return
        grid, values, between, layers, bounds = self.grid, self.values, self.between, self.layers, self.program.bounds
        for event in range(len(layers) - 1, 0, -1):
            if between:
                between.arrive(event, values)
            size = grid.size(layers[event])
            events.settle(values, size, grid.lines, self.table, bounds[event], bounds[event + 1], self.worth)
            if between:
                between.roll_back(event, values)
            else:
                grid.roll_back(values[: self.live[event]], layers[event - 1], layers[event])
        if self.observer:
            self.observer.event(0, values)

    def solution(self) -> Solution:
        between, (first, weights) = self.between, self.grid.start_weights()
        today = self.values[:, first : first + len(weights)] @ weights
        outputs = self.program.outputs(today, between.payoffs.today() if between else 0.0)
        roughness = max(self.roughness, self.grid.roughness, between.payoffs.roughness if between else 0.0)
        return Solution(outputs, roughness, self.grid.width // self.grid.lines, self.layers[-1])


def _clocks(program: Program, grid: Grid) -> Array:
    """The grid's clocks, put forward over every open window, since no cluster of rights can span one."""
    if not program.stretches:
        return grid.clocks
    open_before = np.zeros(len(program.times))
    open_before[list(program.stretches)] = 1 / grid.fineness
    return np.asarray(grid.clocks + open_before.cumsum())
