"""A process whose drift and volatility are the user's own functions."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from pdesolver.checks import Array
from pdesolver.features import Panels, Timing
from pdesolver.models.processes.natural_bounds import natural_bound
from pdesolver.models.processes.process import Process
from pdesolver.models.user_functions.calling import UserFunction, Value
from pdesolver.models.user_functions.surveys import Survey

VARIANCE_WEIGHT = 73.0  # a variance of 1e-4 moves a price about as much as a drift of 1e-2


class UserProcess(Process):
    """dx = drift(t, x) dt + volatility(t, x) dW, between `lower` and `upper`.

    The functions take any of the `parameters` by name. The grids' state is x over `unit`.
    """

    functions: tuple[UserFunction, UserFunction]

    def __init__(
        self,
        drift: Callable[..., Any],
        volatility: Callable[..., Any],
        start: float,
        lower: float = -math.inf,
        upper: float = math.inf,
        parameters: Mapping[str, Value] | None = None,
        unit: float = 1.0,
    ) -> None:
        self.functions = (
            UserFunction("drift", drift, parameters or {}, unit, unit),
            UserFunction("volatility", volatility, parameters or {}, unit, unit),
        )
        self.unit, self.start, (self.lower, self.upper) = unit, start / unit, sorted([lower / unit, upper / unit])
        self._survey = Survey(self.functions, self.start, self.lower, self.upper, _comparable)
        self.named = parameters
        self._supports: dict[float, tuple[float, float]] = {}

    @property
    def stepped(self) -> bool:
        return not self._survey.changing

    def coefficients(self, times: Array, states: Array) -> tuple[Array, Array]:
        drift, volatility = (function.finite_table(times, states, self.start) for function in self.functions)
        return np.array(drift, order="C"), np.square(volatility, order="C")

    def timing(self, horizon: float) -> Timing:
        return self._survey.timing(horizon)

    def support(self, horizon: float) -> tuple[float, float]:
        if horizon not in self._supports:
            times = self._survey.sample_times(horizon)
            lower, upper = (
                natural_bound(lambda states: self._survey.tables(times, states), self.start, named, side)
                for named, side in ((self.lower, -1), (self.upper, 1))
            )
            self._supports[horizon] = (lower, upper) if lower < upper else (lower, self.upper)
        return self._supports[horizon]

    def panels(self, low: float, high: float, horizon: float) -> Panels:
        return self._survey.panels(low, high, horizon, self.support(horizon))


def _comparable(tables: list[Array]) -> list[Array]:
    return [tables[0], VARIANCE_WEIGHT * np.square(tables[1])]
