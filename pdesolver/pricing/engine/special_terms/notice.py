"""The value, on each layer, of 1 paid a fixed time later: what a notice period needs within a window."""

import math

import numpy as np

from pdesolver.checks import Array
from pdesolver.market.times import SAME_TIME
from pdesolver.pricing.engine.grid import Grid


class DelayedPayments:
    """Carries a ring of zero-coupon bonds that mature on the layers ahead, and interpolates their logarithms.

    On a fine grid only every few layers has a bond, at a stride that still vanishes as the grid is refined.
    Layers must be asked for from the latest down.
    """

    def __init__(self, grid: Grid, delay: float) -> None:
        self.grid = grid
        times, knots = grid.steps.times, grid.steps.knots
        regular = np.median(grid.steps.lengths)
        stride = max(math.isqrt(int(delay / regular) // 4), 1)
        self.maturities = np.union1d(np.arange(0, len(times), stride), knots)
        self.ends = np.minimum(times + delay, times[-1])
        # For each layer, the bond that matures at or just after its payment, and the first one that is still alive.
        self.after = times[self.maturities].searchsorted(self.ends - SAME_TIME)
        self.alive = self.maturities.searchsorted(np.arange(len(times)))
        self.ring = np.zeros((int((self.after - self.alive).max()) + 2, grid.width))
        self.layer = len(times)
        self.last: tuple[int, int, Array] = (0, 0, self.ring)

    def values(self, start: int, stop: int) -> Array:
        if (start, stop) == self.last[:2]:  # a call and a put over the same window
            return self.last[2]
        result = np.empty((stop - start, self.grid.width))
        needed = int(self.maturities[self.after[stop - 1]])
        if needed < self.layer:
            self.layer = needed
            self.ring[self.after[stop - 1] % len(self.ring)] = 1.0
        for layer in range(self.layer - 1, start - 1, -1):
            self.grid.roll_back(self.ring, layer, layer + 1)
            if self.maturities[self.alive[layer]] == layer:
                self.ring[self.alive[layer] % len(self.ring)] = 1.0
            if layer < stop:
                result[layer - start] = self._interpolate(layer)
        self.layer, self.last = start, (start, stop, result)
        return result

    def _interpolate(self, layer: int) -> Array:
        times, after = self.grid.steps.times, self.after[layer]
        far = np.maximum(self.ring[after % len(self.ring)], 1e-150)
        near, since = 1.0, times[layer]
        if after > self.alive[layer]:
            near, since = np.maximum(self.ring[(after - 1) % len(self.ring)], 1e-150), times[self.maturities[after - 1]]
        share = (self.ends[layer] - since) / max(times[self.maturities[after]] - since, 1e-300)
        return np.asarray(near * (far / near) ** share)
