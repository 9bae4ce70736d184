"""`pdesolver check`."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from pdesolver.analysis.studies.cross_check import CrossCheck, cross_check
from pdesolver.cli.fitting import calibrated
from pdesolver.cli.messages import recorded, say
from pdesolver.cli.options import (
    CalibrateOption,
    Format,
    FormatOption,
    JobArgument,
    OutputOption,
    TolOption,
    TradesOption,
)
from pdesolver.cli.output import check_target, deliver
from pdesolver.cli.running import (
    Outcome,
    exit_on_bad_input,
    exit_unless,
    load_job,
    run_trades,
    selected,
    titled_answers,
)
from pdesolver.errors import InputError
from pdesolver.io import Job
from pdesolver.io.reports import Report, Row


def check_command(
    job: JobArgument,
    tol: TolOption = 1e-6,
    form: FormatOption = Format.TABLE,
    output: OutputOption = None,
    calibrate: CalibrateOption = False,
    trade: TradesOption = None,
    report: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write the evidence, with its pictures, as one HTML page.")
    ] = None,
) -> None:
    """Price every trade of a job by each method that applies, and say whether they agree."""
    with recorded() as messages:
        with exit_on_bad_input():
            loaded = selected(load_job(job, output, form), trade)
            write_page = _page_writer(report, loaded)
        loaded, fit = calibrated(loaded, calibrate)
        outcomes = run_trades(loaded, partial(cross_check, tol=tol), tol=tol)
        delivered = deliver(_report(outcomes), partial(titled_answers, outcomes), form, output)
        disputed = [outcome.id for outcome in outcomes if outcome.answer is not None and not outcome.answer.agree]
        for name in disputed:
            say(f"error: trade {name!r}: the methods differ by more than their errors allow")
        reported = write_page is None or write_page(loaded, fit, tol, outcomes, messages)
    exit_unless([delivered, reported, not disputed, *(outcome.good for outcome in outcomes)])


def _page_writer(path: Path | None, job: Job) -> Callable[..., bool] | None:
    """Refuses now what would otherwise fail after all the work."""
    if path is None:
        return None
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--report is {path}, but it is a web page; end it with .html.")
    check_target(path, job.files, "--report")
    from pdesolver.cli.evidence.inputs import files_read
    from pdesolver.cli.evidence.page import write_page

    return partial(write_page, path, files_read(job))


def _report(outcomes: list[Outcome[CrossCheck]]) -> Report:
    trades = [_verdict(outcome) | {"results": _results(outcome)} for outcome in outcomes]
    # A trade that failed has no results, but keeps a row.
    rows = [_verdict(outcome) | result for outcome in outcomes for result in _results(outcome) or [{}]]
    return Report(trades, rows, ("id", "value", "error", "method", "agree"))


def _verdict(outcome: Outcome[CrossCheck]) -> Row:
    if outcome.answer is None:
        return {"id": outcome.id, "agree": None, "failure": outcome.failure}
    return {"id": outcome.id, "agree": outcome.answer.agree}


def _results(outcome: Outcome[CrossCheck]) -> list[Row]:
    results = {} if outcome.answer is None else outcome.answer.results
    return [{"value": result.value, "error": result.error, "method": name} for name, result in results.items()]
