"""A model's own discount factors, by the best means that it has."""

from collections.abc import Callable, Sequence

import numpy as np

from pdesolver.checks import Array
from pdesolver.errors import AccuracyWarning, warn
from pdesolver.instruments.timeline import Payment, Timeline
from pdesolver.market.times import SAME_TIME
from pdesolver.models.base import Model
from pdesolver.pricing.draft import draft
from pdesolver.pricing.flows import Resolver
from pdesolver.pricing.grid_methods import CrankNicolson

COLUMNS = 64  # bonds solved together


def discount_factors(model: Model, times: Array, tol: float) -> Array:
    """Where a grid is needed, each factor is found to within `tol` a year of its own size."""
    if model._curve:
        return np.asarray(model._curve.discount(times))
    if model._has_bond_formula:
        return model._bonds(times)
    later = times > SAME_TIME
    maturities, places = np.unique(times[later], return_inverse=True)
    factors = np.ones(len(times))
    if later.any():
        groups = np.array_split(maturities, 1 + len(maturities) // COLUMNS)
        factors[later] = np.concatenate([_solved(model, group, tol) for group in groups])[places]
    return factors


def _solved(model: Model, maturities: Array, tol: float) -> Array:
    from pdesolver.pricing.program import Program
    from pdesolver.pricing.solver import refine

    dynamics, resolver = model._dynamics(), Resolver(0.0, np.ones_like)
    timelines = [Timeline(min(max(time, 0.01), 1.0), [Payment(time, 1.0)]) for time in maturities.tolist()]
    layout = CrankNicolson()._layout(Program([draft(timeline, resolver) for timeline in timelines]), dynamics)
    refined = refine(layout, dynamics, tol)
    if not (refined.errors <= 1000 * tol * refined.values).all():
        worst = (refined.errors / np.abs(refined.values)).max()
        warn(f"The model's discount factors are good only to {worst:.1e} of their size.", AccuracyWarning)
    return refined.values


def discount_function(model: Model, times: Sequence[float]) -> Callable[[Array], Array]:
    """Discount factors up to the last of `times`, solved for at those and interpolated between."""
    if model._curve or model._has_bond_formula:
        return lambda wanted: discount_factors(model, wanted, 0.0)
    from scipy.interpolate import CubicSpline

    knots = np.union1d(np.round(np.maximum(times, 0.0), 9), np.round(np.linspace(0, max(times), 33), 9))
    spline = CubicSpline(knots, np.log(discount_factors(model, knots, 1e-9)))
    return lambda wanted: np.exp(spline(wanted))
