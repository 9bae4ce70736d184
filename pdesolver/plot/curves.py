"""Yield curves, of models and of the market."""

from collections.abc import Iterable, Mapping

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from pdesolver import checks
from pdesolver.analysis import yield_curve
from pdesolver.checks import Array
from pdesolver.errors import InputError
from pdesolver.market import Curve
from pdesolver.market.times import check_increasing, years_array
from pdesolver.models.model import Model
from pdesolver.plot.axes import axes, labelled, percent
from pdesolver.pricing.problem import AsOf

Source = Model | Curve

TOL = 1e-6  # far below the width of a line


def yield_curves(
    sources: Source | Iterable[Source] | Mapping[str, Source],
    maturities: ArrayLike | None = None,
    *,
    as_of: AsOf = None,
    ax: Axes | None = None,
) -> Axes:
    """Continuously compounded zero rates against maturity. Curves are dashed, so that they show on a fitted model.

    Parameters
    ----------
    sources
        A model or a curve, a list of them, or a mapping from their names in the legend.
    maturities : array, optional
        In years. By default every quarter, to 30 years.
    as_of : datetime.date, optional
        The valuation date, for a model with dates in its parameters.

    Examples
    --------
    >>> import pdesolver as ps
    >>> from pdesolver import plot
    >>> ax = plot.yield_curves({"market": ps.Curve.flat(0.04), "model": ps.CIR(0.03, 0.3, 0.05, 0.08)})
    >>> [line.get_label() for line in ax.lines]
    ['market', 'model']
    """
    named = labelled("sources", sources, (Model, Curve), "a model or a Curve", _name)
    times = axis_years("maturities", maturities, np.linspace(0, 30, 121))
    lines = [(name, source, _zero_rates(source, times, as_of)) for name, source in named]
    ax = axes(ax)
    for name, source, rates in lines:
        market = isinstance(source, Curve)
        ax.plot(times, rates, "--" if market else "-", zorder=3 if market else 2, label=name)
    ax.set(xlabel="maturity (years)", ylabel="zero rate")
    ax.yaxis.set_major_formatter(percent())
    ax.grid(alpha=0.3)
    ax.legend(fontsize="small")
    return ax


def axis_years(name: str, given: object, default: Array) -> Array:
    """The years along an axis: two or more, increasing."""
    if given is None:
        return default
    values = checks.number_list(name, given)
    if len(values) < 2:
        raise InputError(f"{name} is {values}; give two or more, in years.")
    check_increasing(name, values)
    return years_array(name, values, None)


def _zero_rates(source: Source, times: Array, as_of: AsOf) -> Array:
    if isinstance(source, Curve):
        return np.asarray(source.zero_rate(times))
    return yield_curve(source, times, tol=TOL, as_of=as_of)


def _name(source: Source) -> str:
    return f"Curve of {source.as_of}" if isinstance(source, Curve) and source.as_of else type(source).__name__
