"""One level of a one-factor mesh, which `fd` steps."""

import numpy as np

from pdesolver.checks import Array, Flags
from pdesolver.fd import forward, stepping
from pdesolver.fd.discounts import Discounts, discounts
from pdesolver.fd.mesh import interpolation
from pdesolver.fd.operator import COEFFICIENTS, Operator, operator
from pdesolver.models.model import Dynamics
from pdesolver.models.rate_maps import Discounting, Halves
from pdesolver.pricing.engine.grid import EventVariances, Grid
from pdesolver.pricing.engine.time_grid import Steps

ANY_HALF = np.array([1])


class MeshGrid(Grid):
    def __init__(
        self, dynamics: Dynamics, steps: Steps, diffusion: Operator, variances: EventVariances, roughness: float
    ) -> None:
        self.operator, self._start = diffusion, interpolation(diffusion.nodes, dynamics.process.start)
        self._matched: Discounts | None = None
        super().__init__(dynamics, steps, len(diffusion.nodes), variances, roughness)
        self.discounts = self._matched or self._discounts_for(self.fitted.discounting)

    def states(self, layer: int) -> Array:
        return self.operator.nodes

    def match(self, discounting: Discounting, growths: Array, targets: Array) -> Array | None:
        self._matched, means = self._discounts_for(discounting), np.zeros(len(self.steps.table) + 1)
        forward.fit(self.initial_weights(), self.operator, self._matched, growths, targets, means)
        return means

    def earn(self, weights: Array, halves: Halves) -> None:
        forward.earn(weights, self.operator, *halves)

    def _discounts_for(self, discounting: Discounting) -> Discounts:
        basis = discounting.on(self.nodes, np.arange(len(discounting.scales)) if discounting.varies else ANY_HALF)
        return discounts(basis, discounting.scales, discounting.factors, series=discounting.positive)

    def as_mesh(self) -> tuple[Operator, Discounts] | None:
        return self.operator, self.discounts

    def roll_back(self, values: Array, start: int, stop: int) -> None:
        stepping.roll_back(values, start, stop, self.operator, self.discounts)

    def roll_path(
        self, values: Array, start: int, stop: int, running: Array, lower: Array, upper: Array, history: Array
    ) -> None:
        stepping.roll_path(values, start, stop, self.operator, self.discounts, running, lower, upper, history)

    def roll_forward(self, weights: Array, step: int) -> Array:
        return self._forward_by(self.operator, weights, step, step)

    def roll_forward_stopping(self, weights: Array, step: int, stopped: Flags, below: Array, above: Array) -> Array:
        """A step in which the `stopped` nodes keep what reaches them, and lie `below` and `above` their neighbours."""
        nodes, steps = self.operator.nodes, self.steps.table[step : step + 1].copy()
        row, cells = int(steps[0, COEFFICIENTS]), np.diff(nodes)
        drift, variance = self.operator.drift[row].copy(), self.operator.variance[row].copy()
        below, above = np.maximum(below[1:-1], 1e-3 * cells[:-1]), np.maximum(above[1:-1], 1e-3 * cells[1:])
        falls = (variance[1:-1] - drift[1:-1] * above) / (below * (below + above))
        rises = (variance[1:-1] + drift[1:-1] * below) / (above * (below + above))
        drift[1:-1] = rises * cells[1:] - falls * cells[:-1]
        variance[1:-1] = rises * cells[1:] ** 2 + falls * cells[:-1] ** 2
        drift[stopped] = variance[stopped] = steps[0, COEFFICIENTS] = 0.0
        return self._forward_by(operator(nodes, drift[None], variance[None], steps), weights, 0, step)

    def _forward_by(self, diffusion: Operator, weights: Array, row: int, step: int) -> Array:
        """A step forward, with its diffusion taken from a row of the operator's own steps."""
        result = weights.copy()
        forward.diffuse(result, row, diffusion)
        return result

    def start_weights(self) -> tuple[int, Array]:
        return self._start
