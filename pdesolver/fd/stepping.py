"""Rolling values back in time. A step is half a discount, a diffusion and half a discount."""

import numpy as np

from lattice.jit import inner, kernel
from pdesolver.checks import Array
from pdesolver.fd.discounts import EARLY, LATE, ONES, Discounts, load
from pdesolver.fd.operator import (
    ABOVE,
    BELOW,
    DAMPED,
    LENGTH,
    PIVOT,
    RISE,
    THETA,
    Operator,
    factor,
    factor_both_ways,
    hold_to,
    is_factored,
)


@inner
def theta_weights(theta: float, scalar: float) -> tuple[float, float]:
    """A theta step times `scalar` is solved * A^-1 - kept * I, so it needs no product with the explicit matrix."""
    return (scalar, 0.0) if theta == DAMPED else (scalar / theta, scalar * (1 - theta) / theta)


@inner
def _solve_pair(
    lu: Array, corner: float, sweeps: Array, u: Array, v: Array, before: Array, after: Array, solved: float, kept: float
) -> None:
    """With w = before * u, set u = after * (solved * A^-1 w - kept * w), and the same for v.

    The two recurrences are bound by latency, so a second one beside the first is free.
    """
    size, pivots, belows, aboves, ys, zs = len(u), lu[PIVOT], lu[BELOW], lu[ABOVE], sweeps[0], sweeps[1]
    y = z = 0.0
    for i in range(size):
        p, q, pivot, below = u[i] * before[i], v[i] * before[i], pivots[i], belows[i]
        y, z = pivot * p - below * y, pivot * q - below * z
        u[i], v[i], ys[i], zs[i] = p, q, y, z
    y = z = y_before = z_before = 0.0
    for step in range(1, size):
        k = np.uint64(size - step)  # unsigned, so that it is not tested for counting from the end
        above, scale, p, q = aboves[k], after[k], u[k], v[k]
        y_before, z_before = y, z
        y, z = ys[k] - above * y, zs[k] - above * z
        u[k], v[k] = scale * (solved * y - kept * p), scale * (solved * z - kept * q)
    y, z = ys[0] - aboves[0] * y - corner * y_before, zs[0] - aboves[0] * z - corner * z_before
    u[0], v[0] = after[0] * (solved * y - kept * u[0]), after[0] * (solved * z - kept * v[0])


@kernel
def roll_back(values: Array, start: int, stop: int, operator: Operator, discounts: Discounts) -> None:
    """Take each row of `values` from layer `stop` back to layer `start`, in place."""
    steps, sweeps, current = operator.steps, operator.sweeps, discounts.current
    for step in range(stop - 1, start - 1, -1):
        if not is_factored(operator.factored, steps, step):
            factor(operator, step)
        load(discounts, step)
        corner, damped = operator.factored[0].corner, steps[step, THETA] == DAMPED
        solved, kept = theta_weights(steps[step, THETA], discounts.factors[2 * step] * discounts.factors[2 * step + 1])
        for column in range(0, len(values), 2):
            u, v = values[column], values[column + 1] if column + 1 < len(values) else sweeps[2]
            for part in range(0 if damped else 1, 2):
                before, after = current[ONES if part and damped else LATE], current[EARLY if part else ONES]
                _solve_pair(operator.lu, corner, sweeps, u, v, before, after, solved if part else 1.0, kept)


@kernel
def roll_path(
    values: Array,
    start: int,
    stop: int,
    operator: Operator,
    discounts: Discounts,
    running: Array,
    lower: Array,
    upper: Array,
    history: Array,
) -> None:
    """Roll back step by step. Row 0 earns `running` a year, and is kept between `lower` and `upper` throughout.

    Those three and `history`, which receives the values, have a row for each layer from `start` on, or are empty.
    """
    size, steps, lu, bounded = values.shape[1], operator.steps, operator.lu, len(lower) + len(upper) > 0
    for layer in range(stop, start - 1, -1):
        row = layer - start
        if layer < stop:
            if bounded and (layer == stop - 1 or not is_factored(operator.factored, steps, layer)):
                factor_both_ways(operator, layer)
            roll_back(values, layer, layer + 1, operator, discounts)
            for i in range(size if len(running) else 0):
                values[0, i] += running[row, i] * steps[layer, LENGTH] / 2
            corner = operator.factored[0].corner
            if len(lower):
                hold_to(values[0], lower[row], 1.0, lu[ABOVE], lu[RISE], corner, operator.sweeps[0])
            if len(upper):
                hold_to(values[0], upper[row], -1.0, lu[ABOVE], lu[RISE], corner, operator.sweeps[0])
            for i in range(size if len(lower) and len(upper) else 0):
                values[0, i] = min(max(values[0, i], lower[row, i]), upper[row, i])
        for column in range(len(values) if len(history) else 0):
            for i in range(size):
                history[row, column, i] = values[column, i]
        for i in range(size if len(running) and layer > start else 0):
            values[0, i] += running[row, i] * steps[layer - 1, LENGTH] / 2
