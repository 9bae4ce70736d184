"""A trinomial tree with its discounting."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from lattice.branching import LENGTH, Array, Integers
from lattice.geometry import Geometry
from lattice.rollback import Rollback

MAX_EXPONENT = 600.0  # near the most that a float can hold


def normal_basis(states: Array, halves: Integers) -> Array:
    return states


def lognormal_basis(states: Array, halves: Integers) -> Array:
    return np.asarray(np.exp(np.minimum(states, MAX_EXPONENT)))


class TrinomialTree:
    """A tree of short rates. Layer i stands at `times[i]`, and its nodes run from the lowest rate up.

    A step is discounted half at the rate of the node that it leaves, and half at the rate of the node that it reaches.
    On a textbook tree the rate of the node that it leaves holds throughout.

    Examples
    --------
    >>> import numpy as np
    >>> import lattice
    >>> tree = lattice.hull_white(lambda t: np.exp(-0.04 * t), [0, 1, 2], a=0.1, sigma=0.01)
    >>> tree.roll_back([100, 100, 100], 0).round(4)  # 100 exp(-0.04)
    array([96.0789])
    """

    def __init__(
        self,
        times: Array,
        geometry: Geometry,
        lognormal: bool,
        halves: Array,
        longer: "Callable[[], TrinomialTree] | None" = None,
        basis: Callable[[Array, Integers], Array] | None = None,
    ) -> None:
        """The builders call this. The rows of `halves` are each half-step's scale and factor, as `Rollback` has them.

        `longer` marks a textbook tree, and builds it with one more step, which its last layer's rates hold for.
        A `basis` is for a rate that is neither normal nor `lognormal`, and varies with the half-step.
        """
        self.times, self._geometry, self._halves, self._longer = times, geometry, halves, longer
        self._basis, self._varies = basis or (lognormal_basis if lognormal else normal_basis), basis is not None

    def __repr__(self) -> str:
        return f"<TrinomialTree: {len(self.times) - 1} steps to {self.times[-1]:g} years>"

    def rates(self, i: int) -> Array:
        """The continuously compounded short rates of layer i."""
        steps = len(self.times) - 1
        if self._layer(i, steps) == steps and self._longer:
            return self._longer().rates(i)
        half = min(2 * i, 2 * steps - 1)
        length = self._geometry.steps[half // 2, LENGTH] * (1.0 if self._longer else 0.5)
        return np.asarray(self._exponent(half) / length)

    def state_prices(self, i: int) -> Array:
        """Today's value of 1 paid at each node of layer i."""
        prices = self._state_prices
        for step in range(len(prices) - 1, self._layer(i, len(self.times) - 1)):
            leaving = prices[step] * np.exp(-self._exponent(2 * step))
            discounts = np.exp(-self._exponent(2 * step + 1))
            prices.append(self._geometry.roll_forward(leaving, step, len(discounts)) * discounts)
        return prices[i].copy()

    def probabilities(self, i: int) -> Array:
        """One row for each node of layer i: the probabilities of its down, middle and up branches."""
        if self._layer(i, len(self.times) - (1 if self._longer else 2)) == len(self.times) - 1 and self._longer:
            return self._longer().probabilities(i)
        return self._geometry.branches(i)[1]

    def children(self, i: int) -> Integers:
        """One row for each node of layer i: where its three branches end, as indices into layer i + 1."""
        return self._geometry.branches(self._layer(i, len(self.times) - 2))[0]

    def roll_back(self, values: ArrayLike, i: int) -> Array:
        """The values on layer i of `values` paid on layer i + 1. The nodes run along the last axis."""
        size, later = self._geometry.sizes[self._layer(i, len(self.times) - 2) : i + 2]
        given = np.asarray(values, dtype=float)
        if given.shape[-1:] != (later,):
            raise ValueError(
                f"values has shape {given.shape}; give one for each of the {later} nodes of layer {i + 1}."
            )
        work = np.zeros((given.size // later, max(size, later)))
        work[:, :later] = given.reshape(-1, later)
        self._rollback.roll_back(work, int(i), int(i) + 1)
        return work[:, :size].reshape(*given.shape[:-1], size)

    @cached_property
    def _rollback(self) -> Rollback:
        return Rollback(self._geometry, self._basis, self._halves[0], self._halves[1], self._varies)

    @cached_property
    def _state_prices(self) -> list[Array]:
        return [np.ones(1)]

    def _exponent(self, half: int) -> Array:
        states = self._geometry.states((half + 1) // 2)
        basis = self._basis(states, np.full(len(states), half))
        return np.asarray(self._halves[0, half] * basis - np.log(self._halves[1, half]))

    @staticmethod
    def _layer(i: int, last: int) -> int:
        if not isinstance(i, int | np.integer) or not 0 <= i <= last:
            raise IndexError(f"i is {i!r}; give a layer from 0 to {last}.")
        return int(i)
