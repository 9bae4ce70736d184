"""The induction for many columns, along the vector lanes. It is apart so that one price need not compile it."""

import numpy as np

from lattice.jit import allocating, inner
from pdesolver.checks import Array
from pdesolver.fd.choices import MAX_TOGETHER
from pdesolver.fd.compact import move_lanes
from pdesolver.fd.lanes import LANES, lay_back, lay_in
from pdesolver.pricing.methods.pde.fourth_order.induction import SIZE, TODAY, Contracts, stand
from pdesolver.pricing.methods.pde.fourth_order.level import DISCOUNTS, FACTOR, Level, Setting, fit, new_level, prepare
from pdesolver.pricing.methods.pde.fourth_order.stages import SOLVED, START, WEIGHT


@allocating
def solve_book(setting: Setting, contracts: Contracts, space: Array) -> Array:
    """As `solve_levels`, with no windows."""
    columns = len(contracts.notionals)
    found, choices = np.zeros((len(setting.levels), 4, columns)), np.zeros((MAX_TOGETHER, 2))
    for index in range(len(setting.levels)):
        level, start = new_level(setting, index), int(setting.levels[index, START])
        if fit(level, setting.integrals[start:], setting.shift, index + 1 == len(found), choices[:0]):
            _induct(level, contracts, np.zeros((columns, level.room.shape[1])), choices, space, found[index])
    return found


@inner
def _induct(level: Level, contracts: Contracts, values: Array, choices: Array, space: Array, found: Array) -> None:
    stages, stop = level.stages, len(level.stages) - 1
    live = len(values[:0])
    while stop > 0:
        prepare(level, stop)
        live, start = stand(level, stop, contracts, values, live, choices, found), stop
        while start and stages[start - 1, WEIGHT]:
            start -= 1
        for first in range(0, live, LANES):
            block = values[first : min(first + LANES, live)]
            lanes = lay_in(block, space)
            for stage in range(stop - 1, start - 1, -1):
                prepare(level, stage)
                scalar, solved = level.discounting[stage, FACTOR], stages[stage, SOLVED]
                move_lanes(level.matrix, space, lanes, level.room[DISCOUNTS], scalar * solved, scalar * (solved - 1))
            lay_back(block, space)
        stop = start - 1
    for column in range(len(values)):
        found[TODAY, column], found[SIZE, column] = values[column, level.centre], values.shape[1]
