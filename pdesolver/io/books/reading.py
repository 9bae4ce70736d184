"""The `[book]` table of a job: a sheet with one trade a row."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from pdesolver import checks
from pdesolver.errors import InputError
from pdesolver.io.books.cells import LISTS, TIMES, Cells, items, times_in
from pdesolver.io.books.layout import TYPE_NAMES, read_layout, squeezed
from pdesolver.io.files import located
from pdesolver.io.specs.keys import Table, as_table, refuse_missing, refuse_unknown
from pdesolver.io.table import Dates, Numbers, Row, is_missing, place

_YEARS_AHEAD = 70  # so that a two-digit year is a maturity to come, or a start of the last thirty years
_MOST_LISTED = 20


def open_book(value: object, folder: Path) -> "Book":
    with located("[book]"):
        table = as_table(value)
        refuse_unknown(table, ("file", "sheet", "day_first", "ignore"))
        refuse_missing(table, ["file"])
        if not isinstance(table["file"], str):
            raise InputError(f"file={table['file']!r} is not a path; put it in quotes")
        day_first = checks.flag("day_first", table["day_first"]) if "day_first" in table else None
        ignore = [str(name) for name in checks.listed("ignore", table.get("ignore", []))]
        with located(folder / table["file"]):
            return Book(folder / table["file"], table.get("sheet"), day_first, ignore)


class Book:
    """Gives each row as the table of a `[[trade]]`. As text, it says what was read."""

    def __init__(self, path: Path, sheet: str | None, day_first: bool | None, ignore: list[str]) -> None:
        self.path, self.layout = path, read_layout(path, sheet, ignore)
        self.rows = self.layout.trades
        self.index = {column.key: index for index, column in self.layout.columns.items() if column.key}
        self.widths = Counter(len(row.cells) for row in self.rows)
        # An id proves nothing of the decimal mark, and neither does what may be a list.
        texts = self._texts(*(self.index.keys() - {"id", *LISTS}))
        numbers = Numbers(item for text in texts for item in items(text))
        times = (time for text in self._texts(*TIMES) for time in times_in(text))
        commas = numbers.mark == "," or (numbers.mark is None and self.layout.sheet.delimiter == ";")
        self.cells = Cells(
            numbers, Dates(times, day_first, years_ahead=_YEARS_AHEAD, epoch=self.layout.sheet.epoch), commas
        )

    def __str__(self) -> str:
        name, skipped = self.layout.sheet.name, self.layout.skipped
        listed = ", ".join(map(str, skipped[:_MOST_LISTED])) + (", ..." if len(skipped) > _MOST_LISTED else "")
        facts = [
            name and f"sheet {name!r}",
            f"{len(self.rows)} trade{'s' * (len(self.rows) != 1)}",
            listed and f"rows taken for titles or notes: {listed}",
        ]
        return f"{self.path}: {', '.join(fact for fact in facts if fact)}"

    def text(self, row: Row, key: str) -> str:
        return str(row.at(self.index[key])) if key in self.index else ""

    def table(self, row: Row) -> Table:
        self._check_shape(row)
        kind, table = TYPE_NAMES.get(squeezed(self.text(row, "type")), ""), {}
        for index, (key, unit) in self.layout.columns.items():
            text = row.at(index)
            if key is None or key == "id" or (is_missing(text) and not text.startswith("#")):
                continue
            with located(f"{place(row.number, index)}, {key}"):
                # Taken for an empty cell, a failed look-up would be priced at the key's default.
                if text.startswith("#"):
                    raise InputError(f"{text[:40]!r} is a formula that gave no value; mend it, or empty the cell")
                table[key] = self.cells.read(key, text, unit, kind)
        return table

    def _texts(self, *keys: str) -> Iterator[str]:
        return (row.at(self.index[key]) for row in self.rows for key in keys if key in self.index)

    def _check_shape(self, row: Row) -> None:
        """A row that has slipped or been cut off could still be priced, as another trade."""
        remedy = "put a cell that holds the delimiter in quotes"
        for index, text in enumerate(row.cells):
            if text and index not in self.layout.columns:
                raise InputError(f"{place(row.number, index)}: {text[:40]!r} has no heading; add one, or {remedy}")
        width, wanted = len(row.cells), len(self.layout.heading.cells)
        if self.layout.sheet.delimiter is None or width == wanted or not self.widths[wanted]:
            return
        if width > wanted or (width <= max(self.layout.columns) and self.widths[wanted] == len(self.rows) - 1):
            remedy = remedy if width > wanted else "add delimiters for its empty cells"
            raise InputError(f"row {row.number}: it has {width} cells under {wanted} headings; mend it, or {remedy}")
