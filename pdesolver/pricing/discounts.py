"""A model's own discount factors, by the best means that it has."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from pdesolver.checks import Array
from pdesolver.errors import AccuracyWarning, warn
from pdesolver.instruments.timeline import Payment, Timeline
from pdesolver.market.times import SAME_TIME
from pdesolver.models.model import Dynamics, Model, fitted_curve
from pdesolver.pricing.cashflows.contract import compile_contract
from pdesolver.pricing.cashflows.flows import Resolver

if TYPE_CHECKING:
    from pdesolver.pricing.cashflows.program import Program
    from pdesolver.pricing.engine.grid import GridFamily

FamilyBuilder = Callable[["Program", Dynamics], "GridFamily"]
COLUMNS = 64  # bonds solved together


def discount_factors(model: Model, times: Array, tol: float, pde: FamilyBuilder) -> Array:
    """Where a grid is needed, each factor is found to within `tol` a year of its own size."""
    if curve := fitted_curve(model):
        return np.asarray(curve.discount(times))
    if formulas := model.formulas():
        return formulas.bonds(times)
    later = times > SAME_TIME
    maturities, places = np.unique(times[later], return_inverse=True)
    factors = np.ones(len(times))
    if later.any():
        groups = np.array_split(maturities, 1 + len(maturities) // COLUMNS)
        factors[later] = np.concatenate([_solved(model, group, tol, pde) for group in groups])[places]
    return factors


def _solved(model: Model, maturities: Array, tol: float, pde: FamilyBuilder) -> Array:
    from pdesolver.pricing.cashflows.program import Program
    from pdesolver.pricing.engine.refinement import refine

    dynamics, resolver = model.dynamics(), Resolver(0.0, np.ones_like)
    timelines = [Timeline(min(max(time, 0.01), 1.0), [Payment(time, 1.0)]) for time in maturities.tolist()]
    family = pde(Program([compile_contract(timeline, resolver) for timeline in timelines]), dynamics)
    refined = refine(family, dynamics, tol)
    if not (refined.errors <= 1000 * tol * refined.values).all():
        worst = (refined.errors / np.abs(refined.values)).max()
        warn(f"The model's discount factors are good only to {worst:.1e} of their size.", AccuracyWarning)
    return refined.values


def discount_function(model: Model, times: Sequence[float], pde: FamilyBuilder) -> Callable[[Array], Array]:
    """Discount factors up to the last of `times`, solved for at those and interpolated between."""
    if curve := fitted_curve(model):
        return lambda wanted: np.exp(-curve.shape.integral(wanted))
    if formulas := model.formulas():
        return formulas.bonds
    from scipy.interpolate import CubicSpline

    knots = np.union1d(np.round(np.maximum(times, 0.0), 9), np.round(np.linspace(0, max(times), 33), 9))
    spline = CubicSpline(knots, np.log(discount_factors(model, knots, 1e-9, pde)))
    return lambda wanted: np.exp(spline(wanted))
