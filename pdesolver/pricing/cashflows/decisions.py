"""A contract as fixed flows, plus what its choices add. Where bonds have a formula, only the second needs a grid."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pdesolver.checks import Array
from pdesolver.pricing.cashflows.operations import (
    AMOUNT,
    CASH,
    CHOOSE,
    CODE,
    COLLECT,
    COLUMN,
    CONTRACT,
    PAY,
    RESET,
    TAKE,
)
from pdesolver.pricing.cashflows.program import Program


class Decision(NamedTuple):
    """`side` may take `amounts`, one for each event. If that `ends` the contract, it gives up all later choices."""

    side: float
    ends: bool
    amounts: Array


class Decisions(NamedTuple):
    """`flows` has a row of amounts for each column, as it stands today. The events of `by_event` are in order."""

    flows: Array
    by_event: dict[int, list[Decision]]

    @classmethod
    def of(cls, program: Program) -> "Decisions":
        """For one contract with no special terms."""
        flows = np.zeros((program.offsets[-1], len(program.times)))
        return cls(flows, dict(reversed(list(_latest_first(program, flows)))))


def needless_events(program: Program) -> set[int]:
    """Those whose one right gives just what the next one does, so that waiting loses nothing."""
    if program.has_special_terms:
        return set()
    flows, noise = np.zeros((program.offsets[-1], len(program.times))), 1e-12 * program.contract.timeline.notional
    return {
        event
        for (_, (later, *others)), (event, (right, *more)) in pairwise(_latest_first(program, flows))
        if right.ends and later.ends and right.side == later.side and not (others or more)
        if np.abs(right.amounts - later.amounts).max() <= noise
    }


def _latest_first(program: Program, flows: Array) -> Iterator[tuple[int, list[Decision]]]:
    """Each event that has decisions, with them. It carries out the operations on `flows`, which start as zeros."""
    worth = flows[CONTRACT]
    for event in range(len(program.times) - 1, 0, -1):
        found, (first, last) = [], program.bounds[event : event + 2]
        for code, place, amount in program.table[first:last, [CODE, COLUMN, AMOUNT]].tolist():
            column = flows[int(place)]
            if code in (PAY, RESET):
                if code == RESET:
                    column[:] = 0.0
                column[event] += amount
            elif code == CASH:
                worth = np.zeros(len(column))
                worth[event] = amount
            elif code == TAKE:
                worth += amount * column
            elif code in (CHOOSE, COLLECT):
                found.append(Decision(amount, code == CHOOSE, worth - column if code == CHOOSE else worth))
        if found:
            yield event, found
