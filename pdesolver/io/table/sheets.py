"""From a CSV, TSV or xlsx file, or a pandas frame, to rows of text."""

import csv
import datetime
import io
import re
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import product
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias, cast

from pdesolver.errors import InputError
from pdesolver.frames import is_frame, is_series
from pdesolver.io.files import FilePath
from pdesolver.io.table.dates import EPOCH, is_date
from pdesolver.io.table.frames import frame_lines
from pdesolver.io.table.numbers import is_number
from pdesolver.io.table.text import decode, read_bytes
from pdesolver.market.tenors import tenor

if TYPE_CHECKING:
    import pandas

FileOrFrame: TypeAlias = "FilePath | pandas.DataFrame | pandas.Series[Any]"

MAX_ROWS, MAX_COLUMNS, MAX_CELLS = 1_100_000, 16_384, 20_000_000
DELIMITERS = ("\t", ";", ",", "|")
_PADDING = " \t\n\xa0\u202f\u200b\u3000"


class Row(NamedTuple):
    """`number` counts as a spreadsheet does."""

    number: int
    cells: list[str]

    def at(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


class Sheet(NamedTuple):
    """The rows that hold anything. `delimiter` is None in a frame, and in a workbook, whose days count from `epoch`."""

    rows: list[Row]
    name: str | None = None
    delimiter: str | None = None
    epoch: datetime.date = EPOCH
    is_frame: bool = False

    def cells(self) -> Iterator[str]:
        return (cell for row in self.rows for cell in row.cells)


def place(row: int, column: int) -> str:
    """A cell's position, from its row's number and its column's index."""
    letters, rest = "", column + 1
    while rest:
        rest, letter = divmod(rest - 1, 26)
        letters = chr(65 + letter) + letters
    return f"row {row}, column {column + 1} ({letters})"


def name_of(path: FileOrFrame) -> str:
    """What messages call it."""
    return f"the {type(path).__name__}" if _is_pandas(path) else str(path)


def _is_pandas(path: FileOrFrame) -> bool:
    return is_frame(path) or is_series(path)


def read_sheet(
    path: FileOrFrame,
    sheet: str | int | None = None,
    is_heading: Callable[[list[str]], bool] = lambda cells: False,
    is_history: bool = False,
) -> Sheet:
    """The table in a file, whose kind is told from its content. A delimiter that gives a known heading is the one."""
    if _is_pandas(path):
        if sheet is not None:
            raise InputError(f"sheet is {sheet!r}, but a frame has no sheets; leave it out")
        return Sheet(_rows(enumerate(frame_lines(path, is_history), start=1)), is_frame=True)
    data = read_bytes(cast(FilePath, path))
    if data.startswith(b"PK\x03\x04"):
        from pdesolver.io.table.workbooks import read_workbook

        name, lines, merged, epoch = read_workbook(data, sheet)
        return Sheet(_filled(_rows(enumerate(lines, start=1)), merged), name, None, epoch)
    if sheet is not None:
        raise InputError(f"sheet is {sheet!r}, but the file is text and has no sheets; leave it out")
    return _delimited(decode(data), is_heading)


def _filled(rows: list[Row], merged: Sequence[tuple[int, int, int, int]]) -> list[Row]:
    """With a merged cell's value in all that it covers, as the sheet shows it.

    A title or a note, which is alone in its row, stays one cell. A column with nothing of its own only widens another.
    """
    numbers, work = [row.number for row in rows], 0
    used = sorted({column for row in rows for column, text in enumerate(row.cells) if text}) if merged else []
    alone = {row.number for row in rows if sum(map(bool, row.cells)) == 1} if merged else set()
    for left, top, right, bottom in merged:
        covered = rows[bisect_left(numbers, top) : bisect_right(numbers, bottom)]
        columns = used[bisect_left(used, left - 1) : bisect_left(used, right)]
        if (work := work + len(covered) * right) > MAX_CELLS:
            raise _too_large()
        if covered and covered[0].number == top and top not in alone and (value := covered[0].at(left - 1)):
            for row, column in product(covered, columns):
                row.cells.extend([""] * (column + 1 - len(row.cells)))
                row.cells[column] = value
    return rows


def _delimited(text: str, is_heading: Callable[[list[str]], bool]) -> Sheet:
    if re.match(r"\s*<(!doctype|html|\?xml)", text[:200], re.IGNORECASE):
        raise InputError("the file is a web page or XML, not a table; download it again as CSV")
    declared = re.match(r'"?sep=(.)"?\n', text[:9], re.IGNORECASE)
    delimiter = declared[1] if declared and declared[1] in DELIMITERS else _delimiter(text, is_heading)
    text = text[declared.end() - 1 :] if declared else text
    count = text.count("\n")
    if count > MAX_ROWS or text.count(delimiter) > min(MAX_CELLS, (count + 1) * MAX_COLUMNS):
        raise _too_large()
    # Strictly, since an unclosed quotation mark would otherwise swallow the rows after it.
    lines = io.StringIO(re.sub(r'" +(?=[,;\t|\n])', '"', text) if '" ' in text else text)
    reader, last = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True), 0

    def records() -> Iterator[tuple[int, list[str]]]:
        nonlocal last
        for cells in reader:
            last += 1
            yield last, cells

    try:
        return Sheet(_rows(records()), None, delimiter)
    except csv.Error as error:
        raise InputError(f"row {last + 1} is not well-formed CSV ({error}); check its quotation marks") from None


def _delimiter(text: str, is_heading: Callable[[list[str]], bool]) -> str:
    """The one that gives the heading, or else that cuts the first lines into the most numbers, dates and tenors."""
    lines = text[:100_000].split("\n")[:120]
    filled = [line.strip(_PADDING) for line in lines[:-1] or lines if line.strip(_PADDING)]
    if filled[1:] and not re.search("[,;|\t]", filled[0]) and all(map(is_number, filled[1:])):
        return ";"  # under a heading of one cell, a comma in each number is a decimal mark

    def score(delimiter: str) -> tuple[bool, int, bool]:
        with suppress(csv.Error):
            rows = [row for line in lines for row in csv.reader([line], delimiter=delimiter, skipinitialspace=True)]
            cells = [cell.strip(_PADDING) for row in rows if len(row) > 1 for cell in row[:40]]
            known = sum(is_number(cell) or is_date(cell) or tenor(cell) is not None for cell in cells)
            return any(map(is_heading, rows)), known, delimiter in lines[0]
        return False, 0, delimiter in lines[0]

    return max(DELIMITERS, key=score)


def _rows(lines: Iterable[tuple[int, list[str]]]) -> list[Row]:
    rows, count = [], 0
    for number, cells in lines:
        count += len(cells)
        if number > MAX_ROWS or len(cells) > MAX_COLUMNS or count > MAX_CELLS:
            raise _too_large()
        stripped = [cell.strip(_PADDING) if type(cell) is str else cell for cell in cells]
        if any(stripped):
            rows.append(Row(number, stripped))
    if not rows:
        raise InputError("the file is empty; save the table in it")
    return rows


def _too_large() -> InputError:
    return InputError(
        f"the table is beyond the limits of {MAX_ROWS:,} rows, {MAX_COLUMNS:,} columns and {MAX_CELLS:,} cells; "
        "save only the part that you need"
    )
