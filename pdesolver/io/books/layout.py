"""Which rows of a book's file are trades, and which key each column holds."""

import difflib
import re
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

from pdesolver.errors import InputError
from pdesolver.io.specs.catalogue import INSTRUMENTS
from pdesolver.io.specs.keys import suggestion
from pdesolver.io.specs.trades import OWN_KEYS, trade_keys
from pdesolver.io.table import Row, Sheet, is_date, is_number, place, read_sheet
from pdesolver.text import plain

KEYS = list(dict.fromkeys([*OWN_KEYS, *(key for cls in INSTRUMENTS.values() for key in trade_keys(cls))]))
_UNIT = re.compile(r"(.*?)[ _]*[(\[]?(?:in |en )?(%|(?<![a-z])bps?)[)\]]?")
_NOTE = re.compile(r"# |(total|sum|somme|summe|gesamt|source|quelle|note|stand|date)s? ?(:|$)")
_DELIMITERS = ",;\t|"


class BookColumn(NamedTuple):
    """`unit` is the one that the heading names. An ignored column has no `key`."""

    key: str | None
    unit: str | None = None


class BookLayout(NamedTuple):
    sheet: Sheet
    heading: Row
    columns: dict[int, BookColumn]
    trades: list[Row]
    skipped: list[int]


def squeezed(text: str) -> str:
    """The form in which "Clean Price" is "clean_price"."""
    return re.sub(r"[\s_-]", "", plain(text))


KEY_NAMES = {squeezed(key): key for key in KEYS}
TYPE_NAMES = {squeezed(name): name for name in INSTRUMENTS}


def read_layout(path: Path, sheet_name: str | None, ignore: Collection[str]) -> BookLayout:
    sheet = _sheet(path, sheet_name)
    heading = next(filter(_is_heading, sheet.rows), None)
    if heading is None:
        raise InputError("no row is a heading; name the columns with the keys of [[trade]], 'type' among them")
    columns = _columns(heading, {squeezed(name) for name in ignore})
    kind = next(index for index, column in columns.items() if column.key == "type")
    last = max((row.number for row in sheet.rows if _names_a_type(row) and not _is_heading(row)), default=0)
    trades, skipped = [], []
    for row in sheet.rows:
        if row.number < heading.number and squeezed(row.at(kind)) in TYPE_NAMES:
            raise InputError(f"row {row.number} is a trade above the heading; move it below row {heading.number}")
        if row.number > heading.number and row.cells != heading.cells and not _is_note(row, kind, row.number > last):
            trades.append(row)
        elif row is not heading:
            skipped.append(row.number)
    if not trades:
        raise InputError(f"there are no trades under the heading in row {heading.number}; add one a row")
    return BookLayout(sheet, heading, columns, trades, skipped)


def _sheet(path: Path, name: str | None) -> Sheet:
    """Lists in cells can outnumber the columns and pass for the delimiter, so the heading settles it."""
    return read_sheet(path, name, lambda cells: _is_heading(Row(0, cells)))


def _is_heading(row: Row) -> bool:
    names = {squeezed(cell) for cell in row.cells}
    # A floater's terms "cap" and "floor" are types too.
    return "type" in names and len(names - {""}) > 1 and not names & (TYPE_NAMES.keys() - KEY_NAMES.keys())


def _columns(heading: Row, ignore: Collection[str]) -> dict[int, BookColumn]:
    columns: dict[int, BookColumn] = {}
    for index, text in enumerate(heading.cells):
        if not text:
            continue
        marked = _UNIT.fullmatch(plain(text[:100]))
        name, unit = (marked[1], "percent" if marked[2] == "%" else "bp") if marked else (text, None)
        key = KEY_NAMES.get(squeezed(name))
        if squeezed(text) in ignore and key != "type":
            key = None
        elif key is None:
            raise InputError(
                f"{place(heading.number, index)}: unknown column {text[:60]!r}; {suggestion(text[:60], KEYS)} "
                f"(to pass over it, add ignore = [{text[:60]!r}] to [book])"
            )
        elif any(column.key == key for column in columns.values()):
            raise InputError(f"{place(heading.number, index)}: a second column is headed {key!r}; keep one")
        columns[index] = BookColumn(key, unit)
    return columns


def _names_a_type(row: Row) -> bool:
    """Also if the row was not cut, having another delimiter than the rest."""
    pieces = (piece for cell in row.cells for piece in re.split(f"[{_DELIMITERS}]", cell))
    return any(squeezed(piece) in TYPE_NAMES for piece in pieces)


def _is_note(row: Row, kind: int, at_foot: bool) -> bool:
    """When in doubt a row is a trade, since a bad trade fails the run and a note does not."""
    filled = [cell for cell in row.cells if cell]
    if _names_a_type(row) or difflib.get_close_matches(squeezed(row.at(kind)[:60]), TYPE_NAMES, n=1, cutoff=0.7):
        return False
    if _NOTE.match(plain(filled[0])):
        return True
    if any(is_number(cell) or is_date(cell) for cell in filled):
        return False
    return (len(filled) == 1 or at_foot) and (" " in filled[0] or (at_foot and len(filled) == 1))
