"""Extrapolation and the error estimate, from values on nested grids."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pdesolver.checks import Array

ROUNDING = 1e-11  # no error is claimed below this fraction of notional
UNRESOLVED = 2.0  # the roughness of a barrier between nodes, whose order can be as low as one
# An error that falls slowly is taken to fall by at least this a level, an order of a quarter, and is given this margin.
SLOWEST_FALL, SLOW_MARGIN = 1.2, 2.0
# Two families that are both wrong can still lie close together, so their distance counts this many times.
WITNESS_MARGIN = 2.0


class Convergence(NamedTuple):
    """Each level divides the error by `ratio`. It is `regular` if what extrapolation leaves is smooth as well.

    Even then, on three levels what it leaves may be `left` of the last change, where errors of two kinds cancel.
    The whole estimate is multiplied by `margin`.
    """

    ratio: float
    regular: bool = True
    left: float = 0.04
    margin: float = 1.0

    @property
    def fewest_levels(self) -> int:
        return 3 if self.regular and self.ratio > 2 else 4


def extrapolate(values: list[Array], ratio: float) -> list[Array]:
    """Richardson's step: the sequence without the term that falls by `ratio` a level."""
    return [fine + (fine - coarse) / (ratio - 1) for coarse, fine in pairwise(values)]


def estimate(values: list[Array], roughness: list[float], convergence: Convergence, wary: bool) -> tuple[Array, Array]:
    """The extrapolated values and their errors. If `wary`, the order that the levels show is not taken on trust."""
    value, error = _at_expected_order(values, roughness, convergence)
    return value, convergence.margin * (np.maximum(error, _at_observed_order(values, convergence)) if wary else error)


def _at_expected_order(values: list[Array], roughness: list[float], convergence: Convergence) -> tuple[Array, Array]:
    """The extrapolated values and their errors, from three levels or more.

    The last change in the extrapolated value bounds its error, as long as that falls by half or more a level.
    It can be small by accident, so the estimate is never less than the change before it predicts, nor than a share of
    the last change in the plain value. The factors were set on seeds that the benchmark's sweep does not use.
    """
    ratio, plain = convergence.ratio, abs(values[-1] - values[-2])
    if UNRESOLVED in roughness[-3:]:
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


def _at_observed_order(values: list[Array], convergence: Convergence) -> Array:
    """What is left of the error if it goes on falling only as fast as it has, wherever that is slower than expected."""
    changes = np.diff(values[-4:], axis=0)
    falls = changes[-2] / changes[-1]
    expected = np.abs(falls - convergence.ratio) < convergence.ratio / 4
    error = np.where(expected | (falls > convergence.ratio), 0.0, _remainder(changes))
    if len(values) > 3:
        error = np.maximum(error, _remainder(np.diff(extrapolate(values[-5:], convergence.ratio), axis=0), 2.0))
    return np.asarray(np.nan_to_num(error))


def _remainder(changes: Array, fast: float = np.inf) -> Array:
    """The sum of the changes to come, with a margin, or 0 if each is at least `fast` times smaller than the last."""
    sizes = np.abs(changes)
    falls = np.maximum(sizes[-2] / sizes[-1], np.sqrt(sizes[0] / sizes[-1]) if len(sizes) > 2 else 0.0)
    return np.asarray(np.where(falls < fast, SLOW_MARGIN * sizes[-1] / (np.maximum(falls, SLOWEST_FALL) - 1), 0.0))


def witnessed(value: Array, error: Array, others: list[Array], convergence: Convergence) -> tuple[Array, Array]:
    """The estimate, widened to take in what a second family of grids gave on its last two or three levels."""
    once = extrapolate(others, convergence.ratio)
    distances = [np.abs(other - value) for other in (once[-1], *extrapolate(once, convergence.ratio**2))]
    return value, np.maximum(error, WITNESS_MARGIN * np.min(distances, axis=0))


def _changes(values: list[Array]) -> tuple[Array, Array]:
    """The size of the last change, and of the one before it if there is one."""
    return abs(values[-1] - values[-2]), abs(values[-2] - values[max(len(values) - 3, 0)])


def _largest(first: Array, second: Array, third: Array) -> Array:
    return np.maximum(np.maximum(first, second), third)
