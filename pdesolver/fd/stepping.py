"""Rolling values back in time. A step is half a discount, a diffusion and half a discount."""

import numpy as np

from lattice.jit import inner, kernel, recurrence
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


@recurrence
def _solve_pair(
    lu: Array, corner: float, sweeps: Array, u: Array, v: Array, before: Array, after: Array, solved: float, kept: float
) -> None:
    """With w = before * u, set u = after * (solved * A^-1 w - kept * w), and the same for v.

    The two recurrences are bound by latency. So a second one beside the first is nearly free, and each takes two nodes
    at a time, the far one reached directly from the node before the pair.
    """
    size, pivots, belows, aboves, ys, zs = len(u), lu[PIVOT], lu[BELOW], lu[ABOVE], sweeps[0], sweeps[1]
    y = z = 0.0
    for pair in range(size // 2):
        j, k = np.uint64(2 * pair), np.uint64(2 * pair + 1)  # unsigned, so never tested for counting from the end
        near, far, first, second = belows[j], belows[k], pivots[j] * before[j], pivots[k] * before[k]
        p, q = first * u[j], first * v[j]
        ys[j], zs[j] = p - near * y, q - near * z
        y, z = (second * u[k] - far * p) + (far * near) * y, (second * v[k] - far * q) + (far * near) * z
        ys[k], zs[k] = y, z
    if size % 2:
        first, near = pivots[size - 1] * before[size - 1], belows[size - 1]
        ys[size - 1], zs[size - 1] = first * u[size - 1] - near * y, first * v[size - 1] - near * z
    y = z = 0.0
    for pair in range((size - 1) // 2):
        j, k = np.uint64(size - 1 - 2 * pair), np.uint64(size - 2 - 2 * pair)
        near, far, p, q = aboves[j], aboves[k], ys[j], zs[j]
        ys[j], zs[j] = p - near * y, q - near * z
        y, z = (ys[k] - far * p) + (far * near) * y, (zs[k] - far * q) + (far * near) * z
        ys[k], zs[k] = y, z
    if size % 2 == 0:
        ys[1], zs[1] = ys[1] - aboves[1] * y, zs[1] - aboves[1] * z
    ys[0] -= aboves[0] * ys[1] + corner * ys[2]
    zs[0] -= aboves[0] * zs[1] + corner * zs[2]
    for i in range(size):
        u[i] = after[i] * (solved * ys[i] - kept * before[i] * u[i])
    for i in range(size):
        v[i] = after[i] * (solved * zs[i] - kept * before[i] * v[i])


@recurrence
def solve_one(lu: Array, corner: float, u: Array) -> None:
    """Set u = A^-1 u. With no second column to fill the wait, each recurrence takes four nodes at a time."""
    size, pivots, belows, aboves, y = len(u), lu[PIVOT], lu[BELOW], lu[ABOVE], 0.0
    for first in range(0, size - 3, 4):
        i, j, k, m = np.uint64(first), np.uint64(first + 1), np.uint64(first + 2), np.uint64(first + 3)
        p = pivots[i] * u[i]
        q = pivots[j] * u[j] - belows[j] * p
        r = pivots[k] * u[k] - belows[k] * q
        two = belows[i] * belows[j]
        three = two * belows[k]
        u[i], u[j], u[k] = p - belows[i] * y, q + two * y, r - three * y
        u[m] = y = (pivots[m] * u[m] - belows[m] * r) + (three * belows[m]) * y
    for node in range(size - size % 4, size):
        u[node] = y = pivots[node] * u[node] - belows[node] * y
    y = 0.0
    for last in range(size - 1, 2, -4):
        i, j, k, m = np.uint64(last), np.uint64(last - 1), np.uint64(last - 2), np.uint64(last - 3)
        p = u[i]
        q = u[j] - aboves[j] * p
        r = u[k] - aboves[k] * q
        two = aboves[i] * aboves[j]
        three = two * aboves[k]
        u[i], u[j], u[k] = p - aboves[i] * y, q + two * y, r - three * y
        u[m] = y = (u[m] - aboves[m] * r) + (three * aboves[m]) * y
    for node in range(size % 4 - 1, -1, -1):
        u[node] = y = u[node] - aboves[node] * y
    u[0] -= corner * u[2]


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
