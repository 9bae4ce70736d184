"""How the tree kernels are compiled."""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])

# Without reference counts on arrays, the kernels compile in half the time.
OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
SOURCES = zlib.crc32(b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py"))))


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It cannot allocate, so its caller passes every array."""
    # Numba's cache watches only the kernel's own file, so a change to one that it calls would leave stale code in use.
    function.__qualname__ += f"_{SOURCES:08x}"
    try:
        return cast(Function, njit(cache=True, **OPTIONS)(function))
    except RuntimeError:  # no folder can be written to, so every process compiles for itself
        return cast(Function, njit(**OPTIONS)(function))


def inner(function: Function) -> Function:
    """Compile a function that only kernels call, and that is cached as part of them."""
    return cast(Function, njit(no_cpython_wrapper=True, **OPTIONS)(function))
