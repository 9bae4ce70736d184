"""Paths of the short rate and the discount factor."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pdesolver import checks
from pdesolver.analysis.scenarios.curves import bonds_on_paths
from pdesolver.analysis.scenarios.martingales import MartingaleTest, martingale_test
from pdesolver.checks import Array
from pdesolver.errors import InputError
from pdesolver.market.curve import Times
from pdesolver.market.times import SAME_TIME, check_increasing, years_array
from pdesolver.models.model import Model
from pdesolver.models.processes.noise import Noise
from pdesolver.pricing.price import SUPPORTING_PDE, discount_factors
from pdesolver.pricing.problem import AsOf, dated
from pdesolver.tables import Table, Tabular, sample

MAX_VALUES = 250_000_000  # paths times times, and again times any maturities: 2 GB an array
BATCH = 50_000
TODAYS_TOL = 1e-8  # of the bonds that a martingale test is set against


class _Curves(NamedTuple):
    maturities: Array
    bonds: Array
    today: Array  # the price of each of those bonds, by time and years left


@dataclass(frozen=True, repr=False, eq=False)
class Simulation(Tabular):
    """Paths of a model. Each array has a row for each path, and a column for each of `times`.

    Attributes
    ----------
    rates, discounts : array
        The short rate, and the discount factor from today.
    states : array
        The model's own state: x where it has one, and else r or ln r. `G2` and `Wishart` add last axes for theirs.
    bonds, yields : array
        If there are `maturities`, along a third axis: the price of 1 paid that many years later, and its zero rate.
    """

    times: Array
    rates: Array
    discounts: Array
    states: Array = field(default_factory=lambda: np.empty(0))
    _curves: _Curves | None = None

    @property
    def maturities(self) -> Array:
        return self._curves.maturities if self._curves else np.empty(0)

    @property
    def bonds(self) -> Array:
        return self._known_curves.bonds

    @cached_property
    def yields(self) -> Array:
        return zero_rates(self.rates, self.maturities, self.bonds)

    def martingale_test(self) -> MartingaleTest:
        """The mean of each discounted bond against its price today, in standard errors."""
        maturities, bonds, today = self._known_curves
        if len(bonds) < 2:
            raise InputError("One path has no standard error; simulate two or more.")
        return martingale_test(self.times, maturities, self.discounts, bonds, today)

    @property
    def _known_curves(self) -> _Curves:
        if self._curves is None:
            raise InputError("These paths have no bonds; give simulate some maturities, such as maturities=[1, 5, 10].")
        return self._curves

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


def zero_rates(rates: Array, maturities: Array, bonds: Array) -> Array:
    """With no time left, that is the short rate."""
    found = np.maximum(bonds, 1e-300)
    np.log(found, out=found)
    found /= -np.where(maturities > SAME_TIME, maturities, 1.0)
    found[..., maturities <= SAME_TIME] = rates[..., None]
    return np.asarray(found)


def simulate(
    model: Model,
    times: Times,
    paths: int,
    *,
    maturities: ArrayLike | None = None,
    seed: int | None = None,
    as_of: AsOf = None,
) -> Simulation:
    """Draw independent paths of the short rate, and of the discount factor from today, under the model as written.

    The times may be far apart: shorter steps are taken between them wherever the model needs that.

    Parameters
    ----------
    times : list of times
        Increasing. The first may be 0.
    maturities : list of years, optional
        Each path then has a yield curve at each time, of the bonds that have these years left.
    seed : int, optional
        The same seed, with the same other arguments, gives the same paths.

    Examples
    --------
    >>> import pdesolver as ps
    >>> paths = ps.simulate(ps.HullWhite(ps.Curve.flat(0.03), a=0.05, sigma=0.01), [1, 5], 100_000, seed=1)
    >>> paths.discounts.mean(axis=0).round(2)
    array([0.97, 0.86])
    """
    return draw(model, times, paths, maturities, seed, as_of, lambda share: None)


def draw(
    model: Model,
    times: Times,
    paths: int,
    maturities: ArrayLike | None,
    seed: int | None,
    as_of: AsOf,
    on_step: Callable[[float], None],
) -> Simulation:
    """`simulate`, which tells `on_step` each share of its steps as that is done."""
    as_of, model = dated(model, as_of)
    grid, paths = years_array("times", checks.listed("times", times), as_of), checks.whole("paths", paths, 1)
    left = None if maturities is None else _years_left(maturities)
    if grid.ndim != 1 or not 0 < len(grid) * paths * (1 if left is None else len(left)) <= MAX_VALUES:
        raise InputError(
            f"{grid.size} times by {paths:,} paths{'' if left is None else f' by {len(left)} maturities'} is not from "
            f"1 to {MAX_VALUES:,} values; ask for a number within that."
        )
    check_increasing("times", grid.tolist())
    curves, dynamics = None, model.dynamics()
    with np.errstate(all="ignore"):
        rates, discounts, states = _paths(model, grid, paths, checks.seed(seed), on_step)
        _check_finite(rates, discounts)
        if left is not None:
            today = discount_factors(model, np.add.outer(grid, left).ravel(), TODAYS_TOL).reshape(len(grid), -1)
            curves = _Curves(left, bonds_on_paths(model, grid, left, states), today)
            _check_finite(curves.bonds)
    if dynamics.rate_map.path:
        states += dynamics.rate_map.known(grid)
    states *= dynamics.process.unit
    return Simulation(grid, rates, discounts, states, curves)


def _years_left(maturities: ArrayLike) -> Array:
    left = np.array(checks.number_list("maturities", maturities if checks.is_list(maturities) else [maturities]))
    if not len(left) or left.min() < 0:
        raise InputError(f"maturities is {maturities!r:.60}; give the years that each bond has left, such as [1, 5].")
    return left


def _check_finite(*arrays: Array) -> None:
    if not all(np.isfinite(array).all() for array in arrays):
        raise InputError("Some paths overflow; check that the model's rates and volatilities are decimals.")


def _paths(
    model: Model, times: Array, paths: int, seed: int | None, on_step: Callable[[float], None]
) -> tuple[Array, Array, Array]:
    """The rates, the discounts, and the process's own states."""
    from pdesolver.pricing.methods.monte_carlo.walks import Walks

    walks = Walks(model, times, SUPPORTING_PDE)
    walk, generator = walks.fine(), np.random.default_rng(seed)
    columns = {walks.layer(walk, time): column for column, time in enumerate(times.tolist())}
    shape = () if walks.dynamics.process.is_one_number else walk.start(1).shape[:-1]
    (rates, discounts), kept = np.empty((2, paths, len(times))), np.empty((paths, len(times), *shape))
    for first in range(0, paths, BATCH):
        noise, rows = Noise(generator, min(BATCH, paths - first)), slice(first, first + BATCH)
        states, total = walk.start(noise.paths), np.ones(noise.paths)
        for layer in range(max(columns) + 1):
            if layer:
                states, factors = walk.advance(states, layer - 1, noise)
                total = total * factors
            if (column := columns.get(layer)) is not None:
                rates[rows, column], discounts[rows, column] = walk.rates(states, layer, times[column]), total
                kept[rows, column] = np.moveaxis(states, -1, 0).reshape(noise.paths, *shape)
            on_step(noise.paths / paths / (max(columns) + 1))
    return rates, discounts, kept
