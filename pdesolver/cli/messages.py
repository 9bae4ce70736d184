"""Everything that is not a result. It goes to standard error, a line a message."""

import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache


def printable(text: str) -> str:
    """The text with its control characters spelled out, so that what a file holds cannot steer the terminal."""
    return "".join(character if character.isprintable() else repr(character)[1:-1] for character in text)


def say(message: str) -> None:
    with suppress(OSError):  # with nowhere to say it, the status must still be given
        if sys.stderr is not None:
            print(printable(message), file=sys.stderr, flush=True)


@cache  # so that a process says it once
def say_compiling() -> None:
    say("Compiling the kernels that this job needs. Later runs load them from the cache.")


@contextmanager
def warnings_as_lines(prefix: str = "", reword: Callable[[str], str] = str) -> Iterator[None]:
    """Collect the warnings raised inside, and say each once, without Python's file name and source line."""
    with warnings.catch_warnings(record=True) as caught:
        # The package's warnings bear on the exit status, so no setting of Python's may hide them or raise them.
        warnings.simplefilter("always", UserWarning)
        try:
            yield
        finally:
            for message in dict.fromkeys(str(warning.message) for warning in caught):
                say(f"warning: {prefix}{reword(message)}")
