"""A model's parameters by name, as flat lists of numbers."""

import dataclasses
import math
from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any

import numpy as np

from pdesolver.checks import unchecked_copy
from pdesolver.errors import InputError
from pdesolver.models import Piecewise
from pdesolver.models.model import Model


def _own(model: Model) -> dict[str, Any]:
    """Its arguments, and the `parameters` of a model of the user's own."""
    fields = {name: value for name, value in vars(model).items() if not name.startswith("_")}
    return {**fields, **fields["parameters"]} if "parameters" in fields else fields


def value_of(model: Model, name: str) -> Any:
    """A parameter of this model or of one that it wraps, or None."""
    holder = owner(model, name)
    return _own(holder)[name] if holder else None


def owner(model: Model, name: str) -> Model | None:
    """The model that has this parameter: this one, or one that it wraps."""
    if name in _own(model):
        return model
    inner = vars(model).get("model")
    return owner(inner, name) if isinstance(inner, Model) else None


def changed(model: Model, name: str, value: Any) -> Model:
    """A copy with one parameter changed, unchecked."""
    if name in vars(model).get("parameters", ()):
        return unchecked_copy(model, parameters=vars(model)["parameters"] | {name: value})
    if name in vars(model):
        return unchecked_copy(model, **{name: value})
    return unchecked_copy(model, model=changed(vars(model)["model"], name, value))


def rebuilt(model: Model) -> Model:
    """The same model, through its constructor's checks."""
    inner = {name: rebuilt(value) for name, value in vars(model).items() if isinstance(value, Model)}
    return dataclasses.replace(model, **inner)  # type: ignore[type-var]


class Free:
    """The numbers in some of a model's parameters, each piece of a stepped one apart."""

    def __init__(self, model: Model, names: Sequence[str]) -> None:
        self.model, self.parameters = model, {}
        self.start: list[float] = []
        self.limits: list[tuple[float, float]] = []
        for name in dict.fromkeys(names):
            holder = owner(model, name) if isinstance(name, str) else None
            if holder is None or not (numbers := _flatten(value_of(holder, name))):
                raise InputError(
                    f"free names {name!r}, which is not a number or a Piecewise in this {type(model).__name__}; "
                    f"choose from {', '.join(map(repr, _names(model))) or 'the parameters of a model that has some'}."
                )
            self.parameters[name] = value_of(holder, name)
            self.start += numbers
            self.limits += [holder.parameter_limits.get(name, (-math.inf, math.inf))] * len(numbers)
        if not self.start:
            raise InputError("free is empty; name at least one parameter, such as 'sigma'.")

    def scale_of_noise(self) -> Any:
        """The one free parameter, if there is only one and it scales all of the model's noise."""
        holder = owner(self.model, "sigma")
        return self.parameters["sigma"] if holder and tuple(self.parameters) == holder.volatility_names else None

    def other_starts(self) -> list[list[float]]:
        """The start with its speed and its volatility each ten times higher or lower."""
        names = [name for name, parameter in self.parameters.items() for _ in _flatten(parameter)]
        scalings = [dict(zip(("a", "sigma"), pair, strict=True)) for pair in product((1, 0.1, 10), repeat=2)]
        starts = [
            tuple(value * scaling.get(name, 1) for name, value in zip(names, self.start, strict=True))
            for scaling in scalings
        ]
        return [list(start) for start in dict.fromkeys(starts)][1:]

    def model_at(self, values: Sequence[float]) -> Model:
        model, rest = self.model, iter(map(float, values))
        for name, parameter in self.parameters.items():
            model = changed(model, name, _refill(parameter, rest))
        return model


class Proportional(Free):
    """A model's volatilities, stepped at the same times and kept in the proportions that they have today.

    The largest is the one that is free. If all are zero, they are kept equal.
    """

    def __init__(self, model: Model, names: Sequence[str], times: Sequence[float]) -> None:
        given = {name: value_of(model, name) for name in names}
        today = {name: float(np.max(value(0.0))) if callable(value) else value for name, value in given.items()}
        self.leader = max(today, key=today.__getitem__)
        largest = today.pop(self.leader)
        self.shares = {name: value / largest if largest else 1.0 for name, value in today.items()}
        super().__init__(changed(model, self.leader, Piecewise(times, [largest] * (len(times) + 1))), [self.leader])

    def model_at(self, values: Sequence[float]) -> Model:
        model = super().model_at(values)
        for name, share in self.shares.items():
            model = changed(model, name, _refill(self.parameters[self.leader], (share * float(v) for v in values)))
        return model

    def scale_of_noise(self) -> Any:
        return self.parameters[self.leader]


def parameters(model: Model) -> dict[str, Any]:
    """Each one that is a number, a `Piecewise`, a function of time, or a pair of those. A bound is none."""
    found: dict[str, Any] = {}
    own = vars(model).get("parameters", {})
    for name, value in _own(model).items():
        if isinstance(value, Model):
            found = parameters(value) | found
        elif name in own or (name not in model.not_parameters and _is_parameter(value)):
            found[name] = value
    return found


def sizes(model: Model) -> dict[str, float]:
    """The largest number in each parameter, or 0 for a function."""
    return {name: max(map(abs, _flatten(value)), default=0.0) for name, value in parameters(model).items()}


def _is_parameter(value: Any) -> bool:
    parts = value if isinstance(value, tuple) else (value,)
    return all(isinstance(part, float) or callable(part) for part in parts)


def _names(model: Model) -> list[str]:
    return [name for name, value in parameters(model).items() if _flatten(value)]


def _flatten(value: Any) -> list[float]:
    if isinstance(value, Piecewise):
        return list(value.values)
    if isinstance(value, tuple):
        parts = [[] if isinstance(item, tuple) else _flatten(item) for item in value]
        return [number for part in parts for number in part] if all(parts) else []
    return [value] if isinstance(value, float) else []


def _refill(value: Any, numbers: Iterator[float]) -> Any:
    if isinstance(value, Piecewise):
        return unchecked_copy(value, values=tuple(next(numbers) for _ in value.values))
    return tuple(_refill(item, numbers) for item in value) if isinstance(value, tuple) else next(numbers)
