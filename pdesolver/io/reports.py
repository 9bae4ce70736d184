"""Results for other programs and for spreadsheets. Numbers keep all their digits, and text stays text."""

import csv
import datetime
import io
import json
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from pdesolver.errors import InputError
from pdesolver.io.files import write_whole
from pdesolver.io.table import is_date, is_number

Row = dict[str, object]

SUFFIXES = (".csv", ".json", ".xlsx")
_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠']")
# What a spreadsheet would turn into a number, a date, a time or a truth value. A short whole number comes to no harm.
_CONVERTED = re.compile(
    r"[\s\d.,:/%$€£()+-]+(?:[ap]m)?|true|false|vrai|faux|wahr|falsch|#.*"
    r"|(?:\d+[-/ ]?)?(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}(?:[-/ ]?\d+)?",
    re.IGNORECASE,
)
_WHOLE = re.compile(r"0|[1-9]\d{0,10}")
_LONGEST_CELL = 32_767


class Report(NamedTuple):
    """The same results twice: nested for JSON, and as flat rows for a sheet."""

    trades: Sequence[Row]
    rows: Sequence[Row]
    columns: Sequence[str]


def to_json(trades: Sequence[Row]) -> str:
    return json.dumps({"trades": trades}, indent=2, allow_nan=False, default=datetime.date.isoformat) + "\n"


def _spelled(text: str) -> str:
    return _CONTROLS.sub(lambda match: repr(match[0])[1:-1], text)


def _no_formula(text: str) -> str:
    return "'" * bool(_FORMULA.match(text)) + _spelled(text)


def _no_conversion(text: str) -> str:
    converted = (_CONVERTED.fullmatch(text) or is_number(text) or is_date(text)) and not _WHOLE.fullmatch(text)
    return "'" + _spelled(text) if converted else _no_formula(text)


def to_csv(rows: Sequence[Row], columns: Sequence[str], guard: Callable[[str], str] = _no_formula) -> str:
    """The named columns of the rows, under a heading. What a row lacks is left empty."""
    text = io.StringIO()
    # A text stream turns "\n" into the platform's own line end.
    writer = csv.DictWriter(text, columns, extrasaction="ignore", lineterminator="\n")
    writer.writeheader()
    for row in rows:
        writer.writerow({key: guard(value) if isinstance(value, str) else value for key, value in row.items()})
    return text.getvalue()


def to_xlsx(rows: Sequence[Row], columns: Sequence[str]) -> bytes:
    from openpyxl import Workbook

    book, data = Workbook(), io.BytesIO()
    sheet = book.worksheets[0]
    sheet.title, sheet.freeze_panes = "trades", "A2"
    for number, values in enumerate([columns, *([row.get(name) for name in columns] for row in rows)], start=1):
        for column, value in enumerate(values, start=1):
            cell = sheet.cell(number, column)
            if isinstance(value, str):
                cell.value = _cell_text(value)
                cell.data_type, cell.number_format = "s", "@"
            elif isinstance(value, int | float | datetime.date):
                cell.value = value
    book.save(data)
    return data.getvalue()


def _cell_text(text: str) -> str:
    # The format reads _x0041_ as the letter A, unless its first mark is escaped.
    text = re.sub(r"_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", _spelled(text))
    if len(text) > _LONGEST_CELL:
        raise InputError(f"{text[:40]!r}... is too long for a workbook's cell; shorten it, or write JSON")
    return text


def write_report(report: Report, path: Path) -> None:
    """Write the kind of file that the suffix names, whole or not at all."""
    columns = [*report.columns, *["failure"] * any("failure" in row for row in report.rows)]
    if path.suffix.lower() == ".xlsx":
        data = to_xlsx(report.rows, columns)
    elif path.suffix.lower() == ".json":
        data = to_json(report.trades).encode()
    else:
        text = to_csv(report.rows, columns, _no_conversion)
        # Without the mark, Excel reads UTF-8 as a Windows code page.
        data = text.encode("ascii" if text.isascii() else "utf-8-sig")
    write_whole(path, data)
