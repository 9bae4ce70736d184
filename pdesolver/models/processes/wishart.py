"""Exact steps of a Wishart process, by the splitting of Ahdida and Alfonsi.

In the axes of a step's accumulated noise, the process is a sum of pieces that commute. Each moves one row and column,
where the Cholesky factor's entries are Brownian motions and its squared corner is a squared Bessel process. The matrix
is rebuilt from that factor, so it stays positive semi-definite.
"""

import numpy as np

from pdesolver.checks import Array
from pdesolver.models.processes.noise import Noise
from pdesolver.models.processes.process import Process


class WishartProcess(Process):
    """`noise` is Q'Q. States have the paths along their last axis."""

    exact_steps = True
    is_matrix = True

    def __init__(self, x0: Array, alpha: float, m: Array, noise: Array, weights: Array) -> None:
        self.x0, self.alpha, self.m, self.noise, self.weights = x0, alpha, m, noise, weights
        self.start, self.factors = float(np.vdot(weights, x0)), len(x0) * (len(x0) + 1) // 2

    def speed(self, horizon: float) -> float:
        return 2 * float(np.linalg.norm(self.m, 2))

    def initial(self, paths: int) -> Array:
        return np.repeat(self.x0[:, :, None], paths, axis=2)

    def observe(self, states: Array) -> Array:
        return np.asarray(np.tensordot(self.weights, states))

    def advance(self, states: Array, time: float, length: float, noise: Noise) -> Array:
        from scipy.linalg import expm

        size = len(self.x0)
        # Van Loan's block exponential gives exp(M t), and the integral of exp(M s) Q'Q exp(M' s).
        block = expm(length * np.block([[self.m, self.noise], [np.zeros_like(self.m), -self.m.T]]))
        decay = block[:size, :size]
        variances, axes = np.linalg.eigh(block[:size, size:] @ decay.T)
        states = _turned(axes.T @ decay, states)
        for variance in variances.tolist():
            states = np.roll(states, -1, axis=(0, 1))  # each row has its turn at the end
            if variance > 1e-40:
                self._move_last(states, variance, noise)
        return _turned(axes, states)

    def _move_last(self, states: Array, variance: float, noise: Noise) -> None:
        root, others = _cholesky(states), len(states) - 1
        row = root[-1, :-1] + np.sqrt(variance) * noise.normals(others)
        corner = variance * noise.chi_squares(self.alpha - others, root[-1, -1] ** 2 / variance)
        states[-1, :-1] = states[:-1, -1] = (root[:-1, :-1] * row).sum(axis=1)
        states[-1, -1] = corner + (row * row).sum(axis=0)


def _turned(matrix: Array, states: Array) -> Array:
    return np.asarray(np.kron(matrix, matrix) @ states.reshape(matrix.size, -1)).reshape(states.shape)


def _cholesky(states: Array) -> Array:
    """A lower factor of each matrix, which may be singular."""
    rest, root, negligible = states.copy(), np.zeros_like(states), 1e-14 * np.abs(np.trace(states))
    for k in range(len(states)):
        root[k:, k] = rest[k:, k] / np.sqrt(np.where(rest[k, k] > negligible, rest[k, k], np.inf))
        rest[k:, k:] -= root[k:, None, k] * root[k:, k]
    return root
