"""Curves whose maturities run across the columns, with a row for each date or curve."""

import datetime
from collections.abc import Sequence
from contextlib import suppress

from pdesolver.errors import InputError
from pdesolver.io.market import words
from pdesolver.io.market.found import HEAD, Column, Found, corner_of, is_maturity
from pdesolver.io.market.reading import Reading, cell, choose_date, is_day, is_metadata, metadata, notes, present
from pdesolver.io.table import Row, is_date, is_missing, is_number
from pdesolver.market.tenors import labelled_tenor


def heading_across(reading: Reading) -> int | None:
    """The index of the row of maturities. Of two together, such as months above years, the lower one."""
    headings = [index for index in range(min(HEAD, len(reading.rows))) if _heads_values(reading, index)]
    index = headings[0] if headings else None
    while (
        index is not None and index + 1 in headings and words.says(words.MATURITY, corner_of(reading.rows[index + 1]))
    ):
        index += 1
    return index


def _heads_values(reading: Reading, index: int) -> bool:
    """Tenors side by side are no heading unless there are values under them: one may name the index of the other."""
    columns, below = maturities_across(reading, reading.rows[index]), reading.rows[index + 1 : index + HEAD]
    empty = [column for column in columns if all(is_missing(row.at(column)) for row in below)]
    valued = [column for column in columns if any(is_number(row.at(column)) for row in below)]
    return bool(columns and below) and len(valued) + len(empty) >= min(2, len(columns))


def maturities_across(reading: Reading, row: Row) -> dict[int, str]:
    """The columns that a row heads with maturities, each with the heading's other words."""
    labels = {index: labelled_tenor(reading.publisher.relabel(text)) for index, text in enumerate(row.cells) if text}
    tenors = {index: label[1] for index, label in labels.items() if label}
    numbers = [index for index, text in enumerate(row.cells) if is_number(text) and not is_date(text)]
    corner = corner_of(row)
    keyed = not (
        is_number(corner) or is_date(corner) or labelled_tenor(corner) or not reading.publisher.relabel(corner)
    )
    named = keyed and len(corner) < 40 and words.says(f"{words.MATURITY}|{words.DATE}", corner)
    # A row of values may name its one maturity twice, in a code and in a title.
    if len({label[0] if numbers else label for label in labels.values() if label}) > 1:
        return tenors | dict.fromkeys(numbers if named else (), "")
    if len(numbers) > 1 and (named or _bare_heading(reading, row, numbers)):
        return dict.fromkeys(numbers, "") | tenors
    dates = [index for index, text in enumerate(row.cells) if is_date(text)]
    if (
        len(dates) > 1
        and named
        and not any(is_maturity(reading, other.at(dates[0] - 1)) for other in reading.rows[:HEAD])
    ):
        return dict.fromkeys(dates, "")
    return tenors if len(tenors) == 1 and named and words.says(words.DATE, corner) and not numbers else {}


def _bare_heading(reading: Reading, row: Row, numbers: list[int]) -> bool:
    """Whether numbers with no word beside them head a table: one of dated rows, or one of a single wide row."""
    later = [other for other in reading.rows[: HEAD + 3] if other.number > row.number]
    if not later or any(row.cells[: numbers[0]]):
        return False
    if numbers[0] and is_date(later[0].at(numbers[0] - 1)):
        return True
    return len(reading.rows) == 2 and len(numbers) > 3


def curves_across(reading: Reading, index: int, date: datetime.date | None) -> Found:
    heading, above = reading.rows[index], reading.rows[:index]
    families = maturities_across(reading, heading)
    rows = [row for row in reading.rows[index + 1 :] if row.cells != heading.cells]
    others = [column for column in range(max(len(heading.cells), 1)) if column not in families]
    titles = {column: " ".join(row.at(column)[:30] for row in (heading, *rows[:12])) for column in others}
    dated = [column for column in others if any(is_day(row.at(column), titles[column]) for row in rows[:HEAD])]
    key = dated[0] if dated else next((column for column in others if any(row.at(column) for row in rows[:HEAD])), None)
    body = [row for row in rows if is_day(row.at(key), titles[key])] if dated and key is not None else []
    body = body or [row for row in rows if any(is_number(row.at(column)) for column in families)]
    kept = {row.number for row in body}
    described = [row for row in rows[:HEAD] if dated and row.number < body[0].number and is_metadata(row, key or 0)]
    rest = [row for row in rows if row.number not in kept and row not in described]
    for row in rest:
        reading.check_not_data(row, key or 0, families, "a date")
        if maturities_across(reading, row) and len(row.cells) > 2:
            raise cell(row, 0).fault("a second table starts here, with other headings; keep one table in a sheet")
    reading.check_width(body, heading)
    _check_headings(reading, heading, [column for column in others if column != key], body)
    days = reading.dates([cell(row, key) for row in body]) if dated and key is not None else None
    stated, columns = None if days else reading.stated_date(above), []
    for family in dict.fromkeys(families.values()):
        places = [column for column, name in families.items() if name == family]
        for row, day in _rows_for(body, days, places, date, len(set(families.values())) > 1):
            reading.check_whole(row, body, heading)
            label = [] if days or key is None else [row.at(key)]
            label += [
                row.at(column) for column in others if days and row.at(column)[:1].isalpha() and column not in dated
            ]
            points = [(cell(heading, column), cell(row, column)) for column in places]
            context = (other.at(column) for other in body for column in places) if days else ()
            names = [*filter(None, [*label, family])] or [f"row {row.number}"]
            columns.append(Column(names, points, day or stated, context, metadata(described, key or 0, places)))
    if days and not columns:
        choose_date([day for row, day in zip(body, days, strict=True) if present(cell(row, c) for c in families)], date)
    return Found(columns, heading.at(key) if key is not None else "", notes(above), notes(rest))


def _check_headings(reading: Reading, heading: Row, columns: Sequence[int], body: Sequence[Row]) -> None:
    """A column of values under a heading that is not understood may be a mistyped maturity."""
    for column in columns:
        text = heading.at(column)
        suspect = any(letter.isdigit() for letter in text) or (not text and any(heading.cells[:column]))
        if (
            suspect
            and (not text or reading.publisher.relabel(text))
            and any(is_number(row.at(column)) for row in body[:HEAD])
        ):
            raise cell(heading, column).fault(
                f"{text[:40]!r} is not a maturity such as '3M' or '10 Yr'; mend or remove the column"
            )


def _rows_for(
    body: list[Row], days: list[datetime.date] | None, places: list[int], date: datetime.date | None, optional: bool
) -> list[tuple[Row, datetime.date | None]]:
    """The rows of the date asked for, or of the latest that has rates. With no dates, every row is a curve."""
    if days is None:
        return [(row, None) for row in body]
    filled = [(row, day) for row, day in zip(body, days, strict=True) if not all(is_missing(row.at(c)) for c in places)]
    with suppress(*[InputError] * optional):
        chosen = choose_date((day for _, day in filled), date)
        return list({tuple(row.cells): (row, day) for row, day in filled if day == chosen}.values())
    return []
