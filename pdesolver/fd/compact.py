"""A scheme of the fourth order in space that is still tridiagonal, for dx = -a x dt + sigma dW.

The equation is written M V_t + L V = 0. At each node, three weights of M that add up to 1 and three of L make L p equal
M times the true operator's p, for polynomials p up to degree four, but for terms of the fourth order. With
A = M - weight L, an implicit step is A^-1 M, and a Crank–Nicolson step of twice that length is 2 A^-1 M - I.
The ends reflect, as those of `operator` do. The number of nodes must be even, since the sweeps take two at a time.
"""

import numpy as np

from lattice.jit import inner, recurrence
from pdesolver.checks import Array

# Rows of a matrix: the three bands of M, and the outer two of L, whose rows add up to zero. Then A's factors as
# `operator` has them, M's bands times the pivots, and two rows to work in.
MASS, FALL, CLIMB, BELOW, PIVOT, ABOVE, RISE, SCALED, SWEEP, ROWS = 0, 3, 4, 5, 6, 7, 8, 9, 12, 14


@inner
def write_bands(matrix: Array, nodes: Array, a: float, variance: float, compact: bool) -> None:
    """If not `compact`, M is the identity, and the scheme is the usual one of the second order."""
    for i in range(len(nodes)):
        inside = min(max(i, 1), len(nodes) - 2)
        down, up = nodes[inside] - nodes[inside - 1], nodes[inside + 1] - nodes[inside]
        left, here, right = -a * nodes[inside - 1], -a * nodes[inside], -a * nodes[inside + 1]
        # These are M's outer weights with no drift. With it, M leans so that the cubic that vanishes on the three nodes
        # still comes out right. Asking the same of the quartic would make M singular where the drift is strong.
        wide, area = down + up, down * up
        m0, m2 = (down * down + area - up * up) / (6 * down * wide), (up * up + area - down * down) / (6 * up * wide)
        lean = ((1 - m0 - m2) * here * area - (m0 * left * down + m2 * right * up) * wide) / (3 * variance * wide)
        m0, m2 = (m0 - lean * up / down, m2 + lean * down / up) if compact and i == inside else (0.0, 0.0)
        drift = here + m0 * (left - here) + m2 * (right - here)
        spread = variance + 2 * (m2 * right * up - m0 * left * down)
        fall, climb = (spread - drift * up) / (down * wide), (spread + drift * down) / (up * wide)
        if i < inside:
            fall, climb = 0.0, (variance / down + max(left, 0.0)) / down
        elif i > inside:
            fall, climb = (variance / up + max(-right, 0.0)) / up, 0.0
        matrix[MASS, i], matrix[MASS + 1, i], matrix[MASS + 2, i] = m0, 1 - m0 - m2, m2
        matrix[FALL, i], matrix[CLIMB, i] = fall, climb


@inner
def factor(matrix: Array, weight: float, both_ways: bool) -> None:
    """RISE is found only `both_ways`."""
    above = rise = 0.0
    for i in range(matrix.shape[1]):
        fall, climb = weight * matrix[FALL, i], weight * matrix[CLIMB, i]
        below = matrix[MASS, i] - fall
        pivot = 1 / (matrix[MASS + 1, i] + fall + climb - below * above)
        above = (matrix[MASS + 2, i] - climb) * pivot
        matrix[BELOW, i], matrix[PIVOT, i], matrix[ABOVE, i] = below * pivot, pivot, above
        for band in range(3):
            matrix[SCALED + band, i] = matrix[MASS + band, i] * pivot
    for i in range(matrix.shape[1] - 1 if both_ways else -1, -1, -1):
        fall, climb = weight * matrix[FALL, i], weight * matrix[CLIMB, i]
        rise = (fall - matrix[MASS, i]) / (matrix[MASS + 1, i] + fall + climb + (matrix[MASS + 2, i] - climb) * rise)
        matrix[RISE, i] = rise


@recurrence
def move_back(matrix: Array, u: Array, v: Array, after: Array, solved: float, kept: float) -> None:
    """Set u = after * (solved * A^-1 M u - kept * u), and the same for v, by sweeps like those of `stepping`."""
    size, ys, zs, belows, aboves = len(u), matrix[SWEEP], matrix[SWEEP + 1], matrix[BELOW], matrix[ABOVE]
    lefts, middles, rights = matrix[SCALED], matrix[SCALED + 1], matrix[SCALED + 2]
    for i in range(size - 2):
        ys[i + 1] = lefts[i + 1] * u[i] + middles[i + 1] * u[i + 1] + rights[i + 1] * u[i + 2]
    for i in range(size - 2):
        zs[i + 1] = lefts[i + 1] * v[i] + middles[i + 1] * v[i + 1] + rights[i + 1] * v[i + 2]
    ys[0], zs[0], ys[-1], zs[-1] = middles[0] * u[0], middles[0] * v[0], middles[-1] * u[-1], middles[-1] * v[-1]
    y = z = 0.0
    for pair in range(size // 2):
        j, k = np.uint64(2 * pair), np.uint64(2 * pair + 1)
        near, far, p, q = belows[j], belows[k], ys[j], zs[j]
        ys[j], zs[j] = p - near * y, q - near * z
        y, z = (ys[k] - far * p) + (far * near) * y, (zs[k] - far * q) + (far * near) * z
        ys[k], zs[k] = y, z
    y = z = 0.0
    for pair in range(size // 2):
        j, k = np.uint64(size - 1 - 2 * pair), np.uint64(size - 2 - 2 * pair)
        near, far, p, q = aboves[j], aboves[k], ys[j], zs[j]
        ys[j], zs[j] = p - near * y, q - near * z
        y, z = (ys[k] - far * p) + (far * near) * y, (zs[k] - far * q) + (far * near) * z
        ys[k], zs[k] = y, z
    for i in range(size):
        u[i] = after[i] * (solved * ys[i] - kept * u[i])
    for i in range(size):
        v[i] = after[i] * (solved * zs[i] - kept * v[i])


@recurrence
def move_forward(matrix: Array, weights: Array, solved: float) -> None:
    """The transpose of solved * A^-1 M - (solved - 1), in place. SWEEP is left with A^-T weights over the pivots."""
    size, sweep, belows, aboves = len(weights), matrix[SWEEP], matrix[BELOW], matrix[ABOVE]
    lefts, middles, rights = matrix[SCALED], matrix[SCALED + 1], matrix[SCALED + 2]
    y = near = 0.0
    for pair in range(size // 2):
        j, k = np.uint64(2 * pair), np.uint64(2 * pair + 1)
        far, p = aboves[j], weights[j]
        sweep[j], y = p - near * y, (weights[k] - far * p) + (far * near) * y
        sweep[k], near = y, aboves[k]
    y = near = 0.0
    for pair in range(size // 2):
        j, k = np.uint64(size - 1 - 2 * pair), np.uint64(size - 2 - 2 * pair)
        far, p = belows[j], sweep[j]
        sweep[j], y = p - near * y, (sweep[k] - far * p) + (far * near) * y
        sweep[k], near = y, belows[k]
    for i in range(size - 2):
        gathered = rights[i] * sweep[i] + middles[i + 1] * sweep[i + 1] + lefts[i + 2] * sweep[i + 2]
        weights[i + 1] = solved * gathered - (solved - 1) * weights[i + 1]
    weights[0] = solved * (middles[0] * sweep[0] + lefts[1] * sweep[1]) - (solved - 1) * weights[0]
    weights[-1] = solved * (middles[-1] * sweep[-1] + rights[-2] * sweep[-2]) - (solved - 1) * weights[-1]


@inner
def move_slopes(
    matrix: Array, changes: Array, weight: float, solved: float, weights: Array, later: Array, middle: Array
) -> tuple[float, float]:
    """Move the `weights` forward, and return two derivatives of their product with the values that were moved back.

    Those were `later`, and `middle` is A^-1 M times them. The first derivative is in the logarithm of all of L. The
    second is along the `changes` in the bands of M and L.
    """
    whole = along = 0.0
    for i in range(len(weights)):
        whole += (solved - 1) * weights[i] * (middle[i] - later[i])
    move_forward(matrix, weights, solved)
    for i in range(len(weights)):
        whole += weights[i] * (middle[i] - later[i])
    for k in range(len(weights) - 2):  # at the ends it would be far below any error
        down, up = middle[k] - middle[k + 1], middle[k + 2] - middle[k + 1]
        change = weight * (changes[FALL, k + 1] * down + changes[CLIMB, k + 1] * up)
        change += changes[MASS, k + 1] * (later[k] - later[k + 1] - down)
        change += changes[MASS + 2, k + 1] * (later[k + 2] - later[k + 1] - up)
        along += change * matrix[PIVOT, k + 1] * matrix[SWEEP, k + 1]
    return whole, solved * along


@inner
def move_lanes(matrix: Array, space: Array, lanes: int, after: Array, solved: float, kept: float) -> None:
    """`move_back`, for so many columns in the `space` that `lanes.lane_space` describes."""
    size, carried = matrix.shape[1], space[2, 0]
    for lane in range(lanes):
        carried[lane] = 0.0
    for i in range(size):
        left, middle, right, below = matrix[SCALED, i], matrix[SCALED + 1, i], matrix[SCALED + 2, i], matrix[BELOW, i]
        lower, here, upper, sweep = space[0, max(i - 1, 0)], space[0, i], space[0, min(i + 1, size - 1)], space[1, i]
        for lane in range(lanes):
            gathered = left * lower[lane] + middle * here[lane] + right * upper[lane]
            sweep[lane] = carried[lane] = gathered - below * carried[lane]
    for i in range(size - 1, -1, -1):
        above, new, old, here, sweep = matrix[ABOVE, i], after[i] * solved, after[i] * kept, space[0, i], space[1, i]
        for lane in range(lanes):
            carried[lane] = solution = sweep[lane] - above * carried[lane]
            here[lane] = new * solution - old * here[lane]
