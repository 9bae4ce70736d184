"""One market file on its way to numbers: its cells, with their places, and its publisher's habits."""

import datetime
import re
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, TypeVar

from pdesolver import checks
from pdesolver.errors import InputError
from pdesolver.io.market import words
from pdesolver.io.market.publishers import publisher_of
from pdesolver.io.table import Dates, Numbers, Row, is_date, is_missing, is_number, place, read_sheet
from pdesolver.io.table.text import FilePath, plain

T = TypeVar("T")

SERIAL_ZERO = datetime.date(1899, 12, 30)  # a spreadsheet counts days from here
_SHEET_ERROR = re.compile(r"#+|#[a-zA-Z][^ ]*")  # such as #REF!, which is no comment
_AS_OF = re.compile(
    r"(?:\bas[ _]?of|\bas at|(?:valuation|curve|reference|trade) date|^date|\bcurve|stichtag|\bstand|\bau)\W{0,3}"
    r"(\d[\d./-]{5,9}|\d\d?\.? [a-z.]+ \d{4}|[a-z]+ \d\d?, ?\d{4})"
)


class Cell(NamedTuple):
    text: str
    row: int
    column: int

    def fault(self, problem: object) -> InputError:
        return InputError(f"{place(self.row, self.column)}: {problem}")

    def read(self, reader: Callable[[str], T]) -> T:
        try:
            return reader(self.text)
        except InputError as error:
            raise self.fault(error) from None


def cell(row: Row, column: int) -> Cell:
    return Cell(row.at(column), row.number, column)


class Reading:
    def __init__(self, path: FilePath, sheet: str | None, day_first: bool | None = None) -> None:
        self.day_first = None if day_first is None else checks.flag("day_first", day_first)
        self.sheet = read_sheet(path, sheet)
        self.rows, self.publisher = self.sheet.rows, publisher_of(self.sheet)
        self.numbers = Numbers(self.sheet.cells())

    def dates(self, cells: Sequence[Cell], years_ahead: int = 1) -> list[datetime.date]:
        # A publisher's order of day and month does not survive a saving in other regional settings.
        usual = self.publisher.day_first if self.sheet.delimiter == "," and self.numbers.mark != "," else None
        reader = Dates((item.text for item in cells), self.day_first, usual, years_ahead)
        return [
            SERIAL_ZERO + datetime.timedelta(int(item.text[:5])) if is_serial(item.text) else item.read(reader.read)
            for item in cells
        ]

    def stated_date(self, rows: Iterable[Row]) -> datetime.date | None:
        """The date that titles give as the curve's, or a publisher's code."""
        for row in rows:
            line = plain(" ".join(filter(None, row.cells[:60])))
            if self.publisher.dated and (match := re.search(self.publisher.dated, line)):
                return self.dates([Cell(f"{match[3]}-{match[2]}-{match[1]}", row.number, 0)])[0]
            if (match := _AS_OF.search(line)) and is_date(text := match[1].rstrip(".")):
                return self.dates([Cell(text, row.number, 0)])[0]
        return None

    def check_not_data(self, row: Row, key: int, columns: Iterable[int], wanted: str) -> None:
        """Let a note or a summary pass. A row of values whose key cannot be read must not be dropped."""
        label = row.at(key)
        comment = row.cells[0].startswith("#") and not _SHEET_ERROR.fullmatch(row.cells[0])
        if comment or (label and (not self.publisher.relabel(label) or words.says(words.SUMMARY, label))):
            return
        if any(is_number(row.at(column)) for column in columns):
            raise cell(row, key).fault(
                f"{label[:40]!r} is not {wanted}, but the row has values; mend it or remove the row"
            )

    def check_width(self, rows: Iterable[Row], heading: Row) -> None:
        """Values with no heading above them mean that a row has slipped, as when decimal commas split its cells."""
        width = max(index for index, text in enumerate(heading.cells) if text) + 1
        for row in rows:
            for column in range(width, len(row.cells)):
                if is_number(row.cells[column]):
                    raise cell(row, column).fault(
                        f"{row.cells[column]!r} has no heading; if commas are both the decimal mark and the delimiter, "
                        "save the file with semicolons"
                    )

    def check_whole(self, row: Row, others: Iterable[Row], heading: Row) -> None:
        """A text row that is short where no other is has been cut off, or has lost a cell."""
        width = max(index for index, text in enumerate(heading.cells) if text) + 1
        short = [other for other in others if len(other.cells) < width]
        if self.sheet.delimiter and short == [row]:
            raise cell(row, len(row.cells)).fault(
                f"the row has {len(row.cells)} cells under {width} headings; mend it, or add delimiters for empty cells"
            )


def is_serial(text: str) -> bool:
    return bool(re.fullmatch(r"[2-7]\d{4}([.,]0*)?", text))


def is_day(text: str, heading: str) -> bool:
    """Whether a cell is a date, as text or, under a heading that says so, as a spreadsheet's count of days."""
    return is_date(text) or (is_serial(text) and words.says(words.DATE, heading))


def present(cells: Iterable[Cell]) -> list[Cell]:
    return [item for item in cells if not is_missing(item.text)]


def notes(rows: Iterable[Row]) -> list[str]:
    return [" ".join(filter(None, row.cells[:30])) for row in rows]


def descriptions(rows: Sequence[Row], headings: Iterable[tuple[int, str]]) -> list[str]:
    """What columns such as "Unit" or "Compounding" say of the rows' values."""
    return [
        f"{heading} {text}"
        for column, heading in headings
        if words.says(words.DESCRIPTION, heading)
        for text in sorted({row.at(column) for row in rows})
        if text and not is_number(text)
    ]


def choose_date(available: Iterable[datetime.date], wanted: datetime.date | None) -> datetime.date:
    days = set(available)
    if not days:
        raise InputError("the file has no rates; check that it is the right one")
    if wanted is None or wanted in days:
        return wanted or max(days)
    nearest = [
        max((day for day in days if day < wanted), default=None),
        min((day for day in days if day > wanted), default=None),
    ]
    raise InputError(
        f"there are no rates for date={wanted}; the nearest are for {' and '.join(str(day) for day in nearest if day)}"
    )


def choose_column(names: Sequence[Sequence[str]], wanted: str | None, what: str) -> int:
    """The index of the one that goes by the wanted name, or of the only one."""
    found = [index for index, own in enumerate(names) if wanted is None or plain(str(wanted)) in map(plain, own)]
    if len(found) == 1:
        return found[0]
    if not names:
        raise InputError(f"the file has no {what}; check that it is the right one")
    listed = ", ".join(repr(own[0]) for own in names[:60]) + (", ..." if len(names) > 60 else "")
    problem = f"there is no column {wanted!r}" if not found else f"the file has several {what}"
    raise InputError(f"{problem}; choose one with column=: {listed}")
