"""What a rate map and a grid tell each other, so that the map can fit itself to a curve on that grid.

A step is discounted in two halves. Half 2i acts on the nodes of layer i, and half 2i + 1 on those of layer i + 1.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from pdesolver.checks import Array, Integers
from pdesolver.features import Panels
from pdesolver.functions import RateFunction


class Basis(NamedTuple):
    """A function of the time and the displaced state. `at` takes a row of arguments for each time, or one for all.

    If it may be rough, `panels` says where, between two arguments. It is `steady` if it ignores the time.
    `functions` are the user's own behind it.
    """

    at: Callable[[Array, Array], Array]
    panels: Callable[[float, float], Panels] | None = None
    steady: bool = True
    functions: Sequence[RateFunction] = ()


class Discounting(NamedTuple):
    """Half-step k discounts the state x by factors[k] * exp(-scales[k] * basis(times[k], x + displacements[k])).

    The last two are empty if the basis needs neither, and one evaluation of it then serves every step.
    A `positive` basis allows a rational stand-in for that exponential, which is quicker when every scale differs.
    If a fit has left a `table` of the basis on the grid's nodes, a row for each half-step, that stands for it there.
    """

    basis: Basis
    scales: Array
    factors: Array
    times: Array = np.empty(0)
    displacements: Array = np.empty(0)
    positive: bool = False
    table: Array | None = None

    @property
    def varies(self) -> bool:
        return len(self.times) > 0

    def of(self, halves: Integers) -> tuple[Array, Array]:
        """The times and the displacements of these half-steps."""
        return (self.times[halves], self.displacements[halves]) if self.varies else (np.zeros(len(halves)),) * 2

    def on(self, nodes: "Nodes", halves: Integers) -> Array:
        """The basis on the nodes of these consecutive half-steps, a row for each."""
        if self.table is None:
            return nodes.tabulate(self.basis, (halves + 1) // 2, *self.of(halves))
        return self.table[halves[0] : halves[-1] + 1]

    def over(self, half: int, states: Array) -> Array:
        """The discount factors of one half-step."""
        times, displacements = self.of(np.array([half]))
        basis = self.basis.at(times, states + displacements[:, None])[0]
        return np.asarray(self.factors[half] * np.exp(-self.scales[half] * basis))


class FittedRates(NamedTuple):
    """At an instant the short rate is offset + rate(time, displacement + x). `terms(layers, times)` gives those two.

    Each time is its layer's own, or falls just short of it to give the rate before a jump in the forward rate.
    """

    discounting: Discounting
    rate: Callable[[Array, Array], Array]
    terms: Callable[[Integers, Array], tuple[Array, Array]]

    def rates(self, layers: Integers, times: Array, states: Array) -> Array:
        """The short rate at the states, with a row for each layer."""
        offsets, displacements = self.terms(layers, times)
        return np.asarray(offsets[:, None] + self.rate(times, displacements[:, None] + states))


class Halves(NamedTuple):
    """A run of half-steps from the `first`, each of which is to earn its one of `forwards` over its one of `spans`.

    Each has a row of `rates`. That is moved by as many of its `slopes` as Newton's rule asks for, or with no slopes by
    a constant. That multiple goes to `shifts`, and by how much the rates fell short before it to `shortfalls`.
    `laws` has a row for every layer of the grid, which receives the probabilities under that time's forward measure.
    """

    first: int
    spans: Array
    forwards: Array
    rates: Array
    slopes: Array
    shifts: Array
    shortfalls: Array
    laws: Array


class Nodes(Protocol):
    """A grid's nodes, layer by layer."""

    def states(self, layers: Integers) -> Array:
        """A row for each layer, or one for all. Beyond a layer's last node, that is repeated."""

    def tabulate(self, basis: Basis, layers: Integers, times: Array, displacements: Array) -> Array:
        """The basis on these layers, a row for each, averaged wherever the nodes are too coarse for it."""


class StatePrices(Protocol):
    """A grid, as a rate map sees it."""

    @property
    def nodes(self) -> Nodes: ...

    def initial_weights(self) -> Array:
        """Today's state, as weights on the nodes of layer 0."""

    def roll_forward(self, weights: Array, step: int) -> Array:
        """Probabilities on the next layer, from those on this one. Entries beyond a layer's own nodes are zero."""

    def earn(self, weights: Array, halves: Halves) -> None:
        """Take probabilities under the forward measure through these half-steps, in place."""

    def match(self, discounting: Discounting, growths: Array, targets: Array) -> Array | None:
        """Roll the state prices forward, and set the scales and the factors in place on the way.

        Unless `growths` is empty, each half's scale makes their sum fall by exp(-growth). Each half's factor then
        makes that sum the target. Returns the mean of the basis under the state prices, on each layer.
        A grid that has no quick way to do this returns None, and the map then searches for its displacements.
        """
