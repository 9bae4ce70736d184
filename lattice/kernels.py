"""Rolling values back and state prices forward.

Step i discounts in two halves: half 2i on layer i, and half 2i + 1 on layer i + 1. Each half multiplies a node by
factor * exp(-scale * g), where g is the node's state or, on a lognormal tree, its exponential.
"""

import math

from lattice.branching import (
    HIGH,
    LOW,
    NEXT_SPACING,
    RUN,
    RUN_HIGH,
    RUN_LOW,
    SPACING,
    Array,
    Integers,
    position,
    tabulate,
)
from lattice.jit import inner, kernel

# Rows of the workspace. The table of branches fills those before LEVELS.
CHILDREN, CHANCES, LEVELS, COPY, PRICES, MEMO = 0, 3, 6, 7, 8, 9


@inner
def _load_run(steps: Array, layers: Integers, step: int, squared: bool, work: Array) -> None:
    if work[MEMO, 0] != layers[step, RUN]:
        tabulate(steps, step, layers[step, RUN_LOW], layers[step, RUN_HIGH], squared, work)
        work[MEMO, 0] = layers[step, RUN]


@inner
def _levels(steps: Array, layers: Integers, layer: int, squared: bool, lognormal: bool, out: Array) -> int:
    """Write g for each node of a layer, and return their number."""
    spacing = steps[layer - 1, NEXT_SPACING] if layer else steps[0, SPACING]
    size = layers[layer, HIGH] - layers[layer, LOW] + 1
    for index in range(size):
        x = position(layers[layer, LOW] + index, spacing, squared)
        out[index] = math.exp(min(x, 600.0)) if lognormal else x
    return int(size)


@inner
def _discount(values: Array, levels: Array, size: int, scale: float, factor: float) -> None:
    for index in range(size):
        discount = factor * math.exp(-scale * levels[index])
        for column in range(len(values)):
            values[column, index] *= discount


@kernel
def roll_back(
    values: Array,
    start: int,
    stop: int,
    steps: Array,
    layers: Integers,
    squared: bool,
    lognormal: bool,
    halves: Array,
    work: Array,
) -> None:
    """Take each row of `values` from layer `stop` back to layer `start`, in place."""
    levels, later = work[LEVELS], work[COPY]
    size = _levels(steps, layers, stop, squared, lognormal, levels)
    for step in range(stop - 1, start - 1, -1):
        _load_run(steps, layers, step, squared, work)
        _discount(values, levels, size, halves[0, 2 * step + 1], halves[1, 2 * step + 1])
        last, size = size - 1, _levels(steps, layers, step, squared, lognormal, levels)
        first_row, low = layers[step, LOW] - layers[step, RUN_LOW], layers[step + 1, LOW]
        for column in range(len(values)):
            for index in range(last + 1):
                later[index] = values[column, index]
            for index in range(size):
                row, total = first_row + index, 0.0
                for side in range(3):  # a child beyond a cut edge is the edge node
                    total += work[CHANCES + side, row] * later[min(max(int(work[CHILDREN + side, row]) - low, 0), last)]
                values[column, index] = total
        _discount(values, levels, size, halves[0, 2 * step], halves[1, 2 * step])


@kernel
def roll_path(
    values: Array,
    start: int,
    stop: int,
    steps: Array,
    layers: Integers,
    squared: bool,
    lognormal: bool,
    halves: Array,
    work: Array,
    running: Array,
    lower: Array,
    upper: Array,
    history: Array,
) -> None:
    """Roll back step by step. Row 0 earns `running` a year, and is kept between `lower` and `upper`.

    Those three and `history`, which receives the values, have a row for each layer from `start` on, or are empty.
    """
    for layer in range(stop, start - 1, -1):
        row, size = layer - start, layers[layer, HIGH] - layers[layer, LOW] + 1
        if layer < stop:
            roll_back(values, layer, layer + 1, steps, layers, squared, lognormal, halves, work)
            for index in range(size):
                if len(running):
                    values[0, index] += running[row, index] * steps[layer, 0] / 2
                if len(lower):
                    values[0, index] = max(values[0, index], lower[row, index])
                if len(upper):
                    values[0, index] = min(values[0, index], upper[row, index])
        for index in range(size):
            if len(history):
                for column in range(len(values)):
                    history[row, column, index] = values[column, index]
            if len(running) and layer > start:
                values[0, index] += running[row, index] * steps[layer - 1, 0] / 2


@inner
def _fit_scale(prices: Array, levels: Array, size: int, growth: float, scale: float) -> float:
    """The scale at which discounting takes the state prices' sum down by exp(-growth)."""
    total, mean = 0.0, 0.0
    for index in range(size):
        total += prices[index]
        mean += prices[index] * levels[index]
    # The loss is concave in the scale, so Newton's method climbs to the root from this bound and cannot overshoot.
    least, wanted = growth * total / mean, -total * math.expm1(-growth)
    scale = max(scale, least)
    for _ in range(200):
        lost, slope = 0.0, 0.0
        for index in range(size):
            change = math.expm1(-scale * levels[index])
            lost -= prices[index] * change
            slope += prices[index] * levels[index] * (1 + change)
        earlier, scale = scale, max(scale + (wanted - lost) / slope, least)
        if abs(scale - earlier) <= 1e-6 * scale:
            break
    return scale


@kernel
def fit(
    steps: Array,
    layers: Integers,
    squared: bool,
    lognormal: bool,
    halves: Array,
    work: Array,
    growths: Array,
    targets: Array,
    means: Array,
) -> None:
    """Find each half's scale from `growths` and its factor from `targets`, where given, by forward induction.

    `means` receives the mean of g under each layer's state prices.
    """
    prices, levels, earlier = work[PRICES], work[LEVELS], work[COPY]
    size, ratio = 1, 0.0
    x = position(layers[0, LOW], steps[0, SPACING], squared)
    prices[0], levels[0] = 1.0, math.exp(x) if lognormal else x
    means[0] = levels[0]
    for half in range(2 * len(steps)):
        step = half // 2
        if half % 2:
            _load_run(steps, layers, step, squared, work)
            first_row, low = layers[step, LOW] - layers[step, RUN_LOW], layers[step + 1, LOW]
            count, size = size, _levels(steps, layers, step + 1, squared, lognormal, levels)
            for index in range(max(count, size)):
                earlier[index], prices[index] = prices[index], 0.0
            for index in range(count):
                for side in range(3):
                    child = min(max(int(work[CHILDREN + side, first_row + index]) - low, 0), size - 1)
                    prices[child] += work[CHANCES + side, first_row + index] * earlier[index]
        if len(growths):
            halves[0, half] = 0.0
            if growths[half] > 0:
                halves[0, half] = _fit_scale(prices, levels, size, growths[half], ratio * growths[half])
                ratio = halves[0, half] / growths[half]
        total, mean = 0.0, 0.0
        for index in range(size):
            prices[index] *= math.exp(-halves[0, half] * levels[index])
            total += prices[index]
            mean += prices[index] * levels[index]
        means[step + 1] = mean / total
        if len(targets):
            halves[1, half] = targets[half] / total
        for index in range(size):
            prices[index] *= halves[1, half]
