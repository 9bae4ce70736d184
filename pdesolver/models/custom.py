"""Models of the user's own drift and volatility."""

import math
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar

import numpy as np

from pdesolver import checks
from pdesolver.errors import InputError
from pdesolver.functions import RateFunction, evaluate
from pdesolver.models.model import Dynamics, Model
from pdesolver.models.parameters import Piecewise
from pdesolver.models.processes.user import UserProcess
from pdesolver.models.rate_maps.user import OfState
from pdesolver.models.user_functions.calling import REMEDY, UserFunction, Value, as_today, checked_parameters
from pdesolver.models.user_functions.surveys import Survey

DISTANCES = 2.0 ** np.arange(-30, 30.1, 0.5)  # from x0, at which the rate is read to find the state's scale
USUAL_MOVE = 0.01  # of a rate


class _Own(Model):
    """`start_name` is the field that holds today's state."""

    any_units: ClassVar = True
    not_parameters: ClassVar = ("drift", "volatility", "rate", "lower", "upper")

    start_name: ClassVar[str]
    drift: Callable[..., Any]
    volatility: Callable[..., Any]
    lower: float | None
    upper: float | None
    parameters: Mapping[str, Value] | None

    def _settle(self, start: float, **functions: Callable[..., Any]) -> dict[str, float]:
        """Check and store the arguments. Returns what each function gives today."""
        name, letter = self.start_name, self.start_name[0]
        lower, upper = _bound("lower", self.lower), _bound("upper", self.upper)
        checks.settle_fields(self, lower=lower, upper=upper, **{name: start})
        low, high = self._support
        if not low <= start <= high or low == high:
            raise InputError(
                f"{name} is {start:g}, lower is {lower} and upper is {upper}; give lower <= {name} <= upper, with room."
            )
        for role, function in functions.items():
            checks.function(role, function, f"of (t, {letter}), such as lambda t, {letter}: 0.01")
        parameters = checked_parameters(self.parameters, functions, name)
        checks.settle_fields(self, parameters=parameters)
        today = {
            role: float(evaluate(role, as_today(function, parameters), np.full(3, start), 0.0, REMEDY)[0])
            for role, function in functions.items()
        }
        checks.non_negative(f"volatility(0, {start:g})", today["volatility"])
        return today

    @property
    def _support(self) -> tuple[float, float]:
        return -math.inf if self.lower is None else self.lower, math.inf if self.upper is None else self.upper

    @property
    def parameter_limits(self) -> dict[str, tuple[float, float]]:  # type: ignore[override]
        sigma = (self.parameters or {}).get("sigma", 0.0)
        lowest = min(sigma.values) if isinstance(sigma, Piecewise) else sigma
        return {self.start_name: self._support, "sigma": (0.0 if lowest >= 0 else -math.inf, math.inf)}


@dataclass(frozen=True)
class ShortRateModel(_Own):
    """dr = drift(t, r) dt + volatility(t, r) dW, under the pricing measure.

    Parameters
    ----------
    drift, volatility : function of (t, r)
        t is a number of years and r an array of rates. Either may return a single number. A function written
        for scalars works too, more slowly.
    r0 : float
        Today's short rate, as a decimal: 0.03 is 3%.
    lower, upper : float, optional
        Bounds on the rate. The functions are called only within them, and may be infinite on them. A rate that
        reaches a bound is reflected if its volatility there is not zero, and otherwise leaves as the drift takes it,
        or stays. A bound that follows from the functions, as 0 does from a volatility of 0.3 * r, is found.
    parameters : dict, optional
        Numbers or `Piecewise`, by name. Each function gets, by keyword, those that its signature names after t and r.
        `calibrate` can move them, and `risk` gives the sensitivity to each.

    Examples
    --------
    >>> import pdesolver as ps
    >>> model = ps.ShortRateModel(lambda t, r: 2 * r * (0.06 - r), lambda t, r: 1.2 * r**1.5, r0=0.04, lower=0)
    >>> round(ps.price(ps.ZeroCouponBond(5), model).value, 2)
    80.85
    """

    start_name: ClassVar[str] = "r0"

    drift: Callable[..., Any]
    volatility: Callable[..., Any]
    r0: float
    lower: float | None = None
    upper: float | None = None
    _: KW_ONLY
    parameters: Mapping[str, Value] | None = None

    def __post_init__(self) -> None:
        self._settle(checks.rate("r0", self.r0), drift=self.drift, volatility=self.volatility)

    def dynamics(self) -> Dynamics:
        return Dynamics(UserProcess(self.drift, self.volatility, self.r0, *self._support, self.parameters))


@dataclass(frozen=True)
class StateModel(_Own):
    """dx = drift(t, x) dt + volatility(t, x) dW under the pricing measure, and r = rate(t, x).

    Parameters
    ----------
    drift, volatility, rate : function of (t, x)
        As for `ShortRateModel`. The rate need not be monotone, and the state may be in any units.
    x0 : float
        Today's state.
    lower, upper : float, optional
        Bounds on the state.
    parameters : dict, optional
        As for `ShortRateModel`. The rate may name them too.

    Examples
    --------
    >>> import pdesolver as ps
    >>> model = ps.StateModel(lambda t, x: 0.3 * (0.19 - x), lambda t, x: 0.05, x0=0.17, rate=lambda t, x: x**2)
    >>> round(ps.price(ps.ZeroCouponBond(5), model).value, 2)
    84.11
    """

    start_name: ClassVar[str] = "x0"

    drift: Callable[..., Any]
    volatility: Callable[..., Any]
    x0: float
    rate: Callable[..., Any]
    lower: float | None = None
    upper: float | None = None
    _: KW_ONLY
    parameters: Mapping[str, Value] | None = None

    def __post_init__(self) -> None:
        today = self._settle(checks.number("x0", self.x0), drift=self.drift, volatility=self.volatility, rate=self.rate)
        checks.decimal(f"rate(0, {self.x0:g})", today["rate"])
        # It is kept, so that the copies that a calibration or a bump makes can share this model's grids.
        checks.settle_fields(self, _unit=self._find_unit(today["rate"]))

    def _find_unit(self, today: float) -> float:
        """The power of two in which the state moves about as the rate does, and the same way.

        Surveys and domains are laid out for states of a rate's size. A power of two changes no digit.
        """
        rate = RateFunction("rate", as_today(self.rate, self.parameters or {}))
        states = (self.x0 + np.outer([1, -1], DISTANCES)).clip(*self._support)
        moves = np.nan_to_num(rate.table(np.zeros(2), states) - today)
        sizes = np.abs(moves).max(axis=0)
        if not sizes.any():
            return 1.0
        place = int((sizes >= min(USUAL_MOVE, sizes.max() / 2)).argmax())
        size = 2.0 ** round(math.log2(DISTANCES[place] / USUAL_MOVE))
        return size if moves[0, place] >= moves[1, place] else -size

    def dynamics(self) -> Dynamics:
        unit = vars(self)["_unit"]
        process = UserProcess(self.drift, self.volatility, self.x0, *self._support, self.parameters, unit)
        rate = UserFunction("rate", self.rate, self.parameters or {}, unit)
        survey = Survey([rate], process.start, process.lower, process.upper)
        return Dynamics(process, OfState(survey=survey, support=process.support))


def _bound(name: str, value: float | None) -> float | None:
    unbounded = -math.inf if name == "lower" else math.inf
    return None if value is None or value == unbounded else checks.number(name, value)
