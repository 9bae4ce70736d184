"""The law of a function of a state whose own law is a table, as a SciPy distribution."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import stats
from scipy.interpolate import CubicSpline

from pdesolver.checks import Array
from pdesolver.models.rate_maps.branches import HALVINGS, Branches

if TYPE_CHECKING:
    from pdesolver.pricing.methods.pde.state_laws import StateLaw

NEAR_BOUND = 4  # points of the table, within which the probability is taken to be a power of the distance to a bound
NUDGE = 1e-3  # of a cell, over which a density is taken


class _StateTable:
    """The probability that the state is below any value."""

    def __init__(self, law: "StateLaw") -> None:
        self.axis, self.points, self.spline = law.axis, law.points, CubicSpline(law.points, law.below)
        self.walls = []
        for end, bound, inward in zip(law.ends.tolist(), law.axis, (1, -1), strict=True):
            near = slice(NEAR_BOUND - 1, NEAR_BOUND + 1)
            wall, tails = float(law.axis.coordinate(end)), (law.below if inward > 0 else 1 - law.below[::-1])[near]
            distances = np.abs(law.points[::inward][near] - wall)
            if end == bound and tails[0] > 1e-12:
                power = max(math.log(tails[1] / tails[0]) / math.log(distances[1] / distances[0]), 0.0)
                self.walls.append((wall, inward, distances[0], tails[0], power))

    def __call__(self, states: Array) -> Array:
        places = self.axis.coordinate(states)
        below = self.spline(places.clip(self.points[0], self.points[-1]))
        for wall, inward, distance, tail, power in self.walls:
            shares = np.abs(places - wall) / distance
            tails = tail * np.minimum(shares, 1) ** power
            below = np.where(shares < 1, tails if inward > 0 else 1 - tails, below)
        return np.asarray(below.clip(0, 1))


class _MappedLaw(stats.rv_continuous):  # type: ignore[misc]
    """SciPy builds a copy when it freezes one, from `_updated_ctor_param`."""

    def __init__(self, table: Any, branches: Branches, moments: tuple[float, float], **keywords: Any) -> None:
        super().__init__(**keywords)
        self.table, self.branches, self.moments = table, branches, moments
        self.first, self.last = branches.stretches[0][0][0], branches.stretches[-1][0][-1]

    def _updated_ctor_param(self) -> dict[str, Any]:
        return {
            **super()._updated_ctor_param(),
            "table": self.table,
            "branches": self.branches,
            "moments": self.moments,
        }

    def _below(self, states: Array) -> Array:
        return np.where(states <= self.first, 0.0, np.where(states >= self.last, 1.0, self.table(states)))

    def _cdf(self, x: Array) -> Array:
        wanted, total = np.ravel(x), np.zeros(np.size(x))
        for index, (states, rates, sign) in enumerate(self.branches.stretches):
            first, last = self._below(states[[0, -1]])
            inside = (rates.min() <= wanted) & (wanted < rates.max())
            total += (last - first) * (wanted >= rates.max())
            if inside.any():
                found = self.table(self.branches.invert(index, wanted[inside])).clip(first, last)
                total[inside] += found - first if sign > 0 else last - found
        return total.clip(0, 1).reshape(np.shape(x))

    def _pdf(self, x: Array) -> Array:
        wanted, total = np.ravel(x), np.zeros(np.size(x))
        for index, (states, rates, _) in enumerate(self.branches.stretches):
            if (inside := (rates.min() < wanted) & (wanted < rates.max())).any():
                found = self.branches.invert(index, wanted[inside])
                cells = np.diff(states)[(states.searchsorted(found) - 1).clip(0, len(states) - 2)]
                nudge = NUDGE * np.minimum(cells, np.minimum(found - states[0], states[-1] - found))
                rise = np.abs(self.branches.rate(found + nudge) - self.branches.rate(found - nudge))
                total[inside] += (self.table(found + nudge) - self.table(found - nudge)) / np.maximum(rise, 1e-300)
        return total.clip(0).reshape(np.shape(x))

    def _ppf(self, q: Array) -> Array:
        known = np.unique(np.concatenate([rates for _, rates, _ in self.branches.stretches]))
        after = np.maximum.accumulate(self._cdf(known)).searchsorted(q).clip(0, len(known) - 1)
        low, high = known[(after - 1).clip(0)], known[after]
        for _ in range(HALVINGS - 16):  # a cell is already a small part of the range
            middle = (low + high) / 2
            short = self._cdf(middle) < q
            low, high = np.where(short, middle, low), np.where(short, high, middle)
        return np.asarray(high)

    def _stats(self) -> tuple[float, float, None, None]:
        return self.moments[0], self.moments[1] ** 2, None, None


def frozen(law: "StateLaw") -> Any:
    states = np.union1d(law.axis.state(law.points), law.ends)
    return _MappedLaw(_StateTable(law), Branches(law.rate, states), (law.mean, law.deviation), name="rate")()


def certain(rate: float) -> Any:
    branches = Branches(lambda states: np.full(states.shape, rate), np.array([0.0, 1.0]))
    return _MappedLaw(np.asarray, branches, (rate, 0.0), name="rate")()
