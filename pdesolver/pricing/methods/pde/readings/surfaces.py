"""The PDE's whole solution, on one set of short rates."""

from collections.abc import Callable
from functools import partial

import numpy as np

from pdesolver.checks import Array
from pdesolver.errors import InputError
from pdesolver.fd.mesh import interpolate
from pdesolver.instruments.timeline import FloatingCoupon
from pdesolver.market.times import SAME_TIME
from pdesolver.models.model import Dynamics
from pdesolver.pricing.cashflows.operations import CONTRACT
from pdesolver.pricing.cashflows.program import Program
from pdesolver.pricing.discounts import discount_function
from pdesolver.pricing.engine import settlement
from pdesolver.pricing.engine.grid import Grid
from pdesolver.pricing.engine.induction import induct
from pdesolver.pricing.engine.sizing import sized
from pdesolver.pricing.engine.special_terms.payoffs import Payoffs
from pdesolver.pricing.methods.pde.family import Scheme
from pdesolver.pricing.methods.pde.one_factor import OneFactorFamily
from pdesolver.pricing.methods.pde.readings.instants import probes
from pdesolver.pricing.problem import Problem

LEVEL = 3
MAX_TIMES = 600
UNLIKELY = 1e-3  # the default rates leave out this much probability on each side
NEAR_FLOOR = 3e-8


def one_factor_family(problem: Problem, smoothing: bool) -> OneFactorFamily:
    if not problem.dynamics.process.is_one_number:
        raise InputError(
            f"The state of {type(problem.model).__name__} is more than the short rate; use a one-factor model."
        )
    program, dynamics = Program([problem.cashflows.contract]), problem.dynamics
    family = sized(partial(OneFactorFamily, scheme=Scheme(smoothing=smoothing)), program, dynamics)
    grid = family.grid(dynamics, family.level(0))
    rates = grid.rates(grid.steps.layers, program.times)
    if (np.diff(rates) < -1e-12 * (1 + np.abs(rates[:, 1:]))).any():
        raise InputError(
            f"Under this {type(problem.model).__name__} two states can have the same short rate, so values cannot be "
            "shown against that rate; use a model whose rate rises with its state."
        )
    return family


def surface(problem: Problem, rates: Array | None) -> tuple[Array, Array, Array]:
    """The times, the rates and the values."""
    # A kink's correction is for integrating, not for looking at.
    family = one_factor_family(problem, smoothing=False)
    program, dynamics = family.program, problem.dynamics
    if rates is None:
        rates = _likely_rates(family.grid(dynamics, family.level(1)))
    else:
        _check_support(dynamics, family.plan.horizon, rates)
    # A fitted or a following mesh moves with time, so it is widened until it holds every rate on every layer.
    coarse = family.grid(dynamics, family.level(0))
    family = family.widened(_states_at(coarse, rates), width=0.5, fineness=1.5)
    grid = family.grid(dynamics, family.level(family.finest_within(LEVEL)))
    recorder = _Recorder(program, grid, rates)
    induct(program, grid, smoothing=False, observer=recorder)
    times = grid.steps.times[recorder.layers]
    values = recorder.values + running_coupons(problem, times)[:, None]
    return times, rates, values * np.exp(problem.resolver.spread * times)[:, None]


def running_coupons(problem: Problem, times: Array) -> Array:
    """The induction has a floating coupon as its notional received at its start and paid back at its end.

    Within the period, what was received is added here. How it has grown depends on the path, so forward rates stand in.
    """
    coupons, total = [flow for flow in problem.timeline.held if isinstance(flow, FloatingCoupon)], np.zeros(len(times))
    if coupons:
        discount = discount_function(problem.model, [float(times[-1])], problem.pde)
        for coupon in coupons:
            running = (coupon.start + SAME_TIME < times) & (times <= coupon.time + SAME_TIME)
            received = problem.resolver.amounts([coupon]).get(coupon.start, 0.0)
            total[running] += received * discount(np.array([max(coupon.start, 0.0)])) / discount(times[running])
    return total


def _check_support(dynamics: Dynamics, horizon: float, rates: Array) -> None:
    if not len(rates):
        raise InputError("rates is empty; give at least one short rate.")
    low, high = dynamics.rate_map.bounds(*dynamics.process.support(horizon))
    if rates.min() < low or rates.max() > high:
        raise InputError(
            f"rates runs from {rates.min():g} to {rates.max():g}, but under this model the short rate stays "
            f"from {low:g} to {high:g}; give rates within that."
        )


def _states_at(grid: Grid, rates: Array) -> tuple[float, float]:
    """About the lowest and highest state at which the short rate is one of these, on any layer."""
    times, found, far = grid.steps.times, [], probes(grid)
    offsets, displacements = grid.fitted.terms(np.arange(len(times)), times)
    for row in offsets[:, None] + grid.dynamics.rate_map.tolerant(times, displacements[:, None] + far):
        row, states = row[np.isfinite(row)], far[np.isfinite(row)]
        rising = slice(int(row.argmin()), None)
        # A rate at the model's own floor would lie infinitely far out.
        wanted = np.maximum([rates.min(), rates.max()], row.min() + NEAR_FLOOR)
        found.append(np.interp(wanted, row[rising], states[rising]))
    return float(np.min(found)), float(np.max(found))


def _likely_rates(grid: Grid) -> Array:
    weights, ends = grid.initial_weights(), []
    for step in range(len(grid.steps.table)):
        earlier, weights = weights, grid.roll_forward(weights, step)
        places = np.maximum.accumulate((earlier + weights).cumsum() / 2).searchsorted([UNLIKELY, 1 - UNLIKELY])
        ends.append(grid.rates(np.array([step + 1]), grid.steps.times[step + 1 : step + 2])[0, places])
    today = grid.dynamics.rate_today()
    low, high = min(np.min(ends), today), max(np.max(ends), today)
    if high - low < 1e-6:  # no volatility and no drift
        high = low + 1e-3
    rates = np.linspace(low, high, 201)
    rates[np.abs(rates - today).argmin()] = today
    return rates


def with_event(payoffs: Payoffs, event: int, values: Array, read: Callable[[Array], Array]) -> Array:
    """The contract's values with an event's rights and payments, at the points to which `read` takes smooth columns."""
    values, program = values.copy(), payoffs.program
    if event:
        payoffs.exercise(event, values[CONTRACT])
        values, (first, last) = read(values), program.bounds[event : event + 2]
        settlement.settle(values, values.shape[1], 1, program.table, first, last, np.empty(values.shape[1]))
        return np.asarray(values[CONTRACT])
    held = total = read(values[:1])[CONTRACT]
    for choice in program.contract.today:
        gain = read(payoffs.gain(choice, 0, values)[None])[0] - choice.ends * choice.side * (total - held)
        total = total + choice.side * np.maximum(gain, 0.0)
    return np.asarray(total + program.contract.paid_today)


class _Recorder:
    """Interpolates the contract's values to the rates as the induction passes."""

    def __init__(self, program: Program, grid: Grid, rates: Array) -> None:
        self.grid, self.rates = grid, rates
        count = len(grid.steps.table)
        self.layers = np.union1d(np.arange(0, count, 1 + count // MAX_TIMES), grid.steps.layers)
        self.values = np.zeros((len(self.layers), len(rates)))
        self.payoffs = Payoffs(program, grid, smoothing=False)

    def event(self, event: int, values: Array) -> None:
        self._record(int(self.grid.steps.layers[event]), with_event(self.payoffs, event, values, np.array))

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
