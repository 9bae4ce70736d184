"""The outcomes of contests, as tables."""

from collections.abc import Mapping, Sequence

from rich import box
from rich.console import Console
from rich.table import Table

from benchmarks.contest import Outcome
from benchmarks.timing import Timing

LEGEND = "Errors are true errors, as fractions of the notional. Ratios compare best times."


def print_outcomes(console: Console, title: str, outcomes: Sequence[Outcome]) -> None:
    console.print(f"\n{title}\n{LEGEND}")
    console.print(_by_strike(outcomes))
    console.print("Our slowest strike against the target")
    console.print(_verdicts(outcomes))
    for note in dict.fromkeys(outcome.peer.note for outcome in outcomes):
        console.print(f"Peer: {note}")


def _by_strike(outcomes: Sequence[Outcome]) -> Table:
    figures = ("Strike", "Our best ms", "median", "error", "Peer best ms", "median", "error", "Ratio")
    table = _table(("Trade", "Ours"), figures)
    for outcome in outcomes:
        for row, strike in enumerate(outcome.ours):
            names = (outcome.contest.trade.name, outcome.contest.ours.name) if row == 0 else ("", "")
            ours, peer = _figures(outcome, outcome.ours, strike), _figures(outcome, outcome.peer.timings, strike)
            table.add_row(*names, f"{strike:.0%}", *ours, *peer, _times(outcome.ratio(strike)))
    return table


def _verdicts(outcomes: Sequence[Outcome]) -> Table:
    table = _table(("Trade", "Ours", "Peer"), ("Strike", "Ratio", "Target", "Verdict"))
    for outcome in outcomes:
        contest, strike = outcome.contest, outcome.slowest_strike
        figures = (f"{strike:.0%}", _times(outcome.ratio(strike)), _times(contest.target), outcome.verdict)
        table.add_row(contest.trade.name, contest.ours.name, contest.peer.name, *figures)
    return table


def _table(names: Sequence[str], figures: Sequence[str]) -> Table:
    # In a narrow terminal a cell folds onto the next line, since a figure cut short would mislead.
    table = Table(box=box.SIMPLE_HEAD, padding=(0, 1, 0, 0))
    for heading in names:
        table.add_column(heading, overflow="fold")
    for heading in figures:
        table.add_column(heading, justify="right", overflow="fold")
    return table


def _figures(outcome: Outcome, timings: Mapping[float, Timing], strike: float) -> tuple[str, str, str]:
    if strike not in timings:
        return "-", "-", "-"
    timing, error = timings[strike], outcome.errors(timings)[strike]
    return f"{1000 * timing.best:,.2f}", f"{1000 * timing.median:,.2f}", f"{error:.1e}"


def _times(ratio: float | None) -> str:
    return "-" if ratio is None else f"{ratio:,.1f}×".replace(".0×", "×")


def verdict(console: Console, label: str, figure: float, least: float = 0.0, most: float = float("inf")) -> bool:
    """Print one figure beside its target, and say whether it meets it."""
    met, target = least <= figure <= most, f"at least {least:.3g}" if least else f"at most {most:g}"
    console.print(f"  {label}: {figure:.2f} ({target}) {'ok' if met else 'MISSED'}")
    return met
