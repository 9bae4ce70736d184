"""Rolling many columns back at once, laid along the vector lanes, where no recurrence has to wait for another."""

import numpy as np

from pdesolver.checks import Array
from pdesolver.fd.jit import inner
from pdesolver.fd.operator import ABOVE, BELOW, CORNER, EARLY, LATE, MEMO, ONES, PIVOT, factor
from pdesolver.fd.stepping import COEFFICIENTS, DAMPED, THETA, discounts, implicit_weight

LANES = 64


def lane_space(nodes: int) -> Array:
    """Room for `LANES` columns, a row a node: their values, their sweep, and the row that a recurrence carries."""
    return np.empty((3, nodes, LANES))


@inner
def _solve(work: Array, space: Array, lanes: int, before: int, after: int, solved: float, kept: float) -> None:
    """As `stepping` does for a pair.

    The compiler vectorises these loops only while it does not know `lanes`, and no row is read from the array written.
    """
    size, carried = work.shape[1], space[2, 0]
    for lane in range(lanes):
        carried[lane] = 0.0
    for i in range(size):
        pivot, below, values, sweep = work[PIVOT, i] * work[before, i], work[BELOW, i], space[0, i], space[1, i]
        for lane in range(lanes):
            sweep[lane] = carried[lane] = pivot * values[lane] - below * carried[lane]
    for i in range(size - 1, -1, -1):
        above, new, old = work[ABOVE, i], work[after, i] * solved, work[after, i] * kept * work[before, i]
        values, sweep = space[0, i], space[1, i]
        for lane in range(lanes if i == 1 else 0):  # the first row reaches the third node too
            space[1, 0, lane] -= work[MEMO, CORNER] * carried[lane]
        for lane in range(lanes):
            carried[lane] = solution = sweep[lane] - above * carried[lane]
            values[lane] = new * solution - old * values[lane]


@inner
def roll_lanes(
    values: Array,
    space: Array,
    start: int,
    stop: int,
    work: Array,
    drift: Array,
    variance: Array,
    steps: Array,
    halves: Array,
) -> None:
    """`stepping.roll_back`, for many rows of `values`."""
    laid = space[0]
    for first in range(0, len(values), LANES):
        count = min(LANES, len(values) - first)
        lanes = (count + 15) // 16 * 16
        for i in range(values.shape[1]):
            for lane in range(lanes):
                laid[i, lane] = values[first + lane, i] if lane < count else 0.0
        for step in range(stop - 1, start - 1, -1):
            theta, scalar = steps[step, THETA], halves[1, 2 * step] * halves[1, 2 * step + 1]
            factor(work, drift, variance, int(steps[step, COEFFICIENTS]), implicit_weight(steps, step))
            discounts(work, halves[0, 2 * step], halves[0, 2 * step + 1])
            solved, kept = (scalar, 0.0) if theta == DAMPED else (scalar / theta, scalar * (1 - theta) / theta)
            for part in range(0 if theta == DAMPED else 1, 2):
                before, after = ONES if part and theta == DAMPED else LATE, EARLY if part else ONES
                _solve(work, space, lanes, before, after, solved if part else 1.0, kept)
        for lane in range(count):
            for i in range(values.shape[1]):
                values[first + lane, i] = laid[i, lane]
