"""Rolling weights forward in time with the transpose of the backward step, and fitting the discounting on the way."""

import numpy as np

from lattice.jit import kernel, recurrence
from lattice.scales import earn_half, fit_scale, grown
from pdesolver.checks import Array
from pdesolver.fd.discounts import Discounts, load
from pdesolver.fd.operator import ABOVE, BELOW, DAMPED, PIVOT, THETA, Operator, factor, is_factored


@kernel
def diffuse(weights: Array, step: int, operator: Operator) -> None:
    """Apply the transpose of one step's diffusion, in place. The weights keep their sum."""
    if not is_factored(operator.factored, operator.steps, step):
        factor(operator, step)
    theta, pivots, sweep = operator.steps[step, THETA], operator.lu[PIVOT], operator.sweeps[0]
    solved = 1.0 if theta == DAMPED else 1 / theta
    for _ in range(2 if theta == DAMPED else 1):
        _sweep(weights, operator.lu[BELOW], operator.lu[ABOVE], operator.factored[0].corner, sweep)
        for i in range(len(weights)):
            weights[i] = solved * pivots[i] * sweep[i] - (solved - 1) * weights[i]


@recurrence
def _sweep(weights: Array, belows: Array, aboves: Array, corner: float, sweep: Array) -> None:
    """Solve with the transposed factors, but for the pivots. It takes two nodes at a time, as `stepping` does."""
    size = len(weights)
    sweep[0] = weights[0]
    sweep[1] = weights[1] - aboves[0] * weights[0]
    y = sweep[2] = weights[2] - aboves[1] * sweep[1] - corner * weights[0]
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
        sweep[j], y = sweep[j] - below * y, (sweep[k] - belows[j] * sweep[j]) + (belows[j] * below) * y
        sweep[k], below = y, belows[k]
    if size % 2:
        sweep[0] -= below * y


@kernel
def fit(weights: Array, operator: Operator, discounts: Discounts, growths: Array, targets: Array, means: Array) -> None:
    """Roll `weights` through every step, finding each half's scale from `growths` and its factor from `targets`.

    Where either is empty, the discounts keep what they have. Scales are found only for a `series`. `means` receives
    the weighted mean of the basis on each layer.
    """
    scales, factors, total, mean = discounts.scales, discounts.factors, 0.0, 0.0
    for i in range(len(weights)):
        total += weights[i]
        mean += weights[i] * discounts.basis[0, i]
    means[0] = mean / total
    ratio, carried = 1 / means[0] if len(growths) else 0.0, 1.0  # the factors so far are carried beside the weights
    for half in range(len(scales)):
        basis = discounts.basis[min(half, len(discounts.basis) - 1)]
        if half % 2:
            diffuse(weights, half // 2, operator)
        if len(growths):
            scales[half] = fit_scale(weights, basis, total, growths[half], ratio * growths[half], discounts.series)
            ratio = scales[half] / growths[half]
        scale, total, mean = scales[half], 0.0, 0.0
        if discounts.series:
            for i in range(len(weights)):
                weights[i] /= 1 + grown(scale * basis[i])
                total += weights[i]
                mean += weights[i] * basis[i]
        else:
            if half % 2 == 0:
                load(discounts, half // 2)
            current = discounts.current[half % 2]
            for i in range(len(weights)):
                weights[i] *= current[i]
                total += weights[i]
                mean += weights[i] * basis[i]
        means[half // 2 + 1] = mean / total
        if len(targets):
            factors[half] = targets[half] / (carried * total)
        carried *= factors[half]
    for i in range(len(weights)):
        weights[i] *= carried


@kernel
def earn(
    weights: Array,
    operator: Operator,
    first: int,
    spans: Array,
    forwards: Array,
    rates: Array,
    slopes: Array,
    shifts: Array,
    shortfalls: Array,
    laws: Array,
) -> None:
    """Roll `weights` through the half-steps from `first` on, by `earn_half`. `laws` receives them on each layer."""
    for row in range(len(spans)):
        half = first + row
        if half % 2:
            diffuse(weights, half // 2, operator)
        law = laws[half // 2 + 1]
        shifts[row], shortfalls[row] = earn_half(
            weights, len(weights), rates, slopes, row, spans[row], forwards[row], law
        )
        for i in range(len(weights)):
            law[i] = weights[i]
