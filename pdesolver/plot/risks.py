"""Where along the curve a contract's risk lies."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from pdesolver import checks
from pdesolver.analysis.risk.result import Risk, label
from pdesolver.errors import InputError
from pdesolver.market.times import to_span
from pdesolver.plot.axes import axes, legend

MAX_LABELS = 16  # along the axis
UPRIGHT_LABELS = 10  # more than this are slanted


def risk(risk: Risk, *, ax: Axes | None = None) -> Axes:
    """Bars of the key rates and of any risk to the quotes: what the value gains if that one rate falls by 1 bp.

    The curve's points beyond the contract's life, which have no risk, are left out.

    Examples
    --------
    >>> import pdesolver as ps
    >>> model = ps.HullWhite(ps.Curve.from_par_rates([1, 2, 5, 10], [0.036, 0.035, 0.037, 0.041]), a=0.05, sigma=0.01)
    >>> ax = ps.plot.risk(ps.risk(ps.Swaption(ps.Swap(1, 10, 0.04), "bermudan"), model))
    >>> [bars.get_label() for bars in ax.containers]
    ['key rate', 'par rate']
    """
    checks.instance("risk", risk, Risk, "a result of risk(instrument, model)")
    # A curve has a point for each of its quotes, so a key rate stands beside its quote.
    series = {
        "key rate": dict(zip(risk.par_rates or risk.key_rates, risk.key_rates.values(), strict=True)),
        "par rate": risk.par_rates,
        "forward curve's par rate": risk.forward_par_rates,
    }
    series = {name: values for name, values in series.items() if values}
    if not series:
        raise InputError("risk has no key rates, since its model has no curve; use Shifted(model, curve), or .dv01.")
    points = sorted({point: 0 for values in series.values() for point in values}, key=_years)
    last = max(
        (_years(point) for values in series.values() for point, value in values.items() if value), default=math.inf
    )
    points = [point for point in points if _years(point) <= last]
    ax, places, width = axes(ax), np.arange(len(points)), 0.8 / len(series)
    for index, (name, values) in enumerate(series.items()):
        offset = (index - (len(series) - 1) / 2) * width
        ax.bar(places + offset, [values.get(point, 0.0) for point in points], width, label=name, zorder=2)
    every = math.ceil(len(points) / MAX_LABELS)
    ax.set_xticks(
        places[::every], [label(point) for point in points[::every]], rotation=45 * (len(points) > UPRIGHT_LABELS)
    )
    ax.axhline(0, color="0.2", linewidth=0.8)
    ax.set(xlabel="point of the curve", ylabel="gain if that rate falls 1 bp")
    ax.grid(axis="y", alpha=0.3)
    legend(ax)
    return ax


def _years(point: Any) -> float:
    return to_span("a quote's tenor", point)
