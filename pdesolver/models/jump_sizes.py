"""The law of a jump's size, as weighted points."""

import math
from typing import Any

import numpy as np

from pdesolver import checks
from pdesolver.checks import Array
from pdesolver.errors import InputError

BODY, TAIL = 8, 36  # normal scores: all but 1e-15 of the probability, and all that a float can hold
LARGEST = 1e3  # a rate this high takes every value to zero at once, so a larger jump counts as this
FINEST = 10


class JumpSizes:
    """A frozen SciPy distribution.

    A continuous one is integrated over the normal score of its quantile, by the trapezoid rule. That needs no density,
    which may be unbounded, and reaches far into the tails with few points.
    """

    def __init__(self, size: Any) -> None:
        if not all(hasattr(size, name) for name in ("dist", "ppf", "isf", "rvs")):
            raise InputError(
                f"size must be a frozen SciPy distribution, such as scipy.stats.norm(0, 0.005), not {size!r:.60}; "
                "call a distribution with its parameters to freeze it."
            )
        self.size, self.discrete = size, hasattr(size.dist, "pmf")
        if self.discrete and not hasattr(size.dist, "xk"):
            raise InputError(
                f"size is {self}, whose values are whole numbers; for a few sizes such as 0.0025 give "
                "scipy.stats.rv_discrete(values=(sizes, probabilities))()."
            )
        ends = np.asarray(size.support(), dtype=float)
        if ends.shape != (2,) or np.isnan(ends).any():
            raise InputError(f"size is {self}, which is not one valid distribution; check its parameters.")
        self.lowest = float(ends[0])
        self._points: dict[int, tuple[Array, Array]] = {}
        self.check_transform(1.0)
        checks.decimal("a typical size", float(np.abs(size.ppf([0.1, 0.9])).max()), 0.25)

    def __str__(self) -> str:
        terms = [*map(str, self.size.args), *(f"{key}={value}" for key, value in self.size.kwds.items())]
        if hasattr(self.size.dist, "xk"):
            return f"rv_discrete(values={self.size.dist.xk.tolist(), self.size.dist.pk.tolist()})({', '.join(terms)})"
        return f"{self.size.dist.name}({', '.join(terms)})"

    def points(self, level: int) -> tuple[Array, Array]:
        """Sizes in order, and their probabilities. Each level halves the spacing."""
        if self.discrete:
            return self.size.dist.xk + (self.lowest - self.size.dist.xk[0]), self.size.dist.pk
        level = min(level, FINEST)
        if level not in self._points:
            scores = np.arange(-(TAIL if math.isinf(self.lowest) else BODY) << level, (BODY << level) + 1) / 2**level
            sizes = self._quantiles(scores)
            weights = np.where(np.isfinite(sizes), np.exp(-(scores**2) / 2), 0.0)
            if not np.isfinite(sizes[np.abs(scores) < 6.5]).all():
                raise InputError(f"size is {self}, whose quantiles SciPy cannot find; check its parameters.")
            self._points[level] = np.minimum(sizes[weights > 0], LARGEST), weights[weights > 0] / weights.sum()
        return self._points[level]

    def _quantiles(self, scores: Array) -> Array:
        from scipy.special import ndtr

        with np.errstate(all="ignore"):
            return np.append(self.size.ppf(ndtr(scores[scores <= 0])), self.size.isf(ndtr(-scores[scores > 0])))

    def draw(self, count: int, generator: np.random.Generator) -> Array:
        if self.discrete:  # SciPy would round these to whole numbers
            return generator.choice(self.points(0)[0], count, p=self.points(0)[1])
        return np.minimum(np.asarray(self.size.rvs(size=count, random_state=generator), dtype=float), LARGEST)

    def that_matter(self, level: int, duration: float) -> tuple[Array, Array]:
        """The points that can count in the price of a bond with this duration."""
        sizes, weights = self.points(level)
        kept = np.log(weights + 1e-300) - duration * np.minimum(sizes, 0.0) > -40
        return sizes[kept], weights[kept]

    def check_transform(self, duration: float) -> None:
        """Refuse a lower tail so heavy that E[exp(-duration * size)] is infinite."""
        sizes, weights = self.points(0)
        if math.isinf(self.lowest) and math.log(weights[0]) - duration * sizes[0] > -30:
            raise InputError(
                f"size is {self}, whose downward jumps are so large that E[exp(-{duration:.3g} size)] does not exist, "
                "nor any bond price; give a distribution with a lighter lower tail, or truncate it."
            )

    def transform(self, durations: Array, level: int) -> Array:
        """E[exp(-duration * size) - 1]."""
        sizes, weights = self.that_matter(level, float(durations.max()))
        return np.asarray(np.expm1(-np.outer(durations, sizes)) @ weights)

    def settled(self, duration: float) -> tuple[int, float]:
        """The first level that gives the transform to rounding, or else the finest, and a bound on its error."""
        durations = duration * np.array([0.1, 0.5, 1.0])
        values, change = self.transform(durations, 0), math.inf
        for level in range(1, FINEST + 1):
            before, values = values, self.transform(durations, level)
            change, earlier = float(np.abs(values - before).max()), change
            if max(change, earlier / 8) < 1e-14:
                break
        return level, max(change, earlier / 8)
