"""Sensitivities, by bumps on the grid of the base price."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from pdesolver import checks
from pdesolver.analysis.parameters import changed, owner
from pdesolver.errors import AccuracyWarning, InputError, warn
from pdesolver.instruments.timeline import Instrument
from pdesolver.market import Curve
from pdesolver.market.times import SAME_TIME
from pdesolver.models import Piecewise
from pdesolver.models.model import Model, fitted_curve
from pdesolver.pricing import Result
from pdesolver.pricing.method import Method
from pdesolver.pricing.price import choose, pose, shortfall
from pdesolver.pricing.problem import AsOf
from pdesolver.pricing.repricing import Repricer, repricer
from pdesolver.tables import Table, Tabular, cell

USUAL_POINTS = (1.0, 2.0, 3.0, 5.0, 7.0, 10.0, 15.0, 20.0, 30.0)  # for a curve that has none of its own
NUDGE = 1e-8  # of a rate, for a one-sided difference: the price is smooth on its grid, so only rounding limits it
SHIFT = 1e-6  # for a central one: a payoff of the user's own is averaged, which is smooth only to about 1e-12
BEND = 1e-4  # of a rate, for a second difference


@dataclass(frozen=True, repr=False)
class Risk(Tabular):
    """A price and its sensitivities.

    Attributes
    ----------
    price : Result
    dv01 : float
        -1e-4 times the derivative in a parallel shift of continuous zero rates, or in r0 where there is no curve.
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
    """

    price: Result
    dv01: float
    key_rates: dict[float, float]
    duration: float | None
    convexity: float | None
    vega: float | None
    vegas: dict[float, float]
    eta_vega: float | None

    def _table(self) -> Table:
        rows: list[tuple[str, float | None]] = [("value", self.price.value), ("dv01", self.dv01)]
        rows += [(f"  key rate {time:.4g}y", value) for time, value in self.key_rates.items() if value]
        rows += [("duration", self.duration), ("convexity", self.convexity), ("vega", self.vega)]
        rows += [(f"  from {time:.4g}y", value) for time, value in self.vegas.items() if len(self.vegas) > 1]
        rows += [("eta vega", self.eta_vega)] if self.eta_vega is not None else []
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
    if not fitted_curve(model) and owner(model, "r0") is None:
        raise InputError(
            f"{type(model).__name__} has neither a curve nor an r0 to shift; reprice it with changed parameters."
        )
    result, base, value = repricer(problem, choose(method, problem), tol)
    if message := shortfall(result, tol, problem.timeline.notional):
        warn(message, AccuracyWarning)
    # An edge of exercise that sticks to nodes makes the price ripple, which only a wide difference sees past.
    rough = bool(problem.timeline.windows)
    bend = BEND * (10 if rough else 1)
    if curve := fitted_curve(model):
        claim = bool(problem.timeline.maturity)
        last, step = (
            problem.horizon + (SAME_TIME if claim else -SAME_TIME),
            BEND if rough else SHIFT if claim else NUDGE,
        )
        key_rates, (slope, curvature) = _curve_risk(value, base, model, curve, last, bend, step)
    else:
        key_rates, (slope, curvature) = {}, _start_risk(value, base, model, bend, bend if rough else SHIFT)
    vegas, eta_vegas = (_vegas(value, base, model, name, problem.horizon, rough) for name in ("sigma", "eta"))
    per_value = abs(base) > 1e-11 * problem.timeline.notional
    return Risk(
        result,
        -1e-4 * slope,
        {time: 0 - 1e-4 * part for time, part in key_rates.items()},
        -slope / base if per_value else None,
        curvature / base if per_value else None,
        sum(vegas.values()) if vegas else None,
        vegas,
        eta_vegas.get(0.0),
    )


def _slope(value_at: Any, base: float, step: float, central: bool) -> float:
    return float((value_at(step) - value_at(-step)) / (2 * step) if central else (value_at(step) - base) / step)


def _curve_risk(
    value: Repricer, base: float, model: Model, curve: Curve, last: float, bend: float, step: float
) -> tuple[dict[float, float], tuple[float, float]]:
    points = curve.times or USUAL_POINTS

    def shifted(shape: Any, size: float) -> float:
        return value(checks.unchecked_copy(model, curve=curve.shifted(points, size * shape)))

    # A point moves the curve only from the point before it on, or the one before that if the curve is a cubic.
    # That includes the short rate at that very time, which a claim may pay.
    starts = (0.0, 0.0, *points) if curve.interpolation == "monotone-cubic" else (0.0, *points)
    parts = {
        time: _slope(partial(shifted, unit), base, step, step > NUDGE) if start <= last else 0.0
        for time, start, unit in zip(points, starts, np.eye(len(points)), strict=False)
    }
    whole = partial(shifted, np.ones(len(points)))
    try:
        curvature = (whole(bend) - 2 * base + whole(-bend)) / bend**2
    except InputError:  # a lognormal model whose forward rates are too near zero to be shifted down
        curvature = (whole(2 * bend) - 2 * whole(bend) + base) / bend**2
    return parts, (sum(parts.values()), curvature)


def _start_risk(value: Repricer, base: float, model: Model, bend: float, step: float) -> tuple[float, float]:
    """The first derivative in r0, over `step`, and the second, over `bend`."""
    r0, dynamics = vars(owner(model, "r0"))["r0"], model.dynamics()
    low, high = dynamics.rate_map.bounds(*dynamics.process.support(1.0))

    def differences(size: float) -> tuple[float, float]:
        # A map that bends has a floor that the rate never reaches, and near which prices vary by ratios.
        size = min(size, (high - low) / 4 if dynamics.rate_map.linear else (r0 - low) / 100)
        # At a bound the three points lie to one side.
        middle = 1 if r0 - size < low else -1 if r0 + size > high else 0
        below, at, above = (
            value(changed(model, "r0", r0 + k * size)) if k else base for k in range(middle - 1, middle + 2)
        )
        curvature = (above - 2 * at + below) / size**2
        return (above - below) / (2 * size) - middle * size * curvature, curvature

    wide = differences(bend)
    return wide if step == bend else (differences(step)[0], wide[1])


def _vegas(value: Repricer, base: float, model: Model, name: str, horizon: float, rough: bool) -> dict[float, float]:
    holder = owner(model, name)
    if holder is None:
        return {}
    sigma = vars(holder)[name]
    stepped = isinstance(sigma, Piecewise)
    levels = list(sigma.values) if stepped else [float(np.max(sigma(0.0))) if callable(sigma) else sigma]

    def raised(piece: int, size: float) -> float:
        if stepped:
            new: Any = Piecewise(sigma.times, [level + size * (index == piece) for index, level in enumerate(levels)])
        else:
            new = (lambda time: np.add(sigma(time), size)) if callable(sigma) else sigma + size
        return value(changed(model, name, new))

    starts = [0.0, *sigma.times] if stepped else [0.0]
    step = max(*levels, 1e-3) * (1e-2 if rough or not any(levels) else 1e-6)
    return {
        start: _slope(partial(raised, piece), base, step, rough and levels[piece] > step) if start < horizon else 0.0
        for piece, start in enumerate(starts)
    }
