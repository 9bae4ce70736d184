"""The PDE's solution over two factors, at one time."""

import numpy as np
from scipy.interpolate import RectBivariateSpline

from pdesolver.checks import Array
from pdesolver.errors import AccuracyWarning, InputError, warn
from pdesolver.instruments.timeline import Payment
from pdesolver.market.times import SAME_TIME
from pdesolver.models.processes.two_factors import TwoFactors
from pdesolver.pricing.cashflows.contract import compile_contract
from pdesolver.pricing.cashflows.program import Program
from pdesolver.pricing.engine.induction import induct
from pdesolver.pricing.engine.special_terms.payoffs import Payoffs
from pdesolver.pricing.methods.pde.readings.surfaces import running_coupons, with_event
from pdesolver.pricing.methods.pde.two_factor import TwoFactorGrid, plain_family
from pdesolver.pricing.problem import Problem

POINTS, SHOWN = 41, 3.0  # by default each factor has this many values, out to this many of its deviations
LEAST_SHOWN = 1e-3  # how far they go for a factor that hardly moves
# Of the notional: the change between two grids at which refinement stops, and that beyond which it warns.
SETTLED, DOUBTFUL = 1e-4, 1e-3


def factor_surface(problem: Problem, time: float, factors: tuple[Array, Array] | None) -> tuple[Array, Array, Array]:
    """Each factor's values, and the contract's with a row for each of the first's."""
    process, timeline = problem.dynamics.process, problem.timeline
    assert isinstance(process, TwoFactors)
    horizon = max(problem.cashflows.contract.operations.times)
    if time > horizon + SAME_TIME:
        raise InputError(f"time is {time:g} years, but the contract ends at {horizon:g}; give a time within its life.")
    if factors is None:
        life = np.array([time or horizon])
        reaches = np.maximum(SHOWN * np.sqrt(process.covariances(life, life)[0].diagonal().clip(0)), LEAST_SHOWN)
        factors = reaches[0] * np.linspace(-1, 1, POINTS), reaches[1] * np.linspace(-1, 1, POINTS)
    points = np.reshape(np.meshgrid(*factors, indexing="ij"), (2, -1))
    marked = timeline._replace(held=[*timeline.held, Payment(time, 0.0)])
    program = Program([compile_contract(marked, problem.resolver)])
    # A kink's correction is for integrating, not for looking at.
    family = plain_family(program, problem.dynamics, smoothing=False).holding(points)
    levels, change = list[Array](), np.inf
    while change > SETTLED and (len(levels) < 2 or family.affordable(len(levels))):
        grid = family.grid(problem.dynamics, family.level(len(levels)))
        reader = _Reader(family.program, grid, program.event(time), points)
        induct(family.program, grid, smoothing=False, observer=reader)
        levels.append(reader.values)
        change = float(np.abs(levels[-1] - levels[-2]).max()) / timeline.notional if len(levels) > 1 else change
    if not change <= DOUBTFUL:
        warn(
            f"The surface's two finest grids differ by up to {change * timeline.notional:.2g}; "
            "give factors that lie nearer to where the model takes them, or use price for a figure to rely on.",
            AccuracyWarning,
        )
    values = (levels[-1] + running_coupons(problem, np.array([time]))) * np.exp(problem.resolver.spread * time)
    return *factors, values.reshape(len(factors[0]), -1)


class _Reader:
    """Interpolates the contract's values to the points as the induction passes one event."""

    def __init__(self, program: Program, grid: TwoFactorGrid, wanted: int, points: Array) -> None:
        self.grid, self.wanted, self.payoffs = grid, wanted, Payoffs(program, grid, smoothing=False)
        self.coordinates, self.values = grid.frame @ points, np.empty(0)

    def event(self, event: int, values: Array) -> None:
        if event == self.wanted:
            self.values = with_event(self.payoffs, event, values, self._read)

    def path(self, start: int, values: Array, lower: Array, upper: Array) -> None:
        return

    def _read(self, columns: Array) -> Array:
        splines = (RectBivariateSpline(*self.grid.axes, column.reshape(self.grid.lines, -1).T) for column in columns)
        return np.array([spline.ev(*self.coordinates) for spline in splines])
