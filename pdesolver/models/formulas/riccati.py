"""Bond prices in an affine model, from its Riccati equations."""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from pdesolver.checks import Array
from pdesolver.models.formulas import odes

Coefficients = Callable[[float], Sequence[float]]


def exponents(
    coefficients: Coefficients,
    breaks: Sequence[float],
    maturities: Array,
    jumps: Callable[[Array], Array] | None = None,
) -> tuple[Array, Array]:
    """A and B in P(0, T) = exp(A - B r0), where the drift is c0 + c1 r and the variance v0 + v1 r.

    `coefficients(t)` gives (c0, c1, v0, v1). `jumps(B)` is the intensity times E[exp(-B size) - 1].
    All maturities are solved backward together, each joining in at its own time.
    """
    ends, place = np.unique(maturities, return_inverse=True)
    state = np.zeros((2, len(ends)))

    def slope(time: float, flat: Array) -> Array:
        c0, c1, v0, v1 = coefficients(time)
        b = flat[len(flat) // 2 :]
        a_slope = c0 * b - v0 * b * b / 2 - (jumps(b) if jumps else 0.0)
        return np.concatenate([a_slope, v1 * b * b / 2 - c1 * b - 1])

    for end, start in pairwise(np.union1d(ends, [0.0, *breaks])[::-1]):
        alive = ends >= end
        state[:, alive] = odes.integrate(slope, end, start, state[:, alive].ravel()).reshape(2, -1)
    return state[0, place], state[1, place]
