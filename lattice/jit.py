"""How every kernel is compiled, here and in `pdesolver`."""

import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit

from lattice.cache import ForgivingCache

Function = TypeVar("Function", bound=Callable[..., Any])

OPTIONS = {
    "nogil": True,
    "error_model": "numpy",
    # Fused and reordered arithmetic lets sums use the vector lanes. NaN and infinity keep their meaning.
    "fastmath": {"contract", "reassoc", "nsz"},
    # Counting references to arrays is most of the cost of a short call, and much of the time taken to compile.
    "_nrt": False,
    "no_cfunc_wrapper": True,
}
_digests: dict[str, int] = {}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It cannot allocate, so its caller passes every array."""
    function.__qualname__ += f"_{_digest(function):08x}"
    compiled = njit(**OPTIONS)(function)
    with suppress(RuntimeError, OSError):  # if no folder can be written to, every process compiles for itself
        compiled._cache = ForgivingCache(function)  # noqa: SLF001 (as cache=True would, which takes no class)
    return cast(Function, compiled)


def inner(function: Function) -> Function:
    """Compile a function that only kernels call, and that is cached as part of them."""
    _digest(function)
    return cast(Function, njit(no_cpython_wrapper=True, **OPTIONS)(function))


def recurrence(function: Function) -> Function:
    """As `inner`, with its sums in the order written. Reordering would undo what shortens a chain of latencies."""
    _digest(function)
    return cast(Function, njit(no_cpython_wrapper=True, **{**OPTIONS, "fastmath": {"contract"}})(function))


def _digest(function: Callable[..., Any]) -> int:
    """A checksum of the function's file, and of the constants and the compiled code that the file imports.

    Numba's cache watches only a kernel's own file, so a change to one that it calls would leave stale code in use.
    """
    if function.__module__ not in _digests:
        names = function.__globals__
        constants = [item for item in names.items() if item[0].isupper() and isinstance(item[1], int | float)]
        callees = {_digests.get(getattr(value, "__module__", ""), 0) for value in names.values() if callable(value)}
        sources = Path(names["__file__"]).read_bytes() + Path(__file__).read_bytes()
        _digests[function.__module__] = zlib.crc32(sources + repr((sorted(constants), sorted(callees))).encode())
    return _digests[function.__module__]
