"""The derivatives of a value in a model's parameters."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from pdesolver.analysis.parameters import changed, owner, parameters, value_of
from pdesolver.checks import unchecked_copy
from pdesolver.errors import InputError
from pdesolver.market.times import SAME_TIME
from pdesolver.models import Piecewise
from pdesolver.models.model import Model
from pdesolver.pricing.repricing import Repricer

if TYPE_CHECKING:
    from pdesolver.pricing.engine.grid import Slopes

# Shares of a parameter's size: for a one-sided difference where the price is smooth on its grid, and for a central one
# where it ripples or the grid must be laid out again.
NUDGE, WIDE = 1e-6, 1e-2
LEAST_SIZE = 1e-3  # a parameter that is nearer zero is bumped as if it were this
SPEED_SIZE = 10.0  # over the life. A slow reversion does so little that a nudge of its own size is lost in rounding
# In the user's own units a bump is judged by how far it moves the value, as a share of the notional. These are the
# least that is clear of the noise, the one aimed at, and the most that is linear: for a nudge, and for a wide one.
CHANGES, MAX_TRIES = {False: (1e-10, 1e-8, 3e-7), True: (1e-6, 1e-4, 1e-2)}, 4
VOLATILITIES = ("sigma", "eta")


@dataclass(frozen=True)
class ParameterBumps:
    """The `value` is `rough` if it ripples on its grid.

    A parameter that any `slopes` cover needs no bump.
    """

    value: Repricer
    model: Model
    horizon: float
    notional: float
    rough: bool
    slopes: "Slopes | None"

    def pieces(self, name: str) -> dict[float, float]:
        """For each piece of a parameter, by the time at which it starts. It is empty if the model has no such."""
        given = value_of(self.model, name)
        if not isinstance(given, Piecewise):
            return {} if given is None else {0.0: self._whole(name, given, partial(changed, self.model, name))}

        def raised(piece: int, size: float) -> Model:
            values = tuple(level + size * (index == piece) for index, level in enumerate(given.values))
            return changed(self.model, name, unchecked_copy(given, values=values))

        largest, starts = max(map(abs, given.values)), np.append(0.0, breaks := np.array(given.times, float)).tolist()
        if self.slopes and name in self.model.swept_parameters:
            pieces = breaks.searchsorted(self.slopes.starts + SAME_TIME, "right")
            return dict(
                zip(starts, np.bincount(pieces, self.slopes.parameters[name], len(starts)).tolist(), strict=True)
            )
        return {
            start: self._slope(name, partial(raised, piece), [level], largest) if start < self.horizon else 0.0
            for piece, (start, level) in enumerate(zip(starts, given.values, strict=True))
        }

    def all(self, known: dict[str, float]) -> dict[str, float]:
        """For every parameter, each shifted as a whole. The two of a pair are named as drift[0] and drift[1] are."""
        found = {}
        for name, given in parameters(self.model).items():
            if not isinstance(given, tuple):
                found[name] = (
                    known[name] if name in known else self._whole(name, given, partial(changed, self.model, name))
                )
                continue
            for index, part in enumerate(given):
                found[f"{name}[{index}]"] = self._whole(name, part, partial(self._with_part, name, index))
        return found

    def _with_part(self, name: str, index: int, part: Any) -> Model:
        given = value_of(self.model, name)
        return changed(self.model, name, (*given[:index], part, *given[index + 1 :]))

    def _whole(self, name: str, given: Any, model_with: Callable[[Any], Model]) -> float:
        if self.slopes and name in self.model.swept_parameters:
            return float(self.slopes.parameters[name].sum())

        def raised(size: float) -> Model:
            if isinstance(given, Piecewise):
                return model_with(unchecked_copy(given, values=tuple(level + size for level in given.values)))
            return model_with((lambda time: np.add(given(time), size)) if callable(given) else given + size)

        levels = (
            given.values if isinstance(given, Piecewise) else [float(np.max(given(0.0))) if callable(given) else given]
        )
        return self._slope(name, raised, list(levels), max(map(abs, levels)))

    def _slope(self, name: str, raised: Callable[[float], Model], levels: list[float], largest: float) -> float:
        """It is central if it must be wide, and goes to whichever side the model allows."""
        holder = owner(self.model, name)
        assert holder
        low, high = holder.parameter_limits.get(name, (-math.inf, math.inf))
        size = (largest or 1.0) if holder.any_units else max(largest, LEAST_SIZE)
        # With no volatility at all, a price may not move until there is some to speak of.
        wide = self.rough or (name in VOLATILITIES and not largest) or not self._holds(raised, NUDGE * size)
        if name == "a" and not (wide or holder.any_units):
            size = max(size, SPEED_SIZE / max(self.horizon, 1.0))
        step, (least, usual, most) = size * (WIDE if wide else NUDGE), (each * self.notional for each in CHANGES[wide])
        for _ in range(MAX_TRIES):
            values, grown = {0.0: self.value.base}, step > 2 * NUDGE * size
            for move in step, -step:
                if (wide or grown or len(values) == 1) and low <= min(levels) + move and max(levels) + move <= high:
                    with suppress(InputError):
                        values[move] = self.value(raised(move))
            change = max(abs(value - self.value.base) for value in values.values()) if len(values) > 1 else 1e3 * usual
            better = min(step * min(usual / max(change, 1e-300), 1e4), WIDE * max(size, 1.0))
            if not holder.any_units or least <= change <= most or 0.5 < better / step < 2:
                break
            step = max(better, 1e-12 * largest)
        first, last = min(values), max(values)
        return float((values[last] - values[first]) / (last - first)) if last > first else math.nan

    def _holds(self, raised: Callable[[float], Model], step: float) -> bool:
        """A break in time is rounded, which could hide the nudge itself."""
        try:
            return self.value.holds(raised(step)) and self.value.holds(raised(100 * step))
        except InputError:  # it must go the other way, from a limit
            return False
