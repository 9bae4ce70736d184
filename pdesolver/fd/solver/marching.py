"""The solver's steps, on the operator that prices use, with the caller's own ends, discount and source."""

from typing import NamedTuple

import numpy as np

from lattice.jit import inner, kernel
from pdesolver.checks import Array, Integers
from pdesolver.fd.operator import (
    ABOVE,
    BELOW,
    PIVOT,
    RISE,
    Operator,
    decompose,
    find_rises,
    hold_to,
    operator,
    write_bands,
)
from pdesolver.fd.solver.boundaries import Boundary, Dirichlet
from pdesolver.fd.stepping import solve_one, theta_weights

EQUATION, VALUE, SLOPE = range(3)  # what holds at an end
SAME_LENGTH = 1e-11  # steps that differ by this share are equal but for rounding, and share one factorisation
# A drift out of the mesh can cancel the first pivot exactly. Changing that drift by this share restores it, and costs
# as many digits as dividing by so small a pivot does.
LEAST_PIVOT = 1e-8


class _Steps(NamedTuple):
    """For each step: its length, its theta, the row of the solution that it ends on, and each end's datum."""

    lengths: Array
    thetas: Array
    rows: Integers
    lower: Array
    upper: Array


class Marcher:
    """Fills the rows of `values` from the last one back, a run of steps at a time."""

    def __init__(
        self,
        nodes: Array,
        values: Array,
        lengths: Array,
        thetas: Array,
        rows: Integers,
        boundaries: tuple[Boundary, Boundary],
        data: list[Array],
    ) -> None:
        self.nodes, self.values, self.steps = nodes, values, _Steps(lengths, thetas, rows, *data)
        self.kinds = np.array(
            [VALUE if isinstance(end, Dirichlet) else SLOPE if end else EQUATION for end in boundaries]
        )

    def march(
        self, steps: slice, drift: Array, volatility: Array, discount: Array, source: Array, obstacle: Array | None
    ) -> None:
        """Each table has a row for each of these steps, or one for all."""
        drift, variance = (np.array(table, order="C") for table in np.broadcast_arrays(drift, np.square(volatility)))
        diffusion, nothing = operator(self.nodes, drift, variance, np.empty((0, 3))), np.empty((0, 0))
        tables = discount, source if source.any() else nothing, nothing if obstacle is None else obstacle
        start = int(self.steps.rows[steps.start - 1]) if steps.start else len(self.values) - 1
        _march(self.values, start, diffusion, *tables, self.kinds, _Steps._make(each[steps] for each in self.steps))


@kernel
def _march(
    values: Array,
    start: int,
    diffusion: Operator,
    discount: Array,
    source: Array,
    obstacle: Array,
    kinds: Integers,
    steps: _Steps,
) -> None:
    """The latest values are in the row `start`.

    A step solves for the blend theta V(earlier) + (1 - theta) V(later), so it needs no explicit matrix.
    """
    latest, blend, nodes, lu, sweeps = (
        values[start],
        diffusion.sweeps[1],
        diffusion.nodes,
        diffusion.lu,
        diffusion.sweeps,
    )
    size, varies, weight, corner = len(nodes), len(diffusion.drift) > 1 or len(discount) > 1, 0.0, 0.0
    for step in range(len(steps.rows)):
        theta, row, result = steps.thetas[step], min(step, len(diffusion.drift) - 1), values[steps.rows[step]]
        if varies or abs(theta * steps.lengths[step] - weight) > SAME_LENGTH * weight:
            weight = theta * steps.lengths[step]
            corner = _factor(diffusion, row, discount[min(step, len(discount) - 1)], weight, kinds, len(obstacle) > 0)
        for i in range(size):
            blend[i] = latest[i]
        for i in range(size if len(source) else 0):
            blend[i] += weight * source[min(step, len(source) - 1), i]
        for side in range(2):
            end, beside, datum = (size - 1, size - 2, steps.upper[step]) if side else (0, 1, steps.lower[step])
            if kinds[side] == VALUE:
                blend[end] = theta * datum + (1 - theta) * latest[end]
            elif kinds[side] == SLOPE:  # what a node beyond the end, placed to give that slope, would add
                push = diffusion.drift[row, end] - diffusion.variance[row, end] / (nodes[beside] - nodes[end])
                blend[end] += weight * push * datum
        solved, kept = theta_weights(theta, 1.0)
        solve_one(lu, corner, blend)
        for i in range(size):
            result[i] = solved * blend[i] - kept * latest[i]
        if len(obstacle):
            hold_to(result, obstacle[min(step, len(obstacle) - 1)], 1.0, lu[ABOVE], lu[RISE], corner, sweeps[0])
        latest = result


@inner
def _factor(diffusion: Operator, row: int, discount: Array, weight: float, kinds: Integers, both_ways: bool) -> float:
    """Factor I - weight L with these ends, and return its corner."""
    nodes, drift, variance, lu = diffusion.nodes, diffusion.drift[row], diffusion.variance[row], diffusion.lu
    last, corner = len(nodes) - 1, 0.0
    for i in range(last + 1):
        diffusion.discount_rate[i] = discount[i]
    write_bands(diffusion, row, weight)
    for side in range(2):
        end, beside, band = (last, last - 1, BELOW) if side else (0, 1, ABOVE)
        cell, pivot = nodes[beside] - nodes[end], 1 + weight * discount[end]
        toward = weight * (variance[end] / cell if kinds[side] == SLOPE else drift[end]) / cell
        if kinds[side] == VALUE:
            toward, pivot = 0.0, 1.0
        elif abs(pivot + toward) < LEAST_PIVOT:
            toward = LEAST_PIVOT - pivot
        elif kinds[side] == EQUATION and end == 0 and toward > 0 and variance[0] <= 1e-9 * variance[1]:
            # With no volatility V_xx drops out, and need not be zero. So the slope takes three nodes.
            far = nodes[2] - nodes[0]
            toward, corner = toward * far / (far - cell), toward * cell * cell / (far * (far - cell))
            pivot -= corner
        lu[band, end], lu[PIVOT, end] = -toward, pivot + toward
    if both_ways:
        find_rises(lu)
    return decompose(lu, corner)
