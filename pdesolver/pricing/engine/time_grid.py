"""Where the time steps go. Every event and every break is a layer, so no date is ever moved."""

import math
from bisect import bisect_left
from copy import copy
from typing import NamedTuple

import numpy as np

from lattice.jit import kernel
from pdesolver.checks import Array, Flags, Integers
from pdesolver.fd.operator import COEFFICIENTS, DAMPED, LENGTH, THETA
from pdesolver.features import Timing, joint_timing
from pdesolver.market.times import SAME_TIME
from pdesolver.models.model import Dynamics
from pdesolver.pricing.cashflows.program import Program


class Steps(NamedTuple):
    """`edges` are the layers' times with each step's middle between them, and `spans` the lengths of those halves.

    `table` is the steps as `fd` takes them. `layers` gives each event's layer, and `knots` each knot's.
    """

    edges: Array
    spans: Array
    table: Array
    layers: Integers
    knots: Integers

    @property
    def times(self) -> Array:
        return self.edges[::2]

    @property
    def middles(self) -> Array:
        return self.edges[1::2]

    @property
    def lengths(self) -> Array:
        return self.table[:, LENGTH]

    @property
    def rows(self) -> Array:
        """Steps that have the same one have the same coefficients."""
        return self.table[:, COEFFICIENTS]


def grid_timing(program: Program, dynamics: Dynamics) -> Timing:
    """What the model and the payoffs ask of a time grid, besides a layer on each event."""
    horizon = float(program.times[-1])
    found = dynamics.timing(horizon)
    points = dynamics.rate_map.curve_points(horizon, rate_is_read=bool(program.windows or program.functions))
    return joint_timing([found, program.timing, Timing(points)]) if points or program.functions else found


class TimePlan:
    """The intervals between `knots`, and the `counts` of equal steps in each on the coarsest level.

    The knots are the events and the `extra` times. The counts are `ideal` rounded up. No step is longer than `longest`,
    nor than the time to the next kink over `before_kink`.
    """

    def __init__(self, program: Program, extra: list[float], longest: float, before_kink: float) -> None:
        if program.contract.timeline.running:
            # The state starts as a point, so what a payment with a jump earns changes like the root of time.
            extra = [*extra, *(program.times[1] * 0.25 ** np.arange(1, 12))]
        self.knots, self.events = merged(program.times, extra)
        self.ideal, self.damped = np.empty(len(self.knots) - 1), np.zeros(len(self.knots) - 1)
        count_steps(self.knots, self.events, program.kinks, longest, before_kink, self.ideal, self.damped)
        self.counts = np.ceil(self.ideal - 1e-3).astype(np.int64)
        # A payoff may be as sharp as a spike, and is read again at the next date just where it would still ring.
        self.damped_steps = 2 if program.payoffs else 1
        self.horizon, self.kinked = float(self.knots[-1]), bool(program.kinks.any())

    def steps(self, counts: Integers, theta: float = 0.5, damping: bool = False, breaks: Array | None = None) -> Steps:
        """With `breaks`, steps between two of them share a row of coefficients. Otherwise each has its own."""
        rows = np.full(len(counts), -1) if breaks is None else breaks.searchsorted(self.knots[:-1] + 2 * SAME_TIME)
        knots = np.zeros(len(self.knots), np.int64)
        total = int(np.add.accumulate(counts, out=knots[1:])[-1])
        edges, spans, table = np.empty(2 * total + 1), np.empty(2 * total), np.empty((total, 3))
        _expand(self.knots, knots, self.damped, self.damped_steps * damping, theta, rows, edges, spans, table)
        if damping and self.kinked:
            # Today's state is a point, which would pick up what ringing is left, erratically.
            table[0, THETA] = DAMPED
        return Steps(edges, spans, table, knots[self.events], knots)

    def finer(self, fineness: float) -> "TimePlan":
        other = copy(self)
        other.ideal, other.counts = self.ideal * fineness, np.ceil(self.counts * fineness).astype(np.int64)
        return other

    def share(self, steps: int, evenly: bool = False) -> Integers:
        """Share out a number of steps, at least one an interval, such that twice the number halves every step."""
        doublings = 0
        while not evenly and steps % 2 == 0 and steps // 2 >= self.counts.sum():
            steps, doublings = steps // 2, doublings + 1
        weights = np.diff(self.knots) if evenly else self.counts
        ideal = steps * weights / weights.sum()
        counts = np.maximum(np.floor(ideal + 1e-9).astype(np.int64), 1)
        while (missing := steps - int(counts.sum())) > 0:
            counts[np.argsort(counts - ideal, kind="stable")[:missing]] += 1
        while counts.sum() > steps and counts.max() > 1:
            counts[np.where(counts > 1, counts - ideal, -np.inf).argmax()] -= 1
        return np.asarray(counts << doublings)


def merged(events: Array, extra: list[float]) -> tuple[Array, Integers]:
    """The events with the extra times among them, and the place of each event."""
    if not extra:
        return events, np.arange(len(events))
    knots = events.tolist()
    for time in extra:
        place = bisect_left(knots, time - SAME_TIME)
        if place < len(knots) and knots[place] > time + SAME_TIME:
            knots.insert(place, time)
    both = np.array(knots)
    return both, both.searchsorted(events)


@kernel
def count_steps(
    knots: Array, events: Integers, kinks: Flags, longest: float, before_kink: float, ideal: Array, damped: Array
) -> None:
    """Write each interval's ideal number of steps, and a 1 where its last step is to be damped."""
    event, limit, smoothed = len(events) - 1, longest, math.inf
    for interval in range(len(ideal) - 1, -1, -1):
        if events[event] == interval + 1:
            if kinks[event]:
                earlier = event - 1
                while earlier and not kinks[earlier]:
                    earlier -= 1
                # With one step between two kinks, all of it damped, the first level would say little of the limit.
                half = max((knots[interval + 1] - knots[events[earlier]]) / 2, longest / 4)
                limit, smoothed = min(min(longest, half), knots[interval + 1] / before_kink), 0.0
            event -= 1
        length = knots[interval + 1] - knots[interval]
        ideal[interval] = max(min(length / limit, 1e12), 1.0)
        # A short step damps too little for the longer ones after it, so the first of those is damped as well.
        if length / ideal[interval] > 2.1 * smoothed:
            damped[interval], smoothed = 1.0, length / ideal[interval]


@kernel
def _expand(
    knots: Array,
    layers: Integers,
    damped: Array,
    damped_steps: int,
    theta: float,
    rows: Integers,
    edges: Array,
    spans: Array,
    table: Array,
) -> None:
    length = 0.0
    for interval in range(len(damped)):
        start, stop = layers[interval], layers[interval + 1]
        exact = (knots[interval + 1] - knots[interval]) / (stop - start)
        if abs(exact - length) > 1e-13 * exact:  # steps equal but for rounding share one factorisation
            length = exact
        for half in range(2 * start, 2 * stop):
            edges[half], spans[half] = knots[interval] + (half / 2 - start) * exact, length / 2
            step = half // 2
            table[step, LENGTH], table[step, THETA] = length, theta
            table[step, COEFFICIENTS] = step if rows[interval] < 0 else rows[interval]
        for step in range(max(stop - damped_steps, start) if damped[interval] else stop, stop):
            table[step, THETA] = DAMPED
    edges[-1] = knots[-1]
