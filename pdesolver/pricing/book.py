"""Many contracts under one model."""

from collections.abc import Generator, Iterable, Mapping
from concurrent.futures import Executor
from contextlib import closing
from itertools import accumulate, pairwise
from threading import Lock
from typing import Any, Literal, overload

from pdesolver import checks
from pdesolver.errors import InputError, warn
from pdesolver.instruments.timeline import Instrument
from pdesolver.models.model import Model
from pdesolver.pricing.batches import Slot, Task
from pdesolver.pricing.book_results import BookResults
from pdesolver.pricing.method import Method
from pdesolver.pricing.price import named
from pdesolver.pricing.problem import AsOf, dated
from pdesolver.pricing.result import Result
from pdesolver.pricing.workers import in_order, thread_count

SMALLEST_BATCH, LARGEST_BATCH, MIN_BATCHES = 16, 128, 8

Instruments = Iterable[Instrument] | Mapping[Any, Instrument]


@overload
def price_book(
    instruments: Instruments,
    model: Model,
    method: str | Method = ...,
    *,
    tol: float = ...,
    workers: int | None = ...,
    executor: Executor | None = ...,
    on_error: Literal["raise"] = ...,
    spread: float = ...,
    as_of: AsOf = ...,
) -> BookResults[Result]: ...
@overload
def price_book(
    instruments: Instruments,
    model: Model,
    method: str | Method = ...,
    *,
    tol: float = ...,
    workers: int | None = ...,
    executor: Executor | None = ...,
    on_error: str,
    spread: float = ...,
    as_of: AsOf = ...,
) -> BookResults[Result | Exception]: ...
def price_book(
    instruments: Instruments,
    model: Model,
    method: str | Method = "pde",
    *,
    tol: float = 1e-6,
    workers: int | None = None,
    executor: Executor | None = None,
    on_error: str = "raise",
    spread: float = 0.0,
    as_of: AsOf = None,
) -> BookResults[Any]:
    """Price many contracts, each to `tol` with its own error. Those whose dates allow it share one fitted grid.

    The results are in order, and do not depend on `workers` or `executor`. They agree with `price` within their errors.

    Parameters
    ----------
    instruments : list, mapping or pandas Series
        The results are a list in any case. It prints as a table, and its `.to_frame()` is indexed by the names.
    workers : int, optional
        Threads; by default one for each core.
    executor : concurrent.futures.Executor, optional
        Gets the batches instead, such as a Dask client's `get_executor()`.
    on_error : {"raise", "keep"}
        With "keep", a failed trade's slot holds its exception.

    Examples
    --------
    >>> import pdesolver as ps
    >>> model = ps.HullWhite(ps.Curve.flat(0.03), a=0.05, sigma=0.01)
    >>> book = ps.price_book({"1y": ps.ZeroCouponBond(1), "2y": ps.ZeroCouponBond(2)}, model)
    >>> [round(result.value, 4) for result in book]
    [97.0446, 94.1765]
    """
    checks.choice("on_error", on_error, ("raise", "keep"))
    named_trades = checks.named_items("instruments", instruments)
    if named_trades is None:
        named_trades = list(enumerate(checks.listed("instruments", instruments)))
    names, trades = [name for name, _ in named_trades], [trade for _, trade in named_trades]
    results: list[Any] = []
    with closing(slots(trades, model, method, tol, workers, executor, spread, as_of)) as found:
        for name, (result, warned) in zip(names, found, strict=True):
            if isinstance(result, Exception) and on_error == "raise":
                if isinstance(result, InputError):
                    raise InputError(f"instruments[{name!r}]: {result}")
                raise result
            for message, category in warned:
                warn(f"instruments[{name!r}]: {message}", category)
            results.append(result)
    return BookResults(results, names)


def slots(
    trades: list[Instrument],
    model: Model,
    method: str | Method,
    tol: float,
    workers: int | None,
    executor: Executor | None,
    spread: float,
    as_of: AsOf,
) -> Generator[Slot, None, None]:
    """Each trade's result or exception as it comes, in order, with its warnings."""
    dated(model, as_of)
    terms = model, named(method).for_a_book(), checks.positive("tol", tol), checks.rate("spread", spread), as_of
    batches = [trades[start:stop] for start, stop in pairwise(_cuts(len(trades)))]
    threads = thread_count(workers, executor, len(batches))
    with closing(in_order(Task(*terms, Lock() if threads > 1 else None), batches, threads, executor)) as answers:
        for found in answers:
            yield from found


def _cuts(count: int) -> list[int]:
    """Where batches start and end. That depends on the book alone, so that the results do.

    Threads prepare their batches in turn, so the first and the last are smaller, which shortens the wait at either end.
    """
    size = min(max(count // MIN_BATCHES, SMALLEST_BATCH), LARGEST_BATCH)
    if size == SMALLEST_BATCH:
        shares = [1.0] * -(-count // size)
    else:
        shares = [0.4, 0.7, *[1.0] * (count // size - 2), 0.9, 0.5]
    return [0, *(round(count * part / sum(shares)) for part in accumulate(shares))]
