"""The diffusion operator L on a mesh, and the LU factors of I - weight L.

Inside, L is the three-point formula that is exact for quadratics. No value is imposed at an end: any variance there
reflects, and an inward drift is taken one-sidedly. Where the variance vanishes at the first node, as at r = 0,
that difference uses three nodes, which puts one entry outside the band: the corner.
"""

from typing import Any, NamedTuple

import numpy as np

from lattice.jit import inner
from pdesolver.checks import Array

MIN_NODES = 5
# Columns of the table of steps: a step's length, its theta, and the row of the coefficients that it uses.
LENGTH, THETA, COEFFICIENTS = range(3)
DAMPED = 0.0  # a theta that stands for two implicit half-steps
# Rows of a factored matrix. PIVOT holds the reciprocal pivots, and BELOW and ABOVE the other bands times them.
# RISE, which only an obstacle needs, is how much of a push on the node below reaches each node.
BELOW, PIVOT, ABOVE, RISE = range(4)
FACTORED = np.dtype((np.record, [("row", np.int64), ("weight", np.float64), ("corner", np.float64)]))


class Operator(NamedTuple):
    """L V = drift V' + variance V'' / 2 - discount_rate V on the `nodes`, and the `steps` to take with it.

    `drift` and `variance` have a row for each set of coefficients. `lu` keeps the last matrix, so that one is factored
    only when it changes, and the one record in `factored` says which that is. `sweeps` is three rows to work in.
    """

    nodes: Array
    drift: Array
    variance: Array
    discount_rate: Array
    steps: Array
    lu: Array
    factored: Any
    sweeps: Array


def operator(nodes: Array, drift: Array, variance: Array, steps: Array, discount_rate: Array | None = None) -> Operator:
    """Pricing leaves out the `discount_rate`, and discounts between solves, so that the matrix seldom changes."""
    room = np.zeros((8, len(nodes)))
    rate = room[7] if discount_rate is None else discount_rate
    return Operator(nodes, drift, variance, rate, steps, room[:4], np.zeros(1, FACTORED), room[4:7])


@inner
def implicit_weight(steps: Array, step: int) -> float:
    return float(steps[step, LENGTH] * (0.5 if steps[step, THETA] == DAMPED else steps[step, THETA]))


@inner
def is_factored(factored: Any, steps: Array, step: int) -> bool:
    return bool(factored[0].row == steps[step, COEFFICIENTS] and factored[0].weight == implicit_weight(steps, step))


@inner
def factor(operator: Operator, step: int) -> None:
    """Factor a step's matrix."""
    row, weight = int(operator.steps[step, COEFFICIENTS]), implicit_weight(operator.steps, step)
    corner, factored = decompose(operator.lu, write_bands(operator, row, weight)), operator.factored[0]
    factored.row, factored.weight, factored.corner = row, weight, corner


@inner
def factor_both_ways(operator: Operator, step: int) -> None:
    """Factor a step's matrix, and find RISE too."""
    write_bands(operator, int(operator.steps[step, COEFFICIENTS]), implicit_weight(operator.steps, step))
    find_rises(operator.lu)
    factor(operator, step)


@inner
def decompose(lu: Array, corner: float) -> float:
    """Turn a matrix's bands into its factors, in place. Returns the corner as the factors have it."""
    corner /= lu[PIVOT, 0]
    lu[ABOVE, 1] -= lu[BELOW, 1] * corner
    above = 0.0
    for i in range(lu.shape[1]):
        pivot = 1 / (lu[PIVOT, i] - lu[BELOW, i] * above)
        above = lu[ABOVE, i] * pivot
        lu[PIVOT, i], lu[BELOW, i], lu[ABOVE, i] = pivot, lu[BELOW, i] * pivot, above
    return float(corner)


@inner
def find_rises(bands: Array) -> None:
    """Write RISE, from bands that are not yet factored."""
    rise = 0.0
    for i in range(bands.shape[1] - 1, -1, -1):
        rise = -bands[BELOW, i] / (bands[PIVOT, i] + bands[ABOVE, i] * rise)
        bands[RISE, i] = rise


@inner
def write_bands(operator: Operator, row: int, weight: float) -> float:
    """Write the bands of I - weight L to `lu`, and return the corner."""
    nodes, drift, variance, bands = operator.nodes, operator.drift[row], operator.variance[row], operator.lu
    last = len(nodes) - 1
    for i in range(last - 1):
        down, up = nodes[i + 1] - nodes[i], nodes[i + 2] - nodes[i + 1]
        share = -weight / (down * up * (down + up))
        below = share * up * (variance[i + 1] - drift[i + 1] * up)
        above = share * down * (variance[i + 1] + drift[i + 1] * down)
        bands[BELOW, i + 1], bands[PIVOT, i + 1], bands[ABOVE, i + 1] = below, 1 - below - above, above
    near, far, inward = nodes[1] - nodes[0], nodes[2] - nodes[0], max(drift[0], 0.0)
    above, corner = -weight * (variance[0] / near + inward) / near, 0.0
    if variance[0] <= 1e-9 * variance[1] and far > 3 * near:
        above, corner = -weight * inward * far / (near * (far - near)), weight * inward * near / (far * (far - near))
    bands[BELOW, 0], bands[PIVOT, 0], bands[ABOVE, 0] = 0.0, 1 - above - corner, above
    near = nodes[last] - nodes[last - 1]
    below = -weight * (variance[last] / near + max(-drift[last], 0.0)) / near
    bands[BELOW, last], bands[PIVOT, last], bands[ABOVE, last] = below, 1 - below, 0.0
    for i in range(last + 1):
        bands[PIVOT, i] += weight * operator.discount_rate[i]
    return float(corner)


@inner
def hold_to(
    values: Array, bound: Array, sign: float, aboves: Array, rises: Array, corner: float, pushes: Array
) -> None:
    """Turn the free solution of a step into the one that keeps sign * (values - bound) >= 0.

    The least push that does it fades away from where it is needed as the matrix's own factors say, so one sweep each
    way solves the complementarity problem exactly, wherever the stretch of contact lies.
    """
    size, push = len(values), 0.0
    for i in range(size - 1, 0, -1):
        push = max(sign * (bound[i] - values[i]), min(max(-aboves[i], 0.0), 1.0) * push)
        pushes[i] = push
    pushes[0] = max(sign * (bound[0] - values[0]), -aboves[0] * push - corner * pushes[2], 0.0)
    push = 0.0
    for i in range(size):
        push = max(pushes[i], min(max(rises[i], 0.0), 1.0) * push)
        values[i] += sign * push


@inner
def stop_at(weights: Array, values: Array, bound: Array, sign: float, aboves: Array, rises: Array, room: Array) -> None:
    """The transpose of `hold_to` with no corner, for the free `values`. `room` is two rows.

    The first of them receives the weights that go to the bound, which are taken off the `weights`.
    """
    size, stopped, pushes, push = len(values), room[0], room[1], 0.0
    for i in range(size - 1, -1, -1):
        pushes[i] = push = max(sign * (bound[i] - values[i]), min(max(-aboves[i], 0.0), 1.0) * push)
    push = 0.0
    for i in range(size):  # `stopped` notes how much of the push below reaches each node, where that is the greater
        rise = min(max(rises[i], 0.0), 1.0)
        stopped[i], push = rise if rise * push > pushes[i] else -1.0, max(pushes[i], rise * push)
    passed = 0.0
    for i in range(size - 1, -1, -1):
        reached, rise = weights[i] + passed, stopped[i]
        stopped[i], passed = (reached, 0.0) if rise < 0 else (0.0, rise * reached)
    passed = 0.0
    for i in range(size):
        reached, own = stopped[i] + passed, pushes[i] > 0 and pushes[i] == sign * (bound[i] - values[i])
        stopped[i], passed = (reached, 0.0) if own else (0.0, min(max(-aboves[i], 0.0), 1.0) * reached)
        weights[i] -= stopped[i]
