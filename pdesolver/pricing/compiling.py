"""Tell a caller when kernels are being compiled, which happens once and takes some seconds."""

from collections.abc import Callable
from contextlib import AbstractContextManager


def on_compile(callback: Callable[[], None]) -> AbstractContextManager[None]:
    """Call `callback` once if a kernel starts to compile within the block. Loading from the cache does not count."""
    from lattice.jit import listening

    return listening(callback)
