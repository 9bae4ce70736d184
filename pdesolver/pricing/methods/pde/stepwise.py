"""Grids whose every step is so much work that Python can take them one at a time."""

from abc import abstractmethod

import numpy as np

from pdesolver.checks import Array
from pdesolver.models.rate_maps import Discounting
from pdesolver.pricing.engine.grid import Grid

Bounds = list[tuple[float, Array]]  # each a sign and a bound, which keep sign * (values - bound) >= 0


class Stepwise(Grid):
    """Its rate map is linear, so that each half-step discounts the state over its own span."""

    @abstractmethod
    def _back(self, values: Array, step: int, bounds: Bounds) -> None:
        """Take one step back in place, with row 0 held to the bounds."""

    @abstractmethod
    def _prices_forward(self, weights: Array, step: int) -> Array:
        """The transpose of that step, without its factors."""

    def match(self, discounting: Discounting, growths: Array, targets: Array) -> Array:
        weights, states = self.initial_weights(), self.states(0)
        means = [weights @ states]
        for step, target in enumerate(targets[1::2].tolist()):
            weights = self._prices_forward(weights, step)
            factor = target / weights.sum()
            discounting.factors[2 * step : 2 * step + 2] = 1.0, factor
            weights *= factor
            means.append(np.einsum("i,i", weights, states) / target)
        return np.array(means)

    def as_mesh(self) -> None:
        return None

    def roll_back(self, values: Array, start: int, stop: int) -> None:
        for step in range(stop - 1, start - 1, -1):
            self._back(values, step, [])

    def roll_path(
        self, values: Array, start: int, stop: int, running: Array, lower: Array, upper: Array, history: Array
    ) -> None:
        if len(history):
            history[stop - start] = values
        for row in reversed(range(stop - start)):
            early, late = running[row : row + 2] * self.steps.lengths[start + row] / 2 if len(running) else (0.0, 0.0)
            bounds = [(sign, rows[row] - early) for sign, rows in ((1.0, lower), (-1.0, upper)) if len(rows)]
            values[0] += late
            self._back(values, start + row, bounds)
            for sign, bound in bounds:
                (np.maximum if sign > 0 else np.minimum)(values[0], bound, out=values[0])
            values[0] += early
            if len(history):
                history[row] = values
