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
        g0, g1 = gain[cell], gain[cell + 1]
        if (g0 > 0) == (g1 > 0) or not 0 < cell % size < size - 2:
            continue
        before, after = gain[cell - 1], gain[cell + 2]
        if max(max(before, after), max(g0, g1)) <= noise or min(min(before, after), min(g0, g1)) >= -noise:
            continue  # the gain only touches zero
        third = after - 3 * g1 + 3 * g0 - before
        second = before - 2 * g0 + g1
        first = g1 - g0 - second / 2 - third / 6
        theta = g0 / (g0 - g1)
        for _ in range(3):
            slope = first + theta * (second + theta * third / 2)
            if slope * (g1 - g0) > 0:
                miss = g0 + theta * (first + theta * (second / 2 + theta * third / 6))
                theta = min(max(theta - miss / slope, 0.0), 1.0)
        side = sign if g1 > g0 else -sign
        slope = first + theta * (second + theta * third / 2)
        correct(values, cell, theta, 0.0, side * slope, side * (second + theta * third), side * third)
