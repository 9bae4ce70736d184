"""The exact law of A'z + mean + normal noise, from a density of z on an even mesh in the plane.

The noise has the covariance I - A'A, which takes one standard normal pair to another. So the new density's Fourier
transform at w is the old one's at Aw, times the noise's. That holds even if the noise lies on a line. A is split into a
triangle and a shear, so that each transform is one axis at a time: n^3 work for n^2 nodes.
"""

import math
from typing import Any

import numpy as np

from pdesolver.checks import Array

DAMPED_AWAY = 7.5  # waves of more radians than this to a deviation of the noise keep under 1e-12 of their size


class Plane:
    """Even meshes of so many `cells`, from -`reaches` to `reaches`. Values have a row for each line along the first."""

    def __init__(self, reaches: Array, cells: tuple[int, int]) -> None:
        self.steps, self.periods = 2 * reaches / cells, 2 * reaches * (1 + 1 / np.array(cells))
        self.along, self.across = (np.linspace(-r, r, n + 1) for r, n in zip(reaches.tolist(), cells, strict=True))
        self.area, self._waves = float(self.steps.prod()), np.empty((0, 0), complex)
        half = cells[1] // 2
        self._crosswise = np.arange(-half, half + 1) * (2 * math.pi / self.periods[1])
        self._cross_waves = np.exp(1j * np.outer(self.across, self._crosswise))

    def normals(self, masses: Array, means: Array) -> Array:
        """The sum of standard normal densities with these masses, whose means are the rows."""
        along, across = (
            np.exp(-((nodes - means[:, [i]]) ** 2) / 2) for i, nodes in enumerate((self.along, self.across))
        )
        return np.asarray((across.T * (masses / (2 * math.pi))) @ along)

    def moved(self, density: Array, carry: Array, mean: Array) -> Array:
        """`carry` is A. Its shear, carry[0, 1] / carry[0, 0], multiplies the work if it is large."""
        (a, b), (c, d) = carry.tolist()
        shear = b / a if a else 0.0
        # The frequencies are w = (x - shear y, y), with x and y evenly spaced, and then Aw = (a x, c x + d y).
        d, (first, second), (limit, cross_limit) = d - shear * c, 2 * math.pi / self.periods, math.pi / self.steps
        xx, xy, yy = 1 - a * a - c * c, -shear - c * d, 1 + shear * shear - d * d
        # x ends where either axis holds no more, or the noise leaves nothing. As a^2 + c^2 + xx = 1, one is near.
        ends = (
            (limit, abs(a)),
            ((1 + abs(d)) * cross_limit, abs(c)),
            (DAMPED_AWAY + math.sqrt(max(yy, 0.0)) * cross_limit, math.sqrt(max(xx, 0.0))),
            (DAMPED_AWAY, math.sqrt(max(xx - xy * xy / max(yy, 1e-12), 0.0))),
        )
        count = int(min(end / max(pace, 1e-12) for end, pace in ends) / first) + 1
        x, y = np.arange(count) * first, self._crosswise[:, None]

        waves = _powers(-a * first * self.along, count)
        transform = (density @ waves.view(float)).view(complex) * _powers(-c * first * self.across, count)
        transform = self._centred(-d * second * self.across).T @ transform
        # Beyond the mesh's highest frequency the sums repeat. They fade out, so that they change smoothly with A.
        held = np.clip((cross_limit - np.abs(c * x + d * y)) / second, 0, 1)
        weights = np.clip((limit - abs(a) * x) / first, 0, 1) * np.exp(-1j * mean[0] * x)
        weights[1:] *= 2  # for the negative frequencies, which are their conjugates
        transform *= held * np.exp(-(xx / 2 * x + xy * y) * x - yy / 2 * y * y)
        transform *= weights * (self.area / self.periods.prod())

        if len(self._waves) < count:
            self._waves = _powers(first * self.along, 2 * count).T.copy()
        lines = transform @ self._waves[:count]
        lines *= self._centred(-second * (shear * (self.along - mean[0]) + mean[1])).T
        return np.ascontiguousarray((self._cross_waves @ lines).real)

    def _centred(self, angles: Array) -> Any:
        """exp(i k angle), with a column for each of the crosswise frequencies' numbers k."""
        powers = _powers(angles, len(self._crosswise) // 2 + 1)
        return np.concatenate([powers[:, :0:-1].conj(), powers], axis=1)


def _powers(angles: Array, count: int) -> Any:
    """exp(i k angle), with a column for each k from 0. Products cost a fifth of what exponentials do."""
    return np.vander(np.exp(1j * angles), count, increasing=True)
