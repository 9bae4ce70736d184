"""Richardson extrapolation and the error estimate, from the values on nested grids.

A level usually halves the cells and the steps. The *plain* values are those of the levels, and a *change* is the
size of the difference between two values in a row. The last change in the extrapolated value bounds its error, as long
as that error falls by half or more a level. But two values can agree by accident, so the estimate also has floors: what
the change before predicts, and a share of the last plain change.

To measure a factor, run `python -m benchmarks.sweep.factors NAME VALUE [VALUE ...]`. For each value it gives the
coverage, the worst miss, the overstatement and the time, on seeds that the published sweep does not use. Each comment
below names the family of cases, for `--family`, in which its factor decides the estimate.
"""

import math
from collections.abc import Sequence
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pdesolver.checks import Array

ROUNDING = 1e-11  # no error is claimed below this fraction of notional

# A solution's roughness. From SMOOTH to ERRATIC it is the share of a kink's second-order error that went uncorrected,
# and so cannot be extrapolated. A feature that is UNRESOLVED between nodes can lower the order to one. Where two are
# CROWDED into one node's average, the error can stand still until the cells come between them.
SMOOTH, ERRATIC, UNRESOLVED, CROWDED = 0.0, 1.0, 2.0, 3.0

# Regular convergence ("diffusion").
SAFETY = 1.25  # times the last change, since an error that falls by half a level would equal it exactly
MAX_FALL = 3.0  # the change before is taken to have fallen by at most this times the ratio; any more was an accident
LEFT_AT_THREE_LEVELS = 0.04  # of the plain change. The errors in time and in space can cancel in the one change seen
ROUGHNESS_FADE = 8.0  # the level before enters the extrapolation with a small weight, so its roughness counts this less
MAX_SECOND_GAIN = 6.0  # a second extrapolation is believed to improve on the first by no more than this

# The same for fixed flows and choices under one diffusion, while no kink is left uncorrected ("diffusion"). There the
# error falls by 8 to 16 times a level, so the first three factors can be lower. Two levels agree by accident mostly
# where an option's plain change is small for its value, so the estimate is no lower than PLAIN_OF_VALUE of that value,
# unless the factors above would make it so.
PLAIN_SAFETY, PLAIN_MAX_FALL, PLAIN_LEFT, PLAIN_LEFT_WITHOUT_KINKS, PLAIN_OF_VALUE = 0.5, 8.0, 0.008, 0.001, 3e-6
PLAIN_IF_WITHIN = 0.5  # of the plain change. A larger last change shows an order that is not near two

# Levels that lie close together, under the fourth-order scheme ("diffusion").
CLOSE_SAFETY = 1.0  # times the last change, which is about three times the error
CLOSE_MEMORY = 0.3  # times the change before, which is about four times the last
CLOSE_LEFT = 0.01  # of the step of extrapolation at three levels, and less as the steps shrink

# Erratic convergence: trees, windows and uncorrected kinks ("diffusion" and "rough").
ERRATIC_SAFETY = 3.0  # times the last change, which is now a draw from a spread of sizes and can be a low one
ERRATIC_MEMORY = 0.75  # times the change before, which is a second draw
# The floor, in plain changes. With three levels there is only one draw, so it must cover all. At first order the plain
# change is as large as the plain error, where at second order it is three times that, yet all of that can be erratic.
FLOOR_AT_THREE_LEVELS, FLOOR_AT_SECOND_ORDER, FLOOR_AT_FIRST_ORDER = 4.0, 1.5, 0.4
UNRESOLVED_SAFETY = 2.0  # times the largest of the last two plain changes, or three if crowded. Each is about the error
# A grid misplaces a window's edge by up to half a cell, or a quarter of a step's spread. The premium for waiting grows
# as the distance squared, so today's is at most about an eighth of the one that is twice that much further
# on.
WAITING = 0.25

# Functions of the user's own, whose order is not taken on trust ("rough").
ORDER_SLACK = 0.25  # a fall within this share of the ratio is the expected one
FAST_FALL = 2.0  # extrapolated changes that fall this fast are already bounded by the last of them
SLOWEST_FALL = 1.2  # an error is taken to fall by at least this a level, which is an order of a quarter
SLOW_SAFETY = 2.0  # times the sum of the changes to come, whose pace is known only from two or three of them
WITNESS_SAFETY = 2.0  # times the distance to a second family of grids, since two wrong ones can lie close together


class ErrorModel(NamedTuple):
    """How a family of grids converges.

    Attributes
    ----------
    ratio
        What each level divides the error by: 4 at second order, and 2 at first.
    regular
        Whether the error that extrapolation leaves is smooth as well.
    cancellation, safety, of_last_change
        A family's own multiples of LEFT_AT_THREE_LEVELS, of the whole estimate, and of SAFETY.
    multiples
        Each level's steps, in any unit, if they do not double. The error is then of the second order in them.
    plain, kinked
        Whether it prices only fixed flows and choices under one diffusion, and whether there is any choice.
    """

    ratio: float
    regular: bool = True
    cancellation: float = 1.0
    safety: float = 1.0
    of_last_change: float = 1.0
    multiples: Sequence[int] = ()
    plain: bool = False
    kinked: bool = True

    @property
    def min_levels(self) -> int:
        return 3 if self.regular and self.ratio > 2 else 4


def extrapolate(values: list[Array], ratio: float) -> list[Array]:
    """Richardson's step: the sequence without the term that falls by `ratio` a level."""
    return [fine + (fine - coarse) / (ratio - 1) for coarse, fine in pairwise(values)]


def extrapolation_weights(model: ErrorModel, levels: range) -> list[float]:
    """What each of these levels counts for in the value that is extrapolated from them all."""
    sizes = [model.multiples[level] ** -2.0 if model.multiples else model.ratio**-level for level in levels]
    return [math.prod(other / (other - size) for other in sizes if other != size) for size in sizes]


def estimate(values: list[Array], roughness: list[float], model: ErrorModel, wary: bool) -> tuple[Array, Array]:
    """The extrapolated values and their errors, from three levels or more.

    If `wary`, the order that the levels show counts too, wherever it is lower than expected.
    """
    if model.multiples:
        return _closely_spaced(values, model.multiples)
    if max(roughness[-3:]) >= UNRESOLVED:
        value, error = _unresolved(values[-4 if roughness[-1] == CROWDED else -3 :], model.ratio)
    elif not model.regular or roughness[-2] >= ERRATIC:
        value, error = _erratic(values, model.ratio)
    else:
        value, error = _regular(values, roughness, model)
    if wary:
        error = np.maximum(error, _at_observed_order(values, model.ratio))
    return value, model.safety * error


def witnessed(value: Array, error: Array, others: list[Array], model: ErrorModel) -> tuple[Array, Array]:
    """The estimate, widened to take in what a second family of grids gave on its last two or three levels."""
    once = extrapolate(others, model.ratio)
    distances = [np.abs(other - value) for other in (once[-1], *extrapolate(once, model.ratio**2))]
    return value, np.maximum(error, WITNESS_SAFETY * np.min(distances, axis=0))


def _regular(values: list[Array], roughness: list[float], model: ErrorModel) -> tuple[Array, Array]:
    ratio, once = model.ratio, extrapolate(values[-5:], model.ratio)
    latest, before = _changes(once)
    left = model.cancellation * LEFT_AT_THREE_LEVELS / ratio ** (len(values) - 3)
    share = max(roughness[-1], roughness[-2] / ROUGHNESS_FADE, left)
    change = abs(values[-1] - values[-2])
    error = _largest(model.of_last_change * SAFETY * latest, before / (MAX_FALL * ratio), share * change)
    if any(roughness[-4:]):
        # Rights that one level takes as one and the next apart leave a bias, which the last change need not show.
        parted = roughness[-2] if roughness[-2] > roughness[-1] else 0.0
        return once[-1], np.maximum(error, parted * _unresolved(values[-3:], ratio)[1])
    if len(values) < 5:
        return once[-1], _sharpened(error, once, change, model) if model.plain else error
    twice = extrapolate(once, ratio**2)
    second, second_before = _changes(twice)
    smaller = _largest(SAFETY * second, second_before / ratio**2, latest / MAX_SECOND_GAIN)
    return np.where(smaller < error, twice[-1], once[-1]), np.minimum(smaller, error)


def _sharpened(error: Array, once: list[Array], change: Array, model: ErrorModel) -> Array:
    (latest, before), fade = _changes(once), model.ratio ** (len(once) - 2)
    left = (PLAIN_LEFT if model.kinked else PLAIN_LEFT_WITHOUT_KINKS) / fade
    floor = np.maximum(left * change, np.minimum(model.kinked * PLAIN_OF_VALUE / fade**2 * abs(once[-1]), error))
    lower = _largest(PLAIN_SAFETY * latest, before / (PLAIN_MAX_FALL * model.ratio), floor)
    return np.where(latest <= PLAIN_IF_WITHIN * change, lower, error)


def _closely_spaced(values: list[Array], multiples: Sequence[int]) -> tuple[Array, Array]:
    """One product gives the value, and all else that the estimate needs."""
    found = _closely_spaced_weights(multiples[: len(values)]) @ values
    sizes = abs(found)
    return found[0], np.maximum(sizes[1], sizes[2]) + sizes[3]


@cache
def _closely_spaced_weights(multiples: Sequence[int]) -> Array:
    plain, squares = np.eye(len(multiples)), np.square(multiples)[:, None]
    once = np.diff(squares * plain, axis=0) / np.diff(squares, axis=0)
    latest, before = once[-1] - once[-2], once[-2] - once[max(len(once) - 3, 0)]
    left = CLOSE_LEFT * multiples[2] / multiples[-1] * (once[-1] - plain[-1])
    return np.array([once[-1], CLOSE_SAFETY * latest, CLOSE_MEMORY * before, left])


def _erratic(values: list[Array], ratio: float) -> tuple[Array, Array]:
    once = extrapolate(values[-4:], ratio)
    latest, before = _changes(once)
    floor = FLOOR_AT_SECOND_ORDER if ratio > 2 else FLOOR_AT_FIRST_ORDER
    floor = FLOOR_AT_THREE_LEVELS if len(values) == 3 else floor
    return once[-1], _largest(ERRATIC_SAFETY * latest, ERRATIC_MEMORY * before, floor * abs(values[-1] - values[-2]))


def _unresolved(values: list[Array], ratio: float) -> tuple[Array, Array]:
    return extrapolate(values[-2:], ratio)[0], UNRESOLVED_SAFETY * np.abs(np.diff(values, axis=0)).max(axis=0)


def _at_observed_order(values: list[Array], ratio: float) -> Array:
    """What is left of the error if it goes on falling only as fast as it has, wherever that is slower than expected."""
    differences = np.diff(values[-4:], axis=0)
    falls = differences[-2] / differences[-1]
    error = np.where(falls > (1 - ORDER_SLACK) * ratio, 0.0, _remainder(differences))
    if len(values) > 3:
        error = np.maximum(error, _remainder(np.diff(extrapolate(values[-5:], ratio), axis=0), FAST_FALL))
    return np.asarray(np.nan_to_num(error))


def _remainder(differences: Array, fast: float = np.inf) -> Array:
    """The sum of the changes to come, with a margin, or 0 if each is at least `fast` times smaller than the last."""
    sizes = np.abs(differences)
    falls = np.maximum(sizes[-2] / sizes[-1], np.sqrt(sizes[0] / sizes[-1]) if len(sizes) > 2 else 0.0)
    return np.asarray(np.where(falls < fast, SLOW_SAFETY * sizes[-1] / (np.maximum(falls, SLOWEST_FALL) - 1), 0.0))


def _changes(values: list[Array]) -> tuple[Array, Array]:
    """The last change, and the one before it, which is 0 if there is none."""
    return abs(values[-1] - values[-2]), abs(values[-2] - values[max(len(values) - 3, 0)])


def _largest(first: Array, second: Array, third: Array) -> Array:
    return np.maximum(np.maximum(first, second), third)
