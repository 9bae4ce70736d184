"""Weighted points that integrate smooth functions against a density, which may jump, bend or be unbounded."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

from pdesolver.checks import Array

_GAUSS = legendre.leggauss(6)
_ENDS = np.array([-1.0, *legendre.Legendre.basis(6).deriv().roots().real, 1.0])
_LOBATTO = _ENDS, 2 / (42 * legendre.Legendre.basis(6)(_ENDS) ** 2)
MAX_PANELS = 20_000


class Density:
    """Stretches from `lows` to `highs` hold known `masses`, which the density only shares out.

    Each is cut into panels, which are halved until Gauss's rule and Lobatto's agree. `error` bounds the mean's.
    """

    def __init__(self, density: Callable[[Array], Array], lows: Array, highs: Array, masses: Array) -> None:
        self.density, self.lows, self.masses = density, lows, masses
        self.widths = np.maximum(highs - lows, 0.0)
        # A function that is linear for small sizes is flat for those that kill every value.
        reach = np.minimum(self.widths, 1.0) * np.exp(-lows.clip(0) / 100)
        owners, starts = np.repeat(np.arange(len(lows)), 4), np.tile(np.arange(4) / 4, len(lows))
        settled: list[tuple[Any, ...]] = []
        length, count = 0.25, 0
        while len(owners):
            lengths = np.full(len(owners), length)
            gauss, lobatto = (self._rule(rule, owners, starts, lengths)[1].sum(axis=1) for rule in (_GAUSS, _LOBATTO))
            count += len(owners)
            rough = (np.abs(gauss - lobatto) * reach[owners] > 1e-17) & (length > 1e-14 and count < MAX_PANELS)
            settled.append(tuple(column[~rough] for column in (owners, starts, lengths, gauss)))
            length /= 2
            owners, starts = owners[rough].repeat(2), np.add.outer(starts[rough], [0, length]).ravel()
        self.owners, self.starts, self.lengths, found = map(np.concatenate, zip(*settled, strict=True))
        missed = np.abs(np.bincount(self.owners, found, len(lows)) - masses)
        self.error = float(np.minimum(missed, masses) @ reach)

    def _rule(
        self, rule: tuple[Array, Array], owners: NDArray[Any], starts: Array, lengths: Array
    ) -> tuple[Array, Array]:
        """The points and the masses on panels, given by their stretch and their place in it: a row a panel."""
        lows, widths = self.lows[owners, None], self.widths[owners, None]
        sizes = lows + widths * (starts[:, None] + lengths[:, None] * (1 + rule[0]) / 2)
        with np.errstate(all="ignore"):
            values = np.nan_to_num(self.density(sizes), posinf=0.0)
        return sizes, values * widths * lengths[:, None] * rule[1] / 2

    def points(self, parts: int) -> tuple[Array, Array]:
        """Sizes in order, and their probabilities, with each stretch in at least this many panels."""
        counts = np.ceil(self.lengths * parts).astype(np.int64)
        owners, lengths = self.owners.repeat(counts), (self.lengths / counts).repeat(counts)
        places = np.arange(counts.sum()) - (counts.cumsum() - counts).repeat(counts)
        sizes, weights = self._rule(_GAUSS, owners, self.starts.repeat(counts) + places * lengths, lengths)
        weights += 1e-300  # a stretch too narrow to see the density keeps its mass
        weights *= (self.masses / np.bincount(owners, weights.sum(axis=1), len(self.masses)))[owners, None]
        order = sizes.argsort(axis=None)
        return sizes.ravel()[order], weights.ravel()[order]
