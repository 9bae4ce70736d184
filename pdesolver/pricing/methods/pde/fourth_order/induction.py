"""The backward induction on every level of a setting, in one call."""

import math
from typing import NamedTuple

import numpy as np

from lattice.jit import allocating, inner
from pdesolver.checks import Array, Integers
from pdesolver.fd.choices import MAX_TOGETHER, REPLACES, SIDE, TIE_BREAK, WORTHS, decide
from pdesolver.fd.compact import ABOVE, RISE, move_back
from pdesolver.fd.operator import hold_to
from pdesolver.pricing.cashflows.operations import AMOUNT, CASH, CHOOSE, CODE, COLLECT, COLUMN, PAY, RESET, TAKE
from pdesolver.pricing.methods.pde.fourth_order.layout import EVENT
from pdesolver.pricing.methods.pde.fourth_order.level import (
    BOUND,
    CHOICES,
    DISCOUNTS,
    FACTOR,
    NODES,
    PUSHES,
    SPARE,
    Level,
    Setting,
    fit,
    new_level,
    prepare,
)
from pdesolver.pricing.methods.pde.fourth_order.stages import INTERVAL, LAST, SOLVED, START, WEIGHT

# Rows of what is found on a level, for each column: its value today; the sum of the squares of its kinks' sharpness and
# the premium for waiting beside an edge of exercise, as shares of the notional; and the nodes, or 0 if the fit failed.
TODAY, SHARPNESS, PREMIUM, SIZE = range(4)
NOISE = 1e-13  # of the notional. A smaller gain is rounding


class Contracts(NamedTuple):
    """A `Program`'s table, bounds, live columns and notionals.

    `windows` is empty, or has for each stage the terms of the lower and of the upper bound that follow it: the cash in
    the place of the contract's column, which is infinite if there is no bound, and the multiples of the others.
    """

    operations: Array
    bounds: Integers
    live: Integers
    notionals: Array
    windows: Array


@allocating
def solve_levels(setting: Setting, contracts: Contracts) -> Array:
    columns, no_tape = len(contracts.notionals), np.zeros((0, 0, 0))
    found, choices = np.zeros((len(setting.levels), 4, columns)), np.zeros((MAX_TOGETHER, 2))
    for index in range(len(setting.levels)):
        level, start = new_level(setting, index), int(setting.levels[index, START])
        if fit(level, setting.integrals[start:], setting.shift, index + 1 == len(found), choices[:0]):
            values = np.zeros((columns, level.room.shape[1]))
            induct(level, contracts, contracts.windows[start:], values, choices, found[index], no_tape)
    return found


@inner
def induct(
    level: Level, contracts: Contracts, windows: Array, values: Array, choices: Array, found: Array, tape: Array
) -> None:
    """Page k of any `tape` receives the columns as stage k leaves them, and the contract's before any bound."""
    stages, room, size, live = (
        level.stages,
        level.room,
        values.shape[1],
        len(values[:0]),
    )  # a literal 0 would compile twice
    for stage in range(len(stages) - 1, -1, -1):
        prepare(level, stage)
        scalar, solved = level.discounting[stage, FACTOR], stages[stage, SOLVED]
        if stages[stage, WEIGHT]:
            for column in range(0, live, 2):
                second = values[column + 1] if column + 1 < live else room[SPARE]
                move_back(level.matrix, values[column], second, room[DISCOUNTS], scalar * solved, scalar * (solved - 1))
        else:
            live = stand(level, stage, contracts, values, live, choices, found)
        for i in range(size if len(tape) and len(windows) else 0):
            tape[stage, -1, i] = values[0, i]
        for side in range(2 if len(windows) else 0):
            if hold(level, values[0], values, windows[stage, side], side) and stage == 4 and not stages[4, INTERVAL]:
                found[PREMIUM, 0] = max(found[PREMIUM, 0], _premium_nearby(level, values[0], contracts.notionals[0]))
        for column in range(len(values) if len(tape) else 0):
            for i in range(size):
                tape[stage, column, i] = values[column, i]
    for column in range(len(values)):
        found[TODAY, column], found[SIZE, column] = values[column, level.centre], size


@inner
def event_at(level: Level, stage: int) -> int:
    """That at which a stage ends, or 0."""
    return int(level.stages[stage, LAST] * level.intervals[EVENT, int(level.stages[stage, INTERVAL])])


@inner
def stand(
    level: Level, stage: int, contracts: Contracts, values: Array, live: int, choices: Array, found: Array
) -> int:
    """Go back through a stage that has no move: any event's operations, and its discount. Returns the live columns."""
    event, operations, rows, size = event_at(level, stage), contracts.operations, level.room[CHOICES:], values.shape[1]
    row, stop = contracts.bounds[event], contracts.bounds[event + 1] if event else 0
    while row < stop:
        code, column = operations[row, CODE], int(operations[row, COLUMN])
        if code == CASH:
            notional = contracts.notionals[column]
            count, row = gather_choices(values, operations, row, stop, notional, choices, rows)
            share = (
                decide(values[column], choices[:count], rows, size, NOISE * notional, level.importance[event])
                / notional
            )
            found[SHARPNESS, column] += share * share
        else:
            for i in range(size if code <= RESET else 0):
                values[column, i] = operations[row, AMOUNT] + (values[column, i] if code == PAY else 0.0)
            row += 1
    live, scalar = contracts.live[event] if event else live, level.discounting[stage, FACTOR]
    for column in range(live):
        for i in range(size):
            values[column, i] *= scalar * level.room[DISCOUNTS, i]
    return live


@inner
def gather_choices(
    values: Array, operations: Array, row: int, stop: int, notional: float, choices: Array, rows: Array
) -> tuple[int, int]:
    """Write the choices of one contract that start at this row. Returns their number, and the row after them."""
    count, column = 0, operations[row, COLUMN]
    while row < stop and operations[row, CODE] <= COLLECT:
        code, amount, worth = operations[row, CODE], operations[row, AMOUNT], rows[WORTHS + count]
        if code == CASH:
            if operations[row, COLUMN] != column:
                break
            for i in range(len(worth)):
                worth[i] = amount
        elif code == TAKE:
            taken = values[int(operations[row, COLUMN])]
            for i in range(len(worth)):
                worth[i] += amount * taken[i]
        else:
            for i in range(len(worth) if count else 0):
                worth[i] -= amount * count * TIE_BREAK * notional
            choices[count, SIDE], choices[count, REPLACES], count = amount, code == CHOOSE, count + 1
        row += 1
    return count, row


@inner
def write_bound(bound: Array, values: Array, terms: Array) -> bool:
    """Returns whether there is one."""
    if math.isinf(terms[0]):
        return False
    for i in range(len(bound)):
        bound[i] = terms[0]
    for column in range(1, len(terms)):
        for i in range(len(bound)):
            bound[i] += terms[column] * values[column, i]
    return True


@inner
def hold(level: Level, held: Array, values: Array, terms: Array, side: int) -> bool:
    """Keep a row to the lower bound, which is side 0, or to the upper. Returns whether there is one."""
    bounded = write_bound(level.room[BOUND], values, terms)
    if bounded:
        hold_to(
            held, level.room[BOUND], 1.0 - 2 * side, level.matrix[ABOVE], level.matrix[RISE], 0.0, level.room[PUSHES]
        )
    return bounded


@inner
def _premium_nearby(level: Level, values: Array, notional: float) -> float:
    """The largest premium for waiting, at today's state and half a step's spread to each side, if one has none."""
    spread = level.sigma[0] * math.sqrt(2 * level.stages[0, WEIGHT]) / level.room[NODES, level.centre + 1]
    along, least, most = min(math.ceil(spread / 2), level.centre), math.inf, 0.0
    for i in range(level.centre - along, min(level.centre + along + 1, len(values)), along):
        premium = abs(values[i] - level.room[BOUND, i]) / notional
        least, most = min(least, premium), max(most, premium)
    return most if least <= NOISE else 0.0
