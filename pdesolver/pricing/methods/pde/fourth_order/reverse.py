"""The reverse sweep: a value's derivatives in everything that a level is given, for the cost of about two solves.

The transpose of the induction takes weights forward from today, and stops them where a right is used. Their product
with the values then gives the derivative in each discount and in each move. The fit would answer any change by moving
its own unknowns, which a second backward pass allows for: it rolls back the bonds whose prices hedge those unknowns.
"""

import math

import numpy as np

from lattice.jit import allocating, inner
from pdesolver.checks import Array
from pdesolver.fd.choices import HELD, MAX_TOGETHER, share_out
from pdesolver.fd.compact import ABOVE, CLIMB, RISE, move_back, move_slopes, write_bands
from pdesolver.fd.operator import stop_at
from pdesolver.pricing.cashflows.operations import AMOUNT, CASH, CODE, COLUMN, CONTRACT, PAY, RESET, TAKE
from pdesolver.pricing.methods.pde.fourth_order.induction import (
    NOISE,
    Contracts,
    event_at,
    gather_choices,
    hold,
    induct,
    write_bound,
)
from pdesolver.pricing.methods.pde.fourth_order.level import (
    BASIS,
    BOUND,
    CHOICES,
    DISCOUNTS,
    FACTOR,
    MADE_A,
    MADE_SIGMA,
    NODES,
    PUSHES,
    SCALE,
    SPARE,
    Level,
    Setting,
    fit,
    new_level,
    prepare,
)
from pdesolver.pricing.methods.pde.fourth_order.stages import INTERVAL, SOLVED, SPAN, START, WEIGHT

# Rows of the derivatives by interval: in the logarithm of `a` and of the variance together, in `a`, and in the shift.
IN_BOTH, IN_A, IN_SHIFT = range(3)
# Columns of those by stage, before the fit answers: in the logarithm of its factor, and in the fit's own unknown.
IN_FACTOR, IN_UNKNOWN = range(2)
# Rows to work in: the derivative of a stage's discounts in that unknown over themselves, a move's A^-1 M, a copy of a
# column, the hedge, what the `changes` were made for, and the shares of `fd.choices`.
ALONG, MIDDLE, COPY, HEDGE, MADE, SHARES = range(6)
NUDGE = 1e-7  # of `a`, for the changes in the bands, which are all but linear in it


@allocating
def sweep_levels(setting: Setting, contracts: Contracts, seeds: Array) -> tuple[Array, Array, Array]:
    """The derivatives of today's columns times their `seeds`, which have a row for each level.

    They are those in the integral at each edge, those by interval, and those in each operation's amount.
    """
    columns, in_integrals, in_amounts = seeds.shape[1], np.zeros(len(setting.integrals)), np.zeros(len(contracts[0]))
    in_intervals, choices = np.zeros((3, setting.intervals.shape[1])), np.zeros((MAX_TOGETHER, 2))
    for index in range(len(setting.levels)):
        level, start = new_level(setting, index), int(setting.levels[index, START])
        stages, size, windows = len(level.stages), level.room.shape[1], contracts.windows[start:]
        prices, tape = np.zeros((stages, size)), np.zeros((stages + 1, columns + (len(windows) > 0), size))
        fit(level, setting.integrals[start:], setting.shift, index < 0, prices)
        induct(level, contracts, windows, np.zeros((columns, size)), choices, np.zeros((4, columns)), tape)
        weights, in_stages = np.zeros((columns, size)), np.zeros((stages, 2))
        for column in range(columns):
            weights[column, level.centre] = seeds[index, column]
        rows, changes = np.zeros((SHARES + MAX_TOGETHER + 2, size)), np.zeros((CLIMB + 1, size))
        lognormal = not math.isnan(setting.shift)
        _carry(
            level,
            lognormal,
            contracts,
            windows,
            tape,
            weights,
            choices,
            rows,
            changes,
            in_stages,
            in_intervals,
            in_amounts,
        )
        _hedge(level, lognormal, prices, in_stages, rows, changes, in_intervals, in_integrals[start:])
    return in_integrals, in_intervals, in_amounts


@inner
def _carry(
    level: Level,
    lognormal: bool,
    contracts: Contracts,
    windows: Array,
    tape: Array,
    weights: Array,
    choices: Array,
    rows: Array,
    changes: Array,
    in_stages: Array,
    in_intervals: Array,
    in_amounts: Array,
) -> None:
    """Take the weights forward through the transpose of the induction."""
    discounts, size = level.room[DISCOUNTS], weights.shape[1]
    for stage in range(len(level.stages)):
        _prepare(level, lognormal, stage, rows, changes)
        if len(windows):
            _stop(level, weights, tape[stage], windows[stage], rows[COPY])
        scalar, solved = level.discounting[stage, FACTOR], level.stages[stage, SOLVED]
        for column in range(len(weights)):
            own, earlier, later = weights[column], tape[stage, column], tape[stage + 1, column]
            whole = along = 0.0
            for i in range(size):
                whole, along = whole + own[i] * earlier[i], along + own[i] * earlier[i] * rows[ALONG, i]
                own[i] *= scalar * discounts[i]
            in_stages[stage, IN_FACTOR] += whole
            in_stages[stage, IN_UNKNOWN] += along
            if level.stages[stage, WEIGHT]:
                for i in range(size):
                    rows[MIDDLE, i] = (earlier[i] / (scalar * discounts[i]) + (solved - 1) * later[i]) / solved
                _move(level, stage, changes, own, later, rows[MIDDLE], 1.0, in_intervals)
        event = event_at(level, stage)
        if event:
            _unsettle(level, contracts, event, tape[stage + 1], weights, choices, rows[SHARES:], in_amounts)


@inner
def _hedge(
    level: Level,
    lognormal: bool,
    prices: Array,
    in_stages: Array,
    rows: Array,
    changes: Array,
    in_intervals: Array,
    in_integrals: Array,
) -> None:
    """Going back, buy at each edge the bonds that make the hedge move with that stage's unknown as the value does."""
    hedge, later, middle, discounts = rows[HEDGE], rows[COPY], rows[MIDDLE], level.room[DISCOUNTS]
    for stage in range(len(level.stages) - 1, -1, -1):
        _prepare(level, lognormal, stage, rows, changes)
        own, solved = prices[stage], level.stages[stage, SOLVED]
        if level.stages[stage, WEIGHT]:
            for i in range(len(hedge)):
                later[i], middle[i] = hedge[i], 1.0
            move_back(level.matrix, hedge, level.room[SPARE], middle, solved, solved - 1)
        total = held = reach = along = 0.0
        for i in range(len(hedge)):
            total, held = total + own[i], held + own[i] * hedge[i]
            reach, along = reach + own[i] * rows[ALONG, i], along + own[i] * rows[ALONG, i] * hedge[i]
        bought = (in_stages[stage, IN_UNKNOWN] - along) / reach
        in_integrals[stage + 1] = -bought * total
        unhedged = in_stages[stage, IN_FACTOR] - held - bought * total
        in_intervals[IN_SHIFT, int(level.stages[stage, INTERVAL])] += level.stages[stage, SPAN] * unhedged
        if level.stages[stage, WEIGHT]:
            for i in range(len(hedge)):
                middle[i] = (hedge[i] + (solved - 1) * later[i]) / solved
            _move(level, stage, changes, own, later, middle, -1.0, in_intervals)
        for i in range(len(hedge)):
            hedge[i] = (hedge[i] + bought) * level.discounting[stage, FACTOR] * discounts[i]


@inner
def _prepare(level: Level, lognormal: bool, stage: int, rows: Array, changes: Array) -> None:
    """A lognormal rate's unknown is the scale, and a normal one's the logarithm of the factor."""
    prepare(level, stage)
    room, scale, a, sigma = level.room, level.discounting[stage, SCALE], level.made[MADE_A], level.made[MADE_SIGMA]
    for i in range(room.shape[1]):
        z = scale * room[BASIS, i]
        slope = room[BASIS, i] * (1 + z * (1 + z * (0.5 + z * (1 / 6)))) * room[DISCOUNTS, i]
        rows[ALONG, i] = -slope if lognormal else 1.0
    if a != rows[MADE, MADE_A] or sigma != rows[MADE, MADE_SIGMA]:
        rows[MADE, MADE_A], rows[MADE, MADE_SIGMA] = a, sigma
        write_bands(changes, room[NODES], a + NUDGE, sigma * sigma, level.compact)
        for band in range(len(changes)):
            for i in range(room.shape[1]):
                changes[band, i] = (changes[band, i] - level.matrix[band, i]) / NUDGE


@inner
def _move(
    level: Level, stage: int, changes: Array, weights: Array, later: Array, middle: Array, sign: float, found: Array
) -> None:
    row = level.stages[stage]
    both, in_a = move_slopes(level.matrix, changes, row[WEIGHT], row[SOLVED], weights, later, middle)
    found[IN_BOTH, int(row[INTERVAL])] += sign * both
    found[IN_A, int(row[INTERVAL])] += sign * in_a


@inner
def _stop(level: Level, weights: Array, page: Array, terms: Array, free: Array) -> None:
    """The transpose of holding the contract to its bounds."""
    bound, stopped, matrix = level.room[BOUND], level.room[PUSHES:], level.matrix
    for side in range(1, -1, -1):
        if not math.isinf(terms[side, 0]):
            for i in range(len(free)):
                free[i] = page[-1, i]
            if side:
                hold(level, free, page, terms[0], side - 1)
            write_bound(bound, page, terms[side])
            stop_at(weights[CONTRACT], free, bound, 1.0 - 2 * side, matrix[ABOVE], matrix[RISE], stopped)
            for column in range(1, len(weights)):
                for i in range(len(free)):
                    weights[column, i] += terms[side, column] * stopped[0, i]


@inner
def _unsettle(
    level: Level,
    contracts: Contracts,
    event: int,
    values: Array,
    weights: Array,
    choices: Array,
    shares: Array,
    in_amounts: Array,
) -> None:
    """The transpose of one contract's operations at an event, which found these `values`. Its choices come first."""
    operations, first, stop = contracts.operations, contracts.bounds[event], contracts.bounds[event + 1]
    rows, notional, size = level.room[CHOICES:], contracts.notionals[CONTRACT], weights.shape[1]
    count, after = gather_choices(values, operations, first, stop, notional, choices, rows)
    for row in range(stop - 1, after - 1, -1):
        own, code = weights[int(operations[row, COLUMN])], operations[row, CODE]
        for i in range(size if code <= RESET else 0):
            in_amounts[row] += own[i]
            own[i] = own[i] if code == PAY else 0.0
    if not count:
        return
    for i in range(size):
        rows[HELD, i] = values[CONTRACT, i]
    share_out(weights[CONTRACT], choices[:count], rows, NOISE * notional, shares)
    for i in range(size):
        weights[CONTRACT, i] = shares[count, i]
    turn = -1
    for row in range(first, after):
        code, column = operations[row, CODE], int(operations[row, COLUMN])
        turn += code == CASH
        for i in range(size if code <= TAKE else 0):
            if code == TAKE:
                weights[column, i] += operations[row, AMOUNT] * shares[turn, i]
            in_amounts[row] += shares[turn, i] * (values[column, i] if code == TAKE else 1.0)
