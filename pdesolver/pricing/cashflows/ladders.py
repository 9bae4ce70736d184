"""The commonest timeline, compiled a whole column of numbers at a time, which is quicker than flow by flow.

In a ladder, floating and fixed flows take turns over periods that follow each other, with no lag and no basis. All that
can happen is that the holder enters them at a period's start.
"""

from itertools import repeat
from operator import add, sub

from pdesolver.instruments.timeline import HOLDER, FloatingCoupon, Payment, Timeline
from pdesolver.market.times import SAME_TIME
from pdesolver.pricing.cashflows.contract import Columns, CompiledContract
from pdesolver.pricing.cashflows.exercises import ExerciseValue
from pdesolver.pricing.cashflows.operations import UNDERLYING, Operations
from pdesolver.records import records


def compile_ladder(timeline: Timeline) -> CompiledContract | None:
    """What `compile_contract` gives at no spread, or None if this is no ladder."""
    floating, fixed = timeline.underlying[::2], timeline.underlying[1::2]
    others = timeline.held or timeline.windows or timeline.options or timeline.maturity or timeline.compounded
    if others or not timeline.rights or ({*map(type, floating)}, {*map(type, fixed)}) != ({FloatingCoupon}, {Payment}):
        return None
    ends, notionals, starts, curves, lags = zip(*floating, strict=True)
    due, amounts, fixed_lags = zip(*fixed, strict=True)
    times, flows, enters, sides, payoffs = zip(*timeline.rights, strict=True)
    if due != ends or starts[1:] != ends[:-1] or min(map(sub, ends, starts)) <= 2 * SAME_TIME:
        return None
    if (
        any(curves + flows + payoffs)
        or {*lags, *fixed_lags} != {None}
        or {*sides} != {HOLDER}
        or min(times) <= SAME_TIME
    ):
        return None
    periods = dict(zip(range(0, 2 * len(ends), 2), range(len(ends)), strict=True))
    if not periods.keys() >= {*enters}:
        return None
    entered = [*map(periods.__getitem__, enters)]
    if max(map(abs, map(sub, times, map(starts.__getitem__, entered)))) > SAME_TIME / 2:
        return None

    # A floating coupon is its notional at its start, less that at its end.
    cash, first = [*map(notionals.__getitem__, entered)], min(entered)
    net = [*map(add, map(sub, (*notionals[first + 1 :], 0.0), notionals[first:]), amounts[first:])]
    operations = Operations()
    operations.enter_each(times, cash)
    operations.pay_each(UNDERLYING, ends[first:], net)
    values = records(ExerciseValue, times, sides, cash, repeat({}), repeat(()), repeat(True), payoffs, repeat(True))
    return CompiledContract(timeline, 0.0, operations, Columns(2, {}, {}, {}, []), values, [], [], [], 0.0, True)
