"""One worker's share of a book: trades sorted into groups that can be columns of one grid."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import ExitStack, nullcontext, suppress
from dataclasses import dataclass, replace
from itertools import repeat
from operator import mod
from threading import Lock

from pdesolver.errors import InputError, Warned, held_warnings
from pdesolver.instruments.timeline import Instrument
from pdesolver.models.model import Dynamics, Model
from pdesolver.pricing.cashflows.contract import CompiledContract
from pdesolver.pricing.method import GridMethod, Method
from pdesolver.pricing.price import choose, evaluate, pose
from pdesolver.pricing.problem import AsOf, Problem
from pdesolver.pricing.result import Result, result_for
from pdesolver.pricing.workers import is_abandoned

Slot = tuple[Result | Exception, list[Warned]]  # a worker's own warnings would never reach the caller

MAX_COLUMNS = 256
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
        warned: dict[int, list[Warned]] = defaultdict(list)
        with ExitStack() as turn:
            turn.enter_context(self.turn or nullcontext())
            alone, groups = self._sort(instruments, warned)
            for group in groups:
                if len(group) > 1 and not is_abandoned():
                    with held_warnings() as held:
                        results = dict(self._share(alone[next(iter(group))].dynamics, group, turn.close))
                    shared |= results
                    for index in results if held else ():
                        warned[index] += held
        return [
            (shared[index], warned[index]) if index in shared else self._single(each, alone.get(index), warned[index])
            for index, each in enumerate(instruments)
            if not is_abandoned()
        ]

    def _sort(
        self, instruments: Sequence[Instrument], warned: dict[int, list[Warned]]
    ) -> tuple[dict[int, Problem], list[dict[int, CompiledContract]]]:
        """The groups, and the problem of each one's first trade, which is priced alone if none joins it."""
        firsts: dict[int, Problem] = {}
        groups: dict[Hashable, dict[int, CompiledContract]] = defaultdict(dict)
        if not isinstance(self.method, GridMethod) or any(self.method.fixed_size):
            return firsts, []
        plain: Problem | None = None  # one whose valuation date no curve of its own has set
        with held_warnings() as held:
            for index, instrument in enumerate(instruments):
                try:
                    if plain and not instrument.own_curve:
                        problem = plain.of_another(instrument)
                    else:
                        problem = pose(instrument, self.model, self.spread, self.as_of)
                        plain = plain if instrument.own_curve else problem
                    contract = None
                    if not self.method.refusal(problem) and problem.dynamics.process.factors == 1:
                        contract = problem.cashflows.contract
                    key = (problem.as_of, _calendar(contract)) if contract and contract.can_share_a_grid else index
                    if not groups[key]:
                        firsts[index] = replace(problem, dynamics=problem.model.dynamics())
                    if contract:
                        groups[key][index] = contract.for_sharing()
                except Exception:  # a fault is met again, and kept, when the trade is priced alone
                    firsts.pop(index, None)
                if held:
                    warned[index], held[:] = held.copy(), []
        return firsts, list(groups.values())

    def _share(
        self, dynamics: Dynamics, contracts: dict[int, CompiledContract], on_roll: Callable[[], None]
    ) -> Iterator[tuple[int, Result]]:
        """The results of those trades that reach the tolerance on a common grid."""
        from pdesolver.pricing.cashflows.program import Program
        from pdesolver.pricing.engine.refinement import refine

        assert isinstance(self.method, GridMethod)
        # Longest first, so that the columns in use at any time are the first ones.
        order = sorted(contracts, key=lambda index: -max(contracts[index].operations.times))
        size = max(MAX_COLUMNS // max(contract.columns.total for contract in contracts.values()), 2)
        for members in (order[start : start + size] for start in range(0, len(order), size)):
            with suppress(InputError):  # if the model fails over the longest life, each trade finds out for itself
                program = Program([contracts[index] for index in members], on_roll)
                family = self.method.quickest_family(program, dynamics, self.tol)
                values, errors, _, nodes, steps, _ = refine(family, dynamics, self.tol, LAST_SHARED_LEVEL)
                for index, value, error in zip(members, values.tolist(), errors.tolist(), strict=True):
                    if error <= self.tol * contracts[index].timeline.notional:
                        yield index, result_for(contracts[index].timeline, self.method.name, value, error, nodes, steps)

    def _single(self, instrument: Instrument, problem: Problem | None, earlier: list[Warned]) -> Slot:
        try:
            with held_warnings() as held:
                held += earlier
                problem = problem or pose(instrument, self.model, self.spread, self.as_of)
                return evaluate(problem, choose(self.method, problem), self.tol), held
        except Exception as error:  # one trade's fault must not cost the others their prices
            return error, []


def _calendar(contract: CompiledContract) -> Hashable:
    """Where in the year a trade's events fall. Trades that agree in this add few layers to each other's grids."""
    return frozenset([round(part, 9) % 1 for part in {*map(mod, {*contract.operations.times}, repeat(1.0))}])
