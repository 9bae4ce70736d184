"""Connecting to a Dask cluster."""

from collections.abc import Iterator
from concurrent.futures import CancelledError, Executor
from contextlib import contextmanager

from pdesolver.errors import InputError

PATIENCE = 10.0  # seconds to wait for the scheduler, and again for its first worker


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
        try:
            yield client.get_executor()
        except (KilledWorker, CancelledError, OSError) as error:
            raise InputError(f"The cluster at {address!r} failed ({error!r}); check its logs and run again.") from None
