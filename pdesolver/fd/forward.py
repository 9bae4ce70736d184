"""Rolling weights forward in time with the transpose of the backward step, and fitting the discounting on the way."""

import math

import numpy as np

from pdesolver.checks import Array
from pdesolver.fd.jit import inner, kernel
from pdesolver.fd.operator import ABOVE, BELOW, CORNER, EARLY, LEVEL, LOGNORMAL, MEMO, PIVOT, SWEEP, factor
from pdesolver.fd.stepping import COEFFICIENTS, DAMPED, THETA, discounts, grown, implicit_weight


@kernel
def diffuse(weights: Array, step: int, work: Array, drift: Array, variance: Array, steps: Array) -> None:
    """Apply the transpose of one step's diffusion, in place. The weights keep their sum."""
    factor(work, drift, variance, int(steps[step, COEFFICIENTS]), implicit_weight(steps, step))
    size, damped = len(weights), steps[step, THETA] == DAMPED
    solved = 1.0 if damped else 1 / steps[step, THETA]
    pivots, belows, aboves, sweep = work[PIVOT], work[BELOW], work[ABOVE], work[SWEEP]
    for _ in range(2 if damped else 1):
        work[SWEEP, 0] = weights[0]
        work[SWEEP, 1] = weights[1] - work[ABOVE, 0] * weights[0]
        y = weights[2] - work[ABOVE, 1] * work[SWEEP, 1] - work[MEMO, CORNER] * weights[0]
        work[SWEEP, 2] = y
        # Two nodes at a time, each reached directly from the one before the pair, which halves the chain of latencies.
        for pair in range((size - 3) // 2):
            j, k, before = np.uint64(2 * pair + 3), np.uint64(2 * pair + 4), np.uint64(2 * pair + 2)
            near, far = aboves[before], aboves[j]
            sweep[j], y = weights[j] - near * y, (weights[k] - far * weights[j]) + (far * near) * y
            sweep[k] = y
        if size % 2 == 0:
            sweep[size - 1] = weights[size - 1] - aboves[size - 2] * y
        y = below = 0.0
        for pair in range(size // 2):
            j, k = np.uint64(size - 1 - 2 * pair), np.uint64(size - 2 - 2 * pair)
            upper, y = sweep[j] - below * y, (sweep[k] - belows[j] * sweep[j]) + (belows[j] * below) * y
            below = belows[k]
            weights[j] = solved * pivots[j] * upper - (solved - 1) * weights[j]
            weights[k] = solved * pivots[k] * y - (solved - 1) * weights[k]
        if size % 2:
            weights[0] = solved * pivots[0] * (sweep[0] - below * y) - (solved - 1) * weights[0]


@inner
def _fit_scale(weights: Array, work: Array, total: float, growth: float, scale: float) -> float:
    """The scale at which discounting takes the weights' sum down by exp(-growth), by Newton's method."""
    wanted = -total * math.expm1(-growth)
    for _ in range(100):
        lost, slope = 0.0, 0.0
        for i in range(len(weights)):
            z = scale * work[LEVEL, i]
            excess = grown(z)
            discount = 1 / (1 + excess)
            lost += weights[i] * excess * discount
            slope += weights[i] * work[LEVEL, i] * (1 + z * (1 + z * (0.5 + z * (1 / 6)))) * discount * discount
        change = (wanted - lost) / slope
        scale = max(scale + change, scale / 4)
        # The next change would be about the square of this one times the growth, and the factor takes that up.
        if change * change * growth <= 1e-10 * scale * scale:
            break
    return scale


@kernel
def fit(
    weights: Array,
    work: Array,
    drift: Array,
    variance: Array,
    steps: Array,
    halves: Array,
    growths: Array,
    targets: Array,
    means: Array,
) -> None:
    """Roll `weights` through every step, finding each half's scale from `growths` and its factor from `targets`.

    Where either is empty, `halves` is kept as it is. `means` receives the weighted mean of g on each layer.
    """
    total, mean = 0.0, 0.0
    for i in range(len(weights)):
        total += weights[i]
        mean += weights[i] * work[LEVEL, i]
    means[0] = mean / total
    ratio, carried = 1 / means[0] if len(growths) else 0.0, 1.0  # the factors so far are carried beside the weights
    for half in range(2 * len(steps)):
        if half % 2:
            diffuse(weights, half // 2, work, drift, variance, steps)
        if len(growths):
            halves[0, half] = _fit_scale(weights, work, total, growths[half], ratio * growths[half])
            ratio = halves[0, half] / growths[half]
        scale, total, mean = halves[0, half], 0.0, 0.0
        if work[MEMO, LOGNORMAL]:
            for i in range(len(weights)):
                weights[i] /= 1 + grown(scale * work[LEVEL, i])
                total += weights[i]
                mean += weights[i] * work[LEVEL, i]
        else:
            discounts(work, scale, scale)
            for i in range(len(weights)):
                weights[i] *= work[EARLY, i]
                total += weights[i]
                mean += weights[i] * work[LEVEL, i]
        means[half // 2 + 1] = mean / total
        if len(targets):
            halves[1, half] = targets[half] / (carried * total)
        carried *= halves[1, half]
    for i in range(len(weights)):
        weights[i] *= carried
