"""What a rate map and a grid tell each other, so that the map can fit itself to a curve on that grid.

A step is discounted in two halves. Half 2i acts on the nodes of layer i, and half 2i + 1 on those of layer i + 1.
"""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from pdesolver.checks import Array, Integers


class Discounting(NamedTuple):
    """Over half-step k, the state x is discounted by factors[k] * exp(-scales[k] * basis(x + displacements[k])).

    `displacements` is empty if none is needed, and one evaluation of the basis then serves every step.
    A `positive` basis allows a rational stand-in for that exponential, which is quicker when every scale differs.
    """

    basis: Callable[[Array], Array]
    scales: Array
    factors: Array
    displacements: Array
    positive: bool = False

    def basis_at(self, states: Array, halves: Integers | int) -> Array:
        """The basis at these states in these half-steps, which are broadcast together."""
        return self.basis(states + self.displacements[halves] if len(self.displacements) else states)

    def over(self, half: int, states: Array) -> Array:
        """The discount factors of one half-step."""
        return np.asarray(self.factors[half] * np.exp(-self.scales[half] * self.basis_at(states, half)))


class FittedRates(NamedTuple):
    """`rates(layers, times, states)` gives the short rate at the states, with a row for each layer.

    Each time is its layer's own, or falls just short of it to give the rate before a jump in the forward rate.
    """

    discounting: Discounting
    rates: Callable[[Integers, Array, Array], Array]


class StatePrices(Protocol):
    """A grid, as a rate map sees it."""

    def states(self, layer: int) -> Array:
        """The state at each node of a layer."""

    def initial_weights(self) -> Array:
        """Today's state, as weights on the nodes of layer 0."""

    def roll_forward(self, weights: Array, step: int) -> Array:
        """Probabilities on the next layer, from those on this one. Entries beyond a layer's own nodes are zero."""

    def match(self, discounting: Discounting, growths: Array, targets: Array) -> Array | None:
        """Roll the state prices forward, and set the scales and the factors in place on the way.

        Unless `growths` is empty, each half's scale makes their sum fall by exp(-growth). Each half's factor then
        makes that sum the target. Returns the mean of the basis under the state prices, on each layer.
        A grid that has no quick way to do this returns None, and the map then searches for its displacements.
        """
