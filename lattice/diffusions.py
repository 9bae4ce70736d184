"""The shape of a tree for any diffusion, on nodes that the caller lays out."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from lattice import branching
from lattice.branching import HIGH, LOW, Array, Integers
from lattice.geometry import Geometry
from lattice.jit import inner, kernel

# The drift and the variance on some nodes, with a row for each of some steps, and the nodes where they are rough.
Coefficients = Callable[[Array, Integers], tuple[Array, Array, Integers]]

MAX_GROWTH = 1.0  # of the drift's slope times a step. An unstable drift is followed no faster, so nothing overflows
NO_NOISE = 1e-9  # an end reflects if its variance is more than this share of its neighbour's


def diffusion(
    lengths: Array,
    sets: Sequence[Array],
    used: Integers,
    kinds: Integers,
    coefficients: Coefficients,
    first: tuple[int, int],
) -> Geometry:
    """Layer i takes its nodes from `sets[used[i]]`, and layer 0 those from the `first` index to the second.

    Steps of one length and one of the `kinds` have the same coefficients.
    """
    keys, examples, places = np.unique(
        np.array([used[:-1], kinds, lengths]).T, axis=0, return_index=True, return_inverse=True
    )
    counts = np.array([len(nodes) for nodes in sets])
    widths = counts[keys[:, 0].astype(np.int64)]
    starts, moments = counts.cumsum() - counts, counts.sum() + 2 * (widths.cumsum() - widths)
    listed = np.empty(counts.sum() + 2 * widths.sum())
    edges = keys[:, 0].searchsorted(np.arange(len(sets) + 1))
    for index, nodes in enumerate(sets):
        listed[starts[index] : starts[index] + len(nodes)] = nodes
        if len(some := examples[edges[index] : edges[index + 1]]):
            drift, variance, rough = coefficients(nodes, some)
            smooth = np.ones(len(nodes))
            smooth[(rough[:, None] + np.arange(-1, 2)).clip(0, len(nodes) - 1)] = 0.0
            _moments(nodes, drift, variance, smooth, lengths[some], listed[moments[edges[index]] :])

    steps, layers = np.zeros((len(lengths), branching.COLUMNS)), np.zeros((len(lengths) + 1, 5), np.int64)
    steps[:, branching.LENGTH], steps[:, branching.NODES] = lengths, starts[used[:-1]]
    steps[:, branching.NEXT_NODES], steps[:, branching.NEXT_END] = starts[used[1:]], (starts + counts)[used[1:]]
    steps[:, branching.MEANS], steps[:, branching.VARIANCES] = (
        moments[places.ravel()],
        (moments + widths)[places.ravel()],
    )
    layers[0, LOW], layers[0, HIGH] = first
    branching.lay_out_listed(steps, layers, listed)
    return Geometry(steps, layers, False, listed)


@inner
def _derivatives(nodes: Array, values: Array, node: int) -> tuple[float, float]:
    """The slope and the curvature. Only an end itself reads the value there, which may stand for an infinite one."""
    last = len(nodes) - 1
    if node < 2 or node > last - 2:
        other = node + 1 if node < 2 else node - 1
        return (values[other] - values[node]) / (nodes[other] - nodes[node]), 0.0
    down, up = nodes[node] - nodes[node - 1], nodes[node + 1] - nodes[node]
    below, above = (values[node] - values[node - 1]) / down, (values[node + 1] - values[node]) / up
    return (below * up + above * down) / (down + up), 2 * (above - below) / (down + up)


@inner
def _duration(slope: float, length: float) -> float:
    """What a constant push adds up to over a step, under a drift of this slope."""
    growth = min(slope * length, MAX_GROWTH)
    return length * (math.expm1(growth) / growth if growth else 1.0)


@kernel
def _moments(nodes: Array, drift: Array, variance: Array, smooth: Array, lengths: Array, listed: Array) -> None:
    """Write each step's means, and then its variances, to second order in its length where it is `smooth`.

    These are the first terms of the Itô–Taylor series, with the drift's slope taken exactly, so that it may be stiff.
    """
    count = len(nodes)
    for row in range(len(lengths)):
        length, pushes, noises = lengths[row], drift[row], variance[row]
        for node in range(count):
            move, noise = pushes[node] * length, noises[node] * length
            if smooth[node]:
                slope, bend = _derivatives(nodes, pushes, node)
                rise, curve = _derivatives(nodes, noises, node)
                move = (pushes[node] + bend * noise / 4) * _duration(slope, length)
                noise = max(noises[node] + rise * move / 2 + curve * noise / 4, noises[node] / 2)
                noise *= _duration(2 * slope, length)
            else:  # they are those of a chain that goes from node to node, whose odds of rising must be kept
                noise = max(noise - move * move, 0.0)
            if node == 0 or node == count - 1:
                beside = 1 if node == 0 else count - 2
                gap = nodes[beside] - nodes[node]
                move = move if move * gap > 0 else 0.0
                if noises[node] > NO_NOISE * noises[beside]:  # the branch that would leave is folded back
                    move += gap * min(noise / (gap * gap), 1.0)
                    noise = max(move * (gap - move), 0.0)
            listed[2 * row * count + node] = min(max(nodes[node] + move, nodes[0]), nodes[count - 1])
            listed[(2 * row + 1) * count + node] = noise
