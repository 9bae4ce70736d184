"""Yields and values as surfaces over time. On flat axes they are filled contours."""

import datetime
import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from pdesolver import checks
from pdesolver.analysis.studies.surface import FactorSurface, ValueSurface
from pdesolver.checks import Array
from pdesolver.errors import InputError
from pdesolver.market import Curve
from pdesolver.market.curve import Times
from pdesolver.models.model import Model
from pdesolver.plot.axes import axes, percent
from pdesolver.plot.curves import axis_years, shared_date
from pdesolver.plot.future_yields import RatePath, future_yields, short_rates
from pdesolver.pricing.problem import AsOf

USUAL_VIEW = 30, -60  # Matplotlib's elevation and azimuth, in degrees
ELEVATION = 28


def yield_surface(
    source: Model | Iterable[Curve],
    maturities: Times | None = None,
    *,
    times: Times | None = None,
    path: RatePath = None,
    as_of: AsOf = None,
    ax: Axes | None = None,
) -> Axes:
    """The yield curve as time passes: a model's along a path of the short rate, or a history of curves.

    Parameters
    ----------
    source
        A one-factor model, or two or more curves, each with its own `as_of`.
    maturities : array, optional
        Years left to run. By default 0 to 10 for a model, and 0 to 30 for curves.
    times : array, optional
        For a model, the years from today. By default 0 to 10. Each distinct time plus maturity costs one PDE solve.
    path : float, array or function of time, optional
        For a model, the short rate at each of `times`. By default today's forward rates come true.
    as_of : datetime.date, optional
        The valuation date, for a model with dates in its parameters.
    ax : Axes, optional
        By default new 3D axes. Flat axes get filled contours.

    Examples
    --------
    >>> import pdesolver as ps
    >>> ps.plot.yield_surface(ps.CIR(0.02, 0.3, 0.05, 0.08), [0, 1, 2], times=[0, 1], path=[0.02, 0.06]).get_zlabel()
    'zero rate'
    """
    if isinstance(source, Model):
        if not source.dynamics().process.is_one_number:
            raise InputError(
                f"The short rate does not tell the yields of {type(source).__name__}, which has more than one factor; "
                "use simulate(..., maturities=), which follows the state."
            )
        tenors = axis_years("maturities", maturities, np.arange(11.0))
        x = axis_years("times", times, np.arange(11.0), shared_date([source], as_of))
        yields = future_yields(source, x, tenors, short_rates(source, x, path, as_of), as_of)
        return _draw(ax, x, tenors, yields, ("time (years)", "maturity (years)", "zero rate"), in_percent=True)
    history = _history(source)
    if any(argument is not None for argument in (times, path, as_of)):
        raise InputError("times, path and as_of are for a model, and curves bring their own dates; leave them out.")
    tenors = axis_years("maturities", maturities, np.linspace(0, 30, 61))
    yields = np.array([curve.zero_rate(tenors) for curve in history.values()])
    calendar: Any = dates
    ax = _draw(ax, calendar.date2num(list(history)), tenors, yields, ("", "maturity (years)", "zero rate"), True)
    locator = calendar.AutoDateLocator(minticks=3, maxticks=6)
    ax.xaxis.set(major_locator=locator, major_formatter=calendar.ConciseDateFormatter(locator))
    return ax


def value_surface(surface: ValueSurface | FactorSurface, *, ax: Axes | None = None) -> Axes:
    """A result of `pdesolver.value_surface`, against its two coordinates. Flat axes get filled contours.

    Examples
    --------
    >>> import pdesolver as ps
    >>> ps.plot.value_surface(ps.value_surface(ps.ZeroCouponBond(5), ps.CIR(0.03, 0.3, 0.05, 0.08))).get_ylabel()
    'short rate'
    """
    if isinstance(surface, FactorSurface):
        return _over_factors(surface, ax)
    checks.instance("surface", surface, ValueSurface, "a result of value_surface(instrument, model)")
    rates, columns = np.unique(surface.rates, return_index=True)
    if len(rates) < 2:
        raise InputError("surface has only one short rate; give value_surface two or more rates.")
    ax = _draw(ax, surface.times, rates, surface.values[:, columns], ("time (years)", "short rate", "value"), False)
    ax.yaxis.set(major_locator=MaxNLocator(6), major_formatter=percent())
    return ax


def _over_factors(surface: FactorSurface, ax: Axes | None) -> Axes:
    (x, rows), (y, columns) = (np.unique(each, return_index=True) for each in (surface.x, surface.y))
    if min(len(x), len(y)) < 2:
        raise InputError("surface has only one value of a factor; give value_surface two or more of each.")
    ax = _draw(ax, x, y, surface.values[np.ix_(rows, columns)], ("x", "y", f"value at {surface.time:g} years"), False)
    for axis in ax.xaxis, ax.yaxis:
        axis.set(major_locator=MaxNLocator(5), major_formatter=percent())
    return ax


def _history(source: object) -> dict[datetime.date, Curve]:
    curves: list[Any] = checks.listed("source", source) if checks.is_list(source) else [source]
    for curve in curves:
        checks.instance("source", curve, Curve, "a model, or a list of curves")
    by_date = {curve.as_of: curve for curve in curves if curve.as_of}
    if len(by_date) < max(len(curves), 2):
        raise InputError(
            f"source has {len(curves)} curves on {len(by_date)} dates; give two or more, each with its own as_of."
        )
    return dict(sorted(by_date.items()))


def _facing(z: Array) -> float:
    """The azimuth of the corner toward which the surface falls, from where it is seen face on and hides least."""
    across, along = (1 if np.nanmean(z.take(0, axis) - z.take(-1, axis)) > 0 else -1 for axis in (0, 1))
    # A little off the diagonal, nearer the second axis: along it the surface is mostly the steeper.
    return math.degrees(math.atan2(1.4 * along, across))


def _draw(given: Axes | None, x: Array, y: Array, z: Array, titles: tuple[str, str, str], in_percent: bool) -> Axes:
    # Matplotlib's 3D axes have no type hints.
    ax: Any = axes(given, "3d")
    ax.set(xlabel=titles[0], ylabel=titles[1])
    if ax.name == "3d":
        ax.plot_surface(*np.meshgrid(x, y, indexing="ij"), z, cmap="viridis", rcount=300, ccount=60, antialiased=False)
        if given is None or (ax.elev, ax.azim) == USUAL_VIEW:  # the caller's own view stays
            ax.view_init(ELEVATION, _facing(z))
        ax.set_zlabel(titles[2], labelpad=8)
        ax.set_box_aspect(None, zoom=0.9)  # or the upright label falls off the figure
        scale = ax.zaxis
    else:
        scale = ax.figure.colorbar(ax.contourf(x, y, z.T, levels=20), ax=ax, label=titles[2]).ax.yaxis
    if in_percent:
        scale.set_major_formatter(percent())
    return axes(ax)
