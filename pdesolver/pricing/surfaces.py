"""The PDE's whole solution, on one set of short rates."""

from functools import partial

import numpy as np

from pdesolver.checks import Array
from pdesolver.errors import InputError
from pdesolver.fd.mesh import interpolate
from pdesolver.models.dynamics import Dynamics
from pdesolver.pricing import events
from pdesolver.pricing.draft import CONTRACT
from pdesolver.pricing.grid import Grid
from pdesolver.pricing.induction import induct
from pdesolver.pricing.payoffs import Payoffs
from pdesolver.pricing.pde import MeshLayout
from pdesolver.pricing.problem import Problem
from pdesolver.pricing.program import Program
from pdesolver.pricing.sizing import sized

LEVEL = 3
MOST_TIMES = 600
UNLIKELY = 1e-3  # the default rates leave out this much probability on each side


def one_factor_layout(problem: Problem, smoothing: bool) -> MeshLayout:
    if not problem.dynamics.process.is_one_number:
        raise InputError(
            f"The state of {type(problem.model).__name__} is more than the short rate; use a one-factor model."
        )
    program, dynamics = Program([problem.draft]), problem.dynamics
    return sized(partial(MeshLayout, program, dynamics, 0.5, True, smoothing), program, dynamics)


def surface(problem: Problem, rates: Array | None) -> tuple[Array, Array, Array]:
    """The times, the rates and the values."""
    # A kink's correction is for integrating, not for looking at.
    layout = one_factor_layout(problem, smoothing=False)
    program, dynamics = layout.program, problem.dynamics
    if rates is None:
        rates = _likely_rates(layout.grid(dynamics, layout.level(1)))
    else:
        _check_support(dynamics, layout.plan.horizon, rates)
    # A fitted or a following mesh moves with time, so it is widened until it holds every rate on every layer.
    coarse = layout.grid(dynamics, layout.level(0))
    layout.widen(coarse.states_at(rates), width=0.5, fineness=1.5)
    grid = layout.grid(dynamics, layout.level(layout.finest_within(LEVEL)))
    recorder = _Recorder(program, grid, rates)
    induct(program, grid, smoothing=False, observer=recorder)
    times = grid.steps.times[recorder.layers]
    return times, rates, recorder.values * np.exp(problem.resolver.spread * times)[:, None]


def _check_support(dynamics: Dynamics, horizon: float, rates: Array) -> None:
    if not len(rates):
        raise InputError("rates is empty; give at least one short rate.")
    if dynamics.curve and dynamics.curve is not dynamics.scale_curve:
        return  # the bounds move with the fitted shift
    low, high = (0 - dynamics.shift, np.inf) if dynamics.lognormal else dynamics.process.support(horizon)
    if rates.min() < low or rates.max() > high:
        raise InputError(
            f"rates runs from {rates.min():g} to {rates.max():g}, but under this model the short rate stays "
            f"from {low:g} to {high:g}; give rates within that."
        )


def _likely_rates(grid: Grid) -> Array:
    weights, ends = grid.initial_weights(), []
    for step in range(len(grid.steps.table)):
        earlier, weights = weights, grid.roll_forward(weights, step)
        places = np.maximum.accumulate((earlier + weights).cumsum() / 2).searchsorted([UNLIKELY, 1 - UNLIKELY])
        ends.append(grid.rates(np.array([step + 1]), grid.steps.times[step + 1 : step + 2])[0, places])
    today = grid.dynamics.rate_today()
    low, high = min(np.min(ends), today[0]), max(np.max(ends), today[0])
    if high - low < 1e-6:  # no volatility and no drift
        high = low + 1e-3
    rates = np.linspace(low, high, 201)
    rates[np.abs(rates - today).argmin()] = today[0]
    return rates


class _Recorder:
    """Interpolates the contract's values to the rates as the induction passes."""

    def __init__(self, program: Program, grid: Grid, rates: Array) -> None:
        self.program, self.grid, self.rates = program, grid, rates
        count = len(grid.steps.table)
        self.layers = np.union1d(np.arange(0, count, 1 + count // MOST_TIMES), grid.steps.layers)
        self.values = np.zeros((len(self.layers), len(rates)))
        self.payoffs = Payoffs(program, grid, smoothing=False)

    def event(self, event: int, values: Array) -> None:
        values, program = values.copy(), self.program
        if event:
            self.payoffs.exercise(event, values[CONTRACT])
            rows = program.bounds[event : event + 2]
            events.settle(values, self.grid.width, 1, program.table, rows[0], rows[1], np.empty(self.grid.width))
        else:
            values[CONTRACT] += program.draft.paid_today
            for terms in program.draft.today:
                values[CONTRACT] += terms.side * np.maximum(self.payoffs.gain(terms, 0, values), 0.0)
        self._record(int(self.grid.steps.layers[event]), values[CONTRACT])

    def path(self, start: int, values: Array, lower: Array, upper: Array) -> None:
        for row, line in enumerate(values):
            self._record(start + row, line)

    def _record(self, layer: int, values: Array) -> None:
        row = int(self.layers.searchsorted(layer))
        if self.layers[row] == layer:
            nodes = self.grid.rates(np.array([layer]), self.grid.steps.times[layer : layer + 1])[0]
            distinct = np.append(True, np.diff(nodes) > 0)
            inside = np.clip(self.rates, nodes[0], nodes[distinct][-1])
            self.values[row] = interpolate(nodes[distinct], values[distinct], inside)
