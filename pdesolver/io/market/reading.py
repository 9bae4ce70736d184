"""One market file on its way to numbers: its cells, with their places, and its publisher's habits."""

import datetime
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise, product
from typing import NamedTuple, TypeVar

from pdesolver import checks
from pdesolver.errors import InputError
from pdesolver.io.market import words
from pdesolver.io.market.publishers import publisher_of
from pdesolver.io.table import Dates, Numbers, Row, is_date, is_missing, is_number, place, read_sheet
from pdesolver.io.table.dates import is_month, is_serial
from pdesolver.io.table.sheets import FileOrFrame
from pdesolver.text import plain

T = TypeVar("T")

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
    def __init__(
        self, path: FileOrFrame, sheet: str | None, day_first: bool | None = None, is_history: bool = False
    ) -> None:
        self.day_first = None if day_first is None else checks.flag("day_first", day_first)
        self.sheet = read_sheet(path, sheet, is_history=is_history)
        self.rows, self.publisher = self.sheet.rows, publisher_of(self.sheet)
        for row in self.rows if self.sheet.delimiter is None else ():
            row.cells[:] = [getattr(text, "shown", text) for text in row.cells]
        if len(first := self.rows[0].cells) > 2 and first == ["", *map(str, range(len(first) - 1))]:
            first[1:] = [f"column {name}" for name in first[1:]]  # a data frame's own names, and no row of values
        self.numbers = Numbers(self.sheet.cells())

    def dates(self, cells: Sequence[Cell], years_ahead: int = 1) -> list[datetime.date]:
        # A publisher's order of day and month does not survive a saving in other regional settings.
        usual = self.publisher.day_first if self.sheet.delimiter == "," and self.numbers.mark != "," else None
        reader = Dates((item.text for item in cells), self.day_first, usual, years_ahead, self.sheet.epoch)
        days = [item.read(reader.read) for item in cells]
        if cells and is_month(cells[0].text) and cells[0].text[0].isalpha():
            # Taken for months, the days Jan-30, Jan-31 and Feb-01 mostly step by a year, but not always.
            yearly = [one.month == other.month for one, other in pairwise(dict.fromkeys(days))]
            if len(yearly) / 3 < sum(yearly) < len(yearly):
                raise cells[0].fault(f"{cells[0].text!r} seems to be a day with no year; write it as 2025-09-26")
        return days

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
        width = width_of(heading)
        for row in rows:
            # Past an empty column lie notes, which are no part of the table.
            for column in range(width, len(row.cells)) if row.at(width) else ():
                if is_number(row.cells[column]):
                    raise cell(row, column).fault(
                        f"{row.cells[column]!r} has no heading; if commas are both the decimal mark and the delimiter, "
                        "save the file with semicolons"
                    )

    def check_whole(self, row: Row, others: Iterable[Row], heading: Row) -> None:
        """A text row that is short where no other is has been cut off, or has lost a cell."""
        width = width_of(heading)
        short = [other for other in others if len(other.cells) < width]
        if self.sheet.delimiter and short == [row]:
            raise cell(row, len(row.cells)).fault(
                f"the row has {len(row.cells)} cells under {width} headings; mend it, or add delimiters for empty cells"
            )


def width_of(row: Row) -> int:
    return max(index for index, text in enumerate(row.cells) if text) + 1


def is_day(text: str, heading: str) -> bool:
    """Whether a cell is a date or a month. A spreadsheet's count of days, or 01.2010, needs a heading that says so."""
    if is_date(text) or (is_month(text) and not (is_number(text) and "." in text)):
        return True
    return (is_serial(text) or is_month(text)) and words.says(rf"{words.DATE}|{words.LENGTHS['months']}", heading)


def is_metadata(row: Row, key: int) -> bool:
    """Whether a row above the values describes them. Any numbers in it must be counts, or have a usual name."""
    name, numbers = row.at(key), [text for column, text in enumerate(row.cells) if column != key and is_number(text)]
    if not numbers or words.says(words.METADATA, name):
        return True
    return bool(name) and not re.search(r"[\d#]", name) and all(map(str.isdigit, numbers))


def metadata(rows: Iterable[Row], key: int, columns: Iterable[int]) -> list[str]:
    """What rows such as "Unit" say of these columns. A row's own name, such as "Decimals", says nothing of them."""
    said = []
    for row, column in product(rows, columns):
        text = row.at(column)
        if words.says(words.MULTIPLIER, row.at(key)) and plain(text) not in ("", "0", "1", "one", "eins", "units"):
            raise cell(row, column).fault(f"the values have a multiplier of {text!r}; apply it, and remove the row")
        said.append(f"{row.at(key)} {text}" if words.says(words.DESCRIPTION, row.at(key)) else text)
    return list(dict.fromkeys(said))


def told_apart(
    body: Sequence[Row], key: int, columns: Iterable[int], named: Sequence[int] = ()
) -> dict[str, list[Row]]:
    """The rows of each series. The `named` columns tell them apart, and so do words, where keys repeat."""

    def distinct(by: Sequence[int]) -> int:
        return len({tuple(map(row.at, (key, *by))) for row in body})

    by = list(named)
    count = distinct(by)
    for column in columns if count < len(body) else ():
        texts = {row.at(column) for row in body}
        is_words = len(texts) > 1 and not any(not text or is_number(text) or is_day(text, "") for text in texts)
        if is_words and (more := distinct([*by, column])) > count:
            by, count = [*by, column], more
    groups: dict[str, list[Row]] = {}
    for row in body if by else ():
        groups.setdefault(" ".join(map(row.at, by)), []).append(row)
    return groups or {"": list(body)}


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
    uses = Counter(name for own in names for name in set(own))
    listed = ", ".join(repr(min(own, key=uses.__getitem__)) for own in names[:60]) + (
        ", ..." if len(names) > 60 else ""
    )
    problem = f"there is no column {wanted!r}" if not found else f"the file has several {what}"
    raise InputError(f"{problem}; choose one with column=: {listed}")
