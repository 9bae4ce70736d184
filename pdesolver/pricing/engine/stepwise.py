"""Grids that Python steps, one layer at a time. This is the short way to write a new one."""

from abc import abstractmethod

import numpy as np

from lattice.jit import kernel
from lattice.scales import earn_half
from pdesolver.checks import Array
from pdesolver.models.rate_maps import Discounting, Halves
from pdesolver.pricing.engine.grid import Grid

Bounds = list[tuple[float, Array]]  # each a sign and a bound, which keep sign * (values - bound) >= 0


class Stepwise(Grid):
    """Its layers are all of one size. A subclass gives `states`, `start_weights`, `roll_forward` and `step_back`."""

    @abstractmethod
    def step_back(self, values: Array, step: int, bounds: Bounds) -> None:
        """Take each row of `values` from layer `step + 1` to layer `step`, in place.

        That is to discount over the late half, to apply the transpose of `roll_forward`, and to discount over the early
        half, each by `discounts_over`. Row 0 is held to the `bounds` afterwards, so a grid need heed them only
        if it can do better within its step. One that does not belongs in a `LayerwiseFamily`, which allows for that.
        """

    def discounts_over(self, half: int) -> Array:
        discounting = self.fitted.discounting
        basis = discounting.on(self.nodes, np.array([half]))[0]
        return np.asarray(discounting.factors[half] * np.exp(-discounting.scales[half] * basis))

    def earn(self, weights: Array, halves: Halves) -> None:
        first, spans, forwards, rates, slopes, shifts, shortfalls, laws = halves
        for row, half in enumerate(range(first, first + len(spans))):
            if half % 2:
                weights[:] = self.roll_forward(weights, half // 2)
            law = laws[half // 2 + 1]
            shifts[row], shortfalls[row] = _earn_half(weights, rates, slopes, row, spans[row], forwards[row], law)
            law[:] = weights

    def prices_forward(self, weights: Array, step: int) -> Array:
        """The transpose of `step_back`, if the short rate is the state itself."""
        early, late = (np.exp(-self.steps.spans[2 * step + half] * self.states(step + half)) for half in (0, 1))
        return np.asarray(late * self.roll_forward(early * weights, step))

    def match(self, discounting: Discounting, growths: Array, targets: Array) -> Array | None:
        if not self.dynamics.rate_map.linear:
            return None
        weights = self.initial_weights()
        means = [weights @ self.states(0)]
        for step, target in enumerate(targets[1::2].tolist()):
            weights = self.prices_forward(weights, step)
            factor = target / weights.sum()
            discounting.factors[2 * step : 2 * step + 2] = 1.0, factor
            weights *= factor
            means.append(np.einsum("i,i", weights, self.states(step + 1)) / target)
        return np.array(means)

    def as_mesh(self) -> None:
        return None

    def roll_back(self, values: Array, start: int, stop: int) -> None:
        for step in range(stop - 1, start - 1, -1):
            self.step_back(values, step, [])

    def roll_path(
        self, values: Array, start: int, stop: int, running: Array, lower: Array, upper: Array, history: Array
    ) -> None:
        if len(history):
            history[stop - start] = values
        for row in reversed(range(stop - start)):
            early, late = running[row : row + 2] * self.steps.lengths[start + row] / 2 if len(running) else (0.0, 0.0)
            bounds = [(sign, rows[row] - early) for sign, rows in ((1.0, lower), (-1.0, upper)) if len(rows)]
            values[0] += late
            self.step_back(values, start + row, bounds)
            for sign, bound in bounds:
                (np.maximum if sign > 0 else np.minimum)(values[0], bound, out=values[0])
            values[0] += early
            if len(history):
                history[row] = values


@kernel
def _earn_half(
    weights: Array, rates: Array, slopes: Array, row: int, span: float, forward: float, room: Array
) -> tuple[float, float]:
    return earn_half(weights, len(weights), rates, slopes, row, span, forward, room)
