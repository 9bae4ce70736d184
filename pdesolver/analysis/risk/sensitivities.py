"""Sensitivities on the grid of the base price: by a reverse sweep where it has one, and otherwise by bumps."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from pdesolver import checks
from pdesolver.analysis.parameters import changed, owner, value_of
from pdesolver.analysis.risk.curve_risk import NUDGE, CurveBumps, smooth_within
from pdesolver.analysis.risk.parameter_bumps import ParameterBumps
from pdesolver.errors import AccuracyWarning, InputError, warn
from pdesolver.instruments.timeline import Instrument
from pdesolver.market.times import SAME_TIME
from pdesolver.models.model import Model, fitted_curve
from pdesolver.pricing import Result
from pdesolver.pricing.method import Method
from pdesolver.pricing.price import choose, pose, shortfall
from pdesolver.pricing.problem import AsOf
from pdesolver.pricing.repricing import repricer
from pdesolver.tables import Table, Tabular, cell

SHIFT = 1e-6  # of a rate, for a central difference: the average of a user's payoff is smooth only to about 1e-12
LEAST_BEND, BEND, WIDE_BEND = 2e-5, 1e-4, 1e-3  # of a rate, for a second difference: the least, the usual and the most


@dataclass(frozen=True, repr=False)
class Risk(Tabular):
    """A price and its sensitivities.

    Attributes
    ----------
    price : Result
    dv01 : float
        -1e-4 times the derivative in a parallel shift of continuous zero rates, or in today's short rate where there
        is no curve. Under a `StateModel` that is moved through x0, and is NaN if x0 does not move it.
    key_rates : dict
        The same for each curve point, by its time. They add up to `dv01`. Empty where there is no curve.
    duration, convexity : float or None
        -V'/V and V''/V in that shift, on the dirty value. None if the value is zero.
    vega : float or None
        d value / d sigma, for a shift of all of sigma. None if the model has no sigma.
    vegas : dict
        The same for each piece of a stepped sigma, by the time at which it starts.
    eta_vega : float or None
        d value / d eta, the volatility of a second factor. None if there is none.
    sensitivities : dict
        d value / d parameter for each of the model's parameters, with the others held, and any curve fitted again.
        One that changes with time is shifted as a whole. It is NaN if the model has no price to either side.
    par_rates : dict
        If the curve was built from par or swap rates, -1e-4 times the derivative in each, by its time or its tenor.
    forward_par_rates : dict
        The same for the contract's `forward_curve`, if that was built from quotes. Each derivative then holds the
        quotes of both curves but its own. A forward curve that has no quotes moves with the model's curve.
    """

    price: Result
    dv01: float
    key_rates: dict[float, float]
    duration: float | None
    convexity: float | None
    vega: float | None
    vegas: dict[float, float]
    eta_vega: float | None
    sensitivities: dict[str, float] = field(default_factory=dict)
    par_rates: dict[Any, float] = field(default_factory=dict)
    forward_par_rates: dict[Any, float] = field(default_factory=dict)

    def _table(self) -> Table:
        rows: list[tuple[str, float | None]] = [("value", self.price.value), ("dv01", self.dv01)]
        rows += [(f"  key rate {time:.4g}y", value) for time, value in self.key_rates.items() if value]
        for name, quotes in ("par rate", self.par_rates), ("forward curve's par rate", self.forward_par_rates):
            rows += [(f"{name} {_label(quote)}", value) for quote, value in quotes.items() if value]
        rows += [("duration", self.duration), ("convexity", self.convexity), ("vega", self.vega)]
        rows += [(f"  from {time:.4g}y", value) for time, value in self.vegas.items() if len(self.vegas) > 1]
        rows += [("eta vega", self.eta_vega)] if self.eta_vega is not None else []
        others = {name: value for name, value in self.sensitivities.items() if name not in ("sigma", "eta")}
        rows += [(f"d value / d {name}", value) for name, value in others.items()]
        return Table(["risk", ""], [[name, cell(value, ".6g")] for name, value in rows])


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

    The model is fitted again to each shifted curve, with its other parameters held. A swap's `forward_curve` moves
    with the model's curve.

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
    )


def _per_basis_point(slopes: dict[Any, float]) -> dict[Any, float]:
    return {key: 0 - 1e-4 * slope for key, slope in slopes.items()}


def _label(quote: Any) -> str:
    return quote if isinstance(quote, str) else f"{quote:.4g}y"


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
