"""The diffusion operator L on a mesh, and the factors of I - weight L.

Inside, L is the three-point formula that is exact for quadratics. No value is imposed at an end: any variance there
reflects, and an inward drift is taken one-sidedly. Where the variance vanishes at the first node, as at r = 0,
that difference uses three nodes, which puts one entry outside the band.
"""

import numpy as np

from pdesolver.checks import Array
from pdesolver.fd.jit import inner

# Rows of the workspace, which a problem keeps between calls so that a matrix is factored only when it changes.
STATE, LEVEL, DRAIN, PIVOT, BELOW, ABOVE, RISE, EARLY, LATE, ONES, SWEEP, OTHER_SWEEP, SPARE, MEMO = range(14)
# Entries of its MEMO row.
ROW, WEIGHT, CORNER, SCALE, LOGNORMAL = range(5)
FEWEST_NODES = 5


def workspace(states: Array, lognormal: bool) -> Array:
    """`LEVEL` holds g, of which the rate is a linear function: the state, or its exponential.

    `DRAIN` is a discount rate inside L. It is zero unless the caller sets it, since pricing discounts between solves.
    """
    work = np.zeros((14, len(states)))
    work[STATE], work[ONES] = states, 1.0
    work[LEVEL] = np.exp(np.minimum(states, 60.0)) if lognormal else states
    work[MEMO, :5] = -1.0, 0.0, 0.0, -1.0, lognormal
    return work


def forget(work: Array) -> None:
    """Have the next step factor its matrix afresh, since the coefficients have been changed in place."""
    work[MEMO, ROW] = -1.0


@inner
def _bands(work: Array, drift: Array, variance: Array, row: int, weight: float) -> float:
    """Write the bands of I - weight L to BELOW, PIVOT and ABOVE, and return the entry outside them."""
    last = work.shape[1] - 1
    for i in range(last - 1):
        down, up = work[STATE, i + 1] - work[STATE, i], work[STATE, i + 2] - work[STATE, i + 1]
        share = -weight / (down * up * (down + up))
        below = share * up * (variance[row, i + 1] - drift[row, i + 1] * up)
        above = share * down * (variance[row, i + 1] + drift[row, i + 1] * down)
        work[BELOW, i + 1], work[PIVOT, i + 1], work[ABOVE, i + 1] = below, 1 - below - above, above
    near, far, inward = work[STATE, 1] - work[STATE, 0], work[STATE, 2] - work[STATE, 0], max(drift[row, 0], 0.0)
    above, corner = -weight * (variance[row, 0] / near + inward) / near, 0.0
    if variance[row, 0] <= 1e-9 * variance[row, 1] and far > 3 * near:
        above, corner = -weight * inward * far / (near * (far - near)), weight * inward * near / (far * (far - near))
    work[BELOW, 0], work[PIVOT, 0], work[ABOVE, 0] = 0.0, 1 - above - corner, above
    near = work[STATE, last] - work[STATE, last - 1]
    below = -weight * (variance[row, last] / near + max(-drift[row, last], 0.0)) / near
    work[BELOW, last], work[PIVOT, last], work[ABOVE, last] = below, 1 - below, 0.0
    for i in range(last + 1):
        work[PIVOT, i] += weight * work[DRAIN, i]
    return float(corner)


@inner
def factor(work: Array, drift: Array, variance: Array, row: int, weight: float) -> None:
    """Factor I - weight L, unless that is what the workspace holds.

    Afterwards PIVOT holds the reciprocal pivots, and BELOW, ABOVE and CORNER the other entries times them.
    """
    if work[MEMO, ROW] == row and work[MEMO, WEIGHT] == weight:
        return
    corner = _bands(work, drift, variance, row, weight) / work[PIVOT, 0]
    work[ABOVE, 1] -= work[BELOW, 1] * corner
    above = 0.0
    for i in range(work.shape[1]):
        pivot = 1 / (work[PIVOT, i] - work[BELOW, i] * above)
        above = work[ABOVE, i] * pivot
        work[PIVOT, i], work[BELOW, i], work[ABOVE, i] = pivot, work[BELOW, i] * pivot, above
    work[MEMO, ROW], work[MEMO, WEIGHT], work[MEMO, CORNER] = row, weight, corner


@inner
def factor_both_ways(work: Array, drift: Array, variance: Array, row: int, weight: float) -> None:
    """Factor as above, and write to RISE how much of a push on the node below reaches each node."""
    _bands(work, drift, variance, row, weight)
    rise = 0.0
    for i in range(work.shape[1] - 1, -1, -1):
        rise = -work[BELOW, i] / (work[PIVOT, i] + work[ABOVE, i] * rise)
        work[RISE, i] = rise
    work[MEMO, ROW] = -1.0
    factor(work, drift, variance, row, weight)
