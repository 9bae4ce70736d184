"""A model of the user's own."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from pdesolver import checks
from pdesolver.errors import InputError
from pdesolver.functions import evaluate
from pdesolver.models.model import Dynamics, Model
from pdesolver.models.processes.user import REMEDY, UserProcess


@dataclass(frozen=True)
class ShortRateModel(Model):
    """dr = drift(t, r) dt + volatility(t, r) dW, under the pricing measure.

    Parameters
    ----------
    drift, volatility : function of (t, r)
        t is a number of years and r an array of rates. Either may return a single number. A function written
        for scalars works too, more slowly.
    r0 : float
        Today's short rate.
    lower, upper : float, optional
        Bounds on the rate. The functions are called only within them, and may be infinite on them. A rate that
        reaches a bound is reflected if its volatility there is not zero, and otherwise leaves as the drift takes it,
        or stays. A bound that follows from the functions, as 0 does from a volatility of 0.3 * r, is found.

    Examples
    --------
    >>> model = ShortRateModel(lambda t, r: 2 * r * (0.06 - r), lambda t, r: 1.2 * r**1.5, r0=0.04, lower=0)
    """

    drift: Callable[..., Any]
    volatility: Callable[..., Any]
    r0: float
    lower: float | None = None
    upper: float | None = None

    def __post_init__(self) -> None:
        r0, lower, upper = checks.rate("r0", self.r0), _bound("lower", self.lower), _bound("upper", self.upper)
        checks.settle_fields(self, r0=r0, lower=lower, upper=upper)
        low, high = self._support
        if not low <= r0 <= high or low == high:
            raise InputError(
                f"r0 is {r0:g}, lower is {lower} and upper is {upper}; give lower <= r0 <= upper, with room."
            )
        for name, function in (("drift", self.drift), ("volatility", self.volatility)):
            checks.function(name, function, "of (t, r), such as lambda t, r: 0.01")
            today = evaluate(name, function, np.full(3, r0), 0.0, REMEDY)[0]
        checks.non_negative(f"volatility(0, {r0:g})", today)

    @property
    def _support(self) -> tuple[float, float]:
        return -math.inf if self.lower is None else self.lower, math.inf if self.upper is None else self.upper

    def dynamics(self) -> Dynamics:
        return Dynamics(UserProcess(self.drift, self.volatility, self.r0, *self._support))


def _bound(name: str, value: float | None) -> float | None:
    unbounded = -math.inf if name == "lower" else math.inf
    return None if value is None or value == unbounded else checks.number(name, value)
