"""What fitting a model to its curve found."""

from dataclasses import replace
from typing import Any, overload

import numpy as np

from pdesolver import checks
from pdesolver.analysis.affine_rates import AffineRate
from pdesolver.checks import Array
from pdesolver.errors import AccuracyWarning, InputError, warn
from pdesolver.market.curve import Times
from pdesolver.market.times import Time, years_array
from pdesolver.models.model import Model, fitted_curve
from pdesolver.pricing.problem import AsOf, dated

TOL, GOOD_ENOUGH = 1e-8, 1e-6  # a level by the PDE is refined to the first, and there is a warning beyond the second


@overload
def fitted_level(model: Model, t: Time, *, as_of: AsOf = ...) -> float: ...  # type: ignore[overload-overlap]
@overload
def fitted_level(model: Model, t: Times, *, as_of: AsOf = ...) -> Array: ...
def fitted_level(model: Model, t: Times, *, as_of: AsOf = None) -> Any:
    """The function of time that makes a model reprice its curve: a float, or an array for an array.

    It is phi(t) in r = x + phi(t) under `HullWhite`, `G2` and `Shifted`, and level(t) in r = rate(level(t) + x) under
    `BlackKarasinski` and `GeneralizedHullWhite`. Where the forward rate jumps, it is the value from then on.

    Examples
    --------
    >>> import pdesolver as ps
    >>> ps.fitted_level(ps.HullWhite(ps.Curve.flat(0.03), a=0.1, sigma=0.01), [0, 10]).round(5)
    array([0.03 , 0.032])
    """
    date, model = dated(model, as_of)
    if not fitted_curve(model):
        raise InputError(f"{type(model).__name__} is not fitted to a curve; use Shifted(model, curve) for one that is.")
    given = years_array("t", t, date)
    times, places = np.unique(given, return_inverse=True)
    return checks.plain((_levels(model, times) if len(times) else times)[places].reshape(given.shape))


def _levels(model: Model, times: Array) -> Array:
    dynamics, affine = model.dynamics(), AffineRate.of(model)
    if affine or dynamics.gaussian:
        means = affine.forward_means(times) if affine else -dynamics.process.normal_law(times)[1]
        whole, inner = dynamics.rate_map, replace(dynamics.rate_map, offset_curve=None)
        return whole.offsets(times, means) - (inner.offsets(times, means) if whole.offset_curve else 0.0)
    from pdesolver.pricing.methods.pde.readings.instants import fitted_levels

    levels, errors = fitted_levels(dynamics, times, TOL)
    if not errors.max() <= GOOD_ENOUGH * max(1, 10 * np.abs(levels).max()):
        warn(f"The level is good only to {errors.max():.1e}, at {times[errors.argmax()]:.4g} years.", AccuracyWarning)
    return levels
