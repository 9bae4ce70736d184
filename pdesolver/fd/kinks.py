"""Corrections for a kink or a jump that falls between nodes.

A sum over nodes is the trapezoid rule, whose error at a corner is of second order and jumps about as the corner moves.
The Euler–Maclaurin formula gives that error. Adding it to the nearest nodes leaves an expansion that can be
extrapolated. The values so corrected mean something only once they have diffused over a cell or so.
"""

from collections.abc import Sequence
from itertools import product

import numpy as np

from lattice.jit import inner, kernel
from pdesolver.checks import Array


@inner
def correct(values: Array, cell: int, theta: float, d0: float, d1: float, d2: float, d3: float) -> None:
    """Correct for a function whose value and derivatives, in node index, jump by d0 to d3 at cell + theta.

    The cell must have a neighbour on each side.
    """
    t = 1 - theta
    b2, b3, b4 = t * (t - 1) + 1 / 6, t * (t - 0.5) * (t - 1), (t * (t - 1)) ** 2 - 1 / 30
    m0 = d0 * (t - 0.5) + d1 * b2 / 2 + d2 * b3 / 6 + d3 * b4 / 24
    m1 = d0 * b2 / 2 + d1 * b3 / 3 + d2 * b4 / 8
    m2 = d0 * b3 / 6 + d1 * b4 / 8
    m3 = d0 * b4 / 24
    first = cell - 1
    for k in range(4):
        # The node's cubic Lagrange weight is a b c / divisor, at the corner.
        here = cell + theta - first
        a, b, c = here - (k + 1) % 4, here - (k + 2) % 4, here - (k + 3) % 4
        divisor = (k - (k + 1) % 4) * (k - (k + 2) % 4) * (k - (k + 3) % 4)
        values[first + k] += (m0 * a * b * c + m1 * (a * b + b * c + c * a) + m2 * 2 * (a + b + c) + m3 * 6) / divisor


@kernel
def correct_crossings(values: Array, gain: Array, size: int, lines: int, sign: float, noise: float) -> None:
    """Correct `values`, to which sign * max(gain, 0) has been added, wherever the smooth `gain` crosses zero.

    Both hold `lines` rows of `size` nodes, end to end.
    """
    for cell in range(lines * size - 1):
        if (gain[cell] > 0) != (gain[cell + 1] > 0) and _is_crossed(gain, cell, size, noise):
            _correct_root(values, gain, cell, _root(gain, cell, 3), sign)


@kernel
def _correct_within(values: Array, gain: Array, size: int, sign: float, noise: float, gates: Array) -> float:
    """As `correct_crossings`, but only where each smooth row of `gates` is above zero. It returns their sharpness."""
    sharpness = 0.0
    for cell in range(len(values) - 1):
        if (gain[cell] > 0) != (gain[cell + 1] > 0) and _is_crossed(gain, cell, size, noise):
            theta, lowest = _root(gain, cell, 7), 1.0  # to rounding, since a gate may close just beside the root
            for row in range(len(gates)):
                first, second, third = _slopes(gates[row], cell)
                lowest = min(lowest, gates[row, cell] + theta * (first + theta * (second / 2 + theta * third / 6)))
            if lowest > 0:
                _correct_root(values, gain, cell, theta, sign)
                sharpness += abs(gain[cell + 1] - gain[cell])
    return sharpness


def decided(held: Array, choices: Sequence[tuple[float, bool, Array]], size: int, noise: float) -> tuple[Array, float]:
    """The corrected values after choices made in turn. Each is a sign, whether it replaces the values, and its worth.

    The result is smooth wherever the choices come out the same way. So each choice's kink is corrected once for every
    way in which the others can come out, where they do. All are lines of `size` nodes, end to end. With the values
    comes their sharpness: the sum of the jumps in their slope, a cell.
    """
    values, sharpness = held, 0.0
    for sign, replaces, worth in choices:
        values = values + sign * np.maximum(sign * (worth - values if replaces else worth), 0.0)
    for outcomes in product((False, True), repeat=len(choices)):
        branch, gains = held, []
        for taken, (sign, replaces, worth) in zip(outcomes, choices, strict=True):
            gains.append(sign * (worth - branch if replaces else worth))
            branch = branch + sign * gains[-1] if taken else branch
        for turn in reversed(range(len(choices))):
            sign, replaces, _ = choices[turn]
            if not outcomes[turn]:
                # Where a gain is exactly zero the choice is not taken.
                gates = [gains[i] if taken else 1e-300 - gains[i] for i, taken in enumerate(outcomes) if i != turn]
                rows = np.reshape(gates, (-1, len(held)))
                sharpness += _correct_within(values, gains[turn], size, sign, noise, rows)
            elif replaces:
                break  # the earlier choices' kinks are gone
    return values, sharpness


@inner
def _is_crossed(gain: Array, cell: int, size: int, noise: float) -> bool:
    """Whether the cell has a neighbour on each side within its line, and the gain does more than touch zero."""
    if not 0 < cell % size < size - 2:
        return False
    before, g0, g1, after = gain[cell - 1], gain[cell], gain[cell + 1], gain[cell + 2]
    return bool(max(max(before, after), max(g0, g1)) > noise and min(min(before, after), min(g0, g1)) < -noise)


@inner
def _slopes(values: Array, cell: int) -> tuple[float, float, float]:
    """The three derivatives, at the cell's first node, of the cubic through the four nodes around the cell."""
    third = values[cell + 2] - 3 * values[cell + 1] + 3 * values[cell] - values[cell - 1]
    second = values[cell - 1] - 2 * values[cell] + values[cell + 1]
    return values[cell + 1] - values[cell] - second / 2 - third / 6, second, third


@inner
def _root(gain: Array, cell: int, iterations: int) -> float:
    (first, second, third), g0, g1 = _slopes(gain, cell), gain[cell], gain[cell + 1]
    theta: float = g0 / (g0 - g1)
    for _ in range(iterations):
        slope = first + theta * (second + theta * third / 2)
        if slope * (g1 - g0) > 0:
            miss = g0 + theta * (first + theta * (second / 2 + theta * third / 6))
            theta = min(max(theta - miss / slope, 0.0), 1.0)
    return theta


@inner
def _correct_root(values: Array, gain: Array, cell: int, theta: float, sign: float) -> None:
    (first, second, third), side = _slopes(gain, cell), sign if gain[cell + 1] > gain[cell] else -sign
    slope = first + theta * (second + theta * third / 2)
    correct(values, cell, theta, 0.0, side * slope, side * (second + theta * third), side * third)
