"""Paths of the short rate and the discount factor."""

from dataclasses import dataclass

import numpy as np

from pdesolver import checks
from pdesolver.checks import Array
from pdesolver.errors import InputError
from pdesolver.market.curve import Times
from pdesolver.market.times import SAME_TIME, check_increasing, years_array
from pdesolver.models.model import Model
from pdesolver.models.processes.noise import Noise
from pdesolver.pricing.price import SUPPORTING_PDE
from pdesolver.pricing.problem import AsOf, dated
from pdesolver.tables import Table, Tabular, sample

MAX_VALUES = 250_000_000  # paths times times: 4 GB for the two arrays
BATCH = 50_000


@dataclass(frozen=True, repr=False, eq=False)
class Simulation(Tabular):
    """`rates` and `discounts` have a row for each path, and a column for each of `times`."""

    times: Array
    rates: Array
    discounts: Array

    def _table(self) -> Table:
        rows = [
            [
                f"{self.times[index]:.4g}",
                *(
                    f"{rate:.3%}"
                    for rate in (self.rates[:, index].mean(), *np.quantile(self.rates[:, index], [0.05, 0.5, 0.95]))
                ),
                f"{self.discounts[:, index].mean():.6f}",
            ]
            for index in sample(len(self.times))
        ]
        return Table(["time", "mean rate", "5%", "median", "95%", "mean discount"], rows, f"{len(self.rates):,} paths.")


def simulate(model: Model, times: Times, paths: int, *, seed: int | None = None, as_of: AsOf = None) -> Simulation:
    """Draw independent paths of the short rate, and of the discount factor from today, under the model as written.

    The times may be far apart: shorter steps are taken between them wherever the model needs that.

    Parameters
    ----------
    times : list of times
        Increasing. The first may be 0.
    seed : int, optional
        The same seed, with the same other arguments, gives the same paths.

    Examples
    --------
    >>> import pdesolver as ps
    >>> paths = ps.simulate(ps.HullWhite(ps.Curve.flat(0.03), a=0.05, sigma=0.01), [1, 5], 100_000, seed=1)
    >>> paths.discounts.mean(axis=0).round(2)
    array([0.97, 0.86])
    """
    from pdesolver.pricing.methods.monte_carlo.walks import Walks

    as_of, model = dated(model, as_of)
    grid, paths = years_array("times", checks.listed("times", times), as_of), checks.whole("paths", paths, 1)
    if grid.ndim != 1 or not 0 < len(grid) * paths <= MAX_VALUES:
        raise InputError(
            f"{grid.size} times by {paths:,} paths is not from 1 to {MAX_VALUES:,} values; "
            "ask for a number within that."
        )
    check_increasing("times", grid.tolist())
    walks = Walks(model, grid[grid > SAME_TIME] if grid[-1] > SAME_TIME else np.array([1e-3]), SUPPORTING_PDE)
    walk, generator = walks.fine(), np.random.default_rng(checks.seed(seed))
    columns = {walks.layer(walk, time): column for column, time in enumerate(grid.tolist())}
    rates, discounts = np.empty((2, paths, len(grid)))
    with np.errstate(all="ignore"):
        for first in range(0, paths, BATCH):
            noise, rows = Noise(generator, min(BATCH, paths - first)), slice(first, first + BATCH)
            states, total = walk.start(noise.paths), np.ones(noise.paths)
            for layer in range(max(columns) + 1):
                if layer:
                    states, factors = walk.advance(states, layer - 1, noise)
                    total = total * factors
                if (column := columns.get(layer)) is not None:
                    rates[rows, column], discounts[rows, column] = walk.rates(states, layer, grid[column]), total
    if not (np.isfinite(rates).all() and np.isfinite(discounts).all()):
        raise InputError("Some paths overflow; check that the model's rates and volatilities are decimals.")
    return Simulation(grid, rates, discounts)
