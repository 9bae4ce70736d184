"""Tell a caller when kernels are being compiled, which happens once and takes some seconds."""

import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

_waiting: list[Callable[[], None]] = []


@contextmanager
def on_compile(callback: Callable[[], None]) -> Iterator[None]:
    """Call `callback` once if a kernel starts to compile within the block. Loading from the cache does not count."""
    with ExitStack() as stack:

        def listen() -> None:
            stack.enter_context(_listening(callback))

        if "pdesolver.pricing.cashflows.program" in sys.modules:
            listen()
        else:  # Numba is slow to import, so wait until a grid method has needed it
            _waiting.append(listen)
            stack.callback(lambda: _waiting.remove(listen) if listen in _waiting else None)
        yield


def kernels_loaded() -> None:
    while _waiting:
        _waiting.pop()()


def _listening(callback: Callable[[], None]) -> Any:
    from numba.core import event

    pending = [callback]

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, started: Any) -> None:
            if pending and started.data["dispatcher"].py_func.__module__.startswith(("pdesolver.", "lattice.")):
                pending.pop()()

        def on_end(self, ended: Any) -> None:
            pass

    return event.install_listener("numba:compile", Listener())
