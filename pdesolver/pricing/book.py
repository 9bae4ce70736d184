"""Many contracts under one model."""

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack
from itertools import accumulate, pairwise
from threading import Lock
from typing import Any

from pdesolver import checks
from pdesolver.errors import AccuracyWarning, InputError, warn
from pdesolver.instruments.timeline import Instrument
from pdesolver.models.model import Model
from pdesolver.pricing.batches import Slot, Task
from pdesolver.pricing.method import Method
from pdesolver.pricing.price import named
from pdesolver.pricing.problem import AsOf, dated

SMALLEST_BATCH, LARGEST_BATCH, MIN_BATCHES = 16, 128, 8
SENT_AHEAD = 512  # batches that an executor may hold at once


def price_book(
    instruments: Sequence[Instrument],
    model: Model,
    method: str | Method = "pde",
    *,
    tol: float = 1e-6,
    workers: int | None = None,
    executor: Executor | None = None,
    on_error: str = "raise",
    spread: float = 0.0,
    as_of: AsOf = None,
) -> list[Any]:
    """Price many contracts, each to `tol` with its own error. Those whose dates allow it share one fitted grid.

    The results are in order, and do not depend on `workers` or `executor`. They agree with `price` within their errors.

    Parameters
    ----------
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
    >>> [round(result.value, 4) for result in ps.price_book([ps.ZeroCouponBond(1), ps.ZeroCouponBond(2)], model)]
    [97.0446, 94.1765]
    """
    checks.choice("on_error", on_error, ("raise", "keep"))
    results: list[Any] = []
    for index, (result, shortfall) in enumerate(
        slots(instruments, model, method, tol, workers, executor, spread, as_of)
    ):
        if isinstance(result, Exception) and on_error == "raise":
            if isinstance(result, InputError):
                raise InputError(f"instruments[{index}]: {result}")
            raise result
        if shortfall:
            warn(f"instruments[{index}]: {shortfall}", AccuracyWarning)
        results.append(result)
    return results


def slots(
    instruments: Sequence[Instrument],
    model: Model,
    method: str | Method,
    tol: float,
    workers: int | None,
    executor: Executor | None,
    spread: float,
    as_of: AsOf,
) -> Iterator[Slot]:
    """Each trade's result or exception as it comes, in order, with the words of any shortfall in accuracy."""
    trades = checks.listed("instruments", instruments)
    dated(model, as_of)
    terms = model, named(method), checks.positive("tol", tol), checks.rate("spread", spread), as_of
    if executor is not None and (workers is not None or not hasattr(executor, "submit")):
        raise InputError("executor must be a concurrent.futures.Executor, and has its own workers; give it or workers.")
    threads = (os.cpu_count() or 1) if workers is None else checks.whole("workers", workers, 1, 4096)
    batches = [trades[start:stop] for start, stop in pairwise(_cuts(len(trades)))]
    with ExitStack() as stack:
        ahead, turn = SENT_AHEAD, None
        if executor is None and min(threads, len(batches)) > 1:
            executor, ahead, turn = stack.enter_context(ThreadPoolExecutor(threads)), 4 * threads, Lock()
        task = Task(*terms, turn)
        for found in map(task, batches) if executor is None else _in_order(executor, task, batches, ahead):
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


def _in_order(
    executor: Executor, task: Callable[..., list[Slot]], batches: list[Any], ahead: int
) -> Iterator[list[Slot]]:
    pending: deque[Future[list[Slot]]] = deque()
    try:
        for batch in batches:
            pending.append(executor.submit(task, batch))
            if len(pending) >= ahead:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()
