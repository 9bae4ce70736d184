"""Where results go: standard output, or the files of `--output` and `--plot`."""

import os
import sys
from collections.abc import Callable, Iterable
from pathlib import Path

from pdesolver.cli.messages import say
from pdesolver.cli.options import Format
from pdesolver.errors import InputError
from pdesolver.io.reports import SUFFIXES, Report, to_csv, to_json, write_report
from pdesolver.tables.layout import Table, as_text, terminal_width
from pdesolver.text import printable


def check_output(path: Path | None, form: Format, inputs: Iterable[Path]) -> None:
    """Refuse now what would otherwise fail after all the work."""
    if path is None:
        return
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"--output is {path}, which names no kind of file; end it with .csv, .json or .xlsx.")
    if form is not Format.TABLE and path.suffix.lower() != f".{form}":
        raise InputError(f"--output is {path}, but --format is {form}; leave --format out.")
    check_target(path, inputs)


def check_target(path: Path, inputs: Iterable[Path], option: str = "--output") -> None:
    if not os.path.isdir(path.parent):
        raise InputError(f"{option} is {path}, but there is no folder {path.parent}; make it first.")
    if option != "--plot" and os.path.isdir(path):
        raise InputError(f"{option} is {path}, which is a folder; name a file.")
    if any(_same_file(path, source) for source in inputs):
        raise InputError(f"{option} is {path}, which the job reads; name another file.")


def check_plot(path: Path | None, inputs: Iterable[Path], output: Path | None = None) -> None:
    if path is None:
        return
    from pdesolver.plot.sheets import file_types

    if path.suffix[1:].lower() not in file_types():
        raise InputError(f"--plot is {path}, which names no kind of picture; end it with .png, .svg or .pdf.")
    check_target(path, inputs, "--plot")
    if output and os.path.realpath(path) == os.path.realpath(output):
        raise InputError(f"--plot and --output are both {path}; name two files.")


def _same_file(one: Path, other: Path) -> bool:
    try:
        return one.samefile(other)
    except (OSError, ValueError):  # one of them does not exist
        return False


def shown(table: Table) -> str:
    """As it goes to standard output."""
    return as_text(table, terminal_width(sys.stdout)) + "\n"


def titled(name: str, body: object) -> str:
    """A trade's id over its table."""
    return f"{printable(name)}\n{body}\n"


def deliver(report: Report, table: Callable[[], str], form: Format, path: Path | None) -> bool:
    """Write the results, and say whether that worked."""
    if path is not None:
        return written(path, lambda: write_report(report, path))
    if form is Format.TABLE:
        sys.stdout.write(table())
    else:
        sys.stdout.write(to_json(report.trades) if form is Format.JSON else to_csv(report.rows, report.columns))
    return True


def written(path: Path, write: Callable[[], None]) -> bool:
    try:
        write()
    except (OSError, InputError) as error:
        reason = getattr(error, "strerror", None) or error
        say(f"error: cannot write {path} ({reason}); check the path, and that no program has the file open")
        return False
    return True
