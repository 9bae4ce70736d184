"""Random draws for a batch of paths."""

import numpy as np

from pdesolver.checks import Array


class Noise:
    """If `mirrored`, the second half of the paths gets the first half's normal draws with their signs turned.

    Every draw of normals is kept in `drawn`, so that a coarser walk can follow the same paths.
    """

    def __init__(self, generator: np.random.Generator, paths: int, mirrored: bool = False) -> None:
        self.generator, self.paths, self.mirrored = generator, paths, mirrored
        self.drawn: list[Array] = []

    def normals(self, rows: int = 1) -> Array:
        values = self.generator.standard_normal((rows, self.paths // 2 if self.mirrored else self.paths))
        self.drawn = [*self.drawn[-1:], np.concatenate([values, -values], axis=1) if self.mirrored else values]
        return self.drawn[-1]

    def chi_squares(self, freedom: float, offsets: Array) -> Array:
        """Noncentral chi-square draws, for any degrees of freedom from zero up."""
        if freedom > 1:
            central = self.generator.chisquare(freedom - 1, self.paths)
            return np.asarray((self.normals()[0] + np.sqrt(offsets)) ** 2 + central)
        # NumPy's Poisson draws stop near 1e18, long after the law is normal to rounding.
        counts = self.generator.poisson(np.minimum(offsets, 1e16) / 2)
        return np.asarray(2 * self.generator.gamma(freedom / 2 + counts) + np.maximum(offsets - 1e16, 0.0))


class DoubleStep(Noise):
    """The normal draws of another's last two steps, as those of one step twice as long."""

    def __init__(self, fine: Noise) -> None:
        self.fine, self.generator = fine, fine.generator

    def normals(self, rows: int = 1) -> Array:
        return np.asarray((self.fine.drawn[0] + self.fine.drawn[1]) / np.sqrt(2))
