"""What using a right is worth, as a sum of things that a grid can carry."""

from typing import NamedTuple

import numpy as np

from pdesolver.checks import Array
from pdesolver.instruments.timeline import FloatingCoupon, Payoff, Right, Timeline, Window
from pdesolver.market.times import SAME_TIME
from pdesolver.pricing.flows import Amounts, Resolver


class Exercise(NamedTuple):
    """A right is worth `cash`, plus the `later` amounts, plus all of the underlying's later flows if it `delivers`.

    One that `ends` the contract takes the place of its value. Any other adds to it.
    """

    time: float
    side: float
    cash: float
    later: Amounts
    delivers: bool
    payoff: Payoff | None
    ends: bool = True

    @property
    def costs_the_holder_nothing(self) -> bool:
        """Whether it is the holder's own choice, or leaves the holder with receipts only."""
        return self.side > 0 or (self.ends and not self.delivers and min([self.cash, *self.later.values()]) >= 0)

    def same_as(self, other: "Exercise", noise: float) -> bool:
        if abs(self.time - other.time) > SAME_TIME or (self.side, *self[4:]) != (other.side, *other[4:]):
            return False
        mine, theirs = ([terms.cash, *np.ravel(sorted(terms.later.items()))] for terms in (self, other))
        return len(mine) == len(theirs) and all(abs(a - b) <= noise for a, b in zip(mine, theirs, strict=True))


def exercise(right: Right, timeline: Timeline, resolver: Resolver, ends: bool = True) -> Exercise:
    time, flows, enters, side, payoff = right
    amounts = resolver.amounts(flows) if flows else {}
    if enters is not None:
        _adjust(amounts, enters, time, timeline, resolver)
    cash, later = 0.0, {}
    for when in amounts:
        if when <= time + SAME_TIME:
            cash += amounts[when]
        elif abs(amounts[when]) > 1e-13 * timeline.notional:
            later[when] = amounts[when]
    return Exercise(time, side, cash, later, enters is not None, payoff, ends)


def _adjust(amounts: Amounts, enters: int, time: float, timeline: Timeline, resolver: Resolver) -> None:
    """Add the difference between what a right delivers and all that the underlying pays after `time`."""
    flows, after, first = timeline.underlying, time + SAME_TIME, enters
    while first and flows[first - 1].time > after:
        first -= 1
    if first < enters:
        for when, amount in resolver.amounts(flows[first:enters]).items():
            if when > after:
                amounts[when] = amounts.get(when, 0.0) - amount
    for index in range(enters, len(flows)):
        flow = flows[index]
        if (flow.start if type(flow) is FloatingCoupon else flow.time) > after:
            break
        amounts[time] = amounts.get(time, 0.0) + resolver.due_by(flow, after)


class Stretch:
    """A window's right at any moment within it."""

    def __init__(self, window: Window, timeline: Timeline, resolver: Resolver) -> None:
        self.first, self.last = window
        self.resolver = resolver
        self.adjustments: Amounts = {}
        if self.first.enters is not None:
            _adjust(self.adjustments, self.first.enters, (self.first.time + self.last.time) / 2, timeline, resolver)
        flows = [(a.time, b.time) for a, b in zip(self.first.flows, self.last.flows, strict=True)]
        self.maturities = sorted({*self.adjustments, *(a for a, b in flows if a == b)})
        # A payment whose date moves with the decision follows it by this much.
        self.delay = max((a - self.first.time for a, b in flows if a != b), default=0.0)

    def terms(self, times: Array) -> tuple[Array, dict[float, Array | float], Array]:
        """For each of `times`: the cash, the amounts at fixed later times, and the amount paid `delay` later."""
        share = (times - self.first.time) / (self.last.time - self.first.time)
        cash, delayed = np.zeros(len(times)), np.zeros(len(times))
        later: dict[float, Array | float] = dict(self.adjustments)
        for first, last in zip(self.first.flows, self.last.flows, strict=True):
            moves = first.time != last.time
            amounts = first[1] + (last[1] - first[1]) * share
            amounts *= np.exp(-self.resolver.spread * (times + self.delay if moves else first.time))
            if isinstance(first, FloatingCoupon):  # set afresh, at the moment of exercise
                cash += amounts * self.resolver.basis(first, times)
                amounts = -amounts
            if not moves:
                later[first.time] = later.get(first.time, 0.0) + amounts
            elif self.delay > SAME_TIME:
                delayed += amounts
            else:
                cash += amounts
        return cash, later, delayed


def exercises(timeline: Timeline, resolver: Resolver, held: Amounts) -> list[Exercise]:
    """Every right that is decided at one time, in the order of deciding. `held` is the held flows, resolved.

    A window counts today if it is open, and at the last moment of each stretch, where its terms may jump.
    """
    found = [exercise(option, timeline, resolver, ends=False) for option in timeline.options]
    found += [exercise(right, timeline, resolver) for right in timeline.rights]
    if not timeline.windows:
        return found
    noise = 1e-11 * max(timeline.notional, 1.0)
    firsts = [exercise(window.first, timeline, resolver) for window in timeline.windows]
    covered: dict[float, list[Exercise]] = {}
    for other in (*found, *firsts):
        covered.setdefault(round(other.time, 9), []).append(other)
    paid: Amounts = {}
    for time, amount in held.items():
        paid[round(time, 9)] = paid.get(round(time, 9), 0.0) + amount
    for window in timeline.windows:
        last, key = exercise(window.last, timeline, resolver), round(window.last.time, 9)
        # That moment is just before the time's held payment, which is added after the rights.
        last = last._replace(cash=last.cash - paid.get(key, 0.0))
        if not any(last.same_as(other, noise) for other in covered.get(key, ())):
            found.append(last)
    today = [first for first in firsts if first.time <= SAME_TIME]
    return sorted(found + today, key=lambda terms: -terms.side if terms.time <= SAME_TIME else 0)
