"""`pdesolver price`."""

import sys
from functools import partial

from rich import box
from rich.console import Console
from rich.table import Column, Table

from pdesolver.cli.messages import printable
from pdesolver.cli.options import Format, FormatOption, JobArgument, MethodOption, TolOption
from pdesolver.cli.running import Outcome, exit_unless, load_job, run_trades
from pdesolver.io.reports import Row, to_csv, to_json
from pdesolver.pricing import Result, price

# Rich crops cells to fit its width, and a cropped price is a wrong one. A narrow terminal wraps the lines instead.
_UNLIMITED_WIDTH = 100_000


def price_command(
    job: JobArgument, method: MethodOption = "pde", tol: TolOption = 1e-6, form: FormatOption = Format.TABLE
) -> None:
    """Price every trade of a job, each with a bound on its error."""
    outcomes = run_trades(load_job(job), partial(price, method=method, tol=tol))
    if form is Format.TABLE:
        Console(width=_UNLIMITED_WIDTH, markup=False, emoji=False, highlight=False).print(_table(outcomes))
    else:
        rows = [_row(outcome, method) for outcome in outcomes]
        sys.stdout.write(to_json(rows) if form is Format.JSON else to_csv(rows, ("id", "value", "error", "method")))
    exit_unless(outcome.good for outcome in outcomes)


def _row(outcome: Outcome[Result], method: str) -> Row:
    result = outcome.answer
    if result is None:
        return {"id": outcome.id, "value": None, "error": None, "method": method, "failure": outcome.failure}
    return {"id": outcome.id, "value": result.value, "error": result.error, "method": result.method}


def _table(outcomes: list[Outcome[Result]]) -> Table:
    value, error, nodes, steps = (Column(name, justify="right") for name in ("value", "error", "nodes", "steps"))
    table = Table("id", value, error, "method", nodes, steps, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for outcome in outcomes:
        table.add_row(printable(outcome.id), *_cells(outcome.answer))
    return table


def _cells(result: Result | None) -> list[str]:
    if result is None:
        return ["failed"]
    error = f"{result.error:.1e}" if result.error else "0"
    return [f"{result.value:.8f}", error, result.method, str(result.nodes or ""), str(result.steps or "")]
