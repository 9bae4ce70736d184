"""The backward induction. Every grid method runs under it."""

from typing import NamedTuple

import numpy as np

from pdesolver.checks import Array
from pdesolver.fd.lanes import lane_space
from pdesolver.pricing import events
from pdesolver.pricing.continuous import Continuous
from pdesolver.pricing.grid import Grid, Observer
from pdesolver.pricing.program import Program
from pdesolver.pricing.refinement import UNRESOLVED

FEWEST_LANES = 12  # fewer columns are quicker in pairs


class Solution(NamedTuple):
    """`roughness`, from 0 to 1, is the share of a kink's error that went uncorrected, and so cannot be extrapolated."""

    outputs: Array
    roughness: float
    nodes: int
    steps: int


def induct(program: Program, grid: Grid, smoothing: bool = True, observer: Observer | None = None) -> Solution:
    table, bounds, layers = program.table.copy(), program.bounds, grid.steps.layers.tolist()
    columns, roughness = program.offsets[-1], float(program.kinks.any())
    if smoothing:
        notes = np.zeros((3, columns))
        columns, roughness = events.classify(table, notes, _clocks(program, grid), grid.widths, grid.fineness)
    values, worth = np.zeros((columns, grid.width)), np.empty(grid.width)
    between = Continuous(program, grid, smoothing, observer) if program.rough or observer else None
    live = program.live if program.live and columns == program.offsets[-1] else [columns] * len(layers)
    program.on_roll()
    if grid.unaided and not between:
        schedule = np.array([bounds[:-1], bounds[1:], layers, live])
        if program.live and columns >= FEWEST_LANES:
            events.settle_and_roll(values, table, schedule, worth, lane_space(grid.width), grid.unaided)
        else:
            events.settle_and_step(values, table, schedule, worth, grid.unaided)
    else:
        for event in range(len(layers) - 1, 0, -1):
            if between:
                between.arrive(event, values)
            events.settle(values, grid.size(layers[event]), grid.lines, table, bounds[event], bounds[event + 1], worth)
            if between:
                between.roll_back(event, values)
            else:
                grid.roll_back(values[: live[event]] if program.live else values, layers[event - 1], layers[event])
    if observer:
        observer.event(0, values)
    if between and between.barrier:
        roughness = UNRESOLVED
    first, weights = grid.start_weights()
    today = values[:, first : first + len(weights)] @ weights
    outputs = program.outputs(today, between.payoffs.today() if between else 0.0)
    return Solution(outputs, roughness, grid.width // grid.lines, layers[-1])


def _clocks(program: Program, grid: Grid) -> Array:
    """The grid's clocks, put forward over every open window, since no cluster of rights can span one."""
    if not program.stretches:
        return grid.clocks
    open_before = np.zeros(len(program.times))
    open_before[list(program.stretches)] = 1 / grid.fineness
    return np.asarray(grid.clocks + open_before.cumsum())
