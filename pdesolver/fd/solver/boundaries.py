"""What holds at an end of the mesh."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from pdesolver import checks
from pdesolver.checks import Array
from pdesolver.functions import evaluate

OfTime = float | Callable[[Any], Any]


@dataclass(frozen=True)
class Dirichlet:
    """V = `value` at an end of the mesh. It is a number or a function of time.

    Examples
    --------
    >>> import pdesolver as ps
    >>> ends = {"lower": ps.fd.Dirichlet(0), "upper": ps.fd.Dirichlet(2)}
    >>> round(ps.fd.solve([0, 0.25, 0.5, 0.75, 1], range(20), terminal=0, volatility=1, theta=1, **ends)(0, 0.5), 6)
    1.0
    """

    value: OfTime

    def __post_init__(self) -> None:
        checks.settle_fields(self, value=self.value if callable(self.value) else checks.number("value", self.value))


@dataclass(frozen=True)
class Neumann:
    """V_x = `slope` at an end of the mesh, toward higher x at either end. It is a number or a function of time.

    Examples
    --------
    >>> import pdesolver as ps
    >>> ends = {"lower": ps.fd.Dirichlet(0), "upper": ps.fd.Neumann(3)}
    >>> round(ps.fd.solve([0, 0.25, 0.5, 0.75, 1], range(40), terminal=0, volatility=1, theta=1, **ends)(0, 0.5), 6)
    1.5
    """

    slope: OfTime

    def __post_init__(self) -> None:
        checks.settle_fields(self, slope=self.slope if callable(self.slope) else checks.number("slope", self.slope))


Boundary = Dirichlet | Neumann | None


def boundary_data(name: str, boundary: Boundary, middles: Array, ends: Array) -> Array:
    """For each step, the slope halfway through it or the value at its end. It is 0 where neither is given."""
    checks.instance(name, boundary, (Dirichlet, Neumann, type(None)), "fd.Dirichlet(value), fd.Neumann(slope) or None")
    given, times = (
        (boundary.value, ends) if isinstance(boundary, Dirichlet) else (boundary.slope if boundary else 0.0, middles)
    )
    return evaluate(name, given, times) if callable(given) else np.full(len(times), given)
