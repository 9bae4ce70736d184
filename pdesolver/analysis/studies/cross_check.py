"""Every method that applies, side by side."""

from dataclasses import dataclass
from itertools import combinations

from pdesolver import checks
from pdesolver.frames import DataFrame, frame_of
from pdesolver.instruments.timeline import Instrument
from pdesolver.models.model import Model
from pdesolver.pricing import MonteCarlo, Result
from pdesolver.pricing.price import METHODS, choose, evaluate, pose
from pdesolver.pricing.problem import AsOf
from pdesolver.pricing.result import columns_of
from pdesolver.tables import Tabular
from pdesolver.tables.cells import cell, error_cell, to_error
from pdesolver.tables.layout import Table

SEED = 1
ROUNDING = 1e-11  # of notional


@dataclass(frozen=True, repr=False)
class CrossCheck(Tabular):
    """`results` by method name. `agree` says that no pair differs by more than its summed errors and rounding."""

    results: dict[str, Result]
    agree: bool

    def to_frame(self) -> DataFrame:
        """A row for each method, with the attributes of its `Result`."""
        columns = columns_of([*self.results.values()])
        return frame_of(columns, method=columns.pop("method"))

    def _table(self) -> Table:
        best = most_accurate(self)
        rows = [
            [
                name,
                to_error(result.value, result.error),
                error_cell(result.error),
                cell(None if result is best else result.value - best.value, "+.1e"),
                cell(result.nodes, "d"),
                cell(result.steps, "d"),
            ]
            for name, result in self.results.items()
        ]
        verdict = (
            "The methods agree within their errors." if self.agree else "The methods DISAGREE beyond their errors."
        )
        note = verdict if len(rows) > 1 else "Only one method applies, so nothing checks it."
        return Table(["method", "value", "error", "difference", "nodes", "steps"], rows, note)


def most_accurate(check: CrossCheck) -> Result:
    return min(check.results.values(), key=lambda result: result.error or 0.0)


def cross_check(
    instrument: Instrument, model: Model, *, tol: float = 1e-6, spread: float = 0.0, as_of: AsOf = None
) -> CrossCheck:
    """Price a contract by every method that can, and compare them. The arguments are those of `price`.

    Monte Carlo runs on a fixed seed.

    Examples
    --------
    >>> import pdesolver as ps
    >>> ps.cross_check(ps.ZeroCouponBond(5), ps.CIR(r0=0.05, a=0.5, b=0.08, sigma=0.1)).agree
    True
    """
    problem, tol = pose(instrument, model, spread, as_of), checks.positive("tol", tol)
    seeded = METHODS | {MonteCarlo.name: MonteCarlo(seed=SEED)}
    methods = [method for method in seeded.values() if not method.refusal(problem)] or [choose("pde", problem)]
    results = {method.name: evaluate(problem, method, tol) for method in methods}
    rounding = ROUNDING * max(problem.timeline.notional, *(abs(result.value) for result in results.values()))
    agree = all(
        abs(one.value - other.value) <= (one.error or 0.0) + (other.error or 0.0) + rounding
        for one, other in combinations(results.values(), 2)
    )
    return CrossCheck(results, agree)
