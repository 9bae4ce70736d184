"""The part of the induction that Python carries out: windows, functions of the user's own, and an observer."""

import math

import numpy as np

from pdesolver.checks import Array
from pdesolver.fd.operator import DAMPED, THETA
from pdesolver.pricing.cashflows.operations import CONTRACT, UNDERLYING
from pdesolver.pricing.cashflows.program import Program
from pdesolver.pricing.cashflows.windows import ExerciseWindow
from pdesolver.pricing.engine.error_estimate import SMOOTH, UNRESOLVED, WAITING
from pdesolver.pricing.engine.grid import NO_HISTORY, NO_ROWS, Grid, Observer
from pdesolver.pricing.engine.special_terms.barriers import step_with_barriers
from pdesolver.pricing.engine.special_terms.contingent import ContingentFlows
from pdesolver.pricing.engine.special_terms.notice import DelayedPayments
from pdesolver.pricing.engine.special_terms.payoffs import Payoffs

CHUNK = 100_000  # entries in the arrays that are handed to a kernel at once
BARRIER_SECONDS = 2.5e-4  # what a step past barriers adds to the payoff's `work`, and again for every 5,000 nodes


class SpecialTerms:
    """The induction calls `arrive` at each event before its operations, `roll_back` after them, and `finish` today."""

    def __init__(self, program: Program, grid: Grid, smoothing: bool, observer: Observer | None) -> None:
        self.program, self.grid, self.observer = program, grid, observer
        self.payoffs, self.contingent = Payoffs(program, grid, smoothing), ContingentFlows(program, grid, smoothing)
        self.unseen = 0.0  # as a `Grid` has it
        self.delayed: dict[float, DelayedPayments] = {}

    @property
    def roughness(self) -> float:
        return max(self.payoffs.roughness, self.contingent.roughness)

    def arrive(self, event: int, values: Array) -> None:
        self.payoffs.mature(event, values[CONTRACT])
        self.contingent.add(event, values)
        if self.observer:
            self.observer.event(event, values)
        self.payoffs.exercise(event, values[CONTRACT])

    def finish(self, values: Array, today: Array) -> float:
        """Add what is set today to `today`, the columns at today's state.

        Returns the payoff, if it can be taken now.
        """
        self.contingent.add_today(today[:, None])
        if self.observer:
            self.contingent.add_today(values)
            self.observer.event(0, values)
        return self.payoffs.today()

    def roll_back(self, event: int, values: Array) -> None:
        """Take the values from an event back to the one before."""
        grid, windows = self.grid, self.program.windows.get(event, [])
        first, last = grid.steps.layers[event - 1 : event + 1].tolist()
        if not (windows or self.observer or self.program.contract.timeline.running):
            grid.roll_back(values[values.any(axis=1).argmax() :], first, last)  # columns of zeros stay so
            return
        # What is paid can jump with the short rate at any knot, and so can its barriers, so a user's function stops at
        # each.
        knots = grid.steps.knots[(first < grid.steps.knots) & (grid.steps.knots < last)]
        stops = {*range(last, first, -max(CHUNK // grid.width, 1))}
        stops |= {*knots.tolist()} if self.program.functions else set()
        stops |= {1} if windows and not first else set()
        for start in [*sorted(stops, reverse=True)[1:], first]:
            self._roll_chunk(values, start, last, windows)
            last = start

    def _roll_chunk(self, values: Array, start: int, stop: int, windows: list[ExerciseWindow]) -> None:
        grid, others = self.grid, NO_HISTORY
        if len(values) > 1:
            others = np.zeros((stop - start + 1, len(values) - 1, grid.width))
            grid.roll_path(values[1:], start, stop, NO_ROWS, NO_ROWS, NO_ROWS, others)
        lower = upper = NO_ROWS
        for window in windows:
            worth = self._worth(window, start, stop, others)
            if window.first.side > 0:
                lower = np.maximum(lower, worth) if len(lower) else worth
            else:
                upper = np.minimum(upper, worth) if len(upper) else worth
        history = np.zeros((stop - start + 1, 1, grid.width)) if self.observer else NO_HISTORY
        running = self.payoffs.running(start, stop)
        if windows and windows[0].first.payoff and self._has_barriers(start, stop):
            self._roll_past_barriers(values[:1], start, running, lower, history)
        else:
            grid.roll_path(values[:1], start, stop, running, lower, upper, history)
            if start == 1 and windows:
                self.unseen = max(self._near_the_edge(values[0], rows[0]) for rows in (lower, upper) if len(rows))
        if self.observer:
            self.observer.path(start, history[:-1, 0], lower, upper)

    def _near_the_edge(self, values: Array, bound: Array) -> float:
        """What may be missed, as a share of the notional, if the edge of exercise is next to today's state.

        Coarse grids can then all exercise at once, and agree exactly, where it pays to wait.
        """
        grid, notional = self.grid, self.program.contract.timeline.notional
        centre = int(np.abs(grid.roll_forward(grid.initial_weights(), 0)).argmax())
        along, across = math.ceil(grid.spread / 2) or 1, grid.width // grid.lines * (grid.lines > 1)
        near = (centre + np.array([-across, -along, 0, along, across])).clip(0, grid.size(1) - 1)
        premiums = np.abs(values[near] - bound[near]) / notional
        return WAITING * float(premiums.max()) if premiums.min() <= 1e-13 else 0.0

    def _has_barriers(self, start: int, stop: int) -> bool:
        """Whether there are any between these layers, and the grid can hold values to them."""
        if not any(self.payoffs.barriers(layer) for layer in {start, (start + stop) // 2, stop - 1}):
            return False
        if self.grid.lines > 1:
            self.payoffs.note(UNRESOLVED)
        return self.grid.lines == 1

    def _roll_past_barriers(self, values: Array, start: int, running: Array, lower: Array, history: Array) -> None:
        # A barrier must hold after every solve, so two whole implicit steps do the damping, not two halves of one.
        thetas = self.grid.steps.table[:, THETA]
        damped = start + np.flatnonzero(thetas[start : start + len(lower)] == DAMPED)
        thetas[damped] = thetas[np.maximum(damped - 1, 0)] = 1.0
        self.program.functions[0].work += BARRIER_SECONDS * len(lower) * (1 + self.grid.width / 5000)
        for row in reversed(range(len(lower))):
            layer = start + row

            def step(bound: Array, layer: int = layer, paid: Array = running[row : row + 2]) -> Array:
                earlier = values.copy()
                self.grid.roll_path(earlier, layer, layer + 1, paid, bound[None], NO_ROWS, NO_HISTORY)
                return np.asarray(earlier[0])

            values[0], raised = step_with_barriers(step, lower[row], self.payoffs.barriers(layer))
            self.payoffs.note(UNRESOLVED if raised else SMOOTH)
            if len(history):
                history[row] = values

    def _worth(self, window: ExerciseWindow, start: int, stop: int, others: Array) -> Array:
        """What the right is worth on the layers from `start` to just before `stop`."""
        cash, later, delayed = window.amounts(self.grid.steps.times[start:stop])
        worth = np.empty((stop - start, self.grid.width))
        worth[:] = cash[:, None]
        if window.first.enters is not None:
            worth += others[:-1, UNDERLYING - 1]
        for time, amounts in later.items():
            worth += np.reshape(amounts, (-1, 1)) * others[:-1, self.program.contract.columns.bonds[time] - 1]
        for flow, multiple in window.contingent:
            worth += multiple * others[:-1, self.program.contract.columns.contingent[flow] - 1]
        if delayed.any():
            if (key := round(window.delay, 9)) not in self.delayed:
                self.delayed[key] = DelayedPayments(self.grid, window.delay)
            worth += delayed[:, None] * self.delayed[key].values(start, stop)
        if window.first.payoff:
            worth += self.payoffs.values(np.arange(start, stop))
        return worth
