"""Rolling values back and state prices forward.

Step i discounts in two halves: half 2i on layer i, and half 2i + 1 on layer i + 1.
"""

import math
from typing import NamedTuple

import numpy as np

from lattice.branching import HIGH, LENGTH, LOW, RUN, RUN_HIGH, RUN_LOW, Array, Integers, tabulate
from lattice.geometry import Geometry
from lattice.jit import inner, kernel
from lattice.scales import earn_half, fit_scale

CHILDREN, CHANCES = 0, 3  # the first of each three rows in a table of branches


class Tree(NamedTuple):
    """A tree's geometry and its discounting, with room to work in.

    Half k multiplies node j of its layer by factors[k] * exp(-scales[k] * basis[starts[k] + j]).
    `branches` holds the table of the run of steps that `loaded` names, and `spare` one layer of values.
    """

    steps: Array
    layers: Integers
    squared: bool
    listed: Array
    basis: Array
    starts: Integers
    scales: Array
    factors: Array
    branches: Array
    loaded: Integers
    spare: Array


def bare(geometry: Geometry, scales: Array, factors: Array) -> Tree:
    """A tree that has no basis yet."""
    width, starts = int(geometry.sizes.max()), np.zeros(len(scales), np.int64)
    room = np.empty((6, 2 * width + 8)), np.full(1, -1), np.empty(width)
    return Tree(*geometry, np.empty(0), starts, scales, factors, *room)


@inner
def _load_run(tree: Tree, step: int) -> None:
    layers = tree.layers
    if tree.loaded[0] != layers[step, RUN]:
        low, high = layers[step, RUN_LOW], layers[step, RUN_HIGH]
        tabulate(tree.steps, step, low, high, tree.squared, tree.listed, tree.branches)
        tree.loaded[0] = layers[step, RUN]


@inner
def _size(layers: Integers, layer: int) -> int:
    return int(layers[layer, HIGH] - layers[layer, LOW] + 1)


@inner
def _discount(values: Array, basis: Array, scale: float, factor: float) -> None:
    for index in range(len(basis)):
        discount = factor * math.exp(-scale * basis[index])
        for column in range(len(values)):
            values[column, index] *= discount


@kernel
def roll_back(values: Array, start: int, stop: int, tree: Tree) -> None:
    """Take each row of `values` from layer `stop` back to layer `start`, in place."""
    layers, branches, later, starts = tree.layers, tree.branches, tree.spare, tree.starts
    for step in range(stop - 1, start - 1, -1):
        _load_run(tree, step)
        size, last, early, late = _size(layers, step), _size(layers, step + 1) - 1, 2 * step, 2 * step + 1
        _discount(values, tree.basis[starts[late] : starts[late] + last + 1], tree.scales[late], tree.factors[late])
        first_row, low = layers[step, LOW] - layers[step, RUN_LOW], layers[step + 1, LOW]
        for column in range(len(values)):
            for index in range(last + 1):
                later[index] = values[column, index]
            for index in range(size):
                row, total = first_row + index, 0.0
                for side in range(3):  # a child beyond a cut edge is the edge node
                    child = min(max(int(branches[CHILDREN + side, row]) - low, 0), last)
                    total += branches[CHANCES + side, row] * later[child]
                values[column, index] = total
        _discount(values, tree.basis[starts[early] : starts[early] + size], tree.scales[early], tree.factors[early])


@kernel
def roll_path(
    values: Array, start: int, stop: int, tree: Tree, running: Array, lower: Array, upper: Array, history: Array
) -> None:
    """Roll back step by step. Row 0 earns `running` a year, and is kept between `lower` and `upper`.

    Those three and `history`, which receives the values, have a row for each layer from `start` on, or are empty.
    """
    for layer in range(stop, start - 1, -1):
        row, size = layer - start, _size(tree.layers, layer)
        if layer < stop:
            roll_back(values, layer, layer + 1, tree)
            for index in range(size):
                if len(running):
                    values[0, index] += running[row, index] * tree.steps[layer, LENGTH] / 2
                if len(lower):
                    values[0, index] = max(values[0, index], lower[row, index])
                if len(upper):
                    values[0, index] = min(values[0, index], upper[row, index])
        for index in range(size):
            if len(history):
                for column in range(len(values)):
                    history[row, column, index] = values[column, index]
            if len(running) and layer > start:
                values[0, index] += running[row, index] * tree.steps[layer - 1, LENGTH] / 2


@inner
def _branch_forward(prices: Array, step: int, tree: Tree) -> int:
    """Move weights along a step's branches, in place. Returns the size of the layer that they reach."""
    _load_run(tree, step)
    layers, branches, earlier = tree.layers, tree.branches, tree.spare
    first_row, low = layers[step, LOW] - layers[step, RUN_LOW], layers[step + 1, LOW]
    count, size = _size(layers, step), _size(layers, step + 1)
    for index in range(max(count, size)):
        earlier[index], prices[index] = prices[index], 0.0
    for index in range(count):
        for side in range(3):
            child = min(max(int(branches[CHILDREN + side, first_row + index]) - low, 0), size - 1)
            prices[child] += branches[CHANCES + side, first_row + index] * earlier[index]
    return size


@kernel
def earn(
    weights: Array,
    tree: Tree,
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
        size = _branch_forward(weights, half // 2, tree) if half % 2 else _size(tree.layers, half // 2)
        law = laws[half // 2 + 1]
        shifts[row], shortfalls[row] = earn_half(weights, size, rates, slopes, row, spans[row], forwards[row], law)
        for index in range(len(weights)):
            law[index] = weights[index]


@kernel
def fit(prices: Array, start: int, stop: int, tree: Tree, growths: Array, targets: Array, means: Array) -> None:
    """Take the state prices from layer `start` to layer `stop`, fitting each half-step on the way.

    Its scale makes their sum fall by exp(-growth), unless `growths` is empty. Its factor then makes that sum the
    target. `means` receives the mean of the basis under each layer's state prices.
    """
    size, total, mean = _size(tree.layers, start), 0.0, 0.0
    for index in range(size):
        total += prices[index]
        mean += prices[index] * tree.basis[tree.starts[2 * start] + index]
    means[start], ratio = mean / total, total / mean
    for half in range(2 * start, 2 * stop):
        step = half // 2
        if half % 2:
            size = _branch_forward(prices, step, tree)
        basis = tree.basis[tree.starts[half] : tree.starts[half] + size]
        if len(growths):
            tree.scales[half] = 0.0
            if growths[half] > 0:
                tree.scales[half] = fit_scale(prices, basis, total, growths[half], ratio * growths[half], False)
                ratio = tree.scales[half] / growths[half]
        scale, total, mean = tree.scales[half], 0.0, 0.0
        for index in range(size):
            prices[index] *= math.exp(-scale * basis[index])
            total += prices[index]
            mean += prices[index] * basis[index]
        means[step + 1], tree.factors[half] = mean / total, targets[half] / total
        for index in range(size):
            prices[index] *= tree.factors[half]
        total = targets[half]
