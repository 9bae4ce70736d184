"""A mesh on which the state also jumps. A step is half its jumps, the step of the diffusion, and the other half."""

import numpy as np

from pdesolver.checks import Array
from pdesolver.fd import stepping
from pdesolver.fd.jumps import landings
from pdesolver.fd.operator import Operator
from pdesolver.models.model import Dynamics
from pdesolver.pricing.engine.grid import NO_HISTORY, NO_ROWS, EventVariances
from pdesolver.pricing.engine.stepwise import Bounds, Stepwise
from pdesolver.pricing.engine.time_grid import Steps
from pdesolver.pricing.methods.pde.mesh_grid import MeshGrid


class JumpGrid(Stepwise, MeshGrid):
    def __init__(
        self, dynamics: Dynamics, steps: Steps, diffusion: Operator, variances: EventVariances, roughness: float
    ) -> None:
        jumps, nodes = dynamics.jumps, diffusion.nodes
        assert jumps
        self.intensity, self._generator = jumps.intensity, np.diag(np.full(len(nodes), -1.0))
        # The sizes' points are refined with the mesh, so that the error estimate sees their error too.
        points = jumps.sizes.points(jumps.duration(float(steps.times[-1])), max(len(nodes) // 48, 1))
        landings(nodes, *points, self._generator)
        self._half_square = self._generator @ self._generator / 2
        self._change: tuple[float, Array] = -1.0, NO_ROWS
        super().__init__(dynamics, steps, diffusion, variances, roughness)

    def _half_jumps(self, step: int) -> Array:
        """The matrix that gives what half a step's jumps add to values: their exponential, to second order."""
        mean = self.intensity * self.steps.lengths[step] / 2
        if mean != self._change[0]:
            # The series is stable up to one jump on average. A fixed grid may have more, and takes them in parts.
            doublings = max(int(np.ceil(np.log2(mean))), 0)
            change = self._half_square * (mean / 2**doublings)
            change += self._generator
            change *= mean / 2**doublings
            for _ in range(doublings):
                change = 2 * change + change @ change
            self._change = mean, change
        return self._change[1]

    def _add_jumps(self, values: Array, step: int) -> Array:
        change = self._half_jumps(step)
        added = values @ change.T if len(values) > 3 else np.array([change @ column for column in values])
        values += added
        return np.asarray(added[0])

    def step_back(self, values: Array, step: int, bounds: Bounds) -> None:
        added = self._add_jumps(values, step)
        if not bounds:
            stepping.roll_back(values, step, step + 1, self.operator, self.discounts)
            self._add_jumps(values, step)
            return
        # A bound holds after the second half of the jumps, which adds about what the first did.
        inner = {sign: (bound - added)[None] for sign, bound in bounds}
        rows = NO_ROWS, inner.get(1.0, NO_ROWS), inner.get(-1.0, NO_ROWS), NO_HISTORY
        stepping.roll_path(values, step, step + 1, self.operator, self.discounts, *rows)
        touching = [(sign * (values[0] - inner[sign][0]) <= 1e-15 * np.abs(bound), bound) for sign, bound in bounds]
        self._add_jumps(values, step)
        for nodes, bound in touching:
            values[0, nodes] = bound[nodes]

    def _forward_by(self, diffusion: Operator, weights: Array, row: int, step: int, half: Array | float = 1.0) -> Array:
        change = self._half_jumps(step)
        weights = half * super()._forward_by(diffusion, half * (weights + weights @ change), row, step)
        return np.asarray(weights + weights @ change)

    def prices_forward(self, weights: Array, step: int) -> Array:
        half = np.exp(-self.steps.spans[2 * step] * self.operator.nodes)
        return self._forward_by(self.operator, weights, step, step, half)
