"""One sheet of an xlsx workbook, as text."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any, NamedTuple

from openpyxl import load_workbook
from openpyxl.utils import range_boundaries

from pdesolver.errors import InputError
from pdesolver.io.table.numbers import Exact, Labelled, is_number
from pdesolver.market.tenors import tenor
from pdesolver.text import plain

MAX_UNPACKED = 150_000_000
MAX_PACKING = 100  # real workbooks unpack to ten or twenty times their size
UNSAVED = "#formula-with-no-saved-value"
_DOUBTFUL = re.compile(
    rb"(?:</(?:\w+:)?f>|<(?:\w+:)?f\b[^<>]*/>)\s*(?!\s|<(?:\w+:)?v>(?!0?<))"
)  # a result of 0, or none
_TO_BE_CALCULATED = re.compile(rb'fullCalcOnLoad="(?:1|true)"')
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3}\d+:[A-Z]{1,3}\d+)"')
_LABEL = re.compile(r'(?:General|[#0.]+)\\? ?["\\] ?([A-Za-z]+)"?')
_LITERALS = r'"[^"]*"|\\.'
_PADDING = rf"({_LITERALS})|[_*]."  # outside a literal, _% is a space as wide as a percent sign


class Page(NamedTuple):
    """A sheet's rows from the first, empty ones included. `merged` has each range's left, top, right and bottom."""

    name: str
    lines: Iterator[list[str]]
    merged: list[tuple[int, int, int, int]]
    epoch: datetime.date


def read_workbook(data: bytes, sheet: str | int | None) -> Page:
    with _damage():
        _check_archive(data)
        book = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        name = _choose(book, sheet)
        page: Any = book[name]
        with page._get_source() as source, zipfile.ZipFile(io.BytesIO(data)) as archive:  # noqa: SLF001 (no other way)
            content = source.read()
            parts = [archive.read(part) for part in archive.namelist() if part.endswith("workbook.xml")]
        merged: list[Any] = [range_boundaries(found.decode()) for found in _MERGED.findall(content)]
        # A program that does not calculate asks for that on loading. Excel, once it has, no longer does.
        unsaved = {"", "0"} if any(map(_TO_BE_CALCULATED.search, parts)) else {""}
        written = load_workbook(io.BytesIO(data), read_only=True)[name] if _DOUBTFUL.search(content) else None
    return Page(name, _lines(page, written, unsaved), merged, book.epoch.date())


@contextmanager
def _damage() -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which hold no data
            yield
    except InputError:
        raise
    except Exception as error:  # the zip and XML libraries fail in many ways on a damaged file
        raise InputError(
            f"the file is not a sound xlsx workbook ({error!s:.80}); save it again as xlsx or CSV"
        ) from None


def _check_archive(data: bytes) -> None:
    """Refuse a workbook that unpacks to too much."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        size = sum(member.file_size for member in archive.infolist())
        if size > min(MAX_UNPACKED, 10_000_000 + MAX_PACKING * len(data)):
            raise InputError(
                f"the workbook unpacks to {size / 1e6:,.0f} MB, beyond the limit of {MAX_UNPACKED / 1e6:g} MB or "
                f"{MAX_PACKING} times its size; save the sheet that you need as CSV"
            )
        for member in archive.infolist():
            if member.filename.endswith((".xml", ".rels")):
                with archive.open(member) as part:
                    content = part.read(member.file_size)
                if b"<!ENTITY" in content.replace(b"\x00", b""):
                    raise InputError("the workbook defines XML entities, which can unpack without limit; save it again")


def _choose(book: Any, sheet: str | int | None) -> str:
    names: list[str] = [page.title for page in book.worksheets]
    if sheet is None:
        found = [name for name in names if _has_numbers(book[name])] if len(names) > 1 else names
        found = [name for name in found if book[name].sheet_state == "visible"] or found
        if len(found) == 1:
            return found[0]
        raise InputError(
            f"the workbook has several sheets; choose one with sheet=: {', '.join(map(repr, found or names))}"
        )
    for name in names:
        if plain(name) == plain(str(sheet)):
            return name
    raise InputError(f"there is no sheet {sheet!r}; choose one with sheet=: {', '.join(map(repr, names))}")


def _has_numbers(page: Any) -> bool:
    """Whether a sheet looks like a table, where one of notes has a stray number at most."""
    rows = islice(_lines(page, None, set()), 200)
    return sum(is_number(cell) for row in rows if sum(map(bool, row)) > 1 for cell in row[:200]) > 1


def _lines(page: Any, written: Any, unsaved: set[str]) -> Iterator[list[str]]:
    for one in (page, written) if written is not None else (page,):
        one.reset_dimensions()  # the size that a sheet declares is often wrong
    rows, formulas = page.iter_rows(), None if written is None else written.iter_rows()

    def checked(cell: Any, as_written: Any) -> str:
        """A formula with no result would pass for a missing value, or for zero. Empty text is a result."""
        stored = "" if cell.value is None else str(cell.value)
        is_unsaved = as_written.data_type == "f" and cell.data_type == "n" and stored in unsaved
        return UNSAVED if is_unsaved else _text(cell)

    while True:
        with _damage():
            batch = [
                [*(map(checked, row, next(formulas)) if formulas else map(_text, row))] for row in islice(rows, 200)
            ]
        if not batch:
            return
        yield from batch


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, datetime.date):
        return value.isoformat()[:10]
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    style = re.sub(_PADDING, lambda match: match[1] or "", cell.number_format or "")
    if (label := _LABEL.fullmatch(style)) and (tenor(shown := f"{value!r} {label[1]}") or is_number(shown)):
        number = Labelled(repr(value))
        number.shown = Exact(shown)
        return number
    if "%" not in style:
        return Exact(repr(value))
    # A bare % in the format shows the number times 100. A quoted one only labels it.
    return Exact(f"{100 * value if '%' in re.sub(_LITERALS, '', style) else value:.15g}%")
