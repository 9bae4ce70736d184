"""Rolling many columns back at once, laid along the vector lanes, where no recurrence has to wait for another."""

import numpy as np

from lattice.jit import inner
from pdesolver.checks import Array
from pdesolver.fd.discounts import EARLY, LATE, ONES, Discounts, load
from pdesolver.fd.operator import ABOVE, BELOW, DAMPED, PIVOT, THETA, Operator, factor, is_factored
from pdesolver.fd.stepping import theta_weights

LANES = 64
MIN_LANES = 12  # fewer columns are quicker in pairs
CACHE_LINE = 64  # bytes. Rows that straddle lines take 40% longer


def lane_space(nodes: int) -> Array:
    """Room for `LANES` columns, a row a node: their values, their sweep, and the row that a recurrence carries."""
    room = np.empty(3 * nodes * LANES + CACHE_LINE // 8)
    first = -room.ctypes.data % CACHE_LINE // 8
    return room[first : first + 3 * nodes * LANES].reshape(3, nodes, LANES)


@inner
def _solve(
    lu: Array, corner: float, space: Array, lanes: int, before: Array, after: Array, solved: float, kept: float
) -> None:
    """As `stepping` does for a pair.

    The compiler vectorises these loops only while it does not know `lanes`, and no row is read from the array written.
    """
    size, carried = lu.shape[1], space[2, 0]
    for lane in range(lanes):
        carried[lane] = 0.0
    for i in range(size):
        pivot, below, values, sweep = lu[PIVOT, i] * before[i], lu[BELOW, i], space[0, i], space[1, i]
        for lane in range(lanes):
            sweep[lane] = carried[lane] = pivot * values[lane] - below * carried[lane]
    for i in range(size - 1, -1, -1):
        above, new, old = lu[ABOVE, i], after[i] * solved, after[i] * kept * before[i]
        values, sweep = space[0, i], space[1, i]
        for lane in range(lanes if i == 1 else 0):  # the first row reaches the third node too
            space[1, 0, lane] -= corner * carried[lane]
        for lane in range(lanes):
            carried[lane] = solution = sweep[lane] - above * carried[lane]
            values[lane] = new * solution - old * values[lane]


@inner
def lay_in(block: Array, space: Array) -> int:
    """Put up to `LANES` rows of values along the lanes. Returns the lanes to work, in whole vectors."""
    lanes = (len(block) + 15) // 16 * 16
    for i in range(block.shape[1]):
        for lane in range(lanes):
            space[0, i, lane] = block[lane, i] if lane < len(block) else 0.0
    return lanes


@inner
def lay_back(block: Array, space: Array) -> None:
    for lane in range(len(block)):
        for i in range(block.shape[1]):
            block[lane, i] = space[0, i, lane]


@inner
def roll_lanes(values: Array, space: Array, start: int, stop: int, operator: Operator, discounts: Discounts) -> None:
    """`stepping.roll_back`, for many rows of `values`."""
    steps, factors, current = operator.steps, discounts.factors, discounts.current
    for first in range(0, len(values), LANES):
        lanes = lay_in(values[first : first + LANES], space)
        for step in range(stop - 1, start - 1, -1):
            if not is_factored(operator.factored, steps, step):
                factor(operator, step)
            load(discounts, step)
            corner, damped = operator.factored[0].corner, steps[step, THETA] == DAMPED
            solved, kept = theta_weights(steps[step, THETA], factors[2 * step] * factors[2 * step + 1])
            for part in range(0 if damped else 1, 2):
                before, after = current[ONES if part and damped else LATE], current[EARLY if part else ONES]
                _solve(operator.lu, corner, space, lanes, before, after, solved if part else 1.0, kept)
        lay_back(values[first : first + LANES], space)
