"""The law of a jump's size, as weighted points."""

import math
import warnings
from functools import cached_property
from typing import Any

import numpy as np

from pdesolver import checks
from pdesolver.checks import Array
from pdesolver.errors import InputError
from pdesolver.models.processes.densities import Density

BODY, TAIL = 8, 36  # normal scores: all but 1e-15 of the probability, and all that a float can hold
LARGEST = 1e3  # a rate this high takes every value to zero at once, so a larger jump counts as this


def parameter_names(family: Any) -> list[str]:
    """Those of one of SciPy's families of distributions, in order."""
    return [*(family.shapes or "").replace(",", " ").split(), "loc", "scale"]


def arguments_of(size: Any) -> dict[str, Any] | None:
    """What builds a frozen law again: a few sizes, or one of SciPy's families by its `type`. None for any other."""
    from scipy import stats

    family = size.dist
    given = dict(zip(parameter_names(family), size.args, strict=False)) | size.kwds
    if hasattr(family, "pmf"):
        return {"values": (*(family.xk + given.get("loc", 0)).tolist(),), "probabilities": (*family.pk.tolist(),)}
    known = getattr(stats, family.name, None)
    if (type(family), family.a, family.b) != (type(known), getattr(known, "a", None), getattr(known, "b", None)):
        return None
    given = {"loc": 0, "scale": 1} | given
    return {"type": family.name} | {name: float(given[name]) for name in parameter_names(family)}


class JumpSizes:
    """A frozen SciPy distribution. `error` bounds what its points miss of the mean size."""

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
        self._law = None if self.discrete else self._continuous()
        self.error = self._law.error if self._law else 0.0
        checks.decimal("a typical size", float(np.abs(size.ppf([0.1, 0.9])).max()), 0.25)

    @cached_property
    def _identity(self) -> object:
        arguments = arguments_of(self.size)
        return self.size if arguments is None else (*arguments.values(),)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, JumpSizes) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)

    def __str__(self) -> str:
        parameters = [*map(str, self.size.args), *(f"{key}={value}" for key, value in self.size.kwds.items())]
        if hasattr(self.size.dist, "xk"):
            return (
                f"rv_discrete(values={self.size.dist.xk.tolist(), self.size.dist.pk.tolist()})({', '.join(parameters)})"
            )
        return f"{self.size.dist.name}({', '.join(parameters)})"

    def _continuous(self) -> Density:
        from scipy.special import ndtr

        scores = np.arange(-TAIL if math.isinf(self.lowest) else -BODY, BODY + 1.0)
        beyond, low = ndtr(-np.abs(scores)), scores <= 0
        with np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of a far tail, which is then left out
            edges = np.append(self.size.ppf(beyond[low]), self.size.isf(beyond[~low]))
        found = np.isfinite(edges)
        if not found[np.abs(scores) <= 6].all():
            raise InputError(f"size is {self}, whose quantiles SciPy cannot find; check its parameters.")
        self._farthest = float(edges[found][0]), float(beyond[found][0])
        self.check_transform(1.0)
        kept = found[:-1] & found[1:]
        edges = np.minimum(edges, LARGEST)
        return Density(self.size.pdf, edges[:-1][kept], edges[1:][kept], np.abs(np.diff(beyond))[kept])

    def points(self, duration: float = 0.0, parts: int = 1) -> tuple[Array, Array]:
        """Sizes in order, with their probabilities: all that can count in the price of a bond with this duration.

        `parts` asks for more of them.
        """
        if self._law is None:
            atoms = self.size.dist
            return atoms.xk + (self.lowest - atoms.xk[0]), atoms.pk / atoms.pk.sum()
        sizes, weights = self._law.points(parts)
        kept = np.log(weights + 1e-300) - duration * np.minimum(sizes, 0.0) > -45
        return sizes[kept], weights[kept] / weights[kept].sum()

    def draw(self, count: int, generator: np.random.Generator) -> Array:
        if self.discrete:  # SciPy would round these to whole numbers
            sizes, weights = self.points()
            return np.asarray(generator.choice(sizes, count, p=weights), dtype=float)
        return np.asarray(np.minimum(self.size.rvs(size=count, random_state=generator), LARGEST), dtype=float)

    def check_transform(self, duration: float) -> None:
        """Refuse a lower tail so heavy that E[exp(-duration * size)] is infinite."""
        if math.isinf(self.lowest) and math.log(self._farthest[1]) - duration * self._farthest[0] > -30:
            raise InputError(
                f"size is {self}, whose downward jumps are so large that E[exp(-{duration:.3g} size)] does not exist, "
                "nor any bond price; give a distribution with a lighter lower tail, or truncate it."
            )
