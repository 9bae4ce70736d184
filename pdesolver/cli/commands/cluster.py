"""Connecting to a Dask cluster."""

import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, Future
from contextlib import contextmanager, suppress
from threading import Event, Thread
from typing import Any

from pdesolver.errors import InputError

PATIENCE = 10.0  # seconds to wait for the scheduler, and again for a worker whenever it has none


@contextmanager
def cluster(address: str | None) -> Iterator[Executor | None]:
    """The executor of the cluster at an address, if one is given."""
    if address is None:
        yield None
        return
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError('--scheduler needs Dask; from the clone, run pip install ".[dask]".') from None
    try:
        client = Client(address, timeout=PATIENCE, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address!r} ({error}); give the address that `dask scheduler` printed."
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=PATIENCE)
        except TimeoutError:
            raise InputError(f"The scheduler at {address!r} has no workers; start one with `dask worker`.") from None
        executor, done, deserted = _Tracked(client.get_executor()), Event(), Event()
        Thread(target=_watch, args=(client, executor, done, deserted), daemon=True).start()
        try:
            yield executor
        except (KilledWorker, CancelledError, OSError, RuntimeError) as error:
            if deserted.is_set():
                raise InputError(f"The cluster at {address!r} has no workers left; start some and run again.") from None
            raise InputError(f"The cluster at {address!r} failed ({error!r}); check its logs and run again.") from None
        finally:
            done.set()


class _Tracked(Executor):
    """Keeps the futures that are not done, so that whoever waits for them can be released without the scheduler."""

    def __init__(self, executor: Executor) -> None:
        self.executor = executor
        self.unfinished: set[Future[Any]] = set()

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **options: Any) -> Future[Any]:
        future = self.executor.submit(function, *arguments, **options)
        self.unfinished.add(future)
        future.add_done_callback(self.unfinished.discard)
        return future


def _watch(client: Any, executor: _Tracked, done: Event, deserted: Event) -> None:
    """A scheduler keeps work for workers that may never come, so the work is cancelled once none has for a while.

    That goes on until the run ends, since more may be submitted meanwhile.
    """
    last_seen = time.monotonic()
    while not done.wait(PATIENCE / 20):
        with suppress(Exception):  # a scheduler that does not answer has no workers to offer
            if client.nthreads():
                last_seen = time.monotonic()
        if deserted.is_set() or time.monotonic() - last_seen > PATIENCE:
            deserted.set()
            for future in executor.unfinished.copy():
                future.cancel()
