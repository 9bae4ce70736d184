"""Working through a job's trades, and the exit status that comes of it."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Generic, TypeVar

import typer

from pdesolver.analysis import oas
from pdesolver.cli.messages import say, say_compiling, warnings_as_lines
from pdesolver.cli.options import Format
from pdesolver.cli.output import check_output
from pdesolver.cli.progress import progress
from pdesolver.errors import AccuracyWarning, InputError
from pdesolver.io import Job, read_job
from pdesolver.pricing import on_compile

TRADE_FAILED = 1
BAD_INPUT = 2

T = TypeVar("T")


@dataclass(frozen=True)
class Outcome(Generic[T]):
    """What came of one trade: an answer, or the reason why there is none."""

    id: str
    answer: T | None = None
    failure: str | None = None
    accurate: bool = True
    oas: float | None = None

    @property
    def good(self) -> bool:
        return self.failure is None and self.accurate


@contextmanager
def exit_on_bad_input() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        say(f"error: {error}")
        raise typer.Exit(BAD_INPUT) from None


def load_job(path: Path, output: Path | None, form: Format, needs_trades: bool = True) -> Job:
    """Read the job and say what was read, or say what is wrong with it or with the output and exit."""
    with exit_on_bad_input(), warnings_as_lines():
        try:
            job = read_job(path, on_error="keep", needs_trades=needs_trades)
        except InputError as error:
            raise InputError(_as_toml(str(error))) from None
        check_output(output, form, job.files)
        for note in job.notes:
            say(note)
    return job


def _as_toml(message: str) -> str:
    """Python's True, copied from a message into a job, would be the next error."""
    return re.sub(r"day_first=(True or False|True|False)", lambda match: f"day_first = {match[1].lower()}", message)


def run_trades(job: Job, work: Callable[..., T], method: str = "pde", tol: float = 1e-6) -> list[Outcome[T]]:
    """Call `work` as `price` is called, on each trade. One that fails does not stop the others.

    A trade with a clean price is worked at the spread that gives it, found by `method` to `tol`.
    """
    outcomes = {name: _failed(name, f"trade {name!r}", _as_toml(fault)) for name, fault in job.faults.items()}
    with on_compile(say_compiling), progress(len(job.trades)) as advance:
        for name in job.trades:
            outcomes[name] = _run(job, name, work, partial(oas, method=method, tol=tol))
            advance()
    return [outcomes[name] for name in job.places]


def _failed(name: str, place: str, reason: str) -> Outcome[Any]:
    say(f"error: {place}: {reason}")
    return Outcome(name, failure=reason)


def _run(job: Job, name: str, work: Callable[..., T], imply: Callable[..., float]) -> Outcome[T]:
    trade, quote = job.trades[name], job.clean_prices.get(name)
    try:
        with warnings_as_lines(f"{job.places[name]}: ") as caught:
            implied = None if quote is None else imply(trade, job.model, quote, as_of=job.as_of)
            answer = work(trade, job.model, spread=job.spreads.get(name, implied or 0.0), as_of=job.as_of)
    except InputError as error:
        return _failed(name, job.places[name], str(error))
    accurate = not any(issubclass(each.category, AccuracyWarning) for each in caught)
    return Outcome(name, answer, accurate=accurate, oas=implied)


def exit_unless(conditions: Iterable[bool]) -> None:
    if not all(conditions):
        raise typer.Exit(TRADE_FAILED)
