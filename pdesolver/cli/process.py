"""How the process ends: with all of its output or a status that says otherwise, and never with a traceback."""

import io
import os
import sys
from collections.abc import Callable
from contextlib import suppress

from pdesolver.cli.messages import say

FAILED, INTERRUPTED = 1, 130


def run_as_process(command: Callable[[], object]) -> None:
    if sys.stdout is None:
        sys.stdout = open(os.devnull)  # noqa: SIM115 (it was closed, and writing to this fails as that would)
    elif isinstance(sys.stdout, io.TextIOWrapper):
        if isinstance(sys.stdout.buffer, io.RawIOBase):
            # Unbuffered, as PYTHONUNBUFFERED makes it, Python drops what a short write leaves over.
            sys.stdout = io.TextIOWrapper(io.BufferedWriter(sys.stdout.buffer), sys.stdout.encoding)
        sys.stdout.reconfigure(errors="backslashreplace")  # an id may have letters that the terminal's encoding lacks
    try:
        try:
            command()
        except SystemExit as stop:
            if stop.code == INTERRUPTED:
                raise KeyboardInterrupt from None
            sys.stdout.flush()
            raise
    except KeyboardInterrupt:
        _leave(INTERRUPTED, "Interrupted.")
    except BrokenPipeError:
        _leave(FAILED, None)
    except OSError as error:
        _leave(FAILED, f"error: the output is not whole ({error.strerror or error}); check the disk and where it goes")
    except MemoryError:
        _leave(FAILED, "error: there is not enough memory; ask for fewer paths, nodes or workers")
    except Exception as error:
        _leave(FAILED, f"error: {error!r:.300}; this is a fault of pdesolver's, so please report it with the input")


def _leave(status: int, message: str | None) -> None:
    """At once. Python would wait for each thread to finish its kernel, and try the failed output again."""
    if message:
        say(message)
    with suppress(Exception):
        sys.stdout.flush()
    os._exit(status)
