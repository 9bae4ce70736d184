"""Reading the history of one rate."""

import datetime
import re
from functools import partial
from itertools import pairwise, product

import numpy as np

from pdesolver.errors import InputError
from pdesolver.io.files import located
from pdesolver.io.market import words
from pdesolver.io.market.found import HEAD
from pdesolver.io.market.reading import (
    Cell,
    Reading,
    cell,
    choose_column,
    descriptions,
    is_day,
    is_metadata,
    metadata,
    notes,
    told_apart,
)
from pdesolver.io.market.units import decimals, rate_units
from pdesolver.io.table import Row, is_missing, is_number
from pdesolver.io.table.sheets import FileOrFrame, name_of
from pdesolver.market.series import Series
from pdesolver.market.source import Source
from pdesolver.market.tenors import labelled_tenor
from pdesolver.text import plain

UNDATED = 1 << 30  # in place of the column of dates
_DATED = rf"{words.DATE}|{words.LENGTHS['months']}|period|periode"
_CURVE = r"maturit\w+|tenors?|terms?|echeances?|\w*laufzeit\w*"
_SERIES = rf"{words.GROUP}|series?|name|ticker|symbol|reihe"
_COUNTER = rf"{_DATED}|{words.LENGTHS['years']}|t|time|obs|index|id|n|no|nr|#"


def read_series(
    path: FileOrFrame,
    *,
    column: str | None = None,
    sheet: str | None = None,
    units: str | None = None,
    day_first: bool | None = None,
) -> Series:
    r"""Read a rate's history from a file or a frame with a row for each date. The arguments are `read_curve`'s.

    Returns
    -------
    Series
        `.dates` and `.rates`, as decimals, oldest first. Empty dates are left out. `.source` says what was read.
        A history with no dates is taken in the file's order, and its `.dates` is None.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import pdesolver as ps
    >>> path = pathlib.Path(tempfile.mkdtemp(), "history.csv")
    >>> with path.open("w") as file:
    ...     print("date,rate (%)", "2025-01-31,4.25", "2025-02-28,4.5", sep="\n", file=file)
    >>> ps.read_series(path).rates
    array([0.0425, 0.045 ])
    """
    with located(name_of(path)):
        reading = Reading(path, sheet, day_first, is_history=True)
        start, key = _first_date(reading.rows) or (_first_numbers(reading.rows), UNDATED)
        above = reading.rows[:start]
        heading, block = _headings(above, key)
        title = heading.at(key) if heading else ""
        body = [row for row in reading.rows[start:] if _is_entry(row, key, title)]
        kept = {row.number for row in (*body, *block)}
        body, place, names = _one_series(reading, body, heading, block, key, column)
        if heading and title and (own := [c for c in range(key + 1, place) if heading.at(c) == title]):
            key = own[-1]  # each series has its own dates beside it
            body = [row for row in reading.rows[start:] if is_day(row.at(key), title)]
            kept = {row.number for row in (*body, *block)}
        rest = [row for row in reading.rows if row.number not in kept]
        for row in rest:
            if row.number > (heading.number if heading else body[0].number):
                reading.check_not_data(row, 0 if key == UNDATED else key, [place], "a date")
        if heading:
            reading.check_width(body, heading)
        filled = [row for row in body if not is_missing(row.at(place))]
        if not filled:
            raise InputError(f"column {names[0]!r} has no values; choose another with column=")
        cells = [cell(row, place) for row in filled]
        said = descriptions(
            filled, ((c, text) for c, text in enumerate(heading.cells if heading else ()) if c != place)
        )
        labels = [
            names + said,
            metadata([row for row in block if row is not heading], key, [place]),
            notes(rest[:HEAD]),
        ]
        rates, units = decimals(reading, cells, units, labels, partial(rate_units, reading))
        dates = None
        if key == UNDATED:
            rates = rates[:: _direction(reading, body, filled, heading, place)]
        else:
            history = _by_date(cells, reading.dates([cell(row, key) for row in filled]), rates)
            dates, rates = tuple(history), list(history.values())
    values, last, name = np.array(rates), dates[-1] if dates else None, names[0] if heading else None
    values.flags.writeable = False
    source = Source(
        name_of(path), len(values), units, last, None, None, reading.publisher.name, reading.sheet.name, name
    )
    return Series(dates, values, source)


def _first_date(rows: list[Row]) -> tuple[int, int] | None:
    """The first row and the column of the dates: the leftmost of the columns that have the most."""
    head = rows[: 2 * HEAD]
    best: list[int] = []
    key = 0
    for column in range(min(max(len(row.cells) for row in head), 40)):
        title = next(
            (row.at(column) for row in head if len(row.at(column)) < 30 and words.says(_DATED, row.at(column))), ""
        )
        found = [index for index, row in enumerate(head) if is_day(row.at(column), title) and len(row.cells) > 1]
        outranks = (
            best and len(found) >= len(best) and any(words.says(_CURVE, row.at(key)) for row in head[: best[0]][-1:])
        )
        if len(found) > len(best) + 2 or (found and not best) or outranks:
            best, key = found, column
    if not best or (len(best) == 1 and sum(any(map(is_number, row.cells)) for row in head[best[0] :]) > 3):
        return None  # one date is a title's
    # A title may start with a date too, but then the heading comes after it.
    headings = [
        index for index in range(best[0], best[-1]) if index not in best and words.says(_DATED, head[index].at(key))
    ]
    return next(index for index in best if not headings or headings[0] > best[0] + 2 or index > headings[0]), key


def _first_numbers(rows: list[Row]) -> int:
    """Where a history with no dates starts. Dates that could not be read, or tenors, are not taken for none."""
    start = next((index for index, row in enumerate(rows) if _is_entry(row, UNDATED, "")), len(rows))
    if len(rows) - start < 2 or any(words.says(_CURVE, text) for text in rows[max(start - 1, 0)].cells):
        raise InputError(
            "no dates were found; give a row for each date, with the date in one column and the rate in another, "
            "or the rates alone, oldest first"
        )
    last = max(index for index, row in enumerate(rows) if _is_entry(row, UNDATED, ""))
    for index, row in enumerate(rows):
        for column, text in enumerate(row.cells):
            mistyped = re.match(r"-?\d+[.,]\d", text) and not labelled_tenor(text) and index >= start - 1
            if (mistyped or start < index < last) and not (is_number(text) or is_missing(text)):
                raise cell(row, column).fault(f"{text[:40]!r} is not a number; mend it")
    return start


def _is_entry(row: Row, key: int, title: str) -> bool:
    if key != UNDATED:
        return is_day(row.at(key), title)
    return all(is_number(text) or is_missing(text) for text in row.cells)


def _headings(above: list[Row], key: int) -> tuple[Row | None, list[Row]]:
    """The row that names the columns, and all the rows that describe them, that one among them."""
    named = [row for row in above if any(text and index != key for index, text in enumerate(row.cells))]
    dated = [row for row in named if len(row.at(key)) < 30 and re.fullmatch(_DATED, plain(row.at(key)))]
    plain_rows = [
        row for row in named if not words.says(words.METADATA, row.at(key)) and not any(map(is_number, row.cells))
    ]
    dated = dated or [row for row in plain_rows if len(row.at(key)) < 30 and words.says(_DATED, row.at(key))]
    if not named:
        return None, []
    heading = (dated or plain_rows or named)[-1]
    wide = [row for row in named if 2 * sum(map(bool, row.cells)) >= sum(map(bool, heading.cells)) and key != UNDATED]
    return heading, [row for row in named if row is heading or (row in wide and is_metadata(row, key))]


def _one_series(
    reading: Reading, body: list[Row], heading: Row | None, block: list[Row], key: int, wanted: str | None
) -> tuple[list[Row], int, list[str]]:
    """The rows and the column of the rates, and the names that they go by."""
    some = body[:: len(body) // 500 + 1]
    others = [column for column in range(max(len(row.cells) for row in some)) if column != key]
    places = [c for c in others if any(is_number(row.at(c)) and not is_day(row.at(c), "") for row in some)]
    if key == UNDATED:
        places = [place for place in places if not _counts_rows(body, heading, place)] or places
    if heading:
        places = [place for place in places if heading.at(place) or place > key or key == UNDATED]
        own = plain(wanted or "\0"), reading.publisher.values
        named = [[c for c in range(len(heading.cells)) if plain(heading.at(c)) == name] for name in own]
        places = named[0] or named[1] or places or list(range(key + 1, len(heading.cells)))
        reading.check_width(some, heading)
    naming = [row for row in block if row is not heading and not words.says(words.METADATA, row.at(key))]
    labelled = [c for c in others if heading and re.fullmatch(_SERIES, plain(heading.at(c))) and c not in places]
    labelled = [c for c in labelled if len({row.at(c) for row in some}) > 1]
    groups = told_apart(body, key, others, labelled) if key != UNDATED else {"": body}
    found = []
    for (group, rows), place in product(groups.items(), places):
        names = [name for row in (heading, *naming) if row for name in _names(row.at(place))] or [str(place + 1)]
        constant = [text for c, text in enumerate(rows[0].cells) if text[:1].isalpha() and text == rows[-1].at(c)]
        leading = [f"{group} {names[0]}" if len(places) > 1 else group] if group else []
        found.append((rows, place, [*leading, *names], constant))
    return found[choose_column([[*names, *constant] for *_, names, constant in found], wanted, "columns of rates")][:3]


def _counts_rows(body: list[Row], heading: Row | None, place: int) -> bool:
    """Whether a column of an undated history tells the time, as a row's number or a year does."""
    texts = [row.at(place) for row in body]
    if heading and re.fullmatch(_COUNTER, plain(heading.at(place))):
        return True
    steps = {int(b) - int(a) for a, b in pairwise(texts)} if all(map(str.isdecimal, texts)) else {0}
    return steps in ({1}, {-1}) or (min(steps, default=0) * max(steps, default=0) > 0 and int(texts[0]) > 1900)


def _direction(reading: Reading, body: list[Row], filled: list[Row], heading: Row | None, place: int) -> int:
    """1 if an undated history has its oldest rate first, and -1 if a column shows otherwise."""
    for row in body:
        if filled[0].number < row.number < filled[-1].number and is_missing(row.at(place)):
            raise cell(row, place).fault("with no dates, a missing rate would join two steps; fill it in, or add dates")
    if not heading and len(body[0].cells) == 2 and all(re.fullmatch(r"-?\d+,\d+", ",".join(row.cells)) for row in body):
        raise InputError("the commas could be decimal marks or delimiters; put a heading such as 'Rate (%)' above them")
    counters = [c for c in range(len(body[0].cells)) if c != place and _counts_rows(filled, heading, c)]
    counts = np.array([[cell(row, c).read(reading.numbers.read)[0] for row in filled] for c in counters])
    if len(counts) == 1 and counts.max() < 3000 and np.ptp(np.diff(counts) if len(filled) > 1 else 0) > 1e-3:
        raise cell(filled[-1], counters[0]).fault("the rows are not evenly spaced; give each its whole date")
    # The year speaks first, and then the others from the left, as a month does before its day.
    ends = sorted(((each[0], each[-1]) for each in counts), key=lambda pair: pair[0] < 1900)
    is_reversed = [first for first, _ in ends] > [last for _, last in ends]
    says_so = any(words.says(r"(newest|latest|recent) first", text) for text in heading.cells) if heading else False
    is_reversed ^= any(words.says("ago", heading.at(c)) for c in counters) if heading else False
    return -1 if is_reversed or says_so else 1


def _names(heading: str) -> list[str]:
    """A heading, and its parts inside and outside brackets, where a series has a name and a code."""
    return [*filter(None, [heading, *(part.strip() for part in re.split(r"[()]", heading))])]


def _by_date(cells: list[Cell], dates: list[datetime.date], rates: list[float]) -> dict[datetime.date, float]:
    history: dict[datetime.date, float] = {}
    for item, date, rate in zip(cells, dates, rates, strict=True):
        if history.setdefault(date, rate) != rate:
            raise item.fault(f"{date} stands twice, with different rates; keep one series in the file")
    return dict(sorted(history.items()))
