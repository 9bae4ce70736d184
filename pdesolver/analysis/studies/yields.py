"""The yield curve that a model implies."""

import numpy as np

from pdesolver import checks
from pdesolver.checks import Array
from pdesolver.errors import InputError
from pdesolver.market.curve import Times
from pdesolver.market.times import SAME_TIME, years_array
from pdesolver.models.model import Model
from pdesolver.pricing.price import discount_factors
from pdesolver.pricing.problem import AsOf, dated


def yield_curve(model: Model, maturities: Times, *, tol: float = 1e-8, as_of: AsOf = None) -> Array:
    """The continuously compounded zero rates that a model implies, in the shape of `maturities`.

    They come from the model's curve or its closed form if it has one, and otherwise from the PDE, with bond prices
    refined to `tol`. At a maturity of 0 the rate is the short rate.

    Examples
    --------
    >>> import pdesolver as ps
    >>> ps.yield_curve(ps.Vasicek(0.03, 0.3, 0.05, 0.01), [0, 5]).round(5)
    array([0.03   , 0.03949])
    """
    date, model = dated(model, as_of)
    given = years_array("maturities", maturities, date)
    times = given.ravel()
    later, rates = times > SAME_TIME, np.empty(len(times))
    with np.errstate(all="ignore"):
        if later.any():
            rates[later] = -np.log(discount_factors(model, times[later], checks.positive("tol", tol))) / times[later]
    if not later.all():
        rates[~later] = model.dynamics().rate_today()
    if not np.isfinite(rates).all():
        raise InputError(
            f"The bond of {times[~np.isfinite(rates)][0]:g} years has no price that a float can hold; "
            "check that the model's parameters are decimals, or ask for shorter maturities."
        )
    return rates.reshape(given.shape)
