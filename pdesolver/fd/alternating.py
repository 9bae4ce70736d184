"""Alternating-direction steps for two lu whose equation has no cross term.

Values have a row for each line. The operator is A + B, where A acts along the lines and B across them. With no cross
term the modified Craig–Sneyd scheme at a theta of one half is Douglas's, and in the order of Peaceman and Rachford a
step is (I - hA)^-1 (I - hB)^-1 (I + hB) (I + hA), with h half its length. Bands and LU factors have the direction in
which they act as their first axis, so that no recurrence waits for the one before.
"""

import numpy as np

from lattice.jit import inner, kernel
from pdesolver.checks import Array
from pdesolver.fd.operator import ABOVE, BELOW, PIVOT, RISE, hold_to


def bands(nodes: Array, drift: Array, variance: float) -> Array:
    """The three-point operator along the first axis of `drift`. An end keeps only a drift that points inward."""
    result, cells = np.zeros((3, *drift.shape)), np.diff(nodes)[:, None]
    down, up, inside = cells[:-1], cells[1:], drift[1:-1]
    result[BELOW, 1:-1] = (variance - inside * up) / (down * (down + up))
    result[ABOVE, 1:-1] = (variance + inside * down) / (up * (down + up))
    result[ABOVE, 0], result[BELOW, -1] = np.maximum(drift[0], 0) / cells[0], np.maximum(-drift[-1], 0) / cells[-1]
    result[PIVOT] = -result[BELOW] - result[ABOVE]
    return result


def transposed(operator: Array) -> Array:
    return np.array([np.roll(operator[ABOVE], 1, axis=0), operator[PIVOT], np.roll(operator[BELOW], -1, axis=0)])


@kernel
def factor(operator: Array, weight: float, lu: Array) -> None:
    """Factor I - weight * operator, into rows that mean what they do in `operator`."""
    size, lines = operator.shape[1:]
    for i in range(size):
        for j in range(lines):
            below, k = -weight * operator[BELOW, i, j], size - 1 - i
            pivot = 1 / (1 - weight * operator[PIVOT, i, j] - (below * lu[ABOVE, i - 1, j] if i else 0.0))
            lu[BELOW, i, j], lu[PIVOT, i, j] = below * pivot, pivot
            lu[ABOVE, i, j] = -weight * operator[ABOVE, i, j] * pivot
            beyond = operator[ABOVE, k, j] * lu[RISE, k + 1, j] if i else 0.0
            lu[RISE, k, j] = weight * operator[BELOW, k, j] / (1 - weight * (operator[PIVOT, k, j] + beyond))


@inner
def _solve(values: Array, lu: Array, carried: Array) -> None:
    size, lines = values.shape
    for j in range(lines):
        carried[j] = 0.0
    for i in range(size):
        row, pivots, belows = values[i], lu[PIVOT, i], lu[BELOW, i]
        for j in range(lines):
            row[j] = carried[j] = pivots[j] * row[j] - belows[j] * carried[j]
    for i in range(size - 2, -1, -1):
        row, aboves = values[i], lu[ABOVE, i]
        for j in range(lines):
            row[j] = carried[j] = row[j] - aboves[j] * carried[j]


@inner
def _push(values: Array, operator: Array, weight: float, result: Array) -> None:
    """result = (I + weight * operator) values."""
    size, lines = values.shape
    for i in range(size):
        before, row, after, out = values[max(i - 1, 0)], values[i], values[min(i + 1, size - 1)], result[i]
        belows, middles, aboves = operator[BELOW, i], operator[PIVOT, i], operator[ABOVE, i]
        for j in range(lines):
            out[j] = row[j] + weight * (belows[j] * before[j] + middles[j] * row[j] + aboves[j] * after[j])


@inner
def _turn(values: Array, result: Array) -> None:
    for i in range(result.shape[0]):
        for j in range(result.shape[1]):
            result[i, j] = values[j, i]


@kernel
def diffuse(
    values: Array,
    weight: float,
    damped: bool,
    forward: bool,
    along: Array,
    along_lu: Array,
    across_lu: Array,
    flat: Array,
    turned: Array,
) -> None:
    """One step in place, or if `damped` two implicit halves. `forward`, on transposed bands, it is the transpose.

    `flat` is room for two more copies of the values, and `turned` for two of their transpose.
    """
    kept, carried, one, two = flat[0], flat[1, 0], turned[0], turned[1]
    for _ in range(2 if damped else 1):
        if forward or not damped:
            _turn(values, one)
            if forward:
                _solve(one, along_lu, two[0])
            else:
                _push(one, along, weight, two)
            _turn(one if forward else two, values)
        for i in range(0 if damped else len(values)):
            for j in range(values.shape[1]):
                kept[i, j] = values[i, j]
        _solve(values, across_lu, carried)
        for i in range(0 if damped else len(values)):  # (I - hB)^-1 (I + hB) is 2 (I - hB)^-1 - I
            for j in range(values.shape[1]):
                values[i, j] = 2 * values[i, j] - kept[i, j]
        if not (forward and damped):
            _turn(values, one)
            if forward:
                _push(one, along, weight, two)
            else:
                _solve(one, along_lu, two[0])
            _turn(two if forward else one, values)


@kernel
def hold_lines_to(values: Array, bound: Array, sign: float, along_lu: Array, pushes: Array) -> None:
    """Keep sign * (values - bound) >= 0 on each line, for the solve that ended a step."""
    for j in range(len(values)):
        hold_to(values[j], bound[j], sign, along_lu[ABOVE, :, j], along_lu[RISE, :, j], 0.0, pushes)
