"""Choices that are made in turn at one time, with the correction of every kink that they leave.

The result is smooth wherever the choices come out the same way. So each choice's kink is corrected once for every way
in which the others can come out, where they do. A way is a number with a bit for each choice that is taken.
"""

from lattice.jit import inner, kernel
from pdesolver.checks import Array
from pdesolver.fd.kinks import correct, correct_root, is_crossed, root, slopes

MAX_TOGETHER = 4  # a cap, a floor, a put and a call. Each doubles the work of correcting kinks
# A floater is worth par on its last reset, so a right to end it then is a tie. Each later choice at one time must lose
# this much more of the notional, which is clear of rounding and below any error that is claimed.
TIE_BREAK = 1e-12
# Columns of the table of choices: the side that chooses, and 1 if what it takes replaces the values or 0 if it adds.
SIDE, REPLACES = range(2)
# Rows to work in. The caller writes what each choice gives from WORTHS on.
HELD, WORTHS, GAINS, CHOICE_ROWS = 0, 1, 1 + MAX_TOGETHER, 1 + 2 * MAX_TOGETHER


@kernel
def decide(values: Array, choices: Array, rows: Array, size: int, noise: float, importance: Array) -> float:
    """Make the choices on the values, which are lines of `size` nodes, end to end.

    Returns their sharpness: the sum of the jumps in their slope, a cell, each times its node's `importance`.
    """
    total = len(values)
    for i in range(total):
        rows[HELD, i] = values[i]
    for turn in range(len(choices)):
        side, replaces = choices[turn, SIDE], choices[turn, REPLACES]
        for i in range(total):
            values[i] += side * max(side * (rows[WORTHS + turn, i] - replaces * values[i]), 0.0)
    sharpness = 0.0
    for way in range((1 << len(choices)) - 1):
        _write_gains(choices, rows, way)
        for turn in range(len(choices) - 1, -1, -1):
            gain, taken = rows[GAINS + turn], way >> turn & 1
            if taken and choices[turn, REPLACES]:
                break  # the earlier choices' kinks are gone
            for cell in range(0 if taken else total - 1):
                if (gain[cell] > 0) != (gain[cell + 1] > 0) and is_crossed(gain, cell, size, noise):
                    theta = root(gain, cell)
                    if _comes_out(way, rows, len(choices), turn, cell, theta):
                        correct_root(values, gain, cell, theta, choices[turn, SIDE])
                        sharpness += abs((gain[cell + 1] - gain[cell]) * importance[cell])
    return sharpness


@inner
def share_out(weights: Array, choices: Array, rows: Array, noise: float, shares: Array) -> None:
    """The transpose of `decide`, on one line whose values are in HELD.

    Each row of `shares` receives the weights with which one choice is taken, and the next those with which the values
    are kept. They jump at an edge of exercise, which is corrected for as a kink is. The row after is to work in.
    """
    count, size = len(choices), len(weights)
    edge = shares[count + 1]
    for i in range(size):
        value, way = rows[HELD, i], 0
        for turn in range(count):
            gain = choices[turn, SIDE] * (rows[WORTHS + turn, i] - choices[turn, REPLACES] * value)
            if gain > 0:
                value, way = value + choices[turn, SIDE] * gain, way | 1 << turn
        for row in range(count + 2):
            shares[row, i] = 0.0
        _credit(shares, choices, way, i, weights[i])
    for way in range((1 << count) - 1):
        _write_gains(choices, rows, way)
        for turn in range(count):
            gain = rows[GAINS + turn]
            for cell in range(0 if way >> turn & 1 else size - 1):
                if (gain[cell] > 0) != (gain[cell + 1] > 0) and is_crossed(gain, cell, size, noise):
                    theta = root(gain, cell)
                    if _comes_out(way, rows, count, turn, cell, theta):
                        first, second, third = slopes(weights, cell)
                        height = weights[cell] + theta * (first + theta * (second / 2 + theta * third / 6))
                        slope = first + theta * (second + theta * third / 2)
                        correct(edge, cell, theta, height, slope, second + theta * third, third)
                        for i in range(cell - 1, cell + 3):
                            moved, edge[i] = edge[i] if gain[cell + 1] > gain[cell] else -edge[i], 0.0
                            _credit(shares, choices, way | 1 << turn, i, moved)
                            _credit(shares, choices, way, i, -moved)


@inner
def _write_gains(choices: Array, rows: Array, way: int) -> None:
    """What each choice gains its side, if those before it come out this way."""
    for turn in range(len(choices)):
        gain, side, replaces = rows[GAINS + turn], choices[turn, SIDE], choices[turn, REPLACES]
        for i in range(len(gain)):
            gain[i] = side * (rows[WORTHS + turn, i] - replaces * rows[HELD, i])
        for earlier in range(turn):
            for i in range(len(gain) if way >> earlier & 1 else 0):
                gain[i] -= side * replaces * choices[earlier, SIDE] * rows[GAINS + earlier, i]


@inner
def _comes_out(way: int, rows: Array, count: int, turn: int, cell: int, theta: float) -> bool:
    """Whether the choices other than `turn` come out this way, at cell + theta."""
    for other in range(count):
        first, second, third = slopes(rows[GAINS + other], cell)
        gain = rows[GAINS + other, cell] + theta * (first + theta * (second / 2 + theta * third / 6))
        if other != turn and (gain > 0) != (way >> other & 1):
            return False
    return True


@inner
def _credit(shares: Array, choices: Array, way: int, node: int, weight: float) -> None:
    for turn in range(len(choices) - 1, -1, -1):
        if way >> turn & 1:
            shares[turn, node] += weight
            if choices[turn, REPLACES]:
                return
    shares[len(choices), node] += weight
