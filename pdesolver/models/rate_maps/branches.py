"""The short rate at one time as a function of the state, in stretches over which it can be inverted."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from pdesolver.checks import Array

HALVINGS = 56  # which take any bracket to rounding


class Branches:
    """`rate` is read at the increasing `probes`, but for those at which it has no value.

    Each of `stretches` is some consecutive states, the rates there, and whether those rise (1), fall (-1) or are flat.
    """

    def __init__(self, rate: Callable[[Array], Array], probes: Array) -> None:
        self.rate, rates = rate, rate(probes)
        states, rates = probes[np.isfinite(rates)], rates[np.isfinite(rates)]
        # Where the direction changes the probes are made dense, until the corner or the turn is found to rounding.
        for _ in range(12):
            turns = np.flatnonzero(np.diff(np.sign(np.diff(rates))))
            turns = turns[states[turns + 2] - states[turns] > 1e-9]
            if not len(turns) or len(turns) > 200:
                break
            states = np.union1d(states, np.linspace(states[turns], states[turns + 2], 18)[1:-1])
            rates = rate(states)
        signs = np.sign(np.diff(rates))
        edges = [0, *(np.flatnonzero(np.diff(signs)) + 1).tolist(), len(signs)]
        self.stretches = [(states[a : b + 1], rates[a : b + 1], int(signs[a])) for a, b in pairwise(edges)]

    def invert(self, stretch: int, wanted: Array) -> Array:
        """Where a stretch that rises or falls passes these rates. Beyond its range, that is its nearer end."""
        states, rates, sign = self.stretches[stretch]
        cells = ((sign * rates).searchsorted(sign * wanted) - 1).clip(0, len(states) - 2)
        low, high = states[cells], states[cells + 1]
        for _ in range(HALVINGS if len(wanted) else 0):
            middle = (low + high) / 2
            short = sign * self.rate(middle) < sign * wanted
            low, high = np.where(short, middle, low), np.where(short, high, middle)
        return np.asarray((low + high) / 2)
