"""Batches of work on threads or on an executor, with their results in order."""

import os
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextvars import ContextVar
from threading import Event
from typing import TypeVar

from pdesolver import checks
from pdesolver.errors import InputError

Batch = TypeVar("Batch")
Answer = TypeVar("Answer")

SENT_AHEAD = 512  # batches that an executor may hold at once
_abandoned: ContextVar[Event | None] = ContextVar("abandoned", default=None)


def thread_count(workers: int | None, executor: Executor | None, batches: int) -> int:
    """How many threads of this process will work. With an executor, none do."""
    if executor is not None and (workers is not None or not hasattr(executor, "submit")):
        raise InputError("executor must be a concurrent.futures.Executor, and has its own workers; give it or workers.")
    threads = (os.cpu_count() or 1) if workers is None else checks.whole("workers", workers, 1, 4096)
    return 0 if executor is not None else max(min(threads, batches), 1)


def is_abandoned() -> bool:
    """Whether this thread's caller has stopped waiting, as after Ctrl-C. A batch asks between its trades."""
    event = _abandoned.get()
    return event is not None and event.is_set()


def in_order(
    task: Callable[[Batch], Answer], batches: Sequence[Batch], threads: int, executor: Executor | None
) -> Generator[Answer, None, None]:
    if executor is not None:
        yield from _submitted(executor, task, batches, SENT_AHEAD)
    elif threads == 1:
        yield from map(task, batches)
    else:
        abandoned = Event()
        pool = ThreadPoolExecutor(threads, initializer=_abandoned.set, initargs=(abandoned,))
        try:
            yield from _submitted(pool, task, batches, 4 * threads)
        finally:
            abandoned.set()
            pool.shutdown(wait=False, cancel_futures=True)


def _submitted(
    executor: Executor, task: Callable[[Batch], Answer], batches: Sequence[Batch], ahead: int
) -> Iterator[Answer]:
    pending: deque[Future[Answer]] = deque()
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
