"""Sensitivities on the grid of the base price: by a reverse sweep where it has one, and otherwise by bumps."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from pdesolver import checks
from pdesolver.analysis.parameters import changed, owner, sizes, value_of
from pdesolver.analysis.risk.curve_risk import NUDGE, CurveBumps, smooth_within
from pdesolver.analysis.risk.parameter_bumps import ParameterBumps
from pdesolver.analysis.risk.result import Risk
from pdesolver.errors import AccuracyWarning, InputError, warn
from pdesolver.instruments.timeline import Instrument
from pdesolver.market.times import SAME_TIME
from pdesolver.models.model import Model, fitted_curve
from pdesolver.pricing.method import Method
from pdesolver.pricing.price import choose, pose, shortfall
from pdesolver.pricing.problem import AsOf
from pdesolver.pricing.repricing import repricer

SHIFT = 1e-6  # of a rate, for a central difference: the average of a user's payoff is smooth only to about 1e-12
LEAST_BEND, BEND, WIDE_BEND = 2e-5, 1e-4, 1e-3  # of a rate, for a second difference: the least, the usual and the most


def risk(
    instrument: Instrument,
    model: Model,
    method: str | Method = "pde",
    *,
    tol: float = 1e-6,
    spread: float = 0.0,
    as_of: AsOf = None,
) -> Risk:
    """The price with its rate and volatility risk. The arguments are those of `price`.

    `dv01`, `key_rates` and `par_rates` are what the value gains if rates fall by 1 bp, and `vega` and `sensitivities`
    are d value / d parameter. The model is fitted again to each shifted curve, with its other parameters held. A swap's
    `forward_curve` moves with the model's curve.

    Examples
    --------
    >>> import pdesolver as ps
    >>> model = ps.HullWhite(ps.Curve.flat(0.03), a=0.05, sigma=0.01)
    >>> round(ps.risk(ps.ZeroCouponBond(5), model).duration, 4)
    5.0
    """
    problem = pose(instrument, model, spread, as_of)
    model, tol = problem.model, checks.positive("tol", tol)
    start = getattr(model, "start_name", "r0")
    if not fitted_curve(model) and owner(model, start) is None:
        raise InputError(
            f"{type(model).__name__} has neither a curve nor an r0 to shift; reprice it with changed parameters."
        )
    result, value = repricer(problem, choose(method, problem), tol)
    if message := shortfall(result, tol, problem.timeline.notional):
        warn(message, AccuracyWarning)
    # An edge of exercise that sticks to nodes makes the price ripple, which only a wide difference sees past.
    rough, smooth = bool(problem.timeline.windows), value.for_curvature()
    bend = WIDE_BEND if rough else min(max(smooth.bend, BEND), WIDE_BEND)
    known: dict[str, float] = {}
    claim, discount = bool(problem.timeline.maturity), problem.resolver.discount
    last, step = problem.horizon + (SAME_TIME if claim else -SAME_TIME), BEND if rough else SHIFT if claim else NUDGE
    slopes = value.slopes()
    curves = CurveBumps(value, model, discount, last, step, central=step > NUDGE, slopes=slopes)
    if curve := fitted_curve(model):
        key_rates = curves.key_rates(curve)
        bend = bend if rough else min(bend, max(smooth_within(curve), LEAST_BEND))
        slope, curvature = sum(key_rates.values()), curves.curvature(curve, smooth, bend)
    else:
        known[start], curvature = _start_risk(partial(smooth, basis_discount=discount), smooth.base, model, start, bend)
        if not rough:
            known[start] = _start_risk(partial(value, basis_discount=discount), value.base, model, start, SHIFT)[0]
        key_rates, (slope, curvature) = {}, _in_the_rate(model, start, known[start], curvature)
    par_rates, forward_par_rates = curves.quotes(key_rates, instrument.own_curve)
    bumps = ParameterBumps(value, model, problem.horizon, problem.timeline.notional, rough, slopes)
    vegas, eta_vegas = bumps.pieces("sigma"), bumps.pieces("eta")
    known = {name: sum(pieces.values()) for name, pieces in (("sigma", vegas), ("eta", eta_vegas)) if pieces} | known
    base = value.base
    per_value = abs(base) > 1e-11 * problem.timeline.notional
    return Risk(
        result,
        -1e-4 * slope,
        _per_basis_point(key_rates),
        -slope / base if per_value else None,
        curvature / base if per_value else None,
        known.get("sigma"),
        vegas,
        known.get("eta"),
        bumps.all(known),
        _per_basis_point(par_rates),
        _per_basis_point(forward_par_rates),
        problem.timeline.notional,
        sizes(model),
    )


def _per_basis_point(slopes: dict[Any, float]) -> dict[Any, float]:
    return {key: 0 - 1e-4 * slope for key, slope in slopes.items()}


def _start_risk(
    value: Callable[[Model], float], base: float, model: Model, name: str, step: float
) -> tuple[float, float]:
    """The first and the second derivative in today's state, over a `step` that is the size of a rate."""
    start, dynamics = value_of(model, name), model.dynamics()
    support, unit = dynamics.process.support(1.0), dynamics.process.unit
    low, high = dynamics.rate_map.bounds(*support) if name == "r0" else sorted(np.multiply(support, unit).tolist())
    # A map that bends has a floor that the rate never reaches, and near which prices vary by ratios.
    size = min(step * abs(unit), (high - low) / 4 if dynamics.rate_map.linear or name != "r0" else (start - low) / 100)
    # At a bound the three points lie to one side.
    middle = 1 if start - size < low else -1 if start + size > high else 0
    below, at, above = (
        value(changed(model, name, start + k * size)) if k else base for k in range(middle - 1, middle + 2)
    )
    curvature = (above - 2 * at + below) / size**2
    return (above - below) / (2 * size) - middle * size * curvature, curvature


def _in_the_rate(model: Model, name: str, slope: float, curvature: float) -> tuple[float, float]:
    """The two derivatives in today's state, as derivatives in today's short rate."""
    if name == "r0":
        return slope, curvature
    today = model.dynamics().rate_today()
    in_the_state = partial(_start_risk, lambda moved: moved.dynamics().rate_today(), today, model, name)
    rise, bend = in_the_state(SHIFT)[0], in_the_state(10 * SHIFT)[1]
    if not abs(rise) > abs(bend * model.dynamics().process.unit) * BEND:  # a flat, a turning point or a corner
        return math.nan, math.nan
    return slope / rise, (curvature - slope / rise * bend) / rise**2
