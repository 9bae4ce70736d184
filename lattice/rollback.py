"""A tree's geometry together with its discounting, ready for the kernels."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator

import numpy as np

from lattice import kernels
from lattice.branching import HIGH, LOW, RUN, RUN_HIGH, RUN_LOW, Array, Integers
from lattice.geometry import Geometry

BLOCK = 1_000_000  # about the most values of the basis that are held at once
ROOT = np.ones(1)


class Rollback:
    """Half-step k discounts the state x by factors[k] * exp(-scales[k] * basis(x, k)).

    `basis` takes an array of states and one of halves. Unless it `varies` with the half, one table of it serves a whole
    run of steps that branch alike. Where a table for the whole tree would be large, it is made a block at a time.
    """

    def __init__(
        self,
        geometry: Geometry,
        basis: Callable[[Array, Integers], Array],
        scales: Array,
        factors: Array,
        varies: bool = False,
    ) -> None:
        self._geometry, self._basis = geometry, basis
        self._layers = np.arange(1, len(scales) + 1) // 2  # of each half
        rows = geometry.layers.take(self._layers, axis=0)
        self._low, high = (rows[:, LOW], rows[:, HIGH]) if varies else (rows[:, RUN_LOW], rows[:, RUN_HIGH])
        self._counts, self._skipped = high - self._low + 1, rows[:, LOW] - self._low
        self._opens = np.ones(len(rows), np.bool_)  # whether a half needs a table of its own
        self._opens[1:] = varies or rows[1:, RUN] != rows[:-1, RUN]
        blocks = (self._counts * self._opens).cumsum()[1::2] // BLOCK
        self._edges: list[int] = [0, *((blocks[1:] != blocks[:-1]).nonzero()[0] + 1).tolist(), len(blocks)]
        self._tree, self._block = kernels.bare(geometry, scales, factors), -1

    def roll_back(self, values: Array, start: int, stop: int) -> None:
        at_hand = self._block >= 0 and self._edges[self._block] <= start and stop <= self._edges[self._block + 1]
        for first, last in [(start, stop)] if at_hand else self._spans(start, stop, backward=True):
            kernels.roll_back(values, first, last, self._tree)

    def roll_path(
        self, values: Array, start: int, stop: int, running: Array, lower: Array, upper: Array, history: Array
    ) -> None:
        for first, last in self._spans(start, stop, backward=True):
            rows = (table[first - start :] for table in (running, lower, upper, history))
            kernels.roll_path(values, first, last, self._tree, *rows)

    def fit(self, growths: Array, targets: Array, start: Array = ROOT) -> Array:
        """Set the scales and the factors in place, as `kernels.fit` says, and return the means.

        `start` is today's state, as weights on the first layer.
        """
        prices, means = np.zeros(len(self._tree.spare)), np.empty(len(self._geometry.layers))
        prices[: len(start)] = start
        for first, last in self._spans(0, len(means) - 1, backward=False):
            kernels.fit(prices, first, last, self._tree, growths, targets, means)
        return means

    def _spans(self, start: int, stop: int, backward: bool) -> Iterator[tuple[int, int]]:
        """The parts of a range of layers, each with its block of the basis at hand."""
        blocks = range(bisect_right(self._edges, start) - 1, bisect_left(self._edges, stop))
        for block in reversed(blocks) if backward else blocks:
            first, last = self._edges[block : block + 2]
            if block != self._block:
                self._block, self._tree = block, self._tree._replace(basis=self._tabulate(2 * first, 2 * last))
            yield max(start, first), min(stop, last)

    def _tabulate(self, first: int, last: int) -> Array:
        """The basis for these halves, whose `starts` are set too."""
        opens = np.append(True, self._opens[first + 1 : last])
        halves = first + np.flatnonzero(opens)
        counts = self._counts[halves]
        offsets = counts.cumsum() - counts
        self._tree.starts[first:last] = offsets[opens.cumsum() - 1] + self._skipped[first:last]
        nodes = np.arange(counts.sum()) + np.repeat(self._low[halves] - offsets, counts)
        states = self._geometry.at(np.repeat(self._geometry.marks(self._layers[halves]), counts), nodes)
        return np.ascontiguousarray(self._basis(states, np.repeat(halves, counts)), dtype=float)
