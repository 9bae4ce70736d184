"""`pdesolver cashflows`."""

import datetime
from dataclasses import replace
from functools import partial

from pdesolver.analysis.desk.cash_flows import CashFlow, CashFlows, cash_flows
from pdesolver.cli.messages import say
from pdesolver.cli.options import Format, FormatOption, JobArgument, OutputOption, TradesOption
from pdesolver.cli.output import deliver
from pdesolver.cli.running import (
    Outcome,
    exit_on_bad_input,
    exit_unless,
    load_job,
    run_trades,
    selected,
    titled_answers,
)
from pdesolver.instruments.timeline import Instrument
from pdesolver.io.reports import Report, Row
from pdesolver.models.model import Model


def cashflows_command(
    job: JobArgument, trade: TradesOption = None, form: FormatOption = Format.TABLE, output: OutputOption = None
) -> None:
    """List each trade's payments, at the forward rates and discount factors of the job's model."""
    with exit_on_bad_input():
        chosen = selected(load_job(job, output, form), trade)
    for name in chosen.trades:
        if name in chosen.spreads or name in chosen.clean_prices:
            say(f"note: {chosen.places[name]}: its flows are discounted with no spread")
    outcomes = run_trades(replace(chosen, clean_prices={}), _flows)
    for outcome in outcomes if output or form is Format.CSV else ():
        if outcome.answer and outcome.answer.left_out:
            say(f"note: {chosen.places[outcome.id]}: the flows leave out {outcome.answer.left_out}")
    delivered = deliver(_report(outcomes), partial(titled_answers, outcomes), form, output)
    exit_unless([delivered, *(outcome.good for outcome in outcomes)])


def _flows(trade: Instrument, model: Model, spread: float, as_of: datetime.date | None) -> CashFlows:
    return cash_flows(trade, model, as_of=as_of)


def _report(outcomes: list[Outcome[CashFlows]]) -> Report:
    trades: list[Row] = []
    rows: list[Row] = []
    for outcome in outcomes:
        name: Row = {"id": outcome.id}
        if (flows := outcome.answer) is None:
            trades.append(name | {"present_value": None, "rows": [], "failure": outcome.failure})
            rows.append(name | {"failure": outcome.failure})
            continue
        own = [row._asdict() for row in flows.rows]
        trades.append(name | {"present_value": flows.present_value, "left_out": flows.left_out, "rows": own})
        rows += [name | row for row in own]
    return Report(trades, rows, ("id", *CashFlow._fields))
