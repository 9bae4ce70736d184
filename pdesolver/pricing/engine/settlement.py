"""Kernels that carry out a program's operations on a grid's columns, and correct the kinks that choices leave."""

from typing import NamedTuple

from lattice.jit import inner, kernel
from pdesolver.checks import Array, Integers
from pdesolver.fd.discounts import Discounts
from pdesolver.fd.kinks import correct_crossings
from pdesolver.fd.lanes import roll_lanes
from pdesolver.fd.operator import Operator
from pdesolver.fd.stepping import roll_back
from pdesolver.pricing.cashflows.operations import (
    AMOUNT,
    CASH,
    CHOOSE,
    CODE,
    COLLECT,
    COLUMN,
    EVENT,
    MODE,
    PAY,
    RESET,
    SCRATCH,
    TAKE,
)
from pdesolver.pricing.engine.error_estimate import ERRATIC, SMOOTH


class Induction(NamedTuple):
    """A whole induction on a mesh. `worth` is a row to work in.

    The rows of `schedule` give each event's first operation, the one after its last, its layer, and the columns in use.
    """

    values: Array
    table: Array
    schedule: Integers
    worth: Array
    operator: Operator
    discounts: Discounts


# A kink's correction holds only if the values diffuse over about this many cells squared before the next decision.
RESOLVED = 0.2
# Modes of a choice. A RAW one's kink is left as it is. One that OPENS and CLOSES is corrected at once. Rights that
# follow too closely form a cluster, which is corrected once, when it closes, as if they had been one right.
RAW, TRACKED, OPENS, CLOSES = 0, 1, 2, 4
ALONE = TRACKED | OPENS | CLOSES


@kernel
def classify(table: Array, notes: Array, accumulated: Array, current: Array) -> tuple[int, float]:
    """Set each choice's mode for a grid with these `EventVariances`. Return the columns needed, and the roughness.

    `notes` is four rows of zeros. For each column they keep, counted from 1, the row of its last right and the event
    of its last option; the accumulated variance at which its cluster opened; and its first spare column.
    """
    last_right, last_option, opened, scratch = notes[0], notes[1], notes[2], notes[3]
    needed, roughness, end = notes.shape[1], SMOOTH, len(table)
    while end:  # in the order of the induction: events backward, and an event's rows forward
        event, start = int(table[end - 1, EVENT]), end - 1
        while start and table[start - 1, EVENT] == event:
            start -= 1
        for row in range(start, end):
            if not CHOOSE <= table[row, CODE] <= COLLECT:
                continue
            column, now = int(table[row, COLUMN]), accumulated[event]
            table[row, MODE] = ALONE if current[event] >= RESOLVED else RAW
            last, option = int(last_right[column]) - 1, int(last_option[column]) - 1
            if table[row, CODE] == COLLECT:
                last_option[column] = event + 1
            else:
                last_right[column] = row + 1
                if option >= 0 and accumulated[option] - now < RESOLVED and current[event] > 0:
                    roughness = ERRATIC  # the option's kink may lie on the edge of exercise
                gap = accumulated[int(table[max(last, 0), EVENT])] - now
                if last >= 0 and gap < RESOLVED:
                    roughness = max(roughness, gap / RESOLVED)
                    table[row, MODE] = RAW
                    if table[last, MODE] != RAW and opened[column] - now < RESOLVED:
                        if not scratch[column]:
                            scratch[column], needed = needed, needed + 3
                        table[last, MODE] -= CLOSES
                        table[row, MODE] = TRACKED | CLOSES
                        table[last, SCRATCH] = table[row, SCRATCH] = scratch[column]
                else:
                    opened[column] = now
            if table[row, MODE] == RAW and current[event] > 0:
                roughness = ERRATIC
        end = start
    return needed, roughness


@kernel
def settle(values: Array, size: int, lines: int, table: Array, start: int, stop: int, worth: Array) -> None:
    """Carry out rows `start` to `stop` on the first `size` nodes, which lie in `lines` equal rows of a mesh."""
    for row in range(start, stop):
        code, target, amount = table[row, CODE], values[int(table[row, COLUMN])], table[row, AMOUNT]
        if code == PAY:
            for i in range(size):
                target[i] += amount
        elif code == CASH or code == RESET:  # noqa: SIM109
            filled = worth if code == CASH else target
            for i in range(size):
                filled[i] = amount
        elif code == TAKE:
            for i in range(size):
                worth[i] += amount * target[i]
        elif CHOOSE <= code <= COLLECT:
            given_up, noise = 1.0 if code == CHOOSE else 0.0, 1e-13 * abs(target[size // 2])
            for i in range(size):
                worth[i] = amount * (worth[i] - given_up * target[i])
                target[i] += amount * max(worth[i], 0.0)
            mode, first = int(table[row, MODE]), int(table[row, SCRATCH])
            if RAW < mode < ALONE:
                _track(values, first, size, mode, amount, worth)
            for turn in range(1 if mode == ALONE else 2 if mode & CLOSES else 0):
                gain, side = (worth, amount) if mode == ALONE else (values[first + 1 + turn], 1.0 - 2 * turn)
                correct_crossings(target, gain, size // lines, lines, side, noise)


@inner
def _track(values: Array, first: int, size: int, mode: int, side: float, gain: Array) -> None:
    """Follow a cluster in three spare columns: what its rights have added, and each side's best gain over none."""
    best = first + (1 if side > 0 else 2)
    for i in range(size):
        if mode & OPENS:
            values[first, i], values[first + 1, i], values[first + 2, i] = 0.0, -1e30, -1e30
        values[best, i] = max(values[best, i], gain[i] + side * values[first, i])
        values[first, i] += side * max(gain[i], 0.0)


@kernel
def settle_and_step(induction: Induction) -> None:
    """The induction's loop, out of Python, where each call costs time and threads queue for the interpreter."""
    values, table, schedule, worth, operator, discounts = induction
    lines = len(values[:1])  # a literal 1 would have `settle` compiled a second time
    for event in range(schedule.shape[1] - 1, 0, -1):
        settle(values, values.shape[1], lines, table, schedule[0, event], schedule[1, event], worth)
        roll_back(values[: schedule[3, event]], schedule[2, event - 1], schedule[2, event], operator, discounts)


@kernel
def settle_and_roll(inductions: tuple[Induction, ...], space: Array) -> None:
    """The same for many columns, along the lanes. It is apart so that one price need not compile those."""
    for index in range(len(inductions)):
        _settle_and_roll(inductions[index], space)


@inner
def _settle_and_roll(induction: Induction, space: Array) -> None:
    values, table, schedule, worth, operator, discounts = induction
    for event in range(schedule.shape[1] - 1, 0, -1):
        settle(values, values.shape[1], len(values[:1]), table, schedule[0, event], schedule[1, event], worth)
        live = values[: schedule[3, event]]
        roll_lanes(live, space, schedule[2, event - 1], schedule[2, event], operator, discounts)
