"""Where each node branches to, and with what probabilities.

Node j of a layer stands at j * spacing, or at its square on a square-root tree. Over a step, a state x has the mean
push + decay x and the variance noise + growth x. A tree's geometry is two tables: `steps` and `layers`.

A tree for any other diffusion has its nodes, and their means and variances over a step, `listed` end to end in a third.
"""

import math

import numpy as np
from numpy.typing import NDArray

from lattice.jit import inner, kernel

Array = NDArray[np.float64]
Integers = NDArray[np.int64]

# Columns of `steps`. TURN is the node at which the textbook tree branches inward.
LENGTH, PUSH, DECAY, NOISE, GROWTH, TURN, SPACING, NEXT_SPACING = range(8)
# And where, in `listed`, the nodes of its two layers start, the later ones end, and the means and variances start.
NODES, NEXT_NODES, NEXT_END, MEANS, VARIANCES = range(8, 13)
COLUMNS = 13
# Columns of `layers`. Steps of one run branch alike, so they share one table over the nodes RUN_LOW to RUN_HIGH.
LOW, HIGH, RUN, RUN_LOW, RUN_HIGH = range(5)
# How far below zero a weight on listed nodes may go. Even nodes need 1/8 for a step with no noise, and are stable so.
OVERSHOOT = 0.15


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
def branch(
    steps: Array, step: int, node: int, squared: bool, listed: Array
) -> tuple[int, int, int, float, float, float]:
    """A node's three children and their probabilities. None is negative, but see OVERSHOOT."""
    if len(listed):
        mean, variance = listed[int(steps[step, MEANS]) + node], listed[int(steps[step, VARIANCES]) + node]
        return _narrowest(mean, variance, listed[int(steps[step, NEXT_NODES]) : int(steps[step, NEXT_END])])
    x = position(node, steps[step, SPACING], squared)
    spacing = steps[step, NEXT_SPACING]
    unit = spacing * spacing if squared else spacing
    mean = (steps[step, PUSH] + steps[step, DECAY] * x) / unit
    variance = (steps[step, NOISE] + steps[step, GROWTH] * x) / (unit * unit)
    if squared:
        return _narrowest(mean, variance, None)
    nearest = math.floor(mean + 0.5)
    middle = int(min(max(nearest, 1 - steps[step, TURN]), steps[step, TURN] - 1))
    if (mean - middle) ** 2 + variance > 1:
        middle = nearest
    down, stay, up = _weights(mean - middle, variance, -1.0, 0.0, 1.0)
    # Where the nodes follow the mean and there is no noise, rounding alone can make these negative.
    return middle - 1, middle, middle + 1, max(down, 0.0), stay, max(up, 0.0)


@inner
def _at(nodes: Array | None, node: int) -> float:
    if nodes is None:
        return float(node * node)
    return float(nodes[node])


@inner
def _cell(nodes: Array | None, point: float) -> int:
    """The last node that is not above a point, short of the very last."""
    if nodes is None:
        return int(math.sqrt(point))
    low, high = 0, len(nodes) - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if nodes[middle] <= point else (low, middle)
    return low


@inner
def _nearest(nodes: Array | None, point: float) -> int:
    if nodes is None:
        return int(math.sqrt(point) + 0.5)
    below = _cell(nodes, point)
    return below + int(2 * point > nodes[below] + nodes[below + 1])


@inner
def _narrowest(mean: float, variance: float, nodes: Array | None) -> tuple[int, int, int, float, float, float]:
    """The narrowest three of the `nodes` that match the mean and the variance. If there are none, j stands at j^2."""
    last = 2**62
    if nodes is not None:
        last = len(nodes) - 1
    b = min(max(_nearest(nodes, mean), 1), last - 1)
    a, c, inner = b - 1, b + 1, b
    while variance > (mean - _at(nodes, a)) * (_at(nodes, c) - mean) * (1 + 1e-12) and mean > _at(nodes, 0):
        if a > 0 and (c == last or mean - _at(nodes, a) < _at(nodes, c) - mean):
            a, inner = a - 1, a
        elif c < last:
            c, inner = c + 1, c
        else:
            break
    for middle in (b, inner):
        down, stay, up = _weights(mean, variance, _at(nodes, a), _at(nodes, middle), _at(nodes, c))
        if min(down, stay, up) > -1e-12:
            return a, middle, c, max(down, 0.0), max(stay, 0.0), max(up, 0.0)
    # The step is much shorter or quieter than the spacing was made for. To keep only the mean would add noise.
    down, stay, up = _weights(mean, variance, _at(nodes, b - 1), _at(nodes, b), _at(nodes, b + 1))
    if nodes is not None and stay > 0 and min(down, up) > -OVERSHOOT:
        return b - 1, b, b + 1, down, stay, up
    # Keep the mean, with the least variance that the nodes allow.
    below = _cell(nodes, mean)
    share = min(max((mean - _at(nodes, below)) / (_at(nodes, below + 1) - _at(nodes, below)), 0.0), 1.0)
    if below + 2 > last:
        return below - 1, below, below + 1, 0.0, 1 - share, share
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
        low, high = _children_span(steps, step, layers[step, LOW], layers[step, HIGH], squared, steps[0, :0])
        layers[step + 1, LOW] = max(low, min(int(max(centre - below * deviation, -4e18)) - 3, high))
        layers[step + 1, HIGH] = max(min(high, int(min(centre + above * deviation, 4e18)) + 3), layers[step + 1, LOW])
    _mark_runs(steps, layers)


@kernel
def lay_out_listed(steps: Array, layers: Integers, listed: Array) -> None:
    """Give each layer the nodes that can be reached from the first."""
    for step in range(len(steps)):
        low, high = layers[step, LOW], layers[step, HIGH]
        settled = step > 0 and low == layers[step - 1, LOW] and high == layers[step - 1, HIGH]
        if not (settled and _alike(steps, step, step - 1)):
            low, high = _children_span(steps, step, low, high, False, listed)
        layers[step + 1, LOW], layers[step + 1, HIGH] = low, high
    _mark_runs(steps, layers)


@inner
def _alike(steps: Array, one: int, other: int) -> bool:
    alike = True
    for column in range(steps.shape[1]):
        alike = alike and steps[one, column] == steps[other, column]
    return alike


@inner
def _children_span(steps: Array, step: int, first: int, last: int, squared: bool, listed: Array) -> tuple[int, int]:
    low, high = 2**62, -(2**62)
    # With a linear drift, the outermost children are those of the outermost nodes.
    for offset in range((last - first) // 2 + 1 if len(listed) else min(4, last - first + 1)):
        for node in (first + offset, last - offset):
            children = branch(steps, step, node, squared, listed)
            low, high = min(low, children[0]), max(high, children[2])
    return low, high


@inner
def _mark_runs(steps: Array, layers: Integers) -> None:
    start = 0
    while start < len(steps):
        low, high, stop = layers[start, LOW], layers[start, HIGH], start + 1
        while stop < len(steps):
            wider_low, wider_high = min(low, layers[stop, LOW]), max(high, layers[stop, HIGH])
            if wider_high - wider_low > 2 * (layers[stop, HIGH] - layers[stop, LOW]) + 8 or not _alike(
                steps, stop, start
            ):
                break
            low, high, stop = wider_low, wider_high, stop + 1
        for step in range(start, stop):
            layers[step, RUN], layers[step, RUN_LOW], layers[step, RUN_HIGH] = start, low, high
        start = stop
    layers[start, RUN], layers[start, RUN_LOW], layers[start, RUN_HIGH] = start, layers[start, LOW], layers[start, HIGH]


@kernel
def tabulate(steps: Array, step: int, low: int, high: int, squared: bool, listed: Array, table: Array) -> None:
    """Write the three children and then their probabilities for the nodes from `low` to `high`, one column a node."""
    for index in range(high - low + 1):
        a, b, c, down, stay, up = branch(steps, step, low + index, squared, listed)
        table[0, index], table[1, index], table[2, index] = a, b, c
        table[3, index], table[4, index], table[5, index] = down, stay, up
