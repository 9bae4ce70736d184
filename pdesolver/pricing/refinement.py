"""Extrapolation and the error estimate, from values on nested grids."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pdesolver.checks import Array

ROUNDING = 1e-11  # no error is claimed below this fraction of notional
UNRESOLVED = 2.0  # the roughness of a barrier between nodes, whose order can be as low as one


class Convergence(NamedTuple):
    """Each level divides the error by `ratio`. It is `regular` if what extrapolation leaves is smooth as well.

    Even then, on three levels what it leaves may be `left` of the last change, where errors of two kinds cancel.
    """

    ratio: float
    regular: bool = True
    left: float = 0.04

    @property
    def fewest_levels(self) -> int:
        return 3 if self.regular and self.ratio > 2 else 4


def extrapolate(values: list[Array], ratio: float) -> list[Array]:
    """Richardson's step: the sequence without the term that falls by `ratio` a level."""
    return [fine + (fine - coarse) / (ratio - 1) for coarse, fine in pairwise(values)]


def estimate(values: list[Array], roughness: list[float], convergence: Convergence) -> tuple[Array, Array]:
    """The extrapolated values and their errors, from three levels or more.

    The last change in the extrapolated value bounds its error, as long as that falls by half or more a level.
    It can be small by accident, so the estimate is never less than the change before it predicts, nor than a share of
    the last change in the plain value. The factors were set on seeds that the benchmark's sweep does not use.
    """
    ratio, plain = convergence.ratio, abs(values[-1] - values[-2])
    if roughness[-1] == UNRESOLVED:
        return extrapolate(values[-2:], ratio)[0], 2 * np.abs(np.diff(values[-3:], axis=0)).max(axis=0)
    once = extrapolate(values[-5:], ratio)
    latest, before = _changes(once)
    if not convergence.regular or roughness[-2] >= 1:
        share = 4.0 if len(values) == 3 else 1.5 if ratio > 2 else 0.4
        return once[-1], _largest(3 * latest, 0.75 * before, share * plain)
    share = max(roughness[-1], roughness[-2] / 8, convergence.left / ratio ** (len(values) - 3))
    error = _largest(1.25 * latest, before / (3 * ratio), share * plain)
    if len(values) < 5 or any(roughness[-4:]):
        return once[-1], error
    twice = extrapolate(once, ratio**2)
    second, second_before = _changes(twice)
    smaller = _largest(1.25 * second, second_before / ratio**2, latest / 6)
    return np.where(smaller < error, twice[-1], once[-1]), np.minimum(smaller, error)


def _changes(values: list[Array]) -> tuple[Array, Array]:
    """The size of the last change, and of the one before it if there is one."""
    return abs(values[-1] - values[-2]), abs(values[-2] - values[max(len(values) - 3, 0)])


def _largest(first: Array, second: Array, third: Array) -> Array:
    return np.maximum(np.maximum(first, second), third)
