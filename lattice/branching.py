"""Where each node branches to, and with what probabilities.

Node j of a layer stands at j * spacing, or at its square on a square-root tree. Over a step, a state x has the mean
push + decay x and the variance noise + growth x. A tree's geometry is two tables: `steps` and `layers`.
"""

import math

import numpy as np
from numpy.typing import NDArray

from lattice.jit import inner, kernel

Array = NDArray[np.float64]
Integers = NDArray[np.int64]

# Columns of `steps`. TURN is the node at which the textbook tree branches inward.
LENGTH, PUSH, DECAY, NOISE, GROWTH, TURN, SPACING, NEXT_SPACING = range(8)
# Columns of `layers`. Steps of one run branch alike, so they share one table over the nodes RUN_LOW to RUN_HIGH.
LOW, HIGH, RUN, RUN_LOW, RUN_HIGH = range(5)


@inner
def position(node: int, spacing: float, squared: bool) -> float:
    return (node * spacing) ** 2 if squared else node * spacing


@inner
def _weights(mean: float, variance: float, a: float, b: float, c: float) -> tuple[float, float, float]:
    """The probabilities on three positions that give this mean and variance."""
    down = (variance + (mean - b) * (mean - c)) / ((a - b) * (a - c))
    up = (variance + (mean - a) * (mean - b)) / ((c - a) * (c - b))
    return down, 1 - down - up, up


@inner
def branch(steps: Array, step: int, node: int, squared: bool) -> tuple[int, int, int, float, float, float]:
    """A node's three children and their probabilities, none negative."""
    x = position(node, steps[step, SPACING], squared)
    spacing = steps[step, NEXT_SPACING]
    unit = spacing * spacing if squared else spacing
    mean = (steps[step, PUSH] + steps[step, DECAY] * x) / unit
    variance = (steps[step, NOISE] + steps[step, GROWTH] * x) / (unit * unit)
    if squared:
        return _square_root_branch(mean, variance)
    nearest = math.floor(mean + 0.5)
    middle = int(min(max(nearest, 1 - steps[step, TURN]), steps[step, TURN] - 1))
    if (mean - middle) ** 2 + variance > 1:
        middle = nearest
    down, stay, up = _weights(mean - middle, variance, -1.0, 0.0, 1.0)
    # Where the nodes follow the mean and there is no noise, rounding alone can make these negative.
    return middle - 1, middle, middle + 1, max(down, 0.0), stay, max(up, 0.0)


@inner
def _square_root_branch(mean: float, variance: float) -> tuple[int, int, int, float, float, float]:
    """The narrowest three nodes that match the mean and the variance, in units in which node j stands at j^2."""
    b = max(int(math.sqrt(mean) + 0.5), 1)
    a, c, inner = b - 1, b + 1, b
    while variance > (mean - a * a) * (c * c - mean) * (1 + 1e-12) and mean > 0:
        if a > 0 and mean - a * a < c * c - mean:
            a, inner = a - 1, a
        else:
            c, inner = c + 1, c
    for middle in (b, inner):
        down, stay, up = _weights(mean, variance, float(a * a), float(middle * middle), float(c * c))
        if min(down, stay, up) > -1e-12:
            return a, middle, c, max(down, 0.0), max(stay, 0.0), max(up, 0.0)
    # A step much shorter than the spacing was made for: keep the mean, with the least variance that the nodes allow.
    below = int(math.sqrt(mean))
    share = min(max((mean - below * below) / (2 * below + 1), 0.0), 1.0)
    return below, below + 1, below + 2, 1 - share, share, 0.0


@kernel
def lay_out(steps: Array, layers: Integers, root: float, squared: bool, below: float, above: float) -> None:
    """Choose each layer's spacing and nodes. On entry NEXT_SPACING holds each step's natural spacing.

    Layers stop `below` and `above` standard deviations from the mean.
    """
    spacing = math.sqrt(root) if squared else 0.0
    layers[0, LOW] = layers[0, HIGH] = 1 if root > 0 else 0
    mean, spread, regular = root, 0.0, 0.0
    for step in range(len(steps)):
        natural, decay = steps[step, NEXT_SPACING], steps[step, DECAY]
        steps[step, SPACING] = spacing
        # A short or quiet step keeps the nodes that it finds, or it would multiply the tree's width.
        if squared:
            if steps[step, LENGTH] > 0.24 * regular:
                spacing, regular = natural, steps[step, LENGTH]
            spread = decay * spread + natural * natural / 2
        else:
            spacing = natural if natural > 0.49 * abs(decay) * spacing else abs(decay) * spacing
            spread = decay * decay * spread + steps[step, NOISE]
        steps[step, NEXT_SPACING] = spacing
        mean = steps[step, PUSH] + decay * mean
        centre, deviation = (math.sqrt(mean) if squared else mean) / spacing, math.sqrt(spread) / spacing
        low, high = _children_span(steps, step, layers[step, LOW], layers[step, HIGH], squared)
        layers[step + 1, LOW] = max(low, min(int(max(centre - below * deviation, -4e18)) - 3, high))
        layers[step + 1, HIGH] = max(min(high, int(min(centre + above * deviation, 4e18)) + 3), layers[step + 1, LOW])
    _mark_runs(steps, layers)


@inner
def _children_span(steps: Array, step: int, first: int, last: int, squared: bool) -> tuple[int, int]:
    low, high = 2**62, -(2**62)
    for offset in range(min(4, last - first + 1)):
        for node in (first + offset, last - offset):
            children = branch(steps, step, node, squared)
            low, high = min(low, children[0]), max(high, children[2])
    return low, high


@inner
def _mark_runs(steps: Array, layers: Integers) -> None:
    start = 0
    while start < len(steps):
        low, high, stop = layers[start, LOW], layers[start, HIGH], start + 1
        while stop < len(steps):
            wider_low, wider_high = min(low, layers[stop, LOW]), max(high, layers[stop, HIGH])
            alike = wider_high - wider_low <= 2 * (layers[stop, HIGH] - layers[stop, LOW]) + 8
            for column in range(steps.shape[1]):
                alike = alike and steps[stop, column] == steps[start, column]
            if not alike:
                break
            low, high, stop = wider_low, wider_high, stop + 1
        for step in range(start, stop):
            layers[step, RUN], layers[step, RUN_LOW], layers[step, RUN_HIGH] = start, low, high
        start = stop
    layers[start, RUN], layers[start, RUN_LOW], layers[start, RUN_HIGH] = start, layers[start, LOW], layers[start, HIGH]


@kernel
def tabulate(steps: Array, step: int, low: int, high: int, squared: bool, table: Array) -> None:
    """Write the three children and then their probabilities for the nodes from `low` to `high`, one column a node."""
    for index in range(high - low + 1):
        a, b, c, down, stay, up = branch(steps, step, low + index, squared)
        table[0, index], table[1, index], table[2, index] = a, b, c
        table[3, index], table[4, index], table[5, index] = down, stay, up
