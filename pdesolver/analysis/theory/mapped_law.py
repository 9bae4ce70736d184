"""The law of a function of a state whose own law is a table, as a SciPy distribution."""

from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import stats
from scipy.interpolate import CubicSpline

from pdesolver.checks import Array
from pdesolver.models.rate_maps.branches import HALVINGS, Branches

if TYPE_CHECKING:
    from pdesolver.pricing.methods.pde.readings.state_laws import StateLaw

FITTED = np.array([0, 2, 4, 6, 8])  # the points of the table, from a bound, that the law near it is fitted to
NUDGE = 1e-3  # of a cell, over which a density is taken


class _StateTable:
    """The probability that the state is below any value.

    Between the table and a bound it is a power of the distance, times the exponential of a polynomial in its square.
    `doubt` is how much that changes if it is fitted further out.
    """

    def __init__(self, law: "StateLaw") -> None:
        self.axis, self.points, self.spline = law.axis, law.points, CubicSpline(law.points, law.below)
        self.walls, self.doubt = [], 0.0
        for end, bound, inward in zip(law.ends.tolist(), law.axis, (1, -1), strict=True):
            wall, tails = float(law.axis.coordinate(end)), law.below if inward > 0 else 1 - law.below[::-1]
            if end == bound and tails[0] > 1e-9:
                distances = np.abs(law.points[::inward] - wall)
                near, far = (
                    np.linalg.solve(_terms(distances[some] / distances[0]), np.log(tails[some]))
                    for some in (FITTED, FITTED + FITTED[1])
                )
                self.walls.append((wall, inward, distances[0], near))
                terms = _terms(np.geomspace(1e-4, 1, 20))
                self.doubt = max(self.doubt, float(np.abs(np.exp(terms @ near) - np.exp(terms @ far)).max()))

    def __call__(self, states: Array) -> Array:
        places = self.axis.coordinate(states)
        below = self.spline(places.clip(self.points[0], self.points[-1]))
        for wall, inward, distance, fitted in self.walls:
            shares = np.abs(places - wall) / distance
            tails = np.exp(_terms(shares.clip(1e-8, 1)) @ fitted)
            below = np.where(shares < 1, tails if inward > 0 else 1 - tails, below)
        return np.asarray(below.clip(0, 1))


def _terms(distances: Array) -> Array:
    return np.stack([np.log(distances), *(distances ** (2 * power) for power in range(len(FITTED) - 1))], axis=-1)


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


def _frozen(table: Any, branches: Branches, mean: float, deviation: float) -> Any:
    rates = np.concatenate([rates for _, rates, _ in branches.stretches])
    # SciPy gives the lower end of a support no probability, and a floor has some.
    return _MappedLaw(table, branches, (mean, deviation), a=np.nextafter(rates.min(), -np.inf), b=rates.max())()


def tabulated(law: "StateLaw") -> tuple[Any, float]:
    """The distribution, and the error that is added to its probabilities near a bound."""
    table, states = _StateTable(law), np.union1d(law.axis.state(law.points), law.ends)
    return _frozen(table, Branches(law.rate, states), law.mean, law.deviation), table.doubt


def certain(rate: float) -> Any:
    return _frozen(np.asarray, Branches(lambda states: np.full(states.shape, rate), np.array([0.0, 1.0])), rate, 0.0)
