"""Extrapolation and the error estimate, from values on nested grids."""

from typing import NamedTuple

import numpy as np

from pdesolver.checks import Array

FEWEST_LEVELS = 3
ROUNDING = 1e-11  # no error is claimed below this fraction of notional


class Convergence(NamedTuple):
    """Each level divides the error by `ratio`. Where it is `regular`, what is left falls by `second_ratio` at best."""

    ratio: float
    second_ratio: float
    regular: bool = True


def extrapolate(values: list[Array], convergence: Convergence) -> Array:
    return values[-1] + (values[-1] - values[-2]) / (convergence.ratio - 1)


def estimate(values: list[Array], convergence: Convergence, regular: bool) -> tuple[Array, Array]:
    """The extrapolated values and their errors, from three levels or more.

    The last change in the extrapolated value bounds its error, as long as that falls by half or more a level.
    It can be small by accident, so the estimate is never less than what the levels before it predict.
    """
    ratio = convergence.ratio
    changes = [values[index] - values[index - 1] for index in range(max(len(values) - 3, 1), len(values))]
    last = np.abs(changes[-1])
    error = np.abs(ratio * changes[-1] - changes[-2]) / (ratio - 1)
    regular = regular and convergence.regular
    if len(changes) > 2:
        before = np.abs(ratio * changes[-2] - changes[-3]) / (ratio - 1)
        error = np.maximum(error, before / (convergence.second_ratio if regular else ratio))
    else:
        error = np.maximum(error, last * (0.02 if regular else 1.0))
    return extrapolate(values, convergence), error
