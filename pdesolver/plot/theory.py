"""The law of the short rate as time passes, and the level that a fit found."""

from collections.abc import Iterable, Mapping

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes

from pdesolver import analysis, checks
from pdesolver.errors import InputError
from pdesolver.market.curve import Times
from pdesolver.market.times import SAME_TIME, years_array
from pdesolver.models.model import Model
from pdesolver.plot.axes import axes, labelled, legend, percent
from pdesolver.plot.curves import axis_years, shared_date
from pdesolver.pricing.problem import AsOf, dated

UNLIKELY = 1e-3  # this much is left off each side
CELLS = 400
SHOWN_ATOM = 1e-3  # the least probability of a single rate that is written in the legend


def rate_density(
    model: Model,
    times: Times = (1, 2, 5, 10),
    *,
    measure: str = "risk-neutral",
    as_of: AsOf = None,
    ax: Axes | None = None,
) -> Axes:
    """The density of the short rate at each time, as `rate_distribution` gives it.

    A floor that has a probability of its own is marked by a dot, with that probability in the legend.

    Examples
    --------
    >>> import pdesolver as ps
    >>> [line.get_label() for line in ps.plot.rate_density(ps.CIR(0.03, 0.3, 0.05, 0.08), [1, 10]).lines]
    ['1y', '10y']
    """
    years = years_array("times", checks.listed("times", times), dated(model, as_of)[0])
    if years.ndim != 1 or not len(years) or years.min() <= SAME_TIME:
        raise InputError(f"times is {times!r:.60}; give one or more, all after today: today's rate is certain.")
    laws = [analysis.rate_distribution(model, time, measure=measure, as_of=as_of) for time in years.tolist()]
    ax, colours = axes(ax), colormaps["viridis"](np.linspace(0, 0.85, len(years)))
    for time, law, colour in zip(years, laws, colours, strict=True):
        low, high = law.ppf([UNLIKELY, 1 - UNLIKELY])
        # The middles of cells keep clear of a bound, where a density can be infinite.
        rates = low + (high - low) * (np.arange(CELLS) + 0.5) / CELLS
        atom = float(law.cdf(low)) if law.cdf(low) > UNLIKELY + SHOWN_ATOM else 0.0
        label = f"{time:.4g}y" + (f", {atom:.1%} at {round(100 * low, 4) + 0:g}%" if atom else "")
        ax.plot(rates, law.pdf(rates), color=colour, label=label)
        if atom:
            ax.plot(low, 0, "o", color=colour, clip_on=False)
    ax.set(xlabel="short rate", ylabel="density", ylim=(0, None))
    ax.xaxis.set_major_formatter(percent())
    ax.grid(alpha=0.3)
    legend(ax)
    return ax


def fitted_level(
    models: Model | Iterable[Model] | Mapping[str, Model],
    times: Times | None = None,
    *,
    as_of: AsOf = None,
    ax: Axes | None = None,
) -> Axes:
    """`fitted_level` against time, for a model, a list of them, or a mapping from their names in the legend.

    By default the times are every month, to 10 years.

    Examples
    --------
    >>> import pdesolver as ps
    >>> ps.plot.fitted_level(ps.HullWhite(ps.Curve.flat(0.03), a=0.1, sigma=0.01)).get_ylabel()
    'fitted level'
    """
    named: list[tuple[str, Model]] = labelled("models", models, Model, "a model", lambda model: type(model).__name__)
    years = axis_years("times", times, np.linspace(0, 10, 121), shared_date([model for _, model in named], as_of))
    lines = [(name, analysis.fitted_level(model, years, as_of=as_of)) for name, model in named]
    ax = axes(ax)
    for name, levels in lines:
        ax.plot(years, levels, label=name)
    ax.set(xlabel="time (years)", ylabel="fitted level")
    if all(model.dynamics().rate_map.linear for _, model in named):  # the level is then a rate
        ax.yaxis.set_major_formatter(percent())
    ax.grid(alpha=0.3)
    legend(ax)
    return ax
