"""One worker's share of a book: trades sorted into groups that can be columns of one grid."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import ExitStack, nullcontext, suppress
from dataclasses import dataclass
from threading import Lock

from pdesolver.errors import InputError
from pdesolver.instruments.timeline import Instrument
from pdesolver.models.base import Model
from pdesolver.models.dynamics import Dynamics
from pdesolver.pricing.draft import Draft
from pdesolver.pricing.front import choose, shortfall
from pdesolver.pricing.grid_methods import GridMethod
from pdesolver.pricing.method import Method
from pdesolver.pricing.problem import AsOf, Problem
from pdesolver.pricing.result import Result, result_for

Slot = tuple[Result | Exception, str | None]  # with the words of any shortfall in accuracy

MOST_COLUMNS = 256
LAST_SHARED_LEVEL = 4  # a trade that needs more goes on alone, rather than hold the others up


@dataclass(frozen=True)
class Task:
    """Threads that share a `turn` prepare their trades one at a time.

    Each passes it on as it enters its long kernel, so that none has to queue for the interpreter between short ones.
    """

    model: Model
    method: Method
    tol: float
    spread: float
    as_of: AsOf
    turn: "Lock | None" = None

    def __call__(self, instruments: Sequence[Instrument]) -> list[Slot]:
        shared: dict[int, Result] = {}
        with ExitStack() as turn:
            turn.enter_context(self.turn or nullcontext())
            alone, groups = self._sort(instruments)
            for group in groups:
                if len(group) > 1:
                    shared.update(self._share(alone[next(iter(group))].dynamics, group, turn.close))
        return [
            (shared[index], None) if index in shared else self._single(instrument, alone.get(index))
            for index, instrument in enumerate(instruments)
        ]

    def _sort(self, instruments: Sequence[Instrument]) -> tuple[dict[int, Problem], list[dict[int, Draft]]]:
        """The groups of drafts, and the problem of each group's first trade, which is priced alone if none joins it."""
        firsts: dict[int, Problem] = {}
        groups: dict[Hashable, dict[int, Draft]] = defaultdict(dict)
        if not isinstance(self.method, GridMethod) or any(self.method._size):
            return firsts, []
        for index, instrument in enumerate(instruments):
            with suppress(Exception):  # it is met again, and kept, when the trade is priced alone
                problem = Problem(instrument, self.model, self.spread, self.as_of)
                shares = (
                    not self.method._refusal(problem) and problem.dynamics.process.factors == 1 and problem.draft.plain
                )
                group = groups[(problem.as_of, _calendar(problem.draft)) if shares else index]
                if not group:
                    firsts[index] = problem
                group[index] = problem.draft.bare()
        return firsts, list(groups.values())

    def _share(
        self, dynamics: Dynamics, drafts: dict[int, Draft], on_roll: Callable[[], None]
    ) -> Iterator[tuple[int, Result]]:
        """The results of those trades that reach the tolerance on a common grid."""
        from pdesolver.pricing.program import Program
        from pdesolver.pricing.solver import refine

        assert isinstance(self.method, GridMethod)
        # Longest first, so that the columns in use at any time are the first ones.
        order = sorted(drafts, key=lambda index: -max(drafts[index].rows[::4]))
        size = max(MOST_COLUMNS // max(terms.columns for terms in drafts.values()), 2)
        for members in (order[start : start + size] for start in range(0, len(order), size)):
            with suppress(InputError):  # if the model fails over the longest life, each trade finds out for itself
                layout = self.method._layout(Program([drafts[index] for index in members], on_roll), dynamics)
                values, errors, _, nodes, steps, _ = refine(layout, dynamics, self.tol, LAST_SHARED_LEVEL)
                for index, value, error in zip(members, values.tolist(), errors.tolist(), strict=True):
                    if error <= self.tol * drafts[index].timeline.notional:
                        yield index, result_for(drafts[index].timeline, self.method.name, value, error, nodes, steps)

    def _single(self, instrument: Instrument, problem: Problem | None) -> Slot:
        try:
            problem = problem or Problem(instrument, self.model, self.spread, self.as_of)
            result = choose(self.method, problem)._price(problem, self.tol)
        except Exception as error:  # one trade's fault must not cost the others their prices
            return error, None
        return result, shortfall(result, self.tol, problem.timeline.notional) if self.method._takes_tolerance else None


def _calendar(terms: Draft) -> Hashable:
    """Where in the year a trade's events fall. Trades that agree in this add few layers to each other's grids."""
    return frozenset(round(part, 9) % 1 for part in {when % 1 for when in set(terms.rows[::4])})
