"""Yield curves, of models and of the market."""

import datetime
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from pdesolver.analysis import yield_curve
from pdesolver.checks import Array
from pdesolver.errors import InputError
from pdesolver.market import Curve
from pdesolver.market.curve import Times
from pdesolver.market.recipes import DISCOUNT_FACTOR
from pdesolver.market.times import check_increasing, to_times, valuation_date, years, years_array
from pdesolver.models.model import Model
from pdesolver.plot.axes import axes, labelled, legend, percent
from pdesolver.pricing.problem import AsOf, dated

Source = Model | Curve

TOL = 1e-6  # far below the width of a line
CROWDED = 40  # more quotes than this are marked smaller


def yield_curves(
    sources: Source | Iterable[Source] | Mapping[str, Source],
    maturities: Times | None = None,
    *,
    as_of: AsOf = None,
    ax: Axes | None = None,
) -> Axes:
    """Continuously compounded zero rates against maturity. Curves are dashed, so that they show on a fitted model.

    The quotes that a curve was built from are marked as they were quoted, so par and swap rates lie off its line.

    Parameters
    ----------
    sources
        A model or a curve, a list of them, or a mapping from their names in the legend.
    maturities : array, optional
        Years, tenors or dates. By default to 30 years, or to a curve's last point if that is later.
    as_of : datetime.date, optional
        The valuation date, for a model with dates in its parameters.

    Examples
    --------
    >>> import pdesolver as ps
    >>> ax = ps.plot.yield_curves({"market": ps.Curve.flat(0.04), "model": ps.CIR(0.03, 0.3, 0.05, 0.08)})
    >>> [line.get_label() for line in ax.lines]
    ['market', 'model']
    """
    named = labelled("sources", sources, (Model, Curve), "a model or a Curve", _name)
    last = max((source.times[-1] for _, source in named if isinstance(source, Curve) and source.times), default=0)
    date = shared_date([source for _, source in named], as_of)
    times = axis_years("maturities", maturities, np.linspace(0, max(last, 30), 121), date)
    if maturities is None:  # a curve has corners at its points
        times = np.union1d(times, [time for _, source in named if isinstance(source, Curve) for time in source.times])
    lines = [(name, source, _zero_rates(source, times, as_of)) for name, source in named]
    ax = axes(ax)
    for name, source, rates in lines:
        if isinstance(source, Curve):
            _mark_quotes(ax, source, times, ax.plot(times, rates, "--", zorder=3, label=name)[0].get_color())
        else:
            ax.plot(times, rates, label=name)
    ax.set(xlabel="maturity (years)", ylabel="zero rate")
    ax.yaxis.set_major_formatter(percent())
    ax.grid(alpha=0.3)
    legend(ax)
    return ax


def _mark_quotes(ax: Axes, curve: Curve, times: Array, colour: Any) -> None:
    """Each as it was quoted, so that a par rate lies off the line of zero rates."""
    if not (quotes := curve.recipe.quotes):
        return
    points, is_rate = np.array(curve.times), quotes.kind != DISCOUNT_FACTOR
    rates = np.array(quotes.values) if is_rate else curve.zero_rate(points)
    shown = (times[0] <= points) & (points <= times[-1])
    label = f"its {quotes.kind}s, as {'quoted' if is_rate else 'zero rates'}"
    size = 24 if len(points) <= CROWDED else 6
    ax.scatter(points[shown], rates[shown], size, facecolors="none", edgecolors=colour, zorder=4, label=label)


def axis_years(name: str, given: object, default: Array, as_of: datetime.date | None = None) -> Array:
    """The years along an axis: two or more, increasing."""
    if given is None:
        return default
    values = [years(time, as_of) for time in to_times(name, given)]
    if len(values) < 2:
        raise InputError(f"{name} is {values}; give two or more, in years.")
    check_increasing(name, values)
    return years_array(name, values, None)


def shared_date(sources: Iterable[Source], as_of: AsOf) -> datetime.date | None:
    """The valuation date from which dates along an axis count, if the sources have just one."""
    dates = {source.as_of if isinstance(source, Curve) else dated(source, as_of)[0] for source in sources} - {None}
    return dates.pop() if len(dates) == 1 else valuation_date(as_of)


def _zero_rates(source: Source, times: Array, as_of: AsOf) -> Array:
    return source.zero_rate(times) if isinstance(source, Curve) else yield_curve(source, times, tol=TOL, as_of=as_of)


def _name(source: Source) -> str:
    return f"Curve of {source.as_of}" if isinstance(source, Curve) and source.as_of else type(source).__name__
