"""Tell a caller when kernels are being compiled, which happens once and takes some seconds."""

from collections.abc import Callable
from contextlib import AbstractContextManager


def on_compile(callback: Callable[[], None]) -> AbstractContextManager[None]:
    """Call `callback` once if a kernel starts to compile within the block. Loading from the cache does not count.

    Examples
    --------
    >>> from pdesolver.pricing import on_compile
    >>> import pdesolver as ps
    >>> with on_compile(lambda: print("compiling")):
    ...     result = ps.price(ps.ZeroCouponBond(5), ps.Vasicek(0.03, 0.3, 0.05, 0.01), "closed-form")
    >>> round(result.value, 2)
    82.08
    """
    from lattice.jit import listening

    return listening(callback)
