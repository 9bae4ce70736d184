"""Several levels as one table of stages, which no model bears on.

Forward in time, a stage discounts, and then either moves the state or stands at a knot. Between two moves the halves of
their discounts are one, unless a window's bound comes between them.
"""

import math
from typing import NamedTuple

import numpy as np

from lattice.jit import allocating, inner
from pdesolver.checks import Array
from pdesolver.pricing.methods.pde.fourth_order.layout import DAMPED, END, PAIRS

# Columns of the table: the years that a stage discounts over; its move's weight, which is 0 if there is none; 2 if that
# is a Crank–Nicolson step and 1 if it is implicit; its interval; and 1 if that ends with it.
SPAN, WEIGHT, SOLVED, INTERVAL, LAST = range(5)
# Columns of the table of levels: the steps as a multiple of the layout's pairs, the cell, the first stage, the one
# after the last, and the number of steps.
MULTIPLE, CELL, START, STOP, STEPS = range(5)


class Stages(NamedTuple):
    """Stage k discounts from `edges[k]` to `edges[k + 1]`. One that is not used follows each level."""

    table: Array
    edges: Array
    levels: Array


@allocating
def write_stages(intervals: Array, pairs: float, kinked: bool, bounded: bool, levels: Array) -> tuple[Array, Array]:
    """The table and the edges. Each level comes with its size, and is given its place."""
    stages = 0
    for level in range(len(levels)):
        stages += int(levels[level, MULTIPLE] * pairs + 4 * intervals.shape[1] + 2) * (2 if bounded else 1)
    table, edges, stages = np.zeros((stages, 5)), np.zeros(stages + 1), 0
    for level in range(len(levels)):
        levels[level, START] = stages
        stages += _write_level(intervals, int(levels[level, MULTIPLE]), kinked, bounded, table[stages:], edges[stages:])
        for stage in range(int(levels[level, START]), stages):
            levels[level, STEPS] += table[stage, SOLVED] / 2
        levels[level, STOP], stages = stages, stages + 1
    return table[: stages - 1], edges[:stages]


@inner
def _write_level(intervals: Array, multiple: int, kinked: bool, bounded: bool, table: Array, edges: Array) -> int:
    stage, start, half = 0, 0.0, math.inf
    for interval in range(intervals.shape[1]):
        count = 2 * math.ceil(multiple * intervals[PAIRS, interval])  # of half-steps
        exact = (intervals[END, interval] - start) / count
        if abs(exact - half) > 1e-13 * exact:  # steps equal but for rounding share one factorisation
            half = exact
        gone, owed = 0, 0.0
        while gone < count or owed:
            # After a kink, and next to today's state, which is a point, a step is two implicit halves.
            implicit = (kinked and interval == 0 and gone < 2) or (
                intervals[DAMPED, interval] > 0 and gone >= count - 2
            )
            halves = 0 if gone == count or (owed and bounded) else 1 if implicit else 2
            table[stage, SPAN], table[stage, WEIGHT] = owed + halves * half / 2, half if halves else 0.0
            table[stage, SOLVED], table[stage, INTERVAL] = halves, interval
            edges[stage + 1] = start + (gone + halves / 2) * exact
            gone, owed, stage = gone + halves, halves * half / 2, stage + 1
        edges[stage] = start = intervals[END, interval]
        table[stage - 1, LAST] = 1.0
    return stage
