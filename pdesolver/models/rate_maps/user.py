"""Rate maps that are the user's own functions."""

import math
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from pdesolver.checks import Array
from pdesolver.errors import InputError
from pdesolver.features import Timing
from pdesolver.functions import RateFunction, evaluate
from pdesolver.models.rate_maps.fitting import Basis, Discounting
from pdesolver.models.rate_maps.general import TODAY, RateMap
from pdesolver.models.user_functions.surveys import Survey

HIGHEST_RATE = 1e26  # stands in for an overflow. It discounts any step to nothing
REMEDY = "A normal state takes every value, so make it finite for all, as with np.maximum(z, 0)."


@dataclass(frozen=True)
class Generalized(RateMap):
    """r = function(level(t) + x)."""

    _: KW_ONLY
    function: Callable[..., Any]

    @property
    def name(self) -> str:
        return "GeneralizedHullWhite"

    @cached_property
    def functions(self) -> Sequence[RateFunction]:
        return [RateFunction("rate", lambda time, arguments: self.function(arguments))]

    def rate(self, arguments: Array) -> Array:
        values = self.tolerant(TODAY, arguments)
        if np.isfinite(values).all():
            return values
        if (values == -math.inf).any():
            raise InputError(
                f"rate({arguments[values == -math.inf].max():.4g}) is -inf. Under a rate that falls so fast, "
                "bond prices are infinite; give it a floor, as with np.maximum, or lower the volatility."
            )
        evaluate("rate", self.function, arguments[~(values > -math.inf)], remedy=REMEDY)  # which says what is wrong
        return np.minimum(values, HIGHEST_RATE)

    def tolerant(self, times: Array, arguments: Array) -> Array:
        return self.functions[0].table(TODAY, arguments.ravel()).reshape(arguments.shape)


@dataclass(frozen=True)
class OfState(RateMap):
    """r = function(t, x), of any shape, where the function is the one in `survey`. It has no level to fit."""

    _: KW_ONLY
    survey: Survey
    support: Callable[[float], tuple[float, float]]  # of the state, up to a horizon

    @property
    def functions(self) -> Sequence[RateFunction]:
        return self.survey.functions

    @property
    def _changes(self) -> bool:
        return bool(self.path or self.survey.changing or self.survey.steps)

    @property
    def tabulated(self) -> bool:
        return self._changes or bool(self.offset_curve)

    def rate(self, arguments: Array) -> Array:
        return self.table(TODAY, arguments.reshape(1, -1)).reshape(arguments.shape)

    def table(self, times: Array, arguments: Array) -> Array:
        survey = self.survey  # a mesh that follows the drift may reach a little past a bound
        return survey.functions[0].finite_table(times, arguments.clip(survey.lower, survey.upper), survey.start)

    def tolerant(self, times: Array, arguments: Array) -> Array:
        return self.functions[0].table(times, arguments.clip(self.survey.lower, self.survey.upper))

    def timing(self, horizon: float) -> Timing:
        return self.survey.timing(horizon)

    def bounds(self, lowest: float, highest: float) -> tuple[float, float]:
        return -math.inf, math.inf

    def rough_rates(self, states: Array, start: float, horizon: float) -> Array:
        times = np.linspace(0, horizon, 9)
        arguments = (self.known(times)[:, None] + states).clip(*self.support(horizon))
        rates = np.nan_to_num(self.functions[0].table(times, arguments), nan=math.inf)
        return np.asarray(rates.min(axis=0).clip(-1e3, 1e3))

    def basis(self, horizon: float) -> Basis:
        panels = partial(self.survey.panels, horizon=horizon, support=self.support(horizon))
        return Basis(self.table, panels, not self.survey.changing, self.functions)

    def _discounting(self, edges: Array, spans: Array) -> Discounting:
        if self._changes:
            return super()._discounting(edges, spans)
        return Discounting(self.basis(float(edges[-1])), spans, np.ones(len(spans)))
