"""The discounting on each side of a diffusion. Step i has the halves 2i and 2i + 1."""

import math
from typing import NamedTuple

import numpy as np

from lattice.jit import inner
from lattice.scales import grown
from pdesolver.checks import Array

EARLY, LATE, ONES = range(3)  # rows of `Discounts.current`
SERIES_REACH = 0.1  # up to here the exponential's first ten terms are exact to rounding


class Discounts(NamedTuple):
    """Half k multiplies each node by factors[k] * exp(-scales[k] * basis).

    `basis` has one row for all halves, or one for each. With `series`, the exponential is `grown`'s stand-in.
    `current` holds it for the two halves of the step in hand, above a row of ones, and `scale` the one scale that both
    rows were last made for, so that equal steps share them.
    """

    basis: Array
    scales: Array
    factors: Array
    series: bool
    current: Array
    scale: Array


def discounts(basis: Array, scales: Array, factors: Array, series: bool = False) -> Discounts:
    current = np.empty((3, basis.shape[1]))
    current[ONES] = 1.0
    return Discounts(basis, scales, factors, series, current, np.array([math.nan]))


@inner
def _exponentials(values: Array, scale: float, row: Array) -> None:
    """Dated periods all differ in length, so each needs its own. A series takes several nodes at once."""
    beyond = 0
    for i in range(len(row)):
        z = scale * row[i]
        tail = 1 / 120 + z * (1 / 720 + z * (1 / 5040 + z * (1 / 40320 + z * (1 / 362880))))
        values[i] = 1 + z * (1 + z * (1 / 2 + z * (1 / 6 + z * (1 / 24 + z * tail))))
        beyond += abs(z) > SERIES_REACH
    for i in range(len(row) if beyond else 0):
        values[i] = math.exp(scale * row[i])


@inner
def load(discounts: Discounts, step: int) -> None:
    """Bring `current` up to date for a step."""
    basis, current, early, late = (
        discounts.basis,
        discounts.current,
        discounts.scales[2 * step],
        discounts.scales[2 * step + 1],
    )
    if early == late == discounts.scale[0]:
        return
    for half in range(2):
        row, scale, values = basis[min(2 * step + half, len(basis) - 1)], late if half else early, current[half]
        if half and early == late and len(basis) == 1:
            for i in range(len(row)):
                values[i] = current[EARLY, i]
        elif discounts.series:
            for i in range(len(row)):
                values[i] = 1 / (1 + grown(scale * row[i]))
        else:
            _exponentials(values, -scale, row)
    discounts.scale[0] = early if early == late and len(basis) == 1 else math.nan
