"""What using a right is worth, as a sum of things that a grid can carry.

The induction runs backward, so at one time it undoes the timeline's order: contingent flows that are set then, options,
the holder's rights, the issuer's rights, and last the fixed amounts that are due.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from itertools import accumulate
from operator import itemgetter
from typing import Generic, NamedTuple, TypeVar

from pdesolver.instruments.timeline import ContingentFlow, FloatingCoupon, Payment, Payoff, Right, Timeline
from pdesolver.market.times import SAME_TIME
from pdesolver.pricing.cashflows.flows import Amounts, Resolver
from pdesolver.records import record

Item = TypeVar("Item")
Multiples = tuple[tuple[ContingentFlow, float], ...]


class ExerciseValue(NamedTuple):
    """`cash`, plus the `later` amounts, plus multiples of `contingent` flows, plus the `payoff`.

    If it `delivers`, add all that the underlying has still to pay. A choice that `ends` the contract puts this in the
    place of the contract's value. Any other adds it.
    """

    time: float
    side: float
    cash: float
    later: Amounts
    contingent: Multiples
    delivers: bool
    payoff: Payoff | None
    ends: bool

    @property
    def leaves_only_receipts(self) -> bool:
        certain = self.ends and not (self.delivers or self.contingent)
        return certain and min([self.cash, *self.later.values()]) >= 0

    def at_most(self, other: "ExerciseValue", noise: float) -> bool:
        """Whether it is sure to be worth no more than the other, since each of its amounts is no larger."""
        if (self.contingent, self.delivers, self.payoff) != (other.contingent, other.delivers, other.payoff):
            return False
        mine, theirs = ([(self.time, each.cash), *sorted(each.later.items())] for each in (self, other))
        pairs = zip(mine, theirs, strict=False)
        return len(mine) == len(theirs) and all(abs(a[0] - b[0]) <= 1e-9 and a[1] <= b[1] + noise for a, b in pairs)


class ByTime(Generic[Item]):
    """Items that can be looked up by their times, two of which are one if they are within SAME_TIME."""

    def __init__(self, pairs: Iterable[tuple[float, Item]]) -> None:
        ordered = sorted(pairs, key=itemgetter(0))
        self.times, self.items = [pair[0] for pair in ordered], [pair[1] for pair in ordered]

    def at(self, time: float) -> list[Item]:
        return self.items[bisect_left(self.times, time - SAME_TIME) : bisect_right(self.times, time + SAME_TIME)]


class Valuer:
    """Turns a timeline's choices into exercise values."""

    def __init__(self, timeline: Timeline, resolver: Resolver) -> None:
        self.resolver, self.underlying, self.noise = resolver, timeline.underlying, 1e-13 * timeline.notional
        # These two bracket the flows of the underlying that straddle a time. They need no work if those are in order.
        paid = [*map(itemgetter(0), self.underlying)]
        begun = [flow.time if isinstance(flow, Payment) else flow.start for flow in self.underlying]
        self._paid_by = paid if paid == sorted(paid) else [*accumulate(paid, max)]
        self._begun_from = begun if begun == sorted(begun) else [*accumulate(begun[::-1], min)][::-1]
        self._contingent = ContingentFlow in map(type, self.underlying)
        coupons = [flow for flow in timeline.held if not isinstance(flow, Payment)]
        self._held_coupons = ByTime((flow.start, flow) for flow in coupons) if coupons else None

    def option(self, option: Right) -> ExerciseValue:
        return self._value(option, False, 0.0, ())

    def right(self, right: Right) -> ExerciseValue:
        """A held coupon that is set at this time is cancelled, unless it is also paid at this time.

        A floating one's first half is among the fixed amounts, which are added after the choice, so it is taken off
        here. A contingent one was added before the choice, so one that is paid either way is added here as well.
        """
        if not self._held_coupons:
            return self._value(right, True, 0.0, ())
        cash, kept, now = 0.0, [], right.time + SAME_TIME
        for coupon in self._held_coupons.at(right.time):
            if isinstance(coupon, FloatingCoupon):
                cash -= self.resolver.due_at_once(coupon, right.time) if coupon.time > now else 0.0
            elif coupon.time <= now:
                kept.append((coupon, 1.0))
        return self._value(right, True, cash, tuple(kept))

    def just_before(self, right: Right, due: float) -> ExerciseValue:
        """The right an instant earlier, which cancels the fixed amounts that are `due` at its time too."""
        return self._value(right, True, -due, ())

    def _value(self, right: Right, ends: bool, cash: float, contingent: Multiples) -> ExerciseValue:
        time, flows, enters, side, payoff = right
        amounts: Amounts = {}
        if flows:
            # A coupon that was set earlier is paid either way, so what was added when it was set is not added again.
            since = time - SAME_TIME
            self.resolver.amounts(flows, amounts, since=since)
            for flow in flows:
                if type(flow) is ContingentFlow and flow.start >= since:
                    contingent += ((flow, 1.0),)
        if enters is not None:
            cash += self.enter(enters, time, amounts)
            if self._contingent:
                contingent += self.left_out(enters, time)
        later = {}
        for when, amount in amounts.items():
            if when <= time + SAME_TIME:
                cash += amount
            elif abs(amount) > self.noise:
                later[when] = amount
        return record(ExerciseValue, (time, side, cash, later, contingent, enters is not None, payoff, ends))

    def enter(self, enters: int, time: float, amounts: Amounts) -> float:
        """How entering at this index differs from getting all the fixed amounts that the underlying pays after `time`.

        What is not entered comes off `amounts`. What is entered but falls no later than `time` is returned.
        """
        flows, after = self.underlying, time + SAME_TIME
        if (first := bisect_right(self._paid_by, after)) < enters:
            for when, amount in self.resolver.amounts(flows[first:enters]).items():
                if when > after:
                    amounts[when] = amounts.get(when, 0.0) - amount
        due = 0.0
        for flow in flows[enters : bisect_right(self._begun_from, after)]:
            due += self.resolver.due_at_once(flow, time)
        return due

    def left_out(self, enters: int, time: float) -> Multiples:
        """The same for the contingent flows that are still to be set."""
        passed = self.underlying[:enters]
        return tuple((flow, -1.0) for flow in passed if type(flow) is ContingentFlow and flow.start >= time - SAME_TIME)
