"""Connecting to a Dask cluster."""

import time
from collections.abc import Iterator
from concurrent.futures import CancelledError, Executor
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
        executor, done, deserted = client.get_executor(), Event(), Event()
        Thread(target=_watch, args=(client, executor, done, deserted), daemon=True).start()
        try:
            yield executor
        except (KilledWorker, CancelledError, OSError, RuntimeError) as error:
            if deserted.is_set():
                raise InputError(f"The cluster at {address!r} has no workers left; start some and run again.") from None
            raise InputError(f"The cluster at {address!r} failed ({error!r}); check its logs and run again.") from None
        finally:
            done.set()


def _watch(client: Any, executor: Executor, done: Event, deserted: Event) -> None:
    """A scheduler keeps work for workers that may never come, so the work is cancelled once none has for a while."""
    last_seen = time.monotonic()
    with suppress(Exception):  # if the scheduler itself is lost, the work fails by itself
        while not done.wait(PATIENCE / 20):
            if client.nthreads():
                last_seen = time.monotonic()
            elif time.monotonic() - last_seen > PATIENCE:
                deserted.set()
                executor.shutdown(wait=False)
                return
