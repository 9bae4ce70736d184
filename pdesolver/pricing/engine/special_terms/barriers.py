"""A payoff that stands out between two nodes, within a window: a jump, a cap or a spike is then a barrier.

Holding values to the payoff on the nodes alone would move the barrier to the next node, a first-order error, or lose
it. So each node beside it is held to the parabola through its two outer neighbours and the payoff at the barrier.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pdesolver.checks import Array, Integers

MAX_TRIALS = 8


class Barriers(NamedTuple):
    """Each of `nodes` faces a barrier at one of `rates`, where the payoff is one of `heights`.

    Its `neighbours` are the two nodes behind it. The parabola at the node is `known` plus `weights` times their values.
    """

    nodes: Integers
    rates: Array
    heights: Array
    neighbours: Integers
    weights: Array
    known: Array

    def levels(self, values: Array) -> Array:
        return np.asarray(self.known + (values[self.neighbours] * self.weights).sum(axis=1))


def find_barriers(
    payoff: Callable[[Array], Array], rates: Array, cuts: Array, beside: float, noise: float
) -> Barriers | None:
    """The barriers among the payoff's sharp `cuts`, if there are any."""
    cuts = cuts[(rates[2] < cuts) & (cuts < rates[-3])] if len(rates) > 5 else cuts[:0]
    if not len(cuts):
        return None
    cells = rates.searchsorted(cuts) - 1
    at = np.concatenate([cuts - beside, cuts, cuts + beside, rates[cells], rates[cells + 1]])
    *near, first, second = payoff(at).reshape(5, -1)
    heights, shares = np.max(near, axis=0), (cuts - rates[cells]) / (rates[cells + 1] - rates[cells])
    excess = heights - first - shares * (second - first)
    found = []
    for cell in np.unique(cells[excess > noise]).tolist():
        own = np.flatnonzero(cells == cell)
        # Seen from a node, the barrier is the cut that rises most steeply above the chord.
        for node, outward, distances in (cell, -1, shares[own]), (cell + 1, 1, 1 - shares[own]):
            found.append((node, outward, own[(excess[own] / (distances + 1e-12)).argmax()]))
    if not found:
        return None
    nodes, outwards, chosen = np.array(found).T
    neighbours = nodes[:, None] + outwards[:, None] * [1, 2]
    here, (near, far) = rates[nodes] - cuts[chosen], rates[neighbours].T - cuts[chosen]
    weights = np.array([here * (here - far) / (near * (near - far)), here * (here - near) / (far * (far - near))]).T
    known = heights[chosen] * (here - near) * (here - far) / (near * far)
    return Barriers(nodes, cuts[chosen], heights[chosen], neighbours, weights, known)


def step_with_barriers(step: Callable[[Array], Array], bound: Array, barriers: Barriers | None) -> tuple[Array, bool]:
    """The result of `step(lower)`, which rolls back one step under a lower bound, and whether a barrier raised that."""
    free = step(bound)
    if barriers is None:
        return free, False
    first = barriers.levels(free)
    if (first <= free[barriers.nodes]).all():
        return free, False

    def held_to(levels: Array) -> Array:
        raised = bound.copy()
        np.maximum.at(raised, barriers.nodes, levels)
        return step(raised)

    # The neighbours depend linearly on the level, so the secant rule soon finds its fixed point. It takes more than two
    # trials only where one barrier's node lifts another's.
    second = barriers.levels(held_to(first))
    tried, misses, levels = first, second - first, second
    for _ in range(MAX_TRIALS):
        values = held_to(levels)
        miss = barriers.levels(values) - levels
        if (np.abs(miss) <= 1e-9 * np.abs(barriers.heights)).all():
            break
        slope = np.divide(misses - miss, levels - tried, out=np.ones(len(miss)), where=levels != tried)
        tried, misses, levels = levels, miss, levels + miss / slope.clip(0.005, 1)
    return values, True
