"""One timeline, compiled to operations on columns of values.

Column 0 is the contract, and column 1 the underlying if there is one. Then come zero-coupon bonds, for the amounts that
a choice pays later and for what a contingent flow reads, and the legs that one reads. Last are the contingent flows
that a choice delivers.
"""

from operator import attrgetter, itemgetter
from typing import NamedTuple

from pdesolver.errors import InputError
from pdesolver.instruments.timeline import ContingentFlow, Linear, Timeline
from pdesolver.market.times import SAME_TIME
from pdesolver.pricing.cashflows.exercises import ExerciseValue, Valuer
from pdesolver.pricing.cashflows.flows import Amounts, Resolver
from pdesolver.pricing.cashflows.operations import CONTRACT, UNDERLYING, Operations
from pdesolver.pricing.cashflows.windows import ExerciseWindow, holder_first, quiet_windows, with_window_ends

IDLE_LIFE = 1e-3  # the years that a grid spans if all of the contract happens today
NO_GRID = "an option on a rate compounded in arrears depends on the path of the rate"
Leg = tuple[Linear, ...]


class Columns(NamedTuple):
    """How many there are, and which holds each bond, each leg and each contingent flow that has its own.

    A leg's column holds what it pays after the time at which it is read. With it is what it pays at that time.
    Each of `lives` is one of those columns, the last time at which it is in use, and the first. The others, which come
    before them, are always in use.
    """

    total: int
    bonds: dict[float, int]
    legs: dict[tuple[float, Leg], tuple[int, float]]
    contingent: dict[ContingentFlow, int]
    lives: list[tuple[int, float, float]]

    def weights(self, value: ExerciseValue) -> list[tuple[int, float]]:
        """The columns, and their multiples, that add to an exercise value's cash."""
        weights = [(UNDERLYING, 1.0)] if value.delivers else []
        for time, amount in value.later.items():
            weights.append((self.bonds[time], amount))
        for flow, multiple in value.contingent:
            weights.append((self.contingent[flow], multiple))
        return weights


class CompiledContract(NamedTuple):
    """A timeline in the engine's terms. Every value at time t is carried times exp(-spread t).

    Attributes
    ----------
    operations
        All that happens at single times after today, except for payoffs and contingent flows.
    exercises, today
        The choices after today, and today's, in the order of deciding. Today's are decided on single numbers.
    contingent
        Each contingent flow, with the column that it is added to when it is set.
    paid_today
        The held amounts that are due today.
    only_receives
        Whether the holder can avoid ever paying, so that the flows cannot be worth less than nothing.
    """

    timeline: Timeline
    spread: float
    operations: Operations
    columns: Columns
    exercises: list[ExerciseValue]
    today: list[ExerciseValue]
    windows: list[ExerciseWindow]
    contingent: list[tuple[ContingentFlow, int]]
    paid_today: float
    only_receives: bool

    @property
    def can_share_a_grid(self) -> bool:
        """Whether the operations say everything, so that its columns can lie beside those of other contracts."""
        return not (self.today or self.windows or self.contingent or self.timeline.payoff or self.timeline.running)

    def for_sharing(self) -> "CompiledContract":
        """Only what a shared grid and a result need. A book that kept every flow would busy the garbage collector."""
        timeline = self.timeline
        issuers = [choice for choice in timeline.choices() if choice.side < 0][:1]
        slim = timeline._replace(held=timeline.held[:1], underlying=(), rights=issuers, options=())
        return self._replace(timeline=slim, exercises=[])


def compile_contract(timeline: Timeline, resolver: Resolver) -> CompiledContract:
    if timeline.compounded:
        raise InputError(f"No grid can price this: {NO_GRID}. Use method='closed-form' or 'monte-carlo'.")
    held, valuer = resolver.amounts(timeline.held), Valuer(timeline, resolver)
    windows = [ExerciseWindow(window, valuer) for window in quiet_windows(timeline)] if timeline.windows else []
    rights = [*map(valuer.right, timeline.rights)]
    rights = with_window_ends(rights, windows, timeline, valuer, held) if windows else holder_first(rights)
    choices = [*map(valuer.option, timeline.options), *rights]
    columns, contingent, legs = _columns(timeline, choices, windows, resolver)

    operations, later = Operations(), [value for value in choices if value.time > SAME_TIME]
    for value in later:
        if value.payoff:
            operations.mark(value.time)
        else:
            operations.decide(value.time, value.side, value.ends, value.cash, columns.weights(value))
    earliest = min(map(itemgetter(0), choices + [window.first for window in windows]), default=0.0)
    operations.pay(CONTRACT, held, after=SAME_TIME)
    operations.pay(UNDERLYING, resolver.amounts(timeline.underlying), after=earliest + SAME_TIME)
    for time, column in columns.bonds.items():
        operations.mature(time, column)
    for key, amounts in legs.items():
        operations.mature(max(amounts), columns.legs[key][0], 0.0)
        operations.pay(columns.legs[key][0], amounts, after=key[0] + SAME_TIME)
    for window in windows:
        operations.mark(window.first.time, window.last.time, window.last.time + window.delay)
    for time in timeline.maturity, *[flow.start for flow, _ in contingent]:
        if time > SAME_TIME:
            operations.mark(time)
    if not operations.numbers:
        operations.mark(IDLE_LIFE)

    costs = [each for each in choices if each.side < 0]
    costs += [valuer.right(window.first) for window in windows if window.first.side < 0]
    return CompiledContract(
        timeline,
        resolver.spread,
        operations,
        columns,
        later,
        [value for value in choices if value.time <= SAME_TIME],
        windows,
        contingent,
        sum([amount for time, amount in held.items() if time <= SAME_TIME]),
        min(held.values(), default=0.0) >= 0 and all(map(attrgetter("leaves_only_receipts"), costs)),
    )


def _columns(
    timeline: Timeline, choices: list[ExerciseValue], windows: list[ExerciseWindow], resolver: Resolver
) -> tuple[Columns, list[tuple[ContingentFlow, int]], dict[tuple[float, Leg], Amounts]]:
    """The columns, each contingent flow with the one that it is added to, and the amounts of each leg."""
    first = UNDERLYING + 1 if timeline.underlying or any(map(attrgetter("delivers"), choices)) else UNDERLYING
    delivered: dict[ContingentFlow, float] = {}  # each with the earliest time at which it may be
    contingent = []
    if timeline.has_contingent_flows():
        uses = [(each.time, each.contingent) for each in choices] + [(w.first.time, w.contingent) for w in windows]
        delivered = {flow: time for time, flows in sorted(uses, key=itemgetter(0), reverse=True) for flow, _ in flows}
        for column, flows in (CONTRACT, timeline.held), (UNDERLYING, timeline.underlying):
            contingent += [
                (flow, column) for flow in flows if type(flow) is ContingentFlow and flow.start >= -SAME_TIME
            ]
    elif not (windows or any(map(attrgetter("later"), choices))):
        return Columns(first, {}, {}, {}, []), [], {}
    needs = [(maturity, value.time) for value in choices for maturity in value.later]
    needs += [(maturity, window.first.time) for window in windows for maturity in window.maturities]
    legs: dict[tuple[float, Leg], Amounts] = {}
    for flow in (*delivered, *(flow for flow, _ in contingent)):
        needs += [(time, flow.start) for time in (flow.time, *flow.maturities) if time > flow.start + SAME_TIME]
        legs |= {(flow.start, leg): {flow.start: 0.0} | resolver.at_spread(0.0).amounts(leg) for leg in flow.legs}
    needed_from = dict(sorted(needs, reverse=True))  # each maturity with its earliest use
    spans = [*needed_from.items(), *((max(amounts), time) for (time, _), amounts in legs.items())]
    places = _shared_columns(spans, first)
    leg_columns = {
        key: (column, sum(amount for time, amount in amounts.items() if time <= key[0] + SAME_TIME))
        for (key, amounts), column in zip(legs.items(), places[len(needed_from) :], strict=True)
    }
    first_own = max(places, default=first - 1) + 1
    own = {flow: first_own + at for at, flow in enumerate(delivered)}
    lives = [(column, *span) for column, span in zip(places, spans, strict=True)]
    lives += [(column, flow.start, delivered[flow]) for flow, column in own.items()]
    columns = Columns(first_own + len(own), dict(zip(needed_from, places, strict=False)), leg_columns, own, lives)
    return columns, [*contingent, *own.items()], legs


def _shared_columns(spans: list[tuple[float, float]], first: int) -> list[int]:
    """A column for each span, which runs back from one time to another. One that is done with is used again."""
    busy_from: list[float] = []
    columns = [0] * len(spans)
    for place in sorted(range(len(spans)), key=spans.__getitem__, reverse=True):
        last, since = spans[place]
        free = 0
        while free < len(busy_from) and busy_from[free] < last - SAME_TIME:
            free += 1
        busy_from[free : free + 1] = [since]
        columns[place] = first + free
    return columns
