"""Everything that is not a result. It goes to standard error, a line a message."""

import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache

from pdesolver.tables.layout import UNLIMITED, Table, as_text, terminal_width, wrapped
from pdesolver.text import printable

_records: list[list[str]] = []  # of those who keep what is said


def say(message: str) -> None:
    """On a terminal a long message is broken at spaces, where the terminal itself would split a number."""
    for record in _records:
        record.append(message)
    _write(lambda: wrapped(printable(message), _width()))


def say_table(table: Table) -> None:
    _write(lambda: [as_text(table, terminal_width(sys.stderr))])


def _width() -> int:
    return terminal_width(sys.stderr) if sys.stderr.isatty() else UNLIMITED


def _write(lines: Callable[[], list[str]]) -> None:
    with suppress(OSError):  # with nowhere to say it, the status must still be given
        if sys.stderr is not None:
            print(*lines(), sep="\n", file=sys.stderr, flush=True)


@contextmanager
def recorded() -> Iterator[list[str]]:
    """Every message that is said inside, as well."""
    _records.append([])
    try:
        yield _records[-1]
    finally:
        _records.pop()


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
