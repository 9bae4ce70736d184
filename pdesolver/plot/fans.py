"""The spread of simulated short rates as time passes."""

import numpy as np
from matplotlib.axes import Axes

from pdesolver import checks
from pdesolver.analysis.scenarios.simulation import Simulation
from pdesolver.errors import InputError
from pdesolver.plot.axes import axes, legend, percent

BANDS = ((0.98, "#d6e6f4"), (0.9, "#abd0e6"), (0.5, "#6aaed6"))  # widest first, since each covers the one before
SHOWN_PATHS = 3


def fan(simulation: Simulation, ax: Axes | None = None) -> Axes:
    """The median short rate, within bands that hold the middle 50%, 90% and 98% of the paths at each time.

    The first few paths are drawn too, since the smooth bands say nothing of how one path moves.

    Examples
    --------
    >>> import pdesolver as ps
    >>> ps.plot.fan(ps.simulate(ps.CIR(0.03, 0.3, 0.05, 0.08), [0, 1, 2], 1000, seed=1)).get_ylabel()
    'short rate'
    """
    checks.instance("simulation", simulation, Simulation, "a result of simulate(model, times, paths)")
    times, rates = simulation.times, simulation.rates
    if len(times) < 2:
        raise InputError("simulation has only one time; give simulate two or more.")
    ax = axes(ax)
    for share, colour in BANDS:
        low, high = np.quantile(rates, [(1 - share) / 2, (1 + share) / 2], axis=0)
        ax.fill_between(times, low, high, color=colour, linewidth=0, label=f"{share:.0%} of paths")
    ax.plot(times, np.median(rates, axis=0), color="#08306b", zorder=3, label="median")
    ax.plot(times, rates[:SHOWN_PATHS].T, color="0.35", linewidth=0.6)[0].set_label("single paths")
    ax.set(xlabel="time (years)", ylabel="short rate", xlim=(times[0], times[-1]))
    ax.yaxis.set_major_formatter(percent())
    ax.grid(alpha=0.3)
    legend(ax, loc="upper left")
    return ax
