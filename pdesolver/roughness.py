"""Find where a user's function jumps or bends, so that grids can take account of it."""

from collections.abc import Callable

import numpy as np

from pdesolver.checks import Array

ORDER = 8  # differences of this order vanish quickly on a smooth function, and slowly at a jump or a kink
ZOOM_SAMPLES = 257
MOST_SAMPLES = 400_000
SMOOTH_DEPTH = 2  # whatever smooths out within this many zooms was only steep


def rough_points(function: Callable[[Array], Array], low: float, high: float, samples: int = 2049) -> list[float]:
    """The jumps and kinks of `function` between `low` and `high`, in order, each to about ten digits."""
    points = np.linspace(low, high, samples)
    values = function(points)
    noise = 1e-10 * float(np.ptp(values)) + 1e-12 * float(np.abs(values).max())
    smallest = 1e-13 * max(abs(low), abs(high))
    found, spent = [], 0
    pending = [(*stretch, 1) for stretch in _rough_stretches(points, values, noise)]
    while pending and spent < MOST_SAMPLES:
        start, end, count, depth = pending.pop()
        stretches = []
        if end - start > smallest:
            points = np.linspace(start, end, max(ZOOM_SAMPLES, 4 * count))
            stretches = _rough_stretches(points, function(points), noise)
            spent += len(points)
        pending += [(*stretch, depth + 1) for stretch in stretches]
        if not stretches and depth > SMOOTH_DEPTH and count <= 3 * ORDER:
            found.append((start + end) / 2)
    return sorted(found)


def _rough_stretches(points: Array, values: Array, noise: float) -> list[tuple[float, float, int]]:
    """The start, end and number of samples of each stretch whose high differences stand above the noise."""
    rough = np.flatnonzero(np.abs(np.diff(values, ORDER)) > noise)
    if not len(rough):
        return []
    gaps = np.flatnonzero(np.diff(rough) > ORDER)
    firsts, lasts = rough[np.append(0, gaps + 1)], rough[np.append(gaps, -1)] + ORDER
    return [(float(points[i]), float(points[j]), int(j - i + 1)) for i, j in zip(firsts, lasts, strict=True)]


def pace(function: Callable[[Array], Array], horizon: float, samples: int = 1025) -> float:
    """How fast a function of time turns, in radians a year, leaving out a few jumps."""
    values = function(np.linspace(0, horizon, samples))
    size = float(np.ptp(values))
    if size <= 1e-12 * np.abs(values).max():
        return 0.0
    bend = float(np.quantile(np.abs(np.diff(values, 2)), 0.95))
    return float(np.sqrt(2 * bend / size)) * (samples - 1) / horizon
