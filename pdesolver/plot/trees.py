"""A small tree, with its rates."""

from collections.abc import Callable
from typing import Any, Protocol, runtime_checkable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import NullFormatter
from numpy.typing import NDArray

from pdesolver import checks
from pdesolver.checks import Array
from pdesolver.plot.axes import RoundTicks, axes, percent

MAX_STEPS = 50
MAX_LABELLED = 8  # steps; beyond them the labels run into each other
LABELS_HIGH = 24  # as many as fit one above another
SAME_RATIO = 1e-6  # ratios closer than this differ by rounding


@runtime_checkable
class Branching(Protocol):
    """What is drawn of a tree from `lattice`."""

    times: Array

    def rates(self, i: int) -> Array: ...
    def probabilities(self, i: int) -> Array: ...
    def children(self, i: int) -> NDArray[Any]: ...


def tree(tree: Branching, *, steps: int | None = None, ax: Axes | None = None) -> Axes:
    """A tree from `lattice`, each node at its time and rate. The likelier a branch, the thicker its line.

    A lognormal tree gets a logarithmic axis, on which its nodes are evenly spaced.

    Parameters
    ----------
    steps : int, optional
        How many steps to draw, up to 50. By default the first 8, which is as many as get their rates written on them.

    Examples
    --------
    >>> import lattice
    >>> import pdesolver as ps
    >>> ax = ps.plot.tree(lattice.hull_white(ps.Curve.flat(0.04).discount, [0, 1], a=0.1, sigma=0.01, textbook=True))
    >>> ax.texts[0].get_text()
    '4.000%'
    """
    checks.instance("tree", tree, Branching, "a tree, such as lattice.hull_white(curve.discount, [0, 1, 2], 0.1, 0.01)")
    total = len(tree.times) - 1
    steps = min(total, MAX_LABELLED) if steps is None else checks.whole("steps", steps, 1, min(total, MAX_STEPS))
    layers = [np.column_stack(np.broadcast_arrays(tree.times[i], tree.rates(i))) for i in range(steps + 1)]
    ax = axes(ax)
    for i in range(steps):
        ends = zip(np.repeat(layers[i], 3, axis=0), layers[i + 1][tree.children(i).ravel()], strict=True)
        widths = 0.3 + 2 * tree.probabilities(i).ravel()
        ax.add_collection(LineCollection([np.array(pair) for pair in ends], linewidths=widths, colors="0.6", zorder=1))
    nodes = np.concatenate(layers)
    ax.plot(*nodes.T, "o", markersize=4 if steps <= MAX_LABELLED else 2)
    if (floor := _lognormal_floor(tree.rates(min(max(steps, 2), total)))) is not None and nodes[:, 1].min() > floor:
        _logarithmic(ax, floor)
    if steps <= MAX_LABELLED:
        _label(ax, _uncrowded(layers, ax.yaxis.get_transform().transform), "small" if steps <= 4 else "xx-small")
        ax.set_xticks(tree.times[: steps + 1], [f"{time:.3g}" for time in tree.times[: steps + 1]])
    ax.set(xlabel="time (years)", ylabel="short rate")
    ax.yaxis.set_major_formatter(percent())
    ax.margins(0.08)
    return ax


def _lognormal_floor(rates: Array) -> float | None:
    """If each gap between a layer's rates is the same multiple of the one below, the rate that they shrink toward."""
    gaps = np.diff(rates)
    if len(gaps) < 3 or gaps.min() <= 0:
        return None
    ratios = gaps[1:] / gaps[:-1]
    if ratios[0] < 1 + SAME_RATIO or np.ptp(ratios) > SAME_RATIO:
        return None
    floor = float(rates[0] - gaps[0] / (ratios[0] - 1))
    return floor if abs(floor) > SAME_RATIO * rates[-1] else 0.0


def _logarithmic(ax: Axes, floor: float) -> None:
    if floor:
        ax.set_yscale(
            "function", functions=(lambda r: np.log(np.maximum(r - floor, 1e-300)), lambda z: floor + np.exp(z))
        )
    else:
        ax.set_yscale("log")
    ax.yaxis.set(major_locator=RoundTicks(floor), minor_formatter=NullFormatter())


def _uncrowded(layers: list[Array], height_of: Callable[[Array], Array]) -> Array:
    """The nodes that have room for a label. Near a floor they can lie too close for one each."""
    room, kept = np.ptp(height_of(np.concatenate(layers)[:, 1])) / LABELS_HIGH, []
    for layer in layers:
        above = np.inf
        for node, height in zip(layer[::-1], height_of(layer[::-1, 1]).ravel(), strict=True):
            if above - height >= room:
                kept.append(node)
                above = height
    return np.array(sorted(kept, key=tuple))


def _label(ax: Axes, nodes: Array, size: str) -> None:
    backing = {"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 0.5}
    for time, rate in nodes.tolist():
        ax.annotate(
            f"{rate:.3%}", (time, rate), (0, 5), textcoords="offset points", ha="center", fontsize=size, bbox=backing
        )
