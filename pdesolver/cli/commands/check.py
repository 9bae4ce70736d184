"""`pdesolver check`."""

from functools import partial

from pdesolver.analysis.studies.cross_check import CrossCheck, cross_check
from pdesolver.cli.fitting import calibrated
from pdesolver.cli.messages import printable, say
from pdesolver.cli.options import CalibrateOption, Format, FormatOption, JobArgument, OutputOption, TolOption
from pdesolver.cli.output import deliver
from pdesolver.cli.running import Outcome, exit_unless, load_job, run_trades
from pdesolver.io.reports import Report, Row


def check_command(
    job: JobArgument,
    tol: TolOption = 1e-6,
    form: FormatOption = Format.TABLE,
    output: OutputOption = None,
    calibrate: CalibrateOption = False,
) -> None:
    """Price every trade of a job by each method that applies, and say whether they agree."""
    loaded = calibrated(load_job(job, output, form), calibrate)
    outcomes = run_trades(loaded, partial(cross_check, tol=tol), tol=tol)
    delivered = deliver(_report(outcomes), partial(_tables, outcomes), form, output)
    disputed = [outcome.id for outcome in outcomes if outcome.answer is not None and not outcome.answer.agree]
    for name in disputed:
        say(f"error: trade {name!r}: the methods differ by more than their errors allow")
    exit_unless([delivered, not disputed, *(outcome.good for outcome in outcomes)])


def _tables(outcomes: list[Outcome[CrossCheck]]) -> str:
    return "\n".join(f"{printable(outcome.id)}\n{outcome.answer or 'failed'}\n" for outcome in outcomes)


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
