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
    time: float = 0.0,
    tilt: float = 0.0,
) -> tuple[Array, Array]:
    """A and B in P(time, T) = exp(A - B r), where the drift is c0 + c1 r and the variance v0 + v1 r.

    `coefficients(t)` gives (c0, c1, v0, v1). `jumps(B)` is the intensity times E[exp(-B size) - 1].
    All maturities are solved backward together, each joining in at its own time. Each pays exp(-tilt r).
    """
    ends, place = np.unique(maturities, return_inverse=True)
    state = np.zeros((2, len(ends)))
    state[1] = tilt

    def slope(when: float, flat: Array) -> Array:
        c0, c1, v0, v1 = coefficients(when)
        b = flat[len(flat) // 2 :]
        a_slope = c0 * b - v0 * b * b / 2 - (jumps(b) if jumps else 0.0)
        return np.concatenate([a_slope, v1 * b * b / 2 - c1 * b - 1])

    for end, start in pairwise(np.union1d(ends, [time, *(each for each in breaks if each > time)])[::-1]):
        alive = ends >= end
        state[:, alive] = odes.integrate(slope, end, start, state[:, alive].ravel()).reshape(2, -1)
    return state[0, place], state[1, place]
