"""Working through a job's trades, and the exit status that comes of it."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Generic, TypeVar

import typer

from pdesolver.analysis import oas
from pdesolver.cli.messages import say, say_compiling, warnings_as_lines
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


def load_job(path: Path) -> Job:
    """Read the job, or say what is wrong with it and exit."""
    with exit_on_bad_input(), warnings_as_lines():
        return read_job(path)


def run_trades(job: Job, work: Callable[..., T], method: str = "pde", tol: float = 1e-6) -> list[Outcome[T]]:
    """Call `work` as `price` is called, on each trade. One that fails does not stop the others.

    A trade with a clean price is worked at the spread that gives it, found by `method` to `tol`.
    """
    with on_compile(say_compiling):
        return [_run(job, name, work, partial(oas, method=method, tol=tol)) for name in job.trades]


def _run(job: Job, name: str, work: Callable[..., T], imply: Callable[..., float]) -> Outcome[T]:
    trade, quote = job.trades[name], job.clean_prices.get(name)
    try:
        with warnings_as_lines(f"trade {name!r}: ") as caught:
            implied = None if quote is None else imply(trade, job.model, quote, as_of=job.as_of)
            answer = work(trade, job.model, spread=job.spreads.get(name, implied or 0.0), as_of=job.as_of)
    except InputError as error:
        say(f"error: trade {name!r}: {error}")
        return Outcome(name, failure=str(error))
    accurate = not any(issubclass(each.category, AccuracyWarning) for each in caught)
    return Outcome(name, answer, accurate=accurate, oas=implied)


def exit_unless(conditions: Iterable[bool]) -> None:
    if not all(conditions):
        raise typer.Exit(TRADE_FAILED)
