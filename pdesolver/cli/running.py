"""Working through a job's trades, and the exit status that comes of it."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, Generic, TypeVar
from warnings import WarningMessage

import typer

from pdesolver import checks
from pdesolver.analysis import oas
from pdesolver.cli.messages import say, say_compiling, warnings_as_lines
from pdesolver.cli.options import Format
from pdesolver.cli.output import check_output
from pdesolver.cli.progress import progress
from pdesolver.errors import AccuracyWarning, InputError, warn
from pdesolver.io import Job, read_job
from pdesolver.pricing import Result, on_compile
from pdesolver.pricing.batches import Slot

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


def selected(job: Job, names: list[str] | None) -> Job:
    """Only the trades that --trade names, if it names any."""
    places = {name: job.places[checks.choice("--trade", name, job.places)] for name in names or job.places}
    trades = {name: job.trades[name] for name in places if name in job.trades}
    faults = {name: job.faults[name] for name in places if name in job.faults}
    return replace(job, places=places, trades=trades, faults=faults)


def _as_toml(message: str) -> str:
    """Python's True, copied from a message into a job, would be the next error."""
    return re.sub(r"day_first=(True or False|True|False)", lambda match: f"day_first = {match[1].lower()}", message)


def run_trades(job: Job, work: Callable[..., T], method: str = "pde", tol: float = 1e-6) -> list[Outcome[T]]:
    """Call `work` as `price` is called, on each trade. One that fails does not stop the others.

    A trade with a clean price is worked at the spread that gives it, found by `method` to `tol`.
    """
    imply = partial(oas, method=method, tol=tol)
    return _gather(job, (_run(job, name, work, imply) for name in job.trades))


def run_book(job: Job, book: Callable[..., Iterator[Slot]], method: str, tol: float) -> list[Outcome[Result]]:
    """As `run_trades`, but `book` gets all the trades that share a spread at once."""
    return _gather(job, _priced(job, book, partial(oas, method=method, tol=tol)))


def _gather(job: Job, done: Iterable[Outcome[T]]) -> list[Outcome[T]]:
    outcomes = {name: _failed(name, f"trade {name!r}", _as_toml(fault)) for name, fault in job.faults.items()}
    with on_compile(say_compiling), progress(len(job.trades)) as advance:
        for outcome in done:
            outcomes[outcome.id] = outcome
            advance()
    return [outcomes[name] for name in job.places]


def _priced(job: Job, book: Callable[..., Iterator[Slot]], imply: Callable[..., float]) -> Iterator[Outcome[Result]]:
    def alone(trade: Any, model: Any, **terms: Any) -> Result:
        ((result, shortfall),) = book([trade], model, **terms)
        if isinstance(result, Exception):
            raise result
        if shortfall:
            warn(shortfall, AccuracyWarning)
        return result

    groups: dict[float, list[str]] = defaultdict(list)
    for name in job.trades:
        if name in job.clean_prices:
            yield _run(job, name, alone, imply)
        else:
            groups[job.spreads.get(name, 0.0)].append(name)
    for spread, names in groups.items():
        with warnings_as_lines() as caught:
            slots = book([job.trades[name] for name in names], job.model, spread=spread, as_of=job.as_of)
            for name, (result, shortfall) in zip(names, slots, strict=True):
                if isinstance(result, Exception):
                    reason = str(result) if isinstance(result, InputError) else repr(result)
                    yield _failed(name, job.places[name], reason)
                    continue
                if shortfall:
                    say(f"warning: {job.places[name]}: {shortfall}")
                yield Outcome(name, result, accurate=not shortfall and _accurate(caught))


def _accurate(caught: list[WarningMessage]) -> bool:
    return not any(issubclass(each.category, AccuracyWarning) for each in caught)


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
    return Outcome(name, answer, accurate=_accurate(caught), oas=implied)


def exit_unless(conditions: Iterable[bool]) -> None:
    if not all(conditions):
        raise typer.Exit(TRADE_FAILED)
