"""One timeline as operations on columns of values.

Column 0 is the contract, and column 1 the underlying if there is one. The others are zero-coupon bonds, for amounts
that a right pays later. A bond's column is used again once it is no longer needed.
"""

from typing import NamedTuple

from pdesolver.instruments.timeline import Timeline
from pdesolver.market.times import SAME_TIME
from pdesolver.pricing.codes import CASH, CHOOSE, COLLECT, MARK, PAY, RESET, TAKE
from pdesolver.pricing.exercises import Exercise, Stretch, exercises
from pdesolver.pricing.flows import Resolver

CONTRACT, UNDERLYING = 0, 1


class Draft(NamedTuple):
    """`rows` holds (time, code, column, amount) end to end, rights first. What falls today is left to `today`."""

    timeline: Timeline
    spread: float
    rows: list[float]
    columns: int
    bonds: dict[float, int]
    exercises: list[Exercise]
    stretches: list[Stretch]
    today: list[Exercise]
    paid_today: float
    only_receives: bool  # whether the holder can avoid ever paying, so that the value cannot be negative

    def weights(self, terms: Exercise) -> list[tuple[int, float]]:
        """The columns, and their multiples, that add to a right's cash."""
        later = [(self.bonds[time], amount) for time, amount in terms.later.items()]
        return [(UNDERLYING, 1.0), *later] if terms.delivers else later

    def bare(self) -> "Draft":
        """Only what a shared grid needs. A book that kept every flow alive would keep the garbage collector busy."""
        slim = self.timeline._replace(held=self.timeline.held[:1], underlying=(), rights=(), options=())
        return self._replace(timeline=slim, exercises=[])

    @property
    def plain(self) -> bool:
        """Whether the rows say everything, so that the draft can share a grid's columns with others."""
        return not (self.today or self.stretches or self.timeline.payoff or self.timeline.running)


def draft(timeline: Timeline, resolver: Resolver) -> Draft:
    held = resolver.amounts(timeline.held)
    rights = exercises(timeline, resolver, held)
    stretches = [Stretch(window, timeline, resolver) for window in timeline.windows]
    first_bond = 2 if timeline.underlying else 1
    bonds = _bond_columns(rights, stretches, first_bond)
    rows: list[float] = []
    result = Draft(
        timeline,
        resolver.spread,
        rows,
        max(bonds.values(), default=first_bond - 1) + 1,
        bonds,
        [terms for terms in rights if terms.time > SAME_TIME],
        stretches,
        [terms for terms in rights if terms.time <= SAME_TIME],
        sum(amount for time, amount in held.items() if time <= SAME_TIME),
        min(held.values(), default=0.0) >= 0 and all(terms.costs_the_holder_nothing for terms in rights),
    )
    for time, side, cash, later, delivers, payoff, ends in result.exercises:
        if payoff:
            rows += time, MARK, 0, 0
            continue
        rows += (time, CASH, 0, cash, time, TAKE, UNDERLYING, 1) if delivers else (time, CASH, 0, cash)
        for maturity in later:
            rows += time, TAKE, bonds[maturity], later[maturity]
        rows += time, CHOOSE if ends else COLLECT, CONTRACT, side
    earliest = min([terms.time for terms in rights] + [stretch.first.time for stretch in stretches], default=0.0)
    for column, amounts, since in (CONTRACT, held, 0.0), (UNDERLYING, resolver.amounts(timeline.underlying), earliest):
        for time, amount in amounts.items():
            if time > since + SAME_TIME:
                rows += time, PAY, column, amount
    for time, column in bonds.items():
        rows += time, RESET, column, 1
    for stretch in stretches:
        rows += stretch.first.time, MARK, 0, 0, stretch.last.time, MARK, 0, 0
        rows += stretch.last.time + stretch.delay, MARK, 0, 0
    if timeline.maturity:
        rows += timeline.maturity, MARK, 0, 0
    return result


def _bond_columns(rights: list[Exercise], stretches: list[Stretch], first: int) -> dict[float, int]:
    needs = [(maturity, terms.time) for terms in rights for maturity in terms.later]
    needs += [(maturity, stretch.first.time) for stretch in stretches for maturity in stretch.maturities]
    needed_from = dict(sorted(needs, reverse=True))  # latest maturity first, each with its earliest use
    busy_from: list[float] = []
    columns = {}
    for maturity, since in needed_from.items():
        free = next((index for index, time in enumerate(busy_from) if time >= maturity - SAME_TIME), len(busy_from))
        busy_from[free : free + 1] = [since]
        columns[maturity] = first + free
    return columns
