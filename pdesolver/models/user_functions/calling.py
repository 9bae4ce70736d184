"""A function of the time and the state in a model of the user's own, with the parameters that it names."""

import inspect
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from pdesolver import checks
from pdesolver.checks import Array
from pdesolver.errors import InputError
from pdesolver.functions import RateFunction
from pdesolver.mappings import FrozenMapping
from pdesolver.models.parameters import Piecewise, TimeFunction, joint_breaks

INSIDE = 1e-12  # where a function has no value on a bound, it is read this far inside
REMEDY = "Make it finite there, or bound the model with lower= or upper=."
Value = float | Piecewise


class Parameters(FrozenMapping[str, Value]):
    """Named numbers and `Piecewise`."""

    def __or__(self, changes: Mapping[str, Value]) -> "Parameters":
        return Parameters({**self, **changes})


def checked_parameters(given: Any, functions: Mapping[str, Callable[..., Any]], start: str) -> Parameters:
    """The parameters, each of which one of the functions must name. `start` is the model's own name for today."""
    if given is None:
        return Parameters({})
    given = checks.mapping("parameters", given, "a dict of names and numbers, such as {'sigma': 0.01}")
    values, named = {}, {name for function in functions.values() for name in _named(function, given)}
    for name, value in given.items():
        if name in (start, "curve", "model", "parameters"):
            raise InputError(
                f"parameters has {name!r}, which is the name of a model's own argument; give it another name."
            )
        if name not in named:
            raise InputError(
                f"parameters has {name!r}, which none of {', '.join(functions)} takes; "
                f"add it to a signature, as in lambda t, {start[0]}, {name}: ..., or leave it out."
            )
        values[name] = value if isinstance(value, Piecewise) else checks.number(f"parameters[{name!r}]", value)
    for role, function in functions.items():
        for argument in _later_arguments(function):
            if (
                argument.kind != argument.VAR_KEYWORD
                and argument.default is argument.empty
                and argument.name not in given
            ):
                raise InputError(f"{role} takes {argument.name!r}, which is not in parameters; add it there.")
    return Parameters(values)


def _later_arguments(function: Callable[..., Any]) -> list[inspect.Parameter]:
    """Those that can be given by keyword, after the time and the state."""
    try:
        arguments = list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):  # compiled, and with no signature
        return []
    placed = [each for each in arguments if each.kind in (each.POSITIONAL_ONLY, each.POSITIONAL_OR_KEYWORD)]
    return [each for each in arguments if each not in placed[:2] and each.kind != each.VAR_POSITIONAL]


def _named(function: Callable[..., Any], parameters: Mapping[str, Any]) -> list[str]:
    arguments = _later_arguments(function) if parameters else []
    if any(each.kind == each.VAR_KEYWORD for each in arguments):
        return list(parameters)
    return [each.name for each in arguments if each.name in parameters]


def as_today(function: Callable[..., Any], parameters: Mapping[str, Value]) -> Callable[..., Any]:
    """The function, with its parameters as they are today. That needs no valuation date."""
    given = {name: parameters[name] for name in _named(function, parameters)}
    values = {name: value.values[0] if isinstance(value, Piecewise) else value for name, value in given.items()}
    return partial(function, **values) if values else function


class UserFunction(RateFunction):
    """It takes states in multiples of `unit`, and gives values in multiples of `per`. `steps` are its `Piecewise`."""

    def __init__(
        self,
        name: str,
        function: Callable[..., Any],
        parameters: Mapping[str, Value],
        unit: float = 1.0,
        per: float = 1.0,
    ) -> None:
        given = {key: parameters[key] for key in _named(function, parameters)}
        self.steps = [TimeFunction(key, value) for key, value in given.items() if isinstance(value, Piecewise)]
        self._bound, self.unit, self.per = partial(function, **given) if given else function, unit, per
        super().__init__(name, self._stepping if self.steps else self._bound, REMEDY)

    def _stepping(self, time: Any, states: Any) -> Any:
        values = {step.name: step.step_at(time) if isinstance(time, float) else step.at(time) for step in self.steps}
        return self._bound(time, states, **values)

    def __call__(self, time: float, rates: Array) -> Array:
        return super().__call__(time, rates * self.unit) / self.per

    def table(self, times: Array, rates: Array) -> Array:
        return super().table(times, rates) if self.unit == 1 else super().table(times, rates * self.unit) / self.per

    def is_steady(self, rates: Array) -> bool:
        return not self.steps and super().is_steady(rates * self.unit)

    def is_stepped(self, states: Array) -> bool:
        """Whether it changes with time through its `steps` alone."""
        if not self.steps:
            return self.is_steady(states)
        pieces = [
            partial(self._bound, **{step.name: step.step_at(time) for step in self.steps})
            for time in (0.0, *joint_breaks(self.steps, np.inf))
        ]
        return all(RateFunction(self.name, piece).is_steady(states * self.unit) for piece in pieces)

    def finite_table(self, times: Array, states: Array, inner: float) -> Array:
        """Where it has no value, it is read a little toward the state `inner`, and must have one there."""
        table = self.table(times, states)
        if np.isfinite(table).all():
            return table
        states = states + INSIDE * np.sign(inner - states) * ~np.isfinite(table)
        return self.require(times, states, self.table(times, states))
