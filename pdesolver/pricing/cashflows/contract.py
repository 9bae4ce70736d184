"""One timeline, compiled to operations on columns of values.

Column 0 is the contract, and column 1 the underlying if there is one. Then come zero-coupon bonds, for the amounts that
a choice pays later and for what a contingent flow reads. Last are the contingent flows that a choice delivers.
"""

from collections.abc import Iterable
from typing import NamedTuple

from pdesolver.instruments.timeline import ContingentFlow, Timeline
from pdesolver.market.times import SAME_TIME
from pdesolver.pricing.cashflows.exercises import ExerciseValue, Valuer
from pdesolver.pricing.cashflows.flows import Resolver
from pdesolver.pricing.cashflows.operations import CONTRACT, UNDERLYING, Operations
from pdesolver.pricing.cashflows.windows import ExerciseWindow, holder_first, quiet_windows, with_window_ends

IDLE_LIFE = 1e-3  # the years that a grid spans if all of the contract happens today


class Columns(NamedTuple):
    """How many there are, and which holds the bond of each maturity and each contingent flow that has its own."""

    total: int
    bonds: dict[float, int]
    contingent: dict[ContingentFlow, int]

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
    held, valuer = resolver.amounts(timeline.held), Valuer(timeline, resolver)
    windows = [ExerciseWindow(window, valuer) for window in quiet_windows(timeline)] if timeline.windows else []
    rights = [valuer.right(right) for right in timeline.rights]
    rights = with_window_ends(rights, windows, timeline, valuer, held) if windows else holder_first(rights)
    choices = [*map(valuer.option, timeline.options), *rights]
    columns, contingent = _columns(timeline, choices, windows)

    operations, later = Operations(), [value for value in choices if value.time > SAME_TIME]
    for value in later:
        if value.payoff:
            operations.mark(value.time)
        else:
            operations.decide(value.time, value.side, value.ends, value.cash, columns.weights(value))
    earliest = min([value.time for value in choices] + [window.first.time for window in windows], default=0.0)
    operations.pay(CONTRACT, held, after=SAME_TIME)
    operations.pay(UNDERLYING, resolver.amounts(timeline.underlying), after=earliest + SAME_TIME)
    for time, column in columns.bonds.items():
        operations.mature(time, column)
    for window in windows:
        operations.mark(window.first.time, window.last.time, window.last.time + window.delay)
    operations.mark(
        *[time for time in (timeline.maturity, *(flow.start for flow, _ in contingent)) if time > SAME_TIME]
    )
    if not operations:
        operations.mark(IDLE_LIFE)

    costs = [*choices, *(valuer.right(window.first) for window in windows if window.first.side < 0)]
    return CompiledContract(
        timeline,
        resolver.spread,
        operations,
        columns,
        later,
        [value for value in choices if value.time <= SAME_TIME],
        windows,
        contingent,
        sum(amount for time, amount in held.items() if time <= SAME_TIME),
        min(held.values(), default=0.0) >= 0 and all(each.side > 0 or each.leaves_only_receipts for each in costs),
    )


def _columns(
    timeline: Timeline, choices: list[ExerciseValue], windows: list[ExerciseWindow]
) -> tuple[Columns, list[tuple[ContingentFlow, int]]]:
    """The columns, and each contingent flow with the one that it is added to."""
    delivered: dict[ContingentFlow, None] = {}
    contingent = []
    if timeline.has_contingent_flows():
        delivered = {flow: None for each in (*choices, *windows) for flow, _ in each.contingent}  # type: ignore[attr-defined]
        for column, flows in (CONTRACT, timeline.held), (UNDERLYING, timeline.underlying):
            contingent += [
                (flow, column) for flow in flows if type(flow) is ContingentFlow and flow.start >= -SAME_TIME
            ]
    first_bond = UNDERLYING + 1 if timeline.underlying or any(value.delivers for value in choices) else UNDERLYING
    bonds = _bond_columns(choices, windows, [*delivered, *(flow for flow, _ in contingent)], first_bond)
    first_own = max(bonds.values(), default=first_bond - 1) + 1
    own = {flow: first_own + at for at, flow in enumerate(delivered)}
    return Columns(first_own + len(own), bonds, own), [*contingent, *own.items()]


def _bond_columns(
    choices: list[ExerciseValue], windows: list[ExerciseWindow], contingent: Iterable[ContingentFlow], first: int
) -> dict[float, int]:
    """A column for each maturity that is needed. Going backward, a column is used again once its bond is done with."""
    needs = [(maturity, value.time) for value in choices for maturity in value.later]
    needs += [(maturity, window.first.time) for window in windows for maturity in window.maturities]
    for flow in contingent:
        needs += [(time, flow.start) for time in (flow.time, *flow.maturities) if time > flow.start + SAME_TIME]
    needed_from = dict(sorted(needs, reverse=True))  # latest maturity first, each with its earliest use
    busy_from: list[float] = []
    columns = {}
    for maturity, since in needed_from.items():
        free = next((index for index, time in enumerate(busy_from) if time >= maturity - SAME_TIME), len(busy_from))
        busy_from[free : free + 1] = [since]
        columns[maturity] = first + free
    return columns
