"""The shape of a tree, before any discounting."""

from typing import NamedTuple

import numpy as np

from lattice import branching
from lattice.branching import HIGH, LOW, Array, Integers

WHOLE = (1e30, 1e30)  # a reach that cuts nothing off
FINEST = 1e-14  # the spacing of a tree with no volatility
SPACINGS = branching.SPACING, branching.NEXT_SPACING


class Geometry(NamedTuple):
    steps: Array
    layers: Integers
    squared: bool
    listed: Array = np.empty(0)

    @property
    def sizes(self) -> Integers:
        return self.layers[:, HIGH] - self.layers[:, LOW] + 1

    def marks(self, layers: Integers) -> Array:
        """Each layer's spacing, or where its nodes are listed."""
        here, following = (branching.NODES, branching.NEXT_NODES) if len(self.listed) else SPACINGS
        return np.asarray(np.where(layers > 0, self.steps[layers - 1, following], self.steps[0, here]))

    def at(self, marks: Array, nodes: Integers) -> Array:
        """The state at each of these nodes, given its layer's mark."""
        if len(self.listed):
            return np.asarray(self.listed[marks.astype(np.int64) + nodes])
        return np.asarray((nodes * marks) ** 2 if self.squared else nodes * marks)

    def states(self, layer: int) -> Array:
        return self.at(self.marks(np.array(layer)), np.arange(self.layers[layer, LOW], self.layers[layer, HIGH] + 1))

    def rows(self, layers: Integers, width: int) -> Array:
        """The states of these layers, each padded to this width with its last."""
        low, high = (self.layers[layers, end][:, None] for end in (LOW, HIGH))
        return self.at(self.marks(layers)[:, None], np.minimum(low + np.arange(width), high))

    def stops_short(self, layer: int) -> tuple[bool, bool]:
        """Whether there could be nodes below this layer's lowest, and above its highest. It is not the first."""
        (low, high), step = self.layers[layer, :2].tolist(), self.steps[layer - 1]
        if len(self.listed):
            return low > 0, high + 1 < step[branching.NEXT_END] - step[branching.NEXT_NODES]
        return low > 0 or not self.squared, True

    @property
    def noises(self) -> Array:
        """The variance that each step adds, in the next layer's cells squared."""
        added = self.steps[:, branching.GROWTH] / 4 if self.squared else self.steps[:, branching.NOISE]
        return np.asarray(added / self.steps[:, branching.NEXT_SPACING] ** 2)

    def branches(self, layer: int) -> tuple[Integers, Array]:
        """Each node's children, as indices into the next layer, and their probabilities."""
        low, high = self.layers[layer, :2]
        table = np.empty((6, high - low + 1))
        branching.tabulate(self.steps, layer, low, high, self.squared, self.listed, table)
        next_low, next_high = self.layers[layer + 1, :2]
        return np.clip(table[:3].T.astype(np.int64), next_low, next_high) - next_low, table[3:].T.copy()

    def roll_forward(self, weights: Array, layer: int, width: int) -> Array:
        """Weights on the next layer, padded with zeros to `width`, from those on this one."""
        children, chances = self.branches(layer)
        moved = chances * weights[: len(chances), None]
        return np.asarray(np.bincount(children.ravel(), moved.ravel(), width), dtype=float)


def gaussian(
    lengths: Array, a: Array, sigma: Array, textbook: bool = False, reach: tuple[float, float] = WHOLE
) -> Geometry:
    """A tree for dx = -a x dt + sigma dW from zero, with `a` and `sigma` given for each step.

    The spacing is sqrt(3 variance), at which a step matches the normal law's fourth moment too.
    """
    steps = _table(lengths)
    pull = a * lengths
    if textbook:
        decay, variance = 1 - pull, sigma**2 * lengths
        steps[:, branching.TURN] = np.floor(0.184 / np.maximum(pull, 1e-15)) + 1
    else:
        decay, variance = np.exp(-pull), sigma**2 * lengths * _average_decay(2 * pull)
    steps[:, branching.DECAY], steps[:, branching.NOISE] = decay, variance
    steps[:, branching.NEXT_SPACING] = np.maximum(np.sqrt(3 * variance), FINEST)
    return _laid_out(steps, 0.0, False, reach)


def square_root(
    lengths: Array, start: float, a: Array, b: Array, sigma: Array, reach: tuple[float, float] = WHOLE
) -> Geometry:
    """A tree for dx = a (b - x) dt + sigma sqrt(x) dW, with nodes uniform in sqrt(x).

    The spacing sigma sqrt(3 dt) / 2 makes it second order. Where 4ab < sigma^2, that leaves the node at zero no branch
    without a negative probability, so the spacing is sigma sqrt(dt / 2), and the tree is first order.
    """
    steps = _table(lengths)
    decay, duration = np.exp(-a * lengths), lengths * _average_decay(a * lengths)
    steps[:, branching.PUSH], steps[:, branching.DECAY] = a * b * duration, decay
    steps[:, branching.NOISE] = a * b * (sigma * duration) ** 2 / 2
    steps[:, branching.GROWTH] = sigma**2 * decay * duration
    # The floor keeps a quiet spell from multiplying the width, and node numbers within exact arithmetic.
    steps[:, branching.NEXT_SPACING] = np.maximum(
        np.maximum(sigma, sigma.max() / 32) * np.sqrt(duration * (0.75 if widely_spaced(a, b, sigma) else 0.5)),
        1e-7 * np.sqrt(max(start, b.max(), 1e-4)),
    )
    return _laid_out(steps, start, True, reach)


def widely_spaced(a: Array, b: Array, sigma: Array) -> bool:
    return bool((4 * a * b >= sigma**2).all())


def _table(lengths: Array) -> Array:
    steps = np.zeros((len(lengths), branching.COLUMNS))
    steps[:, branching.LENGTH], steps[:, branching.TURN] = lengths, 1e15
    return steps


def _laid_out(steps: Array, root: float, squared: bool, reach: tuple[float, float]) -> Geometry:
    layers = np.zeros((len(steps) + 1, 5), np.int64)
    branching.lay_out(steps, layers, float(root), squared, float(reach[0]), float(reach[1]))
    return Geometry(steps, layers, squared)


def _average_decay(z: Array) -> Array:
    safe = np.where(z == 0, 1e-300, z)
    return np.asarray(-np.expm1(-safe) / safe)
