"""A contract's value against time and the short rate."""

from dataclasses import dataclass

import numpy as np

from pdesolver import checks
from pdesolver.checks import Array
from pdesolver.instruments.timeline import Instrument
from pdesolver.models.model import Model
from pdesolver.pricing.price import pose
from pdesolver.pricing.problem import AsOf
from pdesolver.tables import Table, Tabular, excerpt


@dataclass(frozen=True, repr=False, eq=False)
class ValueSurface(Tabular):
    """`values[i, j]` is the value at `times[i]` if the short rate is then `rates[j]` and no right has been used.

    At an event it includes that time's rights and payments.
    """

    times: Array
    rates: Array
    values: Array

    def _table(self) -> Table:
        note = f"Part of {len(self.times)} times by {len(self.rates)} short rates."
        return excerpt(self.times, self.rates, self.values, "r = {:.2%}", note)


def value_surface(
    instrument: Instrument,
    model: Model,
    *,
    rates: Array | None = None,
    spread: float = 0.0,
    as_of: AsOf = None,
) -> ValueSurface:
    """The PDE's solution over the contract's life, for study and for plots. It has no error estimate.

    Parameters
    ----------
    rates : array, optional
        The short rates to report. By default 201 of them, over the range that the rate is likely to cover.
        Where a fitted shift moves a bound on the rate, a rate beyond it gets the value at the bound.

    Examples
    --------
    >>> import pdesolver as ps
    >>> surface = ps.value_surface(ps.ZeroCouponBond(5), ps.Vasicek(0.03, 0.3, 0.05, 0.01), rates=[0.03])
    >>> surface.values[[0, -1], 0].round(2)
    array([ 82.08, 100.  ])
    """
    from pdesolver.pricing.methods.pde.surfaces import surface

    wanted = None if rates is None else np.array(checks.number_list("rates", rates))
    return ValueSurface(*surface(pose(instrument, model, spread, as_of), wanted))
