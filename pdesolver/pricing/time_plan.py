"""Where the time steps go. Every event and every break is a layer, so no date is ever moved."""

import math
from typing import NamedTuple

import numpy as np

from pdesolver.checks import Array
from pdesolver.fd.jit import kernel
from pdesolver.fd.stepping import COEFFICIENTS, DAMPED, LENGTH, THETA
from pdesolver.market.times import SAME_TIME
from pdesolver.pricing.events import Flags, Integers
from pdesolver.pricing.program import Program

MOST_CURVE_POINTS = 400  # beyond this the forward rate's jumps are too small to be worth a layer each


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


class TimePlan:
    """The intervals between `knots`, and the `counts` of equal steps in each on the coarsest level.

    No step is longer than `longest`, nor than the time to the next kink over `before_kink`.
    """

    def __init__(self, program: Program, extra: list[float], longest: float, before_kink: float) -> None:
        if program.draft.timeline.running:
            # The state starts as a point, so what a payment with a jump earns changes like the root of time.
            extra = [*extra, *(program.times[1] * 0.25 ** np.arange(1, 6))]
        self.knots, self.events = _merge(program.times, np.array(sorted(extra), dtype=float))
        self.counts, self.damped = _count(self.knots, self.events, program.kinks, longest, before_kink)
        self.horizon = float(self.knots[-1])

    def steps(self, counts: Integers, theta: float = 0.5, damping: bool = False, breaks: Array | None = None) -> Steps:
        """With `breaks`, steps between two of them share a row of coefficients. Otherwise each has its own."""
        rows = np.full(len(counts), -1) if breaks is None else breaks.searchsorted(self.knots[:-1] + 2 * SAME_TIME)
        edges, spans, table, knots = _expand(self.knots, counts, self.damped, damping, theta, rows)
        return Steps(edges, spans, table, knots[self.events], knots)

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
        return counts << doublings


@kernel
def _merge(events: Array, extra: Array) -> tuple[Array, Integers]:
    knots, places = np.zeros(len(events) + len(extra)), np.zeros(len(events), np.int64)
    count = taken = 0
    for event in range(1, len(events)):
        while taken < len(extra) and extra[taken] < events[event] - SAME_TIME:
            if extra[taken] > knots[count] + SAME_TIME:
                count += 1
                knots[count] = extra[taken]
            taken += 1
        count += 1
        knots[count], places[event] = events[event], count
    return knots[: count + 1], places


@kernel
def _count(knots: Array, events: Integers, kinks: Flags, longest: float, before_kink: float) -> tuple[Integers, Flags]:
    counts, damped = np.empty(len(knots) - 1, np.int64), np.zeros(len(knots) - 1, np.bool_)
    event, limit, smoothed = len(events) - 1, longest, math.inf
    for interval in range(len(counts) - 1, -1, -1):
        if events[event] == interval + 1:
            if kinks[event]:
                limit, smoothed = min(longest, knots[interval + 1] / before_kink), 0.0
            event -= 1
        length = knots[interval + 1] - knots[interval]
        counts[interval] = max(math.ceil(min(length / limit, 1e12) - 1e-3), 1)
        # A short step damps too little for the longer ones after it, so the first of those is damped as well.
        if length / counts[interval] > 2.1 * smoothed:
            damped[interval], smoothed = True, length / counts[interval]
    return counts, damped


@kernel
def _expand(
    knots: Array, counts: Integers, damped: Flags, damping: bool, theta: float, rows: Integers
) -> tuple[Array, Array, Array, Integers]:
    layers = np.zeros(len(knots), np.int64)
    for interval in range(len(counts)):
        layers[interval + 1] = layers[interval] + counts[interval]
    edges, spans, table = np.empty(2 * layers[-1] + 1), np.empty(2 * layers[-1]), np.empty((layers[-1], 3))
    length = 0.0
    for interval in range(len(counts)):
        exact = (knots[interval + 1] - knots[interval]) / counts[interval]
        if abs(exact - length) > 1e-13 * exact:  # steps equal but for rounding share one factorisation
            length = exact
        for index in range(counts[interval]):
            step = layers[interval] + index
            edges[2 * step], edges[2 * step + 1] = (
                knots[interval] + index * exact,
                knots[interval] + (index + 0.5) * exact,
            )
            spans[2 * step] = spans[2 * step + 1] = length / 2
            table[step, LENGTH], table[step, THETA] = length, theta
            table[step, COEFFICIENTS] = step if rows[interval] < 0 else rows[interval]
        if damping and damped[interval]:
            table[layers[interval + 1] - 1, THETA] = DAMPED
    edges[-1] = knots[-1]
    return edges, spans, table, layers
