"""Paths of the short rate and the discount factor."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pdesolver import checks
from pdesolver.analysis.scenarios.curves import bonds_on_paths
from pdesolver.analysis.scenarios.martingales import MartingaleTest, martingale_test
from pdesolver.checks import Array, Seed
from pdesolver.errors import InputError
from pdesolver.frames import DataFrame, frame_of
from pdesolver.market.curve import Times
from pdesolver.market.times import SAME_TIME, check_increasing, to_spans, years_array
from pdesolver.models.model import Model
from pdesolver.models.processes.noise import Noise
from pdesolver.pricing.price import SUPPORTING_PDE, discount_factors
from pdesolver.pricing.problem import AsOf, dated
from pdesolver.tables import Tabular
from pdesolver.tables.cells import sample, to_error
from pdesolver.tables.layout import Table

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

    def to_frame(self) -> DataFrame:
        """A row for each path and time, with its `rate` and `discount`, and with any maturities `state` and `yield_1`.

        The paths count from 1, and the columns are those of the command's CSV.
        """
        paths, times = np.meshgrid(np.arange(1, len(self.rates) + 1), self.times, indexing="ij")
        columns = dict(zip(column_names(self), columns_of(self, slice(None)).T, strict=True))
        return frame_of(columns, path=paths.ravel(), time=times.ravel())

    def _table(self) -> Table:
        # Each column ends one place beyond the first digit of the standard error of its last mean.
        rate_place, discount_place = (
            each[:, -1].std() / len(each) ** 0.5 / 10 for each in (self.rates, self.discounts)
        )
        rows = []
        for index in sample(len(self.times)):
            rates = [self.rates[:, index].mean(), *np.quantile(self.rates[:, index], [0.05, 0.5, 0.95])]
            percents = [to_error(100 * rate, min(max(100 * rate_place, 1e-3), 0.01)) + "%" for rate in rates]
            discount = to_error(self.discounts[:, index].mean(), min(max(discount_place, 1e-6), 1e-3))
            rows.append([f"{self.times[index]:.4g}", *percents, discount])
        return Table(["time", "mean rate", "5%", "median", "95%", "mean discount"], rows, f"{len(self.rates):,} paths.")


def column_names(simulation: Simulation) -> list[str]:
    """With maturities there is the state too, and a zero rate for each."""
    if not len(simulation.maturities):
        return ["rate", "discount"]
    states = ["_".join(["state", *(str(k + 1) for k in index)]) for index in np.ndindex(simulation.states.shape[2:])]
    return ["rate", "discount", *states, *(f"yield_{maturity:.10g}" for maturity in simulation.maturities)]


def columns_of(simulation: Simulation, paths: slice) -> Array:
    """Under `column_names`, a row for each of these paths and each time."""
    rates = simulation.rates[paths]
    tables = [rates, simulation.discounts[paths]]
    if len(simulation.maturities):
        tables += [simulation.states[paths], zero_rates(rates, simulation.maturities, simulation.bonds[paths])]
    return np.column_stack([table.reshape(rates.size, -1) for table in tables])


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
    maturities: Times | None = None,
    seed: Seed = None,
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
    seed : int or numpy.random.Generator, optional
        The same number, with the same other arguments, gives the same paths. A generator is drawn from, and moves on.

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
    maturities: Times | None,
    seed: Seed,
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


def _years_left(maturities: Times) -> Array:
    left = np.array(to_spans("maturities", maturities if checks.is_list(maturities) else [maturities]))
    if not len(left) or left.min() < 0:
        raise InputError(f"maturities is {maturities!r:.60}; give the years that each bond has left, such as [1, 5].")
    return left


def _check_finite(*arrays: Array) -> None:
    if not all(np.isfinite(array).all() for array in arrays):
        raise InputError("Some paths overflow; check that the model's rates and volatilities are decimals.")


def _paths(
    model: Model, times: Array, paths: int, seed: Seed, on_step: Callable[[float], None]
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
