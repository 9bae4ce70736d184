"""Exercise windows: their value at any moment, and the moments that must be decided as single rights."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from itertools import pairwise
from operator import attrgetter

import numpy as np

from pdesolver.checks import Array
from pdesolver.instruments.timeline import ContingentFlow, FloatingCoupon, Payment, Timeline, Window
from pdesolver.market.times import SAME_TIME
from pdesolver.pricing.cashflows.exercises import ByTime, ExerciseValue, Valuer
from pdesolver.pricing.cashflows.flows import Amounts


class ExerciseWindow:
    """A window within which nothing else happens.

    Its exercise value is what `amounts` gives, plus multiples of `contingent` flows, plus the underlying if it enters
    that. `maturities` are the fixed dates on which it pays, and a payment that moves with the choice follows by
    `delay`.
    """

    def __init__(self, window: Window, valuer: Valuer) -> None:
        self.first, self.last = first, last = window
        self.resolver, middle = valuer.resolver, (first.time + last.time) / 2
        self._entered: Amounts = {}
        self._cash = 0.0 if first.enters is None else valuer.enter(first.enters, middle, self._entered)
        self._cash *= math.exp(self.resolver.spread * middle)  # as paid, and not as carried at that one time
        self.contingent = () if first.enters is None else valuer.left_out(first.enters, middle)
        self.contingent += tuple((f, 1.0) for f in first.flows if isinstance(f, ContingentFlow) and f.start > middle)
        self._flows = [
            (early, late)
            for early, late in zip(first.flows, last.flows, strict=True)
            if not isinstance(early, ContingentFlow) and not isinstance(late, ContingentFlow)
        ]
        starts = [a.start for a, _ in self._flows if isinstance(a, FloatingCoupon) and a.start > middle]
        self.maturities = sorted({*self._entered, *starts, *(a.time for a, b in self._flows if a.time == b.time)})
        self.delay = max((a.time - first.time for a, b in self._flows if a.time != b.time), default=0.0)

    def amounts(self, times: Array) -> tuple[Array, dict[float, Array | float], Array]:
        """For each of `times`: the cash, the amounts at the `maturities`, and the amount that is paid `delay` later."""
        share = (times - self.first.time) / (self.last.time - self.first.time)
        cash, delayed = self._cash * np.exp(-self.resolver.spread * times), np.zeros(len(times))
        later: dict[float, Array | float] = dict(self._entered)
        for first, last in self._flows:
            moves = first.time != last.time
            amounts = (first[1] + (last[1] - first[1]) * share) * self.resolver.lag(first)
            amounts *= np.exp(-self.resolver.spread * (times + self.delay if moves else first.time))
            if isinstance(first, FloatingCoupon) and isinstance(last, FloatingCoupon):
                if first.start != last.start:  # it is set afresh, at the moment of exercise
                    cash += amounts * self.resolver.basis(first, times)
                elif first.start in self.maturities and first.start > self.first.time + SAME_TIME:
                    basis = self.resolver.basis(first, np.array([first.start]))
                    later[first.start] = later.get(first.start, 0.0) + amounts * basis
                amounts = -amounts
            if not moves:
                later[first.time] = later.get(first.time, 0.0) + amounts
            elif self.delay > SAME_TIME:
                delayed += amounts
            else:
                cash += amounts
        return cash, later, delayed


def quiet_windows(timeline: Timeline) -> Iterator[Window]:
    """The timeline's windows, cut wherever something else happens within them."""
    events = {timeline.maturity, *(choice.time for choice in (*timeline.options, *timeline.rights))}
    for flow in (*timeline.held, *timeline.underlying):
        events |= {flow.time} if isinstance(flow, Payment) else {flow.time, flow.start}
    times = sorted(events)
    for window in timeline.windows:
        ends = [window.first]
        for time in times[bisect_right(times, window.first.time) : bisect_left(times, window.last.time - SAME_TIME)]:
            if time > ends[-1].time + SAME_TIME:
                ends.append(window.at(time))
        yield from (Window(*pair) for pair in pairwise([*ends, window.last]))


def with_window_ends(
    rights: list[ExerciseValue], windows: list[ExerciseWindow], timeline: Timeline, valuer: Valuer, held: Amounts
) -> list[ExerciseValue]:
    """The rights, and those ends of windows that stepping would not get right, in the order of deciding.

    Stepping decides at a window's first moment before anything else that happens then. It stops a step short of the
    last, where the terms may jump.
    """
    noise, due = 1e-11 * max(timeline.notional, 1.0), ByTime(held.items())
    firsts = [valuer.right(window.first) for window in windows]
    open_at = ByTime((value.time, value) for value in (*rights, *firsts))
    contingent = [flow.start for flow in timeline.held if isinstance(flow, ContingentFlow)]
    others = ByTime(
        (time, time) for time in (*contingent, *(option.time for option in timeline.options), timeline.maturity) if time
    )

    def order_matters(time: float) -> bool:
        values = open_at.at(time)
        pairs = ((put, call) for put in values if put.side > 0 for call in values if call.side < 0)
        mixed = bool(others.at(time)) and not values[0].payoff if values else False
        return mixed or not all(put.at_most(call, noise) for put, call in pairs)

    def repeats(last: ExerciseValue) -> bool:
        alike = (value for value in open_at.at(last.time) if value.side == last.side)
        return any(last.at_most(value, noise) and value.at_most(last, noise) for value in alike)

    opening = [first for first in firsts if first.time <= SAME_TIME or order_matters(first.time)]
    lasts = [valuer.just_before(window.last, math.fsum(due.at(window.last.time))) for window in windows]
    closing = [last for last in lasts if not repeats(last) or order_matters(last.time)]
    return [*holder_first([*rights, *opening]), *holder_first(closing)]


def holder_first(rights: list[ExerciseValue]) -> list[ExerciseValue]:
    """Going backward, the side that decides last has the last word."""
    return sorted(rights, key=attrgetter("side"), reverse=True)
