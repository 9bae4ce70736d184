"""Reading the history of one rate."""

import datetime
import re
from functools import partial

import numpy as np

from pdesolver.errors import InputError
from pdesolver.io.files import located
from pdesolver.io.market import words
from pdesolver.io.market.found import HEAD
from pdesolver.io.market.reading import Cell, Reading, cell, choose_column, descriptions, is_day, notes
from pdesolver.io.market.units import decimals, rate_units
from pdesolver.io.table import Row, is_date, is_missing, is_number
from pdesolver.io.table.text import FilePath, plain
from pdesolver.market.series import Series
from pdesolver.market.source import Source


def read_series(
    path: FilePath,
    *,
    column: str | None = None,
    sheet: str | None = None,
    units: str | None = None,
    day_first: bool | None = None,
) -> Series:
    """Read a rate's history from a CSV, TSV or xlsx file with a row for each date. The arguments are `read_curve`'s.

    Returns
    -------
    Series
        `.dates` and `.rates`, as decimals, oldest first. Empty dates are left out. `.source` says what was read.

    Examples
    --------
    >>> float(read_series("examples/treasury.csv", column="3 Mo").rates[-1])
    0.0402
    """
    with located(path):
        reading = Reading(path, sheet, day_first)
        start, key = _first_date(reading.rows)
        heading = _heading(reading.rows[:start], key)
        title = heading.at(key) if heading else ""
        body = [row for row in reading.rows[start:] if is_day(row.at(key), title)]
        place, names = _value_column(reading, body, heading, key, column)
        kept = {row.number for row in body}
        rest = [row for row in reading.rows if row.number not in kept and row is not heading]
        for row in rest:
            if row.number > (heading.number if heading else body[0].number) and not words.says(
                "units?|multiplier", row.at(key)
            ):
                reading.check_not_data(row, key, [place], "a date")
        if heading:
            reading.check_width(body, heading)
        body = [row for row in body if not is_missing(row.at(place))]
        if not body:
            raise InputError(f"column {names[0]!r} has no values; choose another with column=")
        cells = [cell(row, place) for row in body]
        described = descriptions(
            body, ((c, text) for c, text in enumerate(heading.cells if heading else ()) if c != place)
        )
        labels = [names + described, notes(rest[:HEAD])]
        rates, units = decimals(reading, cells, units, labels, partial(rate_units, reading))
        history = _by_date(cells, reading.dates([cell(row, key) for row in body]), rates)
    dates, values = tuple(history), np.array(list(history.values()))
    values.flags.writeable = False
    name = names[0] if heading else None
    return Series(
        dates,
        values,
        Source(str(path), len(dates), units, dates[-1], None, None, reading.publisher.name, reading.sheet.name, name),
    )


def _first_date(rows: list[Row]) -> tuple[int, int]:
    """The first row and the column of the dates: the leftmost of the columns that have the most."""
    head = rows[: 2 * HEAD]
    best: list[int] = []
    key = 0
    for column in range(min(max(len(row.cells) for row in head), 40)):
        title = next(
            (row.at(column) for row in head if len(row.at(column)) < 30 and words.says(words.DATE, row.at(column))), ""
        )
        found = [index for index, row in enumerate(head) if is_day(row.at(column), title) and len(row.cells) > 1]
        if len(found) > len(best) + 2 or (found and not best):
            best, key = found, column
    if not best:
        raise InputError(
            "no dates were found; give a row for each date, with the date in one column and the rate in another"
        )
    # A title may start with a date too, but then the heading comes after it.
    headings = [
        index for index in range(best[0], best[-1]) if index not in best and words.says(words.DATE, head[index].at(key))
    ]
    return next(index for index in best if not headings or headings[0] > best[0] + 2 or index > headings[0]), key


def _heading(above: list[Row], key: int) -> Row | None:
    named = [row for row in above if any(text and index != key for index, text in enumerate(row.cells))]
    dated = [row for row in named if len(row.at(key)) < 30 and words.says(words.DATE, row.at(key))]
    return (dated or named)[-1] if named else None


def _value_column(
    reading: Reading, body: list[Row], heading: Row | None, key: int, wanted: str | None
) -> tuple[int, list[str]]:
    """The column of rates, and the names that it goes by."""
    some = body[:: len(body) // 500 + 1]
    width = max(len(row.cells) for row in some)
    places = [
        c for c in range(width) if c != key and any(is_number(row.at(c)) and not is_date(row.at(c)) for row in some)
    ]
    if heading:
        places = [place for place in places if heading.at(place) or place > key]
        named = [
            c
            for c in range(len(heading.cells))
            if plain(heading.at(c)) == plain(wanted or reading.publisher.values or "\0")
        ]
        places = named or places or list(range(key + 1, len(heading.cells)))
        reading.check_width(some, heading)
    names = [_names(heading.at(place) if heading else "") or [str(place + 1)] for place in places]
    index = choose_column(names, wanted, "columns of rates")
    return places[index], names[index]


def _names(heading: str) -> list[str]:
    """A heading, and its parts inside and outside brackets, where a series has a name and a code."""
    return [*filter(None, [heading, *(part.strip() for part in re.split(r"[()]", heading))])]


def _by_date(cells: list[Cell], dates: list[datetime.date], rates: list[float]) -> dict[datetime.date, float]:
    history: dict[datetime.date, float] = {}
    for item, date, rate in zip(cells, dates, rates, strict=True):
        if history.setdefault(date, rate) != rate:
            raise item.fault(f"{date} stands twice, with different rates; keep one series in the file")
    return dict(sorted(history.items()))
