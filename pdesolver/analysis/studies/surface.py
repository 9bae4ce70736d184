"""A contract's value against time and the short rate, or against two factors."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import overload

import numpy as np
from numpy.typing import ArrayLike

from pdesolver import checks
from pdesolver.checks import Array
from pdesolver.errors import InputError
from pdesolver.frames import DataFrame, matrix_frame
from pdesolver.instruments.timeline import Instrument
from pdesolver.market.times import Time, to_time, years_array
from pdesolver.models.model import Model
from pdesolver.models.processes.two_factors import TwoFactors
from pdesolver.pricing.price import pose
from pdesolver.pricing.problem import AsOf
from pdesolver.tables import Tabular
from pdesolver.tables.cells import excerpt
from pdesolver.tables.layout import Table


@dataclass(frozen=True, repr=False, eq=False)
class ValueSurface(Tabular):
    """`values[i, j]` is the value at `times[i]` if the short rate is then `rates[j]` and no right has been used.

    At an event it includes that time's rights and payments.
    """

    times: Array
    rates: Array
    values: Array

    def to_frame(self) -> DataFrame:
        """The values, with a row for each time and a column for each short rate."""
        return matrix_frame(self.values, time=self.times, rate=self.rates)

    def _table(self) -> Table:
        note = f"Part of {len(self.times)} times by {len(self.rates)} short rates."
        return excerpt(self.times, self.rates, self.values, "r = {:.2%}", note)


@dataclass(frozen=True, repr=False, eq=False)
class FactorSurface(Tabular):
    """`values[i, j]` is the value at `time` if the factors are then `x[i]` and `y[j]` and no right has been used.

    At an event it includes that time's rights and payments.
    """

    time: float
    x: Array
    y: Array
    values: Array

    def to_frame(self) -> DataFrame:
        """The values, with a row for each x and a column for each y."""
        return matrix_frame(self.values, x=self.x, y=self.y)

    def _table(self) -> Table:
        note = f"Part of {len(self.x)} by {len(self.y)} values of the factors, at {self.time:g} years."
        return excerpt(self.x, self.y, self.values, "y = {:.2%}", note, key=("x", ".2%"))


@overload
def value_surface(
    instrument: Instrument, model: Model, *, rates: ArrayLike | None = ..., spread: float = ..., as_of: AsOf = ...
) -> ValueSurface: ...
@overload
def value_surface(
    instrument: Instrument,
    model: Model,
    *,
    time: Time,
    factors: Sequence[ArrayLike] | None = ...,
    spread: float = ...,
    as_of: AsOf = ...,
) -> FactorSurface: ...
def value_surface(
    instrument: Instrument,
    model: Model,
    *,
    rates: ArrayLike | None = None,
    time: Time | None = None,
    factors: Sequence[ArrayLike] | None = None,
    spread: float = 0.0,
    as_of: AsOf = None,
) -> ValueSurface | FactorSurface:
    """The PDE's solution, for study and for plots. It has no error estimate.

    With one factor it runs over the contract's life and the short rate. Under `G2` it runs over x and y at one `time`.

    Parameters
    ----------
    rates : array, optional
        The short rates to report. By default 201 of them, over the range that the rate is likely to cover.
        Where a fitted shift moves a bound on the rate, a rate beyond it gets the value at the bound.
    time : float or date
        Under `G2` only.
    factors : pair of arrays, optional
        Under `G2`, the values of x and those of y. By default 41 of each, within three of its standard deviations at
        `time`, or at the contract's end if `time` is today.

    Examples
    --------
    >>> import pdesolver as ps
    >>> surface = ps.value_surface(ps.ZeroCouponBond(5), ps.Vasicek(0.03, 0.3, 0.05, 0.01), rates=[0.03])
    >>> surface.values[[0, -1], 0].round(2)
    array([ 82.08, 100.  ])
    """
    from pdesolver.pricing.methods.pde.readings.factor_surfaces import factor_surface
    from pdesolver.pricing.methods.pde.readings.surfaces import surface

    problem, name = pose(instrument, model, spread, as_of), type(model).__name__
    if not isinstance(problem.dynamics.process, TwoFactors):
        if time is not None or factors is not None:
            raise InputError(f"time and factors are for G2. Under {name} the surface has every time; leave them out.")
        return ValueSurface(*surface(problem, None if rates is None else np.array(checks.number_list("rates", rates))))
    if time is None or rates is not None:
        raise InputError(
            f"The state of {name} is more than the short rate; give time= and no rates for the values over its two "
            "factors at that time, or use a one-factor model."
        )
    when = float(years_array("time", to_time("time", time), problem.as_of))
    return FactorSurface(when, *factor_surface(problem, when, None if factors is None else _pair(factors)))


def _pair(factors: Sequence[ArrayLike]) -> tuple[Array, Array]:
    both = [np.array(checks.number_list("factors", each)) for each in checks.listed("factors", factors)]
    if len(both) != 2 or not all(len(each) and np.abs(each).max() <= 1 for each in both):
        raise InputError("factors must be two lists of decimals within ±1, for x and for y, such as ([0], [0, 0.01]).")
    return both[0], both[1]
