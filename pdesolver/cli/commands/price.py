"""`pdesolver price`."""

from functools import partial
from typing import Annotated

import typer

from pdesolver.analysis.risk.result import Risk
from pdesolver.analysis.risk.sensitivities import risk
from pdesolver.cli.commands.cluster import cluster
from pdesolver.cli.commands.figures import NAMES, figure_cells, figures
from pdesolver.cli.commands.risk_reports import risk_tables, with_risk
from pdesolver.cli.fitting import calibrated
from pdesolver.cli.options import (
    CalibrateOption,
    Format,
    FormatOption,
    JobArgument,
    MethodOption,
    OutputOption,
    SeedOption,
    TolOption,
)
from pdesolver.cli.output import deliver, shown
from pdesolver.cli.running import Outcome, exit_on_bad_input, exit_unless, load_job, run_book, run_trades
from pdesolver.errors import InputError
from pdesolver.io.reports import Report, Row
from pdesolver.pricing import MonteCarlo, Result
from pdesolver.pricing.result import HEADER, cells_of
from pdesolver.tables.layout import Table


def price_command(
    job: JobArgument,
    method: MethodOption = "pde",
    tol: TolOption = 1e-6,
    form: FormatOption = Format.TABLE,
    output: OutputOption = None,
    greeks: Annotated[bool, typer.Option("--risk", help="Add dv01, key and par rates, convexity and vega.")] = False,
    desk: Annotated[bool, typer.Option("--desk", help="Add par rates, implied volatilities and yields.")] = False,
    calibrate: CalibrateOption = False,
    paths: Annotated[int | None, typer.Option(help=f"Monte Carlo's paths. By default {MonteCarlo.paths:,}.")] = None,
    seed: SeedOption = None,
    workers: Annotated[int | None, typer.Option(min=1, max=4096, help="Threads. By default one a core.")] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Price on the Dask cluster whose scheduler is there.")
    ] = None,
) -> None:
    """Price every trade of a job, each with a bound on its error."""
    with exit_on_bad_input():
        chosen = _method(method, paths, seed, greeks)
        if workers is not None and scheduler is not None:
            raise InputError("A cluster has its own workers; give --scheduler or --workers, not both.")
    loaded, _ = calibrated(load_job(job, output, form), calibrate)
    with exit_on_bad_input(), cluster(scheduler) as executor:
        if greeks:
            risks = run_trades(loaded, partial(risk, method=chosen, tol=tol), method, tol, workers, executor)
            outcomes = [_price_alone(each) for each in risks]
        else:
            risks, outcomes = [], run_book(loaded, chosen, tol, workers, executor)
    beside = [figures(outcome, loaded, desk) for outcome in outcomes]
    extra = [name for name in NAMES if any(name in each for each in beside)]
    rows = [_row(outcome, method) | each for outcome, each in zip(outcomes, beside, strict=True)]
    report = Report(rows, rows, ("id", "value", "error", "method", *extra))
    report = with_risk(report, risks) if greeks else report
    delivered = deliver(report, lambda: shown(_table(outcomes, beside, extra)) + risk_tables(risks), form, output)
    exit_unless([delivered, *(outcome.good for outcome in outcomes)])


def _method(name: str, paths: int | None, seed: int | None, greeks: bool) -> str | MonteCarlo:
    if name != MonteCarlo.name:
        if paths is not None or seed is not None:
            raise InputError("--paths and --seed are Monte Carlo's; add --method monte-carlo, or drop them.")
        return name
    if greeks:
        raise InputError("--risk needs prices free of sampling noise; use --method pde, tree or closed-form.")
    return MonteCarlo(MonteCarlo.paths if paths is None else paths, seed)


def _price_alone(outcome: Outcome[Risk]) -> Outcome[Result]:
    result = None if outcome.answer is None else outcome.answer.price
    return Outcome(outcome.id, result, outcome.failure, outcome.accurate, outcome.oas)


def _row(outcome: Outcome[Result], method: str) -> Row:
    result = outcome.answer
    if result is None:
        return {"id": outcome.id, "value": None, "error": None, "method": method, "failure": outcome.failure}
    return {"id": outcome.id, "value": result.value, "error": result.error, "method": result.method}


def _table(outcomes: list[Outcome[Result]], beside: list[Row], extra: list[str]) -> Table:
    rows = []
    for outcome, each in zip(outcomes, beside, strict=True):
        priced = cells_of(outcome.answer) if outcome.answer else ["failed", *[""] * (len(HEADER) - 1)]
        cells = figure_cells(outcome.answer, each) if outcome.answer else {}
        rows.append([outcome.id, *priced, *(cells.get(name, "") for name in extra)])
    return Table(["id", *HEADER, *extra], rows, ruled=True)
