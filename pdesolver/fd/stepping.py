"""Rolling values back in time.

A step is half a discount, a diffusion and half a discount. Half k multiplies a node by factor * exp(-scale * g), with
its scale and factor in column k of `halves`. Row i of `steps` holds step i's length, its theta, and the row of the
coefficients that it uses. A theta of DAMPED stands for two implicit half-steps.
"""

import math

import numpy as np

from pdesolver.checks import Array
from pdesolver.fd.jit import inner, kernel
from pdesolver.fd.operator import (
    ABOVE,
    BELOW,
    CORNER,
    EARLY,
    LATE,
    LEVEL,
    LOGNORMAL,
    MEMO,
    ONES,
    OTHER_SWEEP,
    PIVOT,
    RISE,
    SCALE,
    SPARE,
    SWEEP,
    factor,
    factor_both_ways,
)

LENGTH, THETA, COEFFICIENTS = range(3)
DAMPED = 0.0


@inner
def grown(z: float) -> float:
    """exp(z) - 1 to fourth order. As 1 / (1 + grown(z)) it stands in for exp(-z), and runs along the vector lanes.

    That is positive and falls to zero. What it misses is of higher order than the scheme, and the fit uses it too.
    """
    return z * (1 + z * (0.5 + z * (1 / 6 + z * (1 / 24))))


@inner
def discounts(work: Array, early: float, late: float) -> None:
    """Write exp(-scale * g) for the two halves of a step to EARLY and LATE."""
    if work[MEMO, LOGNORMAL]:
        for i in range(work.shape[1]):
            work[EARLY, i] = 1 / (1 + grown(early * work[LEVEL, i]))
        for i in range(work.shape[1]):
            work[LATE, i] = 1 / (1 + grown(late * work[LEVEL, i]))
    elif work[MEMO, SCALE] != early:  # a normal rate's scale is half the step, in both halves
        for i in range(work.shape[1]):
            work[EARLY, i] = work[LATE, i] = math.exp(-early * work[LEVEL, i])
        work[MEMO, SCALE] = early


@inner
def implicit_weight(steps: Array, step: int) -> float:
    return float(steps[step, LENGTH] * (0.5 if steps[step, THETA] == DAMPED else steps[step, THETA]))


@inner
def _solve_pair(work: Array, u: Array, v: Array, before: int, after: int, solved: float, kept: float) -> None:
    """With w = before * u, set u = after * (solved * A^-1 w - kept * w), and the same for v.

    The two recurrences are bound by latency, so a second one beside the first is free.
    """
    size, first, last = len(u), work[before], work[after]
    pivots, belows, aboves, ys, zs = work[PIVOT], work[BELOW], work[ABOVE], work[SWEEP], work[OTHER_SWEEP]
    y = z = 0.0
    for i in range(size):
        p, q, pivot, below = u[i] * first[i], v[i] * first[i], pivots[i], belows[i]
        y, z = pivot * p - below * y, pivot * q - below * z
        u[i], v[i], ys[i], zs[i] = p, q, y, z
    y = z = y_before = z_before = 0.0
    for step in range(1, size):
        k = np.uint64(size - step)  # unsigned, so that it is not tested for counting from the end
        above, scale, p, q = aboves[k], last[k], u[k], v[k]
        y_before, z_before = y, z
        y, z = ys[k] - above * y, zs[k] - above * z
        u[k], v[k] = scale * (solved * y - kept * p), scale * (solved * z - kept * q)
    y = work[SWEEP, 0] - work[ABOVE, 0] * y - work[MEMO, CORNER] * y_before
    z = work[OTHER_SWEEP, 0] - work[ABOVE, 0] * z - work[MEMO, CORNER] * z_before
    u[0], v[0] = work[after, 0] * (solved * y - kept * u[0]), work[after, 0] * (solved * z - kept * v[0])


@kernel
def roll_back(
    values: Array, start: int, stop: int, work: Array, drift: Array, variance: Array, steps: Array, halves: Array
) -> None:
    """Take each row of `values` from layer `stop` back to layer `start`, in place."""
    for step in range(stop - 1, start - 1, -1):
        theta, scalar = steps[step, THETA], halves[1, 2 * step] * halves[1, 2 * step + 1]
        factor(work, drift, variance, int(steps[step, COEFFICIENTS]), implicit_weight(steps, step))
        discounts(work, halves[0, 2 * step], halves[0, 2 * step + 1])
        # A theta step is (A^-1 - (1 - theta) I) / theta, so it needs no product with the explicit matrix.
        solved, kept = (scalar, 0.0) if theta == DAMPED else (scalar / theta, scalar * (1 - theta) / theta)
        for column in range(0, len(values), 2):
            u, v = values[column], values[column + 1] if column + 1 < len(values) else work[SPARE]
            for part in range(0 if theta == DAMPED else 1, 2):
                before, after = ONES if part and theta == DAMPED else LATE, EARLY if part else ONES
                _solve_pair(work, u, v, before, after, solved if part else 1.0, kept)


@inner
def _hold_to(work: Array, values: Array, bound: Array, sign: float) -> None:
    """Turn the free solution of a step into the one that keeps sign * (values - bound) >= 0.

    The least push that does it fades away from where it is needed as the matrix's own factors say, so one sweep each
    way solves the complementarity problem exactly, wherever the stretch of contact lies.
    """
    size, push = len(values), 0.0
    for i in range(size - 1, 0, -1):
        push = max(sign * (bound[i] - values[i]), min(max(-work[ABOVE, i], 0.0), 1.0) * push)
        work[SWEEP, i] = push
    push = -work[ABOVE, 0] * push - work[MEMO, CORNER] * work[SWEEP, 2]
    work[SWEEP, 0] = max(sign * (bound[0] - values[0]), push, 0.0)
    push = 0.0
    for i in range(size):
        push = max(work[SWEEP, i], min(max(work[RISE, i], 0.0), 1.0) * push)
        values[i] += sign * push


@kernel
def roll_path(
    values: Array,
    start: int,
    stop: int,
    work: Array,
    drift: Array,
    variance: Array,
    steps: Array,
    halves: Array,
    running: Array,
    lower: Array,
    upper: Array,
    history: Array,
) -> None:
    """Roll back step by step. Row 0 earns `running` a year, and is kept between `lower` and `upper` throughout.

    Those three and `history`, which receives the values, have a row for each layer from `start` on, or are empty.
    """
    size, factored = values.shape[1], (-1, 0.0)
    for layer in range(stop, start - 1, -1):
        row = layer - start
        if layer < stop:
            matrix = int(steps[layer, COEFFICIENTS]), implicit_weight(steps, layer)
            if len(lower) + len(upper) and matrix != factored:
                factor_both_ways(work, drift, variance, matrix[0], matrix[1])
                factored = matrix
            roll_back(values, layer, layer + 1, work, drift, variance, steps, halves)
            for i in range(size if len(running) else 0):
                values[0, i] += running[row, i] * steps[layer, LENGTH] / 2
            if len(lower):
                _hold_to(work, values[0], lower[row], 1.0)
            if len(upper):
                _hold_to(work, values[0], upper[row], -1.0)
            for i in range(size if len(lower) and len(upper) else 0):
                values[0, i] = min(max(values[0, i], lower[row, i]), upper[row, i])
        for column in range(len(values) if len(history) else 0):
            for i in range(size):
                history[row, column, i] = values[column, i]
        for i in range(size if len(running) and layer > start else 0):
            values[0, i] += running[row, i] * steps[layer - 1, LENGTH] / 2
