"""How every kernel is compiled, here and in `pdesolver`. Numba is imported only when the first is needed."""

import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache, update_wrapper
from pathlib import Path
from threading import RLock
from typing import Any, TypeVar, cast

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
_listeners: list[Callable[[], None]] = []
_digests: dict[str, int] = {}
_interpreting, _lock = ContextVar("interpreting", default=False), RLock()


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It cannot allocate, so its caller passes every array."""
    return cast(Function, Deferred(function, cached=True))


def allocating(function: Function) -> Function:
    """As `kernel`, but it may make arrays, more cheaply than Python does. It should leave long loops to others."""
    return cast(Function, Deferred(function, cached=True, _nrt=True))


def inner(function: Function) -> Function:
    """Compile a function that only kernels call, and that is cached as part of them."""
    return cast(Function, Deferred(function, no_cpython_wrapper=True))


def recurrence(function: Function) -> Function:
    """As `inner`, with its sums in the order written. Reordering would undo what shortens a chain of latencies."""
    return cast(Function, Deferred(function, no_cpython_wrapper=True, fastmath={"contract"}))


@contextmanager
def interpreted() -> Iterator[None]:
    """Within this, Python runs the kernels itself, a thousand times more slowly, and nothing is compiled or loaded."""
    token = _interpreting.set(True)
    try:
        yield
    finally:
        _interpreting.reset(token)


class NotCompiledError(Exception):
    """A kernel was needed that is neither loaded nor in the cache."""


@contextmanager
def listening(listener: Callable[[], None]) -> Iterator[None]:
    """Call it once if a kernel starts to compile within this. Loading from the cache does not count."""
    _listeners.append(listener)
    try:
        yield
    finally:
        with suppress(ValueError):  # it has been called
            _listeners.remove(listener)


def refuse_to_compile() -> None:
    """A listener. Those that were added before it are not called."""
    raise NotCompiledError


class Deferred:
    """A function that is handed to Numba when it is first called, or when a kernel that calls it is compiled."""

    def __init__(self, function: Callable[..., Any], cached: bool = False, **options: object) -> None:
        update_wrapper(self, function)
        function.__qualname__ += f"_{_digest(function):08x}"
        self._function, self._cached, self._options = function, cached, OPTIONS | options
        self._compiled: Any = None

    def __call__(self, *arguments: Any) -> Any:
        if _interpreting.get():
            return self._function(*arguments)
        return self._compiled(*arguments) if self._compiled else _with_a_deep_stack(self._dispatcher(), arguments)

    @property
    def _numba_type_(self) -> Any:
        """What Numba asks of a global name's value."""
        return self._dispatcher()._numba_type_

    def _dispatcher(self) -> Any:
        with _lock:
            if self._compiled is None:
                compiled = _njit()(**self._options)(self._function)
                if self._cached:
                    from lattice.cache import ForgivingCache

                    with suppress(RuntimeError, OSError):  # with no folder to write to, each process compiles
                        compiled._cache = ForgivingCache(self._function)  # noqa: SLF001 (cache=True takes no class)
                self._compiled = compiled
        return self._compiled


def _with_a_deep_stack(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    return function(*arguments)


# CPython maps and unmaps a block of memory whenever calls cross the end of one, which the compiler's recursion does so
# often that it takes a third longer. A frame this large has it map one block that holds them all.
_with_a_deep_stack.__code__ = _with_a_deep_stack.__code__.replace(co_stacksize=2**17)


@cache
def _njit() -> Any:
    from numba import njit
    from numba.core import event

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, started: Any) -> None:
            while _listeners and started.data["dispatcher"].py_func.__module__ in _digests:
                _listeners.pop()()

        def on_end(self, ended: Any) -> None:
            pass

    event.register("numba:compile", Listener())
    return njit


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
