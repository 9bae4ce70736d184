"""Coefficients for the nodes beside a jump or a narrow feature, which sampling at the nodes would misplace or miss.

Watched only as it reaches one node after another, a diffusion is a Markov chain. Its chances of going up or down, and
its mean wait, follow exactly from its scale function and speed measure, however rough the coefficients are in between.
The node gets the drift and the variance for which the three-point formula is that chain.
"""

import math
from itertools import pairwise

import numpy as np

from lattice.jit import inner, kernel
from pdesolver.checks import Array, Integers

STEEPEST = 200.0  # a piece's Péclet number is held to this, far past where it is a one-way valve, so nothing overflows
BAND = 64  # cells: a narrow band may have a strong drift, for which the chain is exact and sampling is not
QUIET = 1e-40  # stands in for a variance of zero

_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(3)


class Averaging:
    """The `points` at which to sample the coefficients, given their `cuts` and those that are `sharp`."""

    def __init__(self, nodes: Array, cuts: Array, sharp: Array) -> None:
        after = nodes.searchsorted(sharp)
        bands = [np.arange(first, last) for first, last in pairwise(after.tolist()) if 2 < last - first <= BAND]
        self.marked = np.unique(np.concatenate([after - 1, after, *bands]).clip(1, len(nodes) - 2))
        cells = np.union1d(self.marked - 1, self.marked)
        inside = np.isin(nodes.searchsorted(cuts) - 1, cells)
        starts = np.union1d(nodes[cells], cuts[inside & ~np.isin(cuts, nodes)])
        ends = np.minimum(np.append(starts[1:], math.inf), nodes[nodes.searchsorted(starts, "right")])
        self.nodes, self.lengths = nodes, ends - starts
        self.points = (starts[:, None] + self.lengths[:, None] * (1 + _POINTS) / 2).ravel()
        # For each marked node: its first piece, the first above it, and the one after its last.
        self.pieces = starts.searchsorted(nodes[self.marked[:, None] + [-1, 0, 1]])

    def apply(self, drift: Array, variance: Array, sampled_drift: Array, sampled_variance: Array) -> None:
        """Mend the coefficients on the nodes, given those at the `points`. All have a row for each time."""
        shares = (_WEIGHTS / 2) / np.maximum(sampled_variance, QUIET).reshape(len(drift), -1, 3)
        piece_variance = 1 / shares.sum(axis=2)
        piece_drift = (shares * sampled_drift.reshape(shares.shape)).sum(axis=2) * piece_variance
        _chain(drift, variance, self.nodes, self.marked, self.pieces, self.lengths, piece_drift, piece_variance)


@inner
def _side(lengths: Array, drift: Array, variance: Array, far: int, near: int, outward: int) -> tuple[float, float]:
    """From a neighbour in to a node: the conductance between the two, and the node's share of the wait."""
    resistance, wait = 0.0, 0.0
    for piece in range(far, near - outward, -outward):
        length, push = lengths[piece], outward * drift[piece]
        noise = max(variance[piece], 2 * abs(push) * length / STEEPEST)
        z = -2 * push * length / noise
        once = math.expm1(z) / z if abs(z) > 1e-4 else 1 + z / 2 + z * z / 6
        twice = (once - 1) / z if abs(z) > 1e-4 else 0.5 + z / 6
        later = resistance * math.exp(z) + length * once
        wait = wait * (resistance / later) + 2 / noise * length * ((resistance * once + length * twice) / later)
        resistance = min(later, 1e100)
    return 1 / resistance, wait


@kernel
def _chain(
    drift: Array,
    variance: Array,
    nodes: Array,
    marked: Integers,
    pieces: Integers,
    lengths: Array,
    piece_drift: Array,
    piece_variance: Array,
) -> None:
    for row in range(len(drift)):
        for index in range(len(marked)):
            node, first, middle, stop = marked[index], pieces[index, 0], pieces[index, 1], pieces[index, 2]
            down, wait_below = _side(lengths, piece_drift[row], piece_variance[row], first, middle - 1, -1)
            up, wait_above = _side(lengths, piece_drift[row], piece_variance[row], stop - 1, middle, 1)
            below, above, wait = nodes[node] - nodes[node - 1], nodes[node + 1] - nodes[node], wait_below + wait_above
            drift[row, node] = (up * above - down * below) / wait
            variance[row, node] = (up * above * above + down * below * below) / wait
