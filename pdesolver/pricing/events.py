"""Kernels that put a table of operations in order, and carry it out."""

import numpy as np

from pdesolver.checks import Array, Flags, Integers
from pdesolver.fd.jit import inner, kernel
from pdesolver.fd.kinks import correct_crossings
from pdesolver.fd.lanes import roll_lanes
from pdesolver.fd.stepping import roll_back
from pdesolver.pricing.codes import AMOUNT, CASH, CHOOSE, CODE, COLLECT, COLUMN, EVENT, MODE, PAY, RESET, SCRATCH, TAKE
from pdesolver.pricing.compiling import kernels_loaded

kernels_loaded()

Unaided = tuple[Array, Array, Array, Array, Array]  # the arguments with which `fd` rolls a mesh back
Job = tuple[Array, Array, Integers, Array, Unaided]  # and those of `settle_and_step`

# A kink's correction holds only if the values diffuse over about this many cells squared before the next decision.
RESOLVED = 0.2
# Modes of a right. One that OPENS and CLOSES is corrected at once. Rights that follow too closely form a cluster,
# which is corrected once, when it closes, as if they had been one right.
RAW, TRACKED, OPENS, CLOSES = 0, 1, 2, 4
ALONE = TRACKED | OPENS | CLOSES


def arrange(rows: Array, shifts: Integers, same_time: float) -> tuple[Array, Array, Integers, Flags]:
    """The event times, the table in order of event, each event's first row, and which events have a kink."""
    order = rows[::4].argsort()
    times, table, counts = np.zeros(len(order) + 1), np.zeros((len(order), 6)), np.zeros((2, len(order) + 3), np.int64)
    kinks = np.zeros(len(order) + 1, np.bool_)
    count = _arrange(rows, order, shifts, same_time, times, table, counts, kinks)
    return times[:count], table, counts[0, : count + 1], kinks[:count]


@kernel
def _arrange(
    rows: Array,
    order: Integers,
    shifts: Integers,
    same_time: float,
    times: Array,
    table: Array,
    counts: Integers,
    kinks: Flags,
) -> int:
    bounds, events, count = counts[0], counts[1], 0
    for row in order:
        if rows[4 * row] - times[count] > same_time:
            count += 1
            times[count] = rows[4 * row]
        events[row] = count
        bounds[count + 2] += 1
    for event in range(count + 1):
        bounds[event + 2] += bounds[event + 1]
    row = 0
    for draft in range(shifts.shape[1]):
        for _ in range(shifts[0, draft]):
            event, code = events[row], rows[4 * row + 1]
            place = bounds[event + 1]
            bounds[event + 1] += 1
            table[place, EVENT], table[place, CODE], table[place, AMOUNT] = event, code, rows[4 * row + 3]
            table[place, COLUMN] = rows[4 * row + 2] + shifts[1, draft]
            kinks[event] |= CHOOSE <= code <= COLLECT
            row += 1
    return count + 1


@kernel
def classify(table: Array, notes: Array, clocks: Array, widths: Array, fineness: float) -> tuple[int, float]:
    """Set each right's mode for a grid. Return the number of columns needed, and the roughness.

    That is 0 if every kink is corrected in full, and 1 if some kink is not corrected at all.
    `clocks` is the variance accumulated by each event, and `widths` the state's variance then. Times `fineness`,
    both are in cells squared. `notes` is three rows of zeros, with an entry for each column.
    """
    previous, opened, scratch = notes[0], notes[1], notes[2]
    needed, roughness, end = notes.shape[1], 0.0, len(table)
    while end:  # in the order of the induction: events backward, and an event's rows forward
        event, start = int(table[end - 1, EVENT]), end - 1
        while start and table[start - 1, EVENT] == event:
            start -= 1
        for row in range(start, end):
            if not CHOOSE <= table[row, CODE] <= COLLECT:
                continue
            column, now = int(table[row, COLUMN]), clocks[event] * fineness
            table[row, MODE] = ALONE if widths[event] * fineness >= RESOLVED else RAW
            last = int(previous[column]) - 1
            if table[row, CODE] == CHOOSE:
                previous[column] = row + 1
                gap = clocks[int(table[max(last, 0), EVENT])] * fineness - now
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
            if table[row, MODE] == RAW and widths[event] > 0:
                roughness = 1.0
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
def settle_and_step(values: Array, table: Array, schedule: Integers, worth: Array, problem: Unaided) -> None:
    """The induction's loop on a mesh, out of Python, where each call costs time and threads queue for the interpreter.

    The rows of `schedule` give each event's first operation, the one after its last, its layer, and the columns in use.
    """
    work, drift, variance, steps, halves = problem
    lines = len(values[:1])  # a literal 1 would have `settle` compiled a second time
    for event in range(schedule.shape[1] - 1, 0, -1):
        settle(values, values.shape[1], lines, table, schedule[0, event], schedule[1, event], worth)
        live = values[: schedule[3, event]]
        roll_back(live, schedule[2, event - 1], schedule[2, event], work, drift, variance, steps, halves)


@kernel
def settle_and_roll(jobs: tuple[Job, ...], space: Array) -> None:
    """The same for each job's many columns, along the lanes. It is apart so that one price need not compile those."""
    for index in range(len(jobs)):
        _settle_and_roll(jobs[index], space)


@inner
def _settle_and_roll(job: Job, space: Array) -> None:
    values, table, schedule, worth, (work, drift, variance, steps, halves) = job
    for event in range(schedule.shape[1] - 1, 0, -1):
        settle(values, values.shape[1], len(values[:1]), table, schedule[0, event], schedule[1, event], worth)
        live = values[: schedule[3, event]]
        roll_lanes(live, space, schedule[2, event - 1], schedule[2, event], work, drift, variance, steps, halves)
