"""What `pdesolver price` reports beside a value: a bond's clean price, and with --desk the rates that a desk checks."""

from collections.abc import Callable, Iterator
from typing import Any, cast

from pdesolver.analysis import implied_volatility, par_rate, yield_to_maturity, yield_to_worst
from pdesolver.cli.messages import say, warnings_as_lines
from pdesolver.cli.running import Outcome
from pdesolver.instruments import CallableBond, Cap, FixedRateBond, Floor, Swap, Swaption, ZeroCouponBond
from pdesolver.io import Job
from pdesolver.io.reports import Row
from pdesolver.io.specs.catalogue import BONDS
from pdesolver.market.times import valuation_date
from pdesolver.models.model import fitted_curve
from pdesolver.pricing import Result
from pdesolver.pricing.result import BOND_HEADER, bond_cells_of
from pdesolver.tables.cells import cell

RATES = ("oas", "par_rate", "normal_vol", "yield_to_maturity", "yield_to_worst")
NAMES = (*BOND_HEADER, *RATES)
RATE_FORMAT = ".6f"  # to 0.01 bp, which is what the default tolerance leaves of a rate on a year's duration


def figure_cells(result: Result, found: Row) -> dict[str, str]:
    """Those of `figures`, for a table."""
    cells = {name: cell(cast(float | None, found[name]), RATE_FORMAT) for name in RATES if name in found}
    return cells | dict(zip(BOND_HEADER, bond_cells_of(result), strict=True)) if "clean" in found else cells


def figures(outcome: Outcome[Result], job: Job, desk: bool) -> Row:
    """The keys depend on the job alone, so that a failed trade does not change a report's columns."""
    found: Row = {}
    if isinstance(job.trades.get(outcome.id), BONDS):
        found = {name: getattr(outcome.answer, name, None) for name in BOND_HEADER}
        found |= {"oas": outcome.oas} if outcome.id in job.clean_prices else {}
    for name, figure in _desk_figures(outcome.id, job) if desk and outcome.id in job.trades else ():
        found[name] = None
        try:
            with warnings_as_lines(f"{job.places[outcome.id]}: "):
                found[name] = figure(outcome.answer) if outcome.answer else None
        except Exception as error:  # the price stands without it
            say(f"warning: {job.places[outcome.id]} has no {name}: {error}")
    return found


def _desk_figures(name: str, job: Job) -> Iterator[tuple[str, Callable[[Result], float | None]]]:
    trade: Any = job.trades[name]
    curve = fitted_curve(job.model)
    as_of = valuation_date(job.as_of, curve.as_of if curve else None)

    def volatility(result: Result) -> float | None:
        quotable = not job.spreads.get(name) and trade.optionlets(as_of)
        return implied_volatility(trade, result.value, job.model, as_of=as_of) if quotable else None

    def clean(result: Result) -> float:
        return job.clean_prices.get(name, result.clean)

    if isinstance(trade, Swap | Swaption):
        yield "par_rate", lambda _: par_rate(trade, job.model, as_of=as_of)
    if isinstance(trade, Swaption | Cap | Floor):
        yield "normal_vol", volatility
    if isinstance(trade.bond if isinstance(trade, CallableBond) else trade, FixedRateBond | ZeroCouponBond):
        yield "yield_to_maturity", lambda result: yield_to_maturity(trade, clean(result), as_of=as_of)
        if isinstance(trade, CallableBond):
            yield "yield_to_worst", lambda result: yield_to_worst(trade, clean(result), as_of=as_of)
