"""Tell a caller when kernels are being compiled, which happens once and takes some seconds."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress


@contextmanager
def on_compile(callback: Callable[[], None]) -> Iterator[None]:
    """Call `callback` once if a kernel starts to compile within the block. Loading from the cache does not count."""
    from lattice.jit import listeners

    listeners.append(callback)
    try:
        yield
    finally:
        with suppress(ValueError):  # it has been called
            listeners.remove(callback)
