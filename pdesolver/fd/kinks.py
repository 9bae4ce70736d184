"""Corrections for a kink or a jump that falls between nodes.

A sum over nodes is the trapezoid rule, whose error at a corner is of second order and jumps about as the corner moves.
The Euler–Maclaurin formula gives that error. Adding it to the nearest nodes leaves an expansion that can be
extrapolated. The values so corrected mean something only once they have diffused over a cell or so.
"""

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
        if (gain[cell] > 0) != (gain[cell + 1] > 0) and is_crossed(gain, cell, size, noise):
            correct_root(values, gain, cell, root(gain, cell), sign)


@inner
def is_crossed(gain: Array, cell: int, size: int, noise: float) -> bool:
    """Whether the cell has a neighbour on each side within its line, and the gain does more than touch zero."""
    if not 0 < cell % size < size - 2:
        return False
    before, g0, g1, after = gain[cell - 1], gain[cell], gain[cell + 1], gain[cell + 2]
    return bool(max(max(before, after), max(g0, g1)) > noise and min(min(before, after), min(g0, g1)) < -noise)


@inner
def slopes(values: Array, cell: int) -> tuple[float, float, float]:
    """The three derivatives, at the cell's first node, of the cubic through the four nodes around the cell."""
    third = values[cell + 2] - 3 * values[cell + 1] + 3 * values[cell] - values[cell - 1]
    second = values[cell - 1] - 2 * values[cell] + values[cell + 1]
    return values[cell + 1] - values[cell] - second / 2 - third / 6, second, third


@inner
def root(gain: Array, cell: int) -> float:
    """Where in the cell that cubic is zero, to rounding, since another choice may turn just beside it."""
    (first, second, third), g0, g1 = slopes(gain, cell), gain[cell], gain[cell + 1]
    theta: float = g0 / (g0 - g1)
    for _ in range(7):
        slope = first + theta * (second + theta * third / 2)
        if slope * (g1 - g0) > 0:
            miss = g0 + theta * (first + theta * (second / 2 + theta * third / 6))
            theta = min(max(theta - miss / slope, 0.0), 1.0)
            if abs(miss) < 1e-8 * abs(slope):  # what is left is its square
                break
    return theta


@inner
def correct_root(values: Array, gain: Array, cell: int, theta: float, sign: float) -> None:
    (first, second, third), side = slopes(gain, cell), sign if gain[cell + 1] > gain[cell] else -sign
    slope = first + theta * (second + theta * third / 2)
    correct(values, cell, theta, 0.0, side * slope, side * (second + theta * third), side * third)
