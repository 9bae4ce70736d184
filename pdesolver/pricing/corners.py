"""The jumps and kinks of a function of the short rate: finding them, and correcting its values on nodes."""

from collections.abc import Callable

import numpy as np

from pdesolver.checks import Array
from pdesolver.fd.kinks import correct
from pdesolver.roughness import rough_points

OfRate = Callable[[Array], Array]

# A cubic through four points on one side of a corner, at these multiples of a small distance, and the matrix that
# turns their values into its value and derivatives at the corner.
_OFFSETS = np.array([0.5, 1.5, 2.5, 3.5])
_DERIVATIVES = np.linalg.inv(_OFFSETS[:, None] ** np.arange(4) / [1, 1, 2, 6])


def find_corners(function: OfRate, rates: Array) -> list[float]:
    """The rates at which a function jumps or bends. The search is finest where the given rates are densest."""
    low, middle, high = rates[0], rates[len(rates) // 2], rates[-1]
    if high <= low:
        return []
    width = max(np.ptp(rates[[2 * len(rates) // 5, 3 * len(rates) // 5]]), 1e-6 * (high - low))
    ends = np.arcsinh((np.array([low, high]) - middle) / width)

    def rate(u: Array) -> Array:
        return np.asarray(np.clip(middle + width * np.sinh(u), low, high))

    # The search judges roughness against the function's range, so it is shown a function of bounded range.
    size = np.abs(function(rate(np.linspace(max(ends[0], -2), min(ends[1], 2), 33)))).max() or 1.0
    found = rough_points(lambda u: np.arcsinh(function(rate(u)) / size), ends[0], ends[1])
    return list(rate(np.array(found)).tolist())


def corrected(function: OfRate, rates: Array, corners: list[float], lines: int) -> Array:
    values = function(rates)
    for line, nodes in zip(values.reshape(lines, -1), rates.reshape(lines, -1), strict=True):
        inside = [corner for corner in corners if len(nodes) > 3 and nodes[1] < corner < nodes[-2]]
        changes = np.zeros(len(nodes))
        for corner in inside:
            room = min((abs(other - corner) for other in corners if other != corner), default=np.inf)
            _correct_corner(function, nodes, line, changes, corner, room)
        line += changes
    return values


def _correct_corner(function: OfRate, nodes: Array, values: Array, changes: Array, corner: float, room: float) -> None:
    cell = int(nodes.searchsorted(corner)) - 1
    before, here, there, after = nodes[cell - 1 : cell + 3].tolist()
    # The rate as a cubic in the node index, from `cell`.
    third, second = after - 3 * there + 3 * here - before, before - 2 * here + there
    first = there - here - second / 2 - third / 6
    theta = (corner - here) / (there - here)
    for _ in range(3):
        miss = here + theta * (first + theta * (second / 2 + theta * third / 6)) - corner
        theta = min(max(theta - miss / max(first + theta * (second + theta * third / 2), 1e-300), 0.0), 1.0)
    distance = min(0.1, room / (there - here) / 5)
    u = theta + distance * np.concatenate([-_OFFSETS, _OFFSETS])
    sampled = function(here + u * (first + u * (second / 2 + u * third / 6)))
    powers = distance ** np.arange(4)
    left, right = _DERIVATIVES @ sampled[:4] * [1, -1, 1, -1] / powers, _DERIVATIVES @ sampled[4:] / powers
    # A node on the corner itself must take the side that the correction assumes for it.
    if theta < 1e-6:
        values[cell] = left[0]
    elif theta > 1 - 1e-6:
        values[cell + 1] = right[0]
    correct(changes, cell, theta, *(right - left).tolist())
