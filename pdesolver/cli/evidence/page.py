"""The page itself: the verdict first, then the warnings, the inputs, each trade's evidence and the versions."""

import datetime
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from pdesolver import plot
from pdesolver.analysis.calibration.option_fits import Calibration
from pdesolver.analysis.studies.cross_check import CrossCheck, most_accurate
from pdesolver.cli.evidence import inputs
from pdesolver.cli.evidence.markup import bullets, document, element, escaped, picture
from pdesolver.cli.evidence.studies import MAX_STUDIED, Studied, studied
from pdesolver.cli.messages import warnings_as_lines
from pdesolver.cli.output import written
from pdesolver.cli.running import Outcome
from pdesolver.io import Job
from pdesolver.io.files import write_whole
from pdesolver.market.times import valuation_date
from pdesolver.models import Model
from pdesolver.models.model import fitted_curve
from pdesolver.pricing.result import bond_cells_of, cells_of
from pdesolver.tables import table_of
from pdesolver.tables.layout import Table, as_html

METHOD = (
    "Each trade is priced by every method that applies. A method's error bounds its distance from the model's exact "
    "value, in the units of the value, and two methods agree if they differ by no more than the sum of their errors. "
    "Monte Carlo's error is four standard errors plus its bias, whatever the tolerance. That checks the numerical "
    "methods, and not the choice of the model or the data."
)
CONVERGENCE = (
    "Each row is one solve, with no extrapolation, on a grid twice as fine as the row before. Its error is the "
    "distance from the closed form, or else from a price at a tight tolerance, and its order is log₂ of the fall in "
    "the error. A tree's order, and that of an American right, is erratic from row to row."
)


@dataclass(frozen=True)
class Run:
    job: Job
    tol: float
    outcomes: list[Outcome[CrossCheck]]
    studies: dict[str, Studied]


def write_page(
    path: Path,
    files: list[str],
    job: Job,
    fit: Calibration[Model] | None,
    tol: float,
    outcomes: list[Outcome[CrossCheck]],
    messages: list[str],
) -> bool:
    """Says whether that worked. `files` is from `inputs.files_read`, and `messages` grows as the command says more."""
    run, title = Run(job, tol, outcomes, studied(job, outcomes)), f"Check of {job.files[0].name}"
    with warnings_as_lines():
        body = [element("h2", "Inputs"), *files, *inputs.market(job, fit)]
        for outcome in outcomes:
            body += [element("h2", f"Trade {outcome.id}"), *_trade(run, outcome)]
    body += [element("h2", "Versions"), inputs.versions()]
    text = document(title, [element("h1", title), *_summary(run), *_messages(messages), *body])
    return written(path, lambda: write_whole(path, text.encode()))


def _verdict(outcome: Outcome[CrossCheck]) -> str:
    if outcome.answer is None:
        return "FAILED"
    if not outcome.answer.agree:
        return "methods DISAGREE"
    if not outcome.accurate:
        return "tolerance MISSED"
    return "agree" if len(outcome.answer.results) > 1 else "one method, unchecked"


def _summary(run: Run) -> Iterator[str]:
    curve, verdicts = fitted_curve(run.job.model), [*map(_verdict, run.outcomes)]
    as_of = valuation_date(run.job.as_of, curve.as_of if curve else None)
    now = datetime.datetime.now(datetime.UTC)
    dated = f"Valued on {as_of}" if as_of else "Valued with no date"
    yield element("p", f"{dated}, to a tolerance of {run.tol:g} of notional. Run on {now:%Y-%m-%d at %H:%M} UTC.")
    if others := len(verdicts) - verdicts.count("agree"):
        yield element(
            "p", f"{others:,} of {len(verdicts):,} trades are not confirmed. The table says why.", class_="failed"
        )
    else:
        yield element("p", "Every trade is priced within the tolerance, and its methods agree.", class_="passed")
    rows = []
    for outcome, verdict in zip(run.outcomes, verdicts, strict=True):
        results = outcome.answer.results if outcome.answer else {}
        best = cells_of(most_accurate(outcome.answer))[:3] if outcome.answer else ["", "", ""]
        rows.append([outcome.id, *best, ", ".join(name for name in results if name != best[-1]), verdict])
    yield as_html(Table(["trade", "value", "error", "by", "checked by", "verdict"], rows, METHOD))


def _messages(messages: list[str]) -> Iterator[str]:
    grave = dict.fromkeys(message for message in messages if message.startswith(("warning:", "error:", "note:")))
    yield element("h2", "Warnings")
    yield bullets(map(escaped, grave)) if grave else element("p", "There were none.")


def _trade(run: Run, outcome: Outcome[CrossCheck]) -> Iterator[str]:
    if trade := run.job.trades.get(outcome.id):
        yield element("h3", "Terms, as read")
        yield from inputs.terms(trade, run.job, outcome.id)
    if outcome.answer is None:
        yield element("p", f"It has no price: {outcome.failure}", class_="failed")
        return
    yield element("h3", "Values")
    yield as_html(table_of(outcome.answer))
    if (result := next(iter(outcome.answer.results.values()))).accrued:
        yield element(
            "p",
            "Values are dirty. Per 100, accrued interest is {} and the clean price {}.".format(*bond_cells_of(result)),
        )
    if outcome.oas is not None:
        yield element(
            "p",
            f"They are at the option-adjusted spread of the clean price, {1e4 * outcome.oas:.2f} bp, found by the PDE.",
        )
    if outcome.id in run.studies:
        yield from _studies(run.studies[outcome.id])
    else:
        yield element("p", f"It is not among the first {MAX_STUDIED} trades, so it has no study here.")


def _studies(found: Studied) -> Iterator[str]:
    yield element("h3", "Convergence")
    if not found.convergence:
        yield element("p", "There is no study, since no grid serves this trade or a warning above says why.")
    else:
        if any(study.order is not None for study in found.convergence):
            yield element("p", CONVERGENCE)
            yield picture(lambda ax: plot.convergence(found.convergence, ax=ax), "Error against time steps")
        else:
            yield element(
                "p",
                "Every grid is as exact as the reference, as for fixed flows on a fitted curve, so there is no order.",
            )
        for study in found.convergence:
            yield element("h4", f"By {study.label}") + as_html(table_of(study))
    yield element("h3", "Exercise")
    if (profile := found.profile) is None:
        yield element(
            "p",
            "A warning above says why it has no boundary."
            if found.has_rights
            else "It has no right that would end it, and so no boundary.",
        )
    else:
        yield picture(lambda ax: plot.exercise_profile(profile, ax=ax), "The exercise boundary against time")
        yield as_html(table_of(profile))
