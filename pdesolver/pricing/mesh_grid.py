"""One level of a one-factor mesh, which `fd` steps."""

import numpy as np

from pdesolver.checks import Array, Flags, Integers
from pdesolver.fd import forward, operator, stepping
from pdesolver.fd.mesh import interpolation
from pdesolver.models.dynamics import Dynamics
from pdesolver.pricing.grid import Grid
from pdesolver.pricing.time_plan import Steps


class MeshGrid(Grid):
    def __init__(self, dynamics: Dynamics, nodes: Array, steps: Steps, drift: Array, variance: Array) -> None:
        self.dynamics, self.steps, self.width = dynamics, steps, len(nodes)
        self.states = nodes
        self.work = operator.workspace(nodes, dynamics.lognormal)
        self.drift, self.variance = drift, variance
        self.start = interpolation(nodes, dynamics.process.start)
        scales, factors, growths, targets = dynamics.discounting(steps.edges, steps.spans)
        self.halves, self.means = np.array([scales, factors]), np.zeros(len(steps.table) + 1)
        self.problem = self.work, self.drift, self.variance, steps.table, self.halves
        self._prepare(growths, targets)

    def _prepare(self, growths: Array, targets: Array) -> None:
        self.unaided = self.problem
        if len(targets):
            forward.fit(self.initial_weights(), *self.problem, growths, targets, self.means)

    def roll_back(self, values: Array, start: int, stop: int) -> None:
        stepping.roll_back(values, start, stop, *self.problem)

    def roll_path(
        self, values: Array, start: int, stop: int, running: Array, lower: Array, upper: Array, history: Array
    ) -> None:
        stepping.roll_path(values, start, stop, *self.problem, running, lower, upper, history)

    def roll_forward(self, weights: Array, step: int) -> Array:
        result = weights.copy()
        forward.diffuse(result, step, self.work, self.drift, self.variance, self.steps.table)
        return result

    def roll_forward_stopping(self, weights: Array, step: int, stopped: Flags, below: Array, above: Array) -> Array:
        """A step in which the `stopped` nodes keep what reaches them, and lie `below` and `above` their neighbours."""
        row, cells = int(self.steps.table[step, stepping.COEFFICIENTS]), np.diff(self.states)
        kept = self.drift[row].copy(), self.variance[row].copy()
        drift, variance = (values[1:-1] for values in kept)
        below, above = np.maximum(below[1:-1], 1e-3 * cells[:-1]), np.maximum(above[1:-1], 1e-3 * cells[1:])
        falls = (variance - drift * above) / (below * (below + above))
        rises = (variance + drift * below) / (above * (below + above))
        self.drift[row, 1:-1] = rises * cells[1:] - falls * cells[:-1]
        self.variance[row, 1:-1] = rises * cells[1:] ** 2 + falls * cells[:-1] ** 2
        self.drift[row, stopped] = self.variance[row, stopped] = 0.0
        operator.forget(self.work)
        result = self.roll_forward(weights, step)
        self.drift[row], self.variance[row] = kept
        operator.forget(self.work)
        return result

    def start_weights(self) -> tuple[int, Array]:
        return self.start

    def rates(self, layers: Integers, times: Array) -> Array:
        offsets, scales = self.dynamics.rate_map(times, self.means[layers])
        return np.asarray(offsets[:, None] + scales[:, None] * self.work[operator.LEVEL])

    def states_at(self, rates: Array) -> tuple[float, float]:
        """The lowest and highest state at which the short rate is one of these, on any layer."""
        offsets, scales = self.dynamics.rate_map(self.steps.times, self.means)
        levels = (np.array([[rates.min()], [rates.max()]]) - offsets) / scales
        states = np.log(np.maximum(levels, 1e-6)) if self.dynamics.lognormal else levels
        return float(states.min()), float(states.max())
