"""Values for the nodes near a function's jumps, kinks and narrow features, where samples would misplace or miss them.

A price is a sum over the nodes of smooth weights times values. If each value is the function's average under that
node's cubic interpolation weight, the sum is the integral of the function times the interpolated weights. That holds to
fourth order for any function at all, wherever its features fall between the nodes. The values so found can overshoot,
and mean something only once they have diffused over a cell or so.
"""

from collections.abc import Callable, Sequence

import numpy as np

from pdesolver.checks import Array, Flags, Integers
from pdesolver.features import is_sharp

_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(5)
MIN_NODES = 5
# Beside a root or a steep bend, a sample differs from the average by the distance to a power near -3.5. So nodes are
# averaged this many cells further, which leaves a ten-thousandth of that erratic error.
FADES = 48


class Projection:
    """For rows of increasing `nodes`, each of which uses its first `sizes`, and has its own `cuts` with their `scales`.

    The function is needed at `points`, of which those from `firsts[k]` to `firsts[k + 1]` belong to row k.
    """

    def __init__(self, nodes: Array, sizes: Integers, cuts: Sequence[Array], scales: Sequence[Array]) -> None:
        self._flat, self.width, self._sizes = nodes.ravel(), nodes.shape[1], sizes
        rows = np.repeat(np.arange(len(nodes)), [len(row) for row in cuts])
        places = np.concatenate([row.searchsorted(own) for row, own in zip(nodes, cuts, strict=True)]) - 1
        inside = (places >= 0) & (places < sizes[rows] - 1) & (sizes[rows] >= MIN_NODES)
        at, rows = np.concatenate(cuts)[inside], rows[inside]
        cells = rows * self.width + places[inside]  # a cell goes by the flat index of the node below it
        room = np.minimum(at - nodes[rows, 0], nodes[rows, sizes[rows] - 1] - at)
        widths = np.concatenate(scales)[inside]
        sharp = is_sharp(widths, self._flat[cells + 1] - self._flat[cells], room)
        self.marked = self._around(cells[sharp], range(-1, 3), 0, 1)
        if (steep := cells[sharp & (widths > 0)]).size:
            self.marked = np.union1d(self.marked, self._around(np.unique(steep), range(-FADES, FADES + 2), 2, 3))
        needed = self._around(self.marked, range(-2, 2), 0, 2)
        used = self._flags(needed)[cells]
        self._cut(needed, cells[used], self._shares(cells[used], at[used]))

    def _around(self, cells: Integers, offsets: range, first: int, from_end: int) -> Integers:
        """The places at these offsets from the cells, within their rows: from `first` to the size less `from_end`."""
        rows, places = np.divmod(cells, self.width)
        near = (places[:, None] + offsets).clip(first, (self._sizes[rows] - from_end)[:, None])
        return np.flatnonzero(self._flags(rows[:, None] * self.width + near))

    def _flags(self, places: Integers) -> Flags:
        flags = np.zeros(len(self._flat), np.bool_)
        flags[places] = True
        return flags

    def _cubics(self, cells: Integers) -> tuple[Array, Array, Array, Array]:
        """The nodes' position as a cubic in their index, from each cell's start. At a row's end it is a parabola."""
        rows, places = np.divmod(cells, self.width)
        before, here, there, after = (self._flat.take(cells + offset, mode="clip") for offset in range(-1, 3))
        before = np.where(places > 0, before, 3 * (here - there) + after)
        after = np.where(places < self._sizes[rows] - 2, after, 3 * (there - here) + before)
        third, second = (after - before) / 6 - (there - here) / 2, (before + there) / 2 - here
        return here, there - here - second - third, second, third

    def _shares(self, cells: Integers, at: Array) -> Array:
        """How far through its cell each cut lies, by index."""
        here, first, second, third = self._cubics(cells)
        shares = (at - here) / (first + second + third)
        for _ in range(20):
            miss = here - at + shares * (first + shares * (second + shares * third))
            change = miss / np.maximum(
                first + shares * (2 * second + 3 * shares * third), 1e-3 * (first + second + third)
            )
            shares = (shares - change).clip(0, 1)
            if np.abs(change).max(initial=0) < 1e-7:
                break
        return np.asarray(shares)

    def _cut(self, needed: Integers, cells: Integers, shares: Array) -> None:
        """Lay Gauss's points on every piece of the needed cells."""
        cells, starts = np.concatenate([needed, cells]), np.concatenate([np.zeros(len(needed)), shares])
        order = np.lexsort((starts, cells))
        cells, starts = cells[order], starts[order]
        ends = np.ones(len(cells))
        np.copyto(ends[:-1], starts[1:], where=cells[1:] == cells[:-1])
        u = starts[:, None] + (ends - starts)[:, None] * (1 + _POINTS) / 2
        here, first, second, third = (part[:, None] for part in self._cubics(cells))
        positions = here + u * (first + u * (second + u * third))
        self.points = np.minimum(np.maximum(positions, here), self._flat[cells + 1, None]).ravel()
        self.firsts = len(_POINTS) * cells.searchsorted(np.arange(len(self._sizes) + 1) * self.width)
        inner, outer = u * (u - 1) / 6, (u + 1) * (u - 2) / 2
        lagrange = np.array([inner * (2 - u), outer * (u - 1), -outer * u, inner * (u + 1)])
        self._weights = lagrange * ((ends - starts)[:, None] * _WEIGHTS)
        receivers = cells + np.arange(-1, 3)[:, None]
        places = cells % self.width + np.arange(-1, 3)[:, None]
        self._weights[(places < 0) | (places >= self._sizes[cells // self.width])] = 0.0
        self._receivers = receivers.clip(0, len(self._flat) - 1).ravel()

    def by_rows(self, function: Callable[[Integers, Array], Array]) -> Array:
        """The values at the `points` of a function that takes some of the rows, and a row of points for each."""
        counts = np.diff(self.firsts)
        rows, places = np.flatnonzero(counts), np.arange(counts.max())
        padded = self.points[self.firsts[rows, None] + np.minimum(places, counts[rows, None] - 1)]
        return np.asarray(function(rows, padded)[places < counts[rows, None]])

    def hides(self, values: Array, sampled: Array) -> bool:
        """Whether the function, at the `points`, strays well outside its values on the nodes around them."""
        ends = values.ravel()[self._receivers.reshape(4, -1)]
        low, high = ends.min(axis=0)[:, None], ends.max(axis=0)[:, None]
        pieces = sampled.reshape(len(low), -1)
        return bool((np.maximum(pieces - high, low - pieces) > (high - low) + 1e-9).any())

    def apply(self, values: Array, sampled: Array) -> None:
        """Mend `values`, the function on the nodes, given its values at the `points`."""
        sums, totals = (
            np.bincount(self._receivers, parts.ravel(), len(self._flat))[self.marked]
            for parts in (
                np.einsum("kpg,pg->kp", self._weights, sampled.reshape(-1, len(_POINTS))),
                self._weights.sum(2),
            )
        )
        values.put(self.marked, sums / totals)
