"""Working through a job's trades, and the exit status that comes of it."""

import datetime
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, Generic, TypeVar

import typer

from pdesolver import checks
from pdesolver.analysis import oas
from pdesolver.cli.messages import say, say_compiling, warnings_as_lines
from pdesolver.cli.options import Format
from pdesolver.cli.output import check_output, check_plot, titled
from pdesolver.cli.progress import progress
from pdesolver.errors import AccuracyWarning, InputError, Warned, held_warnings
from pdesolver.instruments.timeline import Instrument
from pdesolver.io import Job, read_job
from pdesolver.models.model import Model
from pdesolver.pricing import CrankNicolson, Result, on_compile
from pdesolver.pricing.book import slots
from pdesolver.pricing.method import Method
from pdesolver.pricing.methods.pde.first_price import FirstPrice
from pdesolver.pricing.price import named, price
from pdesolver.pricing.workers import in_order, thread_count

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


def titled_answers(outcomes: list[Outcome[T]]) -> str:
    return "\n".join(titled(outcome.id, outcome.answer or "failed") for outcome in outcomes)


@contextmanager
def exit_on_bad_input() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        say(f"error: {error}")
        raise typer.Exit(BAD_INPUT) from None


def load_job(path: Path, output: Path | None, form: Format, needs_trades: bool = True, plot: Path | None = None) -> Job:
    """Read the job and say what was read, or say what is wrong with it or with the output and exit."""
    with exit_on_bad_input(), warnings_as_lines():
        try:
            job = read_job(path, on_error="keep", needs_trades=needs_trades)
        except InputError as error:
            raise InputError(_as_toml(str(error))) from None
        check_output(output, form, job.files)
        check_plot(plot, job.files, output)
        for note in job.notes:
            say(note)
    return job


def selected(job: Job, names: list[str] | None) -> Job:
    """Only the trades that --trade names, if it names any."""
    places = {name: job.places[checks.choice("--trade", name, job.places)] for name in names or job.places}
    trades = {name: job.trades[name] for name in places if name in job.trades}
    faults = {name: job.faults[name] for name in places if name in job.faults}
    return replace(job, places=places, trades=trades, faults=faults)


def _as_toml(message: str) -> str:
    """Python's True, copied from a message into a job, would be the next error."""
    return re.sub(r"day_first=(True or False|True|False)", lambda match: f"day_first = {match[1].lower()}", message)


def run_trades(
    job: Job,
    work: Callable[..., T],
    method: str = "pde",
    tol: float = 1e-6,
    workers: int | None = 1,
    executor: Executor | None = None,
) -> list[Outcome[T]]:
    """Call `work` as `price` is called, on each trade. One that fails does not stop the others.

    A trade with a clean price is worked at the spread that gives it, found by `method` to `tol`.
    """
    return _gather(job, _worked(job, list(job.trades), work, partial(oas, method=method, tol=tol), workers, executor))


def run_book(
    job: Job, method: str | Method, tol: float, workers: int | None, executor: Executor | None
) -> list[Outcome[Result]]:
    """As `run_trades` with `price`, but the trades that share a spread are priced as a book."""
    return _gather(job, _priced(job, method, tol, workers, executor))


def _gather(job: Job, done: Iterable[Outcome[T]]) -> list[Outcome[T]]:
    outcomes = {name: _failed(name, f"trade {name!r}", _as_toml(fault)) for name, fault in job.faults.items()}
    with warnings_as_lines(), on_compile(say_compiling), progress(len(job.trades)) as advance:
        for outcome in done:
            outcomes[outcome.id] = outcome
            advance()
    return [outcomes[name] for name in job.places]


def _priced(
    job: Job, method: str | Method, tol: float, workers: int | None, executor: Executor | None
) -> Iterator[Outcome[Result]]:
    # A search for a spread cannot settle on noisy prices.
    imply = partial(oas, method=method if named(method).takes_tolerance else "pde", tol=tol)
    quoted = [name for name in job.trades if name in job.clean_prices]
    yield from _worked(job, quoted, partial(price, method=method, tol=tol), imply, workers, executor)
    if len(job.trades) == 1 and not quoted and executor is None and named(method) == CrankNicolson():
        method = FirstPrice()
    groups: dict[float, list[str]] = defaultdict(list)
    for name in job.trades:
        if name not in job.clean_prices:
            groups[job.spreads.get(name, 0.0)].append(name)
    for spread, names in groups.items():
        found = slots(
            [job.trades[name] for name in names], job.model, method, tol, workers, executor, spread, job.as_of
        )
        for name, (result, warned) in zip(names, found, strict=True):
            yield _outcome(job, name, result, warned)


def _worked(
    job: Job,
    names: list[str],
    work: Callable[..., T],
    imply: Callable[..., float],
    workers: int | None,
    executor: Executor | None,
) -> Iterator[Outcome[T]]:
    trades = [(job.trades[name], job.spreads.get(name), job.clean_prices.get(name)) for name in names]
    task = partial(_work, work, imply, job.model, job.as_of)
    answers = in_order(task, trades, thread_count(workers, executor, len(trades)), executor)
    for name, answer in zip(names, answers, strict=True):
        yield _outcome(job, name, *answer)


def _work(
    work: Callable[..., T],
    imply: Callable[..., float],
    model: Model,
    as_of: datetime.date | None,
    terms: tuple[Instrument, float | None, float | None],
) -> tuple[T | Exception, list[Warned], float | None]:
    """It may run on a worker, so it says nothing itself."""
    trade, spread, clean_price = terms
    with held_warnings() as warned:
        try:
            implied = None if clean_price is None else imply(trade, model, clean_price, as_of=as_of)
            return work(trade, model, spread=spread or implied or 0.0, as_of=as_of), warned, implied
        except Exception as error:  # one trade's fault must not cost the others their answers
            return error, warned, None


def _outcome(job: Job, name: str, answer: T | Exception, warned: list[Warned], oas: float | None = None) -> Outcome[T]:
    for message, _ in warned:
        say(f"warning: {job.places[name]}: {message}")
    if isinstance(answer, Exception):
        return _failed(name, job.places[name], str(answer) if isinstance(answer, InputError) else repr(answer))
    return Outcome(name, answer, accurate=not any(issubclass(kind, AccuracyWarning) for _, kind in warned), oas=oas)


def _failed(name: str, place: str, reason: str) -> Outcome[Any]:
    say(f"error: {place}: {reason}")
    return Outcome(name, failure=reason)


def exit_unless(conditions: Iterable[bool]) -> None:
    if not all(conditions):
        raise typer.Exit(TRADE_FAILED)
