"""Smoothly stretched meshes, and reading a value between their nodes."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from pdesolver.checks import Array


class Axis(NamedTuple):
    """A coordinate y that grows like the square root of the distance from each finite end of (lower, upper).

    A variance that vanishes linearly at an end is constant in y.
    """

    lower: float = -math.inf
    upper: float = math.inf

    def coordinate(self, x: Any) -> Any:
        lower, upper = self
        if math.isinf(upper):
            return x if math.isinf(lower) else np.sqrt(np.maximum(x - lower, 0.0))
        if math.isinf(lower):
            return -np.sqrt(np.maximum(upper - x, 0.0))
        return np.arcsin(np.sqrt(np.clip((x - lower) / (upper - lower), 0.0, 1.0)))

    def state(self, y: Array) -> Array:
        lower, upper = self
        if math.isinf(upper):
            return y if math.isinf(lower) else lower + y * y
        return upper - y * y if math.isinf(lower) else np.minimum(lower + (upper - lower) * np.sin(y) ** 2, upper)


@dataclass(frozen=True)
class Mesh:
    """Nodes at y = centre + width sinh(u), for u evenly spaced from `low` to `high` in `cells` cells.

    They are densest within `width` of the centre. An end that is `pinned` stays where it is at any number of nodes.
    """

    axis: Axis
    centre: float
    width: float
    low: float
    high: float
    cells: int
    pinned: bool

    @classmethod
    def covering(cls, axis: Axis, centre: float, width: float, low: float, high: float, step: float) -> "Mesh":
        """A mesh from y = `low` to `high` or a little beyond, with a node on the centre if the ends allow it."""
        floor, ceiling = (float(axis.coordinate(end)) if math.isfinite(end) else end for end in axis)
        below, above = math.asinh((centre - low) / width), math.asinh((high - centre) / width)
        most_below, most_above = math.asinh((centre - floor) / width), math.asinh((ceiling - centre) / width)
        at_floor, at_ceiling = below + step >= most_below, above + step >= most_above
        wall = most_below if at_floor else most_above if at_ceiling else 0.0
        if wall > 0.7 * step:
            step = wall / math.ceil(wall / step)
        below, above = most_below if at_floor else below, most_above if at_ceiling else above
        if not at_floor and not at_ceiling:
            below = step * math.ceil(below / step)
        cells = max(math.ceil((below + above) / step - 1e-9), 6)
        if not at_ceiling:
            above = min(cells * step - below, most_above)
        elif not at_floor:
            below = min(cells * step - above, most_below)
        return cls(axis, centre, width, -below, above, cells, at_floor or at_ceiling)

    @property
    def step(self) -> float:
        return (self.high - self.low) / self.cells

    def varied(self, reach: float, fineness: float) -> "Mesh":
        """A mesh about the same centre that goes `reach` times as far, with cells `fineness` times finer."""
        low, high = (self.centre + reach * self.width * math.sinh(end) for end in (self.low, self.high))
        return Mesh.covering(self.axis, self.centre, self.width, low, high, self.step / fineness)

    def nodes(self, cells: int) -> Array:
        step = (self.high - self.low) / cells
        first = self.low / step
        u = np.arange(cells + 1.0)
        u += first if self.pinned or math.isfinite(min(self.axis.upper, -self.axis.lower)) else round(first)
        u *= step
        nodes = self.axis.state(self.centre + self.width * np.sinh(u))
        # A variance such as x ** 0.2 is far from zero even a rounding away from its bound.
        for end, inner, bound in ((0, 1, self.axis.lower), (-1, -2, self.axis.upper)) if self.pinned else ():
            if abs(nodes[end] - bound) < 1e-6 * abs(nodes[end] - nodes[inner]):
                nodes[end] = bound
        return nodes


def interpolation(nodes: Array, point: float) -> tuple[int, Array]:
    """The first of the nodes nearest to a point, and their Lagrange weights there."""
    nearest = min(int(nodes.searchsorted(point)), len(nodes) - 1)
    if nodes[nearest] == point:
        return nearest, np.ones(1)
    count = min(6, len(nodes))
    first = min(max(nearest - count // 2, 0), len(nodes) - count)
    near = nodes[first : first + count].tolist()
    weights = [math.prod((point - other) / (node - other) for other in near if other != node) for node in near]
    return first, np.array(weights)


def cubic(nodes: Array, values: Array, points: Array) -> Array:
    """Values between nodes, by the cubic through the nearest four. `values` may have more axes, after the first."""
    near = (nodes.searchsorted(points) - 2).clip(0, len(nodes) - 4) + np.arange(4)[:, None]
    table = values[near]
    offsets = (nodes[near] - points).reshape(near.shape + (1,) * (values.ndim - 1))
    for gap in 1, 2, 3:  # Neville's scheme
        table = (offsets[gap:] * table[:-1] - offsets[:-gap] * table[1:]) / (offsets[gap:] - offsets[:-gap])
    return np.asarray(table[0])


def interpolate(nodes: Array, values: Array, points: Array) -> Array:
    """Values between nodes, by a parabola with the gentler of the two nearest bends, so that a kink is not overshot."""
    cells = np.clip(nodes.searchsorted(points) - 1, 0, len(nodes) - 2)
    slopes = np.diff(values) / np.diff(nodes)
    bends = np.pad(np.diff(slopes) / (nodes[2:] - nodes[:-2]), 1, "edge")
    left, right = bends[cells], bends[cells + 1]
    bend = np.divide(2 * left * right, left + right, out=np.zeros(len(points)), where=left * right > 0)
    return np.asarray(values[cells] + (points - nodes[cells]) * (slopes[cells] + bend * (points - nodes[cells + 1])))
