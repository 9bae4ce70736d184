"""What `pdesolver price --risk` adds to a report."""

import math

from pdesolver.analysis.risk.result import Risk
from pdesolver.cli.output import titled
from pdesolver.cli.running import Outcome
from pdesolver.io.reports import Report, Row

TOTALS = ("dv01", "duration", "convexity", "vega")
_PARTS = {"key_rates": "key_rate", "vegas": "vega_from"}
_QUOTES = {"par_rates": "par_risk", "forward_par_rates": "forward_par_risk"}  # only where a curve has quotes


def with_risk(report: Report, outcomes: list[Outcome[Risk]]) -> Report:
    """JSON nests the parts of dv01 and vega, and a sheet has a column for each."""
    risks = [outcome.answer for outcome in outcomes]
    names = (*TOTALS, "eta_vega") if any(each and each.eta_vega is not None for each in risks) else TOTALS
    totals: list[Row] = [{name: getattr(each, name, None) for name in names} for each in risks]
    trades = [row | total | _nested(each) for row, total, each in zip(report.trades, totals, risks, strict=True)]
    rows = [row | total | _flat(each) for row, total, each in zip(report.rows, totals, risks, strict=True)]
    parts = dict.fromkeys(name for each in risks for name in _flat(each))
    return Report(trades, rows, (*report.columns, *names, *parts))


def risk_tables(outcomes: list[Outcome[Risk]]) -> str:
    return "".join("\n" + titled(each.id, each.answer) for each in outcomes if each.answer is not None)


def _nested(risk: Risk | None) -> Row:
    if risk is None:
        return dict.fromkeys([*_PARTS, "sensitivities"])
    parts = {name: [{"time": time, "value": part} for time, part in getattr(risk, name).items()] for name in _PARTS}
    for name in _QUOTES:
        if quotes := getattr(risk, name):
            parts[name] = [{"quote": quote, "value": part} for quote, part in quotes.items()]
    return {**parts, "sensitivities": _sensitivities(risk)}


def _sensitivities(risk: Risk | None) -> dict[str, float | None]:
    return (
        {name: float(part) if math.isfinite(part) else None for name, part in risk.sensitivities.items()}
        if risk
        else {}
    )


def _flat(risk: Risk | None) -> Row:
    parts: Row = {
        f"{prefix}_{time:.6g}": float(part)
        for name, prefix in _PARTS.items()
        for time, part in getattr(risk, name, {}).items()
    }
    quotes = {
        f"{prefix}_{quote if isinstance(quote, str) else format(quote, '.6g')}": part
        for name, prefix in _QUOTES.items()
        for quote, part in getattr(risk, name, {}).items()
    }
    return parts | {f"sensitivity_{name}": part for name, part in _sensitivities(risk).items()} | quotes
