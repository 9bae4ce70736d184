"""The yield curves that a model gives at later times, along one path of the short rate."""

import datetime
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pdesolver import checks
from pdesolver.analysis import value_surface, yield_curve
from pdesolver.checks import Array
from pdesolver.errors import InputError
from pdesolver.instruments.timeline import Instrument, Payment, Timeline
from pdesolver.market.times import SAME_TIME
from pdesolver.models.model import Model, fitted_curve
from pdesolver.pricing.problem import AsOf

RatePath = ArrayLike | Callable[[float], float] | None

NUDGE = 0.01  # years, for the slope of the discount curve


@dataclass(frozen=True)
class _WatchedBond(Instrument):
    """Pays 1 at maturity, and nothing at `times`, which puts a layer of the grid on each.

    Interpolating in time would not do: at a fixed short rate a bond's price jumps wherever the forward rate does.
    """

    maturity: float
    times: tuple[float, ...]

    def timeline(self, as_of: datetime.date | None) -> Timeline:
        return Timeline(1.0, [*(Payment(time, 0.0) for time in self.times if time), Payment(self.maturity, 1.0)])


def short_rates(model: Model, times: Array, path: RatePath, as_of: AsOf) -> Array:
    """The path's rate at each time."""
    if path is None:
        return _forward_rates(model, times, as_of)
    if callable(path):
        path = [path(time) for time in times.tolist()]
    rates = checks.number_list("path", path if checks.is_list(path) else [path] * len(times))
    if len(rates) != len(times):
        raise InputError(f"path has {len(rates)} rates and times has {len(times)}; give one rate for each time.")
    checks.decimal("a rate of path", max(rates, key=abs))
    return np.array(rates)


def future_yields(model: Model, times: Array, tenors: Array, rates: Array, as_of: AsOf) -> Array:
    """Entry [i, j] is the zero rate for `tenors[j]` years from `times[i]`, if the short rate is then `rates[i]`."""
    yields = np.repeat(rates[:, None], len(tenors), axis=1)
    # One solve serves every pair of a time and a tenor that end together.
    ends = np.where(tenors > SAME_TIME, np.round(times[:, None] + tenors, 10), 0.0)
    for end in np.unique(ends[ends > 0]).tolist():
        rows, columns = np.nonzero(ends == end)
        surface = value_surface(_WatchedBond(end, tuple(times[rows].tolist())), model, rates=rates[rows], as_of=as_of)
        layers = np.abs(surface.times[:, None] - times[rows]).argmin(axis=0)
        yields[rows, columns] = -np.log(surface.values[layers, np.arange(len(rows))]) / tenors[columns]
    return yields


def _forward_rates(model: Model, times: Array, as_of: AsOf) -> Array:
    if curve := fitted_curve(model):
        return np.asarray(curve.forward_rate(times))
    # One-sided, so that it holds today, and just after a parameter's step.
    near = times[:, None] + NUDGE * np.arange(3)
    zero_rates = yield_curve(model, near, as_of=as_of)
    slopes = (zero_rates * near) @ np.array([-1.5, 2.0, -0.5]) / NUDGE
    return np.where(times > SAME_TIME, slopes, zero_rates[:, 0])
