"""One or more contracts on a common list of events: all that the backward induction needs to know of them."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from copy import copy
from itertools import accumulate
from struct import pack

import numpy as np

from lattice.jit import kernel
from pdesolver.checks import Array, Flags, Integers
from pdesolver.features import NO_TIMING, joint_timing
from pdesolver.instruments.timeline import ContingentFlow, Payment, Payoff, Timeline
from pdesolver.market.times import SAME_TIME
from pdesolver.pricing.cashflows.contract import CompiledContract, compile_contract
from pdesolver.pricing.cashflows.exercises import ExerciseValue
from pdesolver.pricing.cashflows.flows import Resolver
from pdesolver.pricing.cashflows.operations import (
    AMOUNT,
    CHOOSE,
    CODE,
    COLLECT,
    COLUMN,
    CONTRACT,
    EVENT,
    FIELDS,
    SCRATCH,
)
from pdesolver.pricing.cashflows.surveyed import SurveyedPayoff
from pdesolver.pricing.cashflows.windows import ExerciseWindow


class Program:
    """Several contracts may form one only if each `can_share_a_grid`. `contract` is the first.

    Attributes
    ----------
    times
        Of the events, from 0.
    table, bounds
        The operations. Those of event e are the rows from `bounds[e]` to `bounds[e + 1]`.
    offsets, live
        Each contract's first column. How many columns are in use on the way back from each event.
    notionals
        For each column, that of its contract.
    kinks, most_together
        For each event, whether it leaves a corner in the values. The most choices that one contract has at one event.
    windows, payoffs, contingent
        The special terms by event: the windows that are open up to it, the rights to take a payoff early, and the
        contingent flows that are set.
    timing
        What the user's payoffs ask of a time grid, once they have been `surveyed`.
    on_roll
        Called as the kernels take over.
    """

    def __init__(self, contracts: Sequence[CompiledContract], on_roll: Callable[[], None] = lambda: None) -> None:
        self.contracts, self.contract, self.on_roll = contracts, contracts[0], on_roll
        self.offsets = list(accumulate((contract.columns.total for contract in contracts), initial=0))
        self.times, self.table, self.bounds, self.kinks, self.most_together = _arranged(contracts, self.offsets)
        self.notionals = np.array(
            [each.timeline.notional for each in contracts for _ in range(each.columns.total)], float
        )
        self.live = self._live_columns() if len(contracts) > 1 else self._live_in_one()
        timeline = self.contract.timeline
        self.payoff = SurveyedPayoff("payoff", timeline.payoff) if timeline.payoff else None
        self.running = SurveyedPayoff("running", timeline.running) if timeline.running else None
        self.functions = [each.function for each in (self.payoff, self.running) if each]
        self.timing = NO_TIMING
        self.windows: dict[int, list[ExerciseWindow]] = {}
        self.payoffs: dict[int, list[ExerciseValue]] = {}
        self.contingent: dict[int, list[tuple[ContingentFlow, int]]] = {}
        self.has_special_terms = bool(self.contract.windows or self.contract.contingent or self.functions)
        if self.has_special_terms:
            self._place_special_terms()

    @classmethod
    def marking(cls, times: Array, payoff: Payoff | None = None) -> "Program":
        """One that only has an event at each time, and any payoff at the last. It lasts a moment if all are today."""
        last = float(times.max()) if times.max() > SAME_TIME else 1e-3
        marks = [Payment(time, 0.0) for time in np.union1d(times, [last]).tolist() if time > SAME_TIME]
        timeline = Timeline(1.0, marks, maturity=last if payoff else 0.0, payoff=payoff)
        return cls([compile_contract(timeline, Resolver(0.0, np.ones_like))])

    def surveyed(self, low: float, high: float, rate_today: float) -> "Program":
        """With the times at which the payoffs change between these rates, if they are paid at every moment."""
        timeline, other = self.contract.timeline, copy(self)
        early = any(window.first.payoff for window in timeline.windows)
        paid = [each for each in (self.running, self.payoff if early else None) if each]
        other.timing = joint_timing([each.timing(timeline.maturity, low, high, rate_today) for each in paid])
        if self.payoff and timeline.rights:
            self.payoff.note_if_steady(low, high, rate_today)
        return other

    def event(self, time: float) -> int:
        return bisect_left(self.times, time - 1.5 * SAME_TIME)

    def outputs(self, columns: Array, payoff_today: float) -> Array:
        """From today's columns: each contract's value if held, then the exercise value of each of today's choices.

        These are smooth in the grid's size, where the better of them is not, so these are what is extrapolated.
        `columns` may have a row for each of several levels.
        """
        if len(self.contracts) > 1:
            return columns[..., self.offsets[:-1]] + [contract.paid_today for contract in self.contracts]
        if not self.contract.today:
            return columns[..., :1] + self.contract.paid_today
        cash = [value.cash + (payoff_today if value.payoff else 0.0) for value in self.contract.today]
        return np.asarray(columns[..., : self.offsets[-1]] @ self.output_weights().T + [0.0, *cash])

    def output_weights(self) -> Array:
        """The multiples of today's columns in each of one contract's outputs."""
        weights = np.zeros((1 + len(self.contract.today), self.offsets[-1]))
        weights[0, CONTRACT] = 1.0
        for row, value in zip(weights[1:], self.contract.today, strict=True):
            for column, weight in self.contract.columns.weights(value):
                row[column] += weight
        return weights

    def taken(self, outputs: Array) -> Array:
        """The multiples of one contract's outputs that make its value, once today's choices are made on them."""
        total, multiples = outputs[0], np.zeros(len(outputs))
        multiples[0] = 1.0
        for place, choice in enumerate(self.contract.today, 1):
            if choice.side * (outputs[place] - total * choice.ends) > 0:
                multiples *= not choice.ends
                multiples[place] = 1.0
                total = multiples @ outputs
        return multiples

    def decide(self, outputs: Array, errors: Array) -> tuple[Array, Array]:
        """Each contract's value and error, once today's choices are made and today's amounts are paid."""
        if not self.contract.today:
            return outputs, errors
        total, error = outputs[0], errors[0]
        for choice, worth, doubt in zip(self.contract.today, outputs[1:], errors[1:], strict=True):
            gain = choice.side * (worth - total if choice.ends else worth)
            total += choice.side * max(gain, 0.0)
            if not choice.ends:
                error += doubt
            elif gain > -(error + doubt):
                error = doubt if gain > error + doubt else max(error, doubt)
        return np.array([total + self.contract.paid_today]), np.array([error])

    def value(self, outputs: Array) -> float:
        """The first contract's, where no error is wanted."""
        return float(self.decide(outputs, np.zeros(len(outputs)))[0][0])

    def _live_columns(self) -> list[int]:
        touched = np.maximum.reduceat(self.table[:, COLUMN], self.bounds[1:-1]) + 1
        return [0, *np.maximum.accumulate(touched[::-1])[::-1].astype(int).tolist()]

    def _live_in_one(self) -> list[int]:
        """With notice, a bond is needed for a few days of each period, and rolling it all the time would cost half."""
        total, *_, lives = self.contract.columns
        if total <= 2 or not lives:  # two columns are rolled as fast as one
            return [total] * len(self.times)
        times, ordered = self.times.tolist(), sorted(lives)
        live = [ordered[0][0]] * len(times)
        for column, last, first in ordered:
            start, stop = bisect_right(times, first + SAME_TIME), bisect_right(times, last + SAME_TIME)
            live[start:stop] = [column + 1] * (stop - start)
        return live

    def _place_special_terms(self) -> None:
        contract, maturity = self.contract, self.contract.timeline.maturity
        for value in contract.exercises:
            if value.payoff and value.time < maturity - SAME_TIME:
                self.payoffs.setdefault(self.event(value.time), []).append(value)
        for flow, column in contract.contingent:
            self.contingent.setdefault(self.event(flow.start), []).append((flow, column))
        for event in (*self.payoffs, *self.contingent, self.event(maturity)):
            self.kinks[event] |= event > 0
        for window in contract.windows:
            for event in range(self.event(window.first.time) + 1, self.event(window.last.time) + 1):
                self.windows.setdefault(event, []).append(window)


def _arranged(contracts: Sequence[CompiledContract], offsets: list[int]) -> tuple[Array, Array, Integers, Flags, int]:
    """The events' times, the table in their order, each one's first row, which have a choice, and the most at one."""
    written = [contract.operations.numbers for contract in contracts]
    count = sum(map(len, written)) // FIELDS
    # Packing a list of floats and ints is quicker than NumPy's reading of it.
    numbers = np.ndarray((count, FIELDS), buffer=b"".join([pack(f"{len(each)}d", *each) for each in written]))
    times, table, kinks = np.zeros(count + 1), np.zeros((count, SCRATCH + 1)), np.zeros(count + 1, np.bool_)
    shares, room = np.array([[*map(len, written)], offsets[:-1]]), np.zeros((2, count + 3), np.int64)
    events, most = _arrange(numbers, numbers[:, 0].argsort(), shares, times, table, room, kinks)
    return times[:events], table, room[0, : events + 1], kinks[:events], most


@kernel
def _arrange(
    written: Array, order: Integers, shares: Integers, times: Array, table: Array, room: Integers, kinks: Flags
) -> tuple[int, int]:
    """A counting sort by event. The rows of `shares` give each contract's count of numbers and its first column."""
    bounds, events, count = room[0], room[1], 0
    for row in order:
        if written[row, 0] - times[count] > SAME_TIME:
            count += 1
            times[count] = written[row, 0]
        events[row] = count
        bounds[count + 2] += 1
    for event in range(count + 1):
        bounds[event + 2] += bounds[event + 1]
    row = 0
    for contract in range(shares.shape[1]):
        for _ in range(shares[0, contract] // FIELDS):
            event, code = events[row], written[row, CODE]
            place = bounds[event + 1]
            bounds[event + 1] += 1
            table[place, EVENT], table[place, CODE], table[place, AMOUNT] = event, code, written[row, AMOUNT]
            table[place, COLUMN] = written[row, COLUMN] + shares[1, contract]
            kinks[event] |= CHOOSE <= code <= COLLECT
            row += 1
    most = together = last = 0
    for row in range(len(table)):
        if CHOOSE <= table[row, CODE] <= COLLECT:
            same = table[row, EVENT] == table[last, EVENT] and table[row, COLUMN] == table[last, COLUMN]
            together, last = together + 1 if same else 1, row
            most = together if together > most else most
    return count + 1, most
