"""Curves whose maturities run down the rows, with a column for each curve or date."""

import datetime
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import takewhile

import numpy as np

from pdesolver.errors import InputError, warn
from pdesolver.io.market import words
from pdesolver.io.market.found import HEAD, Column, Found, corner_of, is_maturity
from pdesolver.io.market.keys import Key
from pdesolver.io.market.reading import (
    Cell,
    Reading,
    cell,
    choose_date,
    descriptions,
    is_day,
    metadata,
    notes,
    present,
    told_apart,
    width_of,
)
from pdesolver.io.table import Row, is_date, is_missing, is_number, tenor
from pdesolver.market.tenors import labelled_tenor
from pdesolver.text import plain

QUOTED_WITHIN = 31  # days; dates that are further apart are no one curve's days of quoting
NOT_AN_END = r"start|issue\w*|effective|fixing|debut|emission|beginn|valeur|trade|quote\w*"


def curves_down(reading: Reading, maturities: Key, date: datetime.date | None) -> Found:
    key, start = maturities[:2]
    above = reading.rows[:start]
    fits = is_date if is_date(reading.rows[start].at(key)) else lambda text: is_maturity(reading, text)
    body = [row for row in reading.rows[start:] if fits(row.at(key)) or is_maturity(reading, row.at(key))]
    body = [row for row in body if not _is_note(row, key)]
    if all(is_number(row.at(key)) and tenor(f"1 {row.at(key + 1)}") for row in body):  # units in a column of their own
        body = [
            row._replace(cells=[*row.cells[:key], " ".join(row.cells[key : key + 2]), "", *row.cells[key + 2 :]])
            for row in body
        ]
    width = max(len(row.cells) for row in body[: 10 * HEAD])
    places = [column for column in range(width) if column != key and _holds_values(body, column)]
    named = takewhile(lambda row: words.says(words.METADATA, row.at(key)) and row is not above[0], reversed(above))
    described = [row for row in named if not words.says(words.MATURITY, row.at(key))]
    block = _heading_block(reading, above[: start - len(described)], places)
    edge = max(map(width_of, block), default=width)
    if places and places[0] < edge > key and not any(row.at(edge) for row in body):
        width, places = edge, [column for column in places if column < edge]  # past an empty column lie notes
    names = {c: list(dict.fromkeys(row.at(c) for row in block if row.at(c))) for c in range(width)}
    kept, first = {row.number for row in (*body, *block, *described)}, block[0].number if block else 0
    rest = [row for row in reading.rows if row.number not in kept]
    for row in rest:
        if row.number > first and (block or row.number > body[0].number):
            reading.check_not_data(row, key, places, "a maturity such as '3M', '10 Yr', 2.5 or a date")
    if block:
        _check_one_table(block, [row for row in rest if body[0].number < row.number < body[-1].number], key, places)
        reading.check_width(body, max(block, key=lambda row: len(list(filter(None, row.cells)))))
    rest = [row for row in rest if not row.at(key) or reading.publisher.relabel(row.at(key))]
    places = _value_columns(reading, places, names, key)
    stated = reading.stated_date(above)
    body, day = _one_date(reading, body, key, names, places, date)
    columns = [
        Column(
            _names(group, names[c] or [str(c + 1)], places),
            [(cell(row, key), cell(row, c)) for row in rows],
            day or stated,
            notes=metadata(described, key, [c]),
        )
        for group, rows in _groups(body, names, key).items()
        for c in places
    ]
    if block and columns and len(columns) == len(places) and all(is_date(block[-1].at(column)) for column in places):
        columns = _dated_columns(reading, columns, [cell(block[-1], column) for column in places], date)
    said = descriptions(body, ((c, " ".join(names[c])) for c in names if c != key and c not in places))
    titles = notes(row for row in rest if row.number < body[0].number) + said + _maturity_words(reading, body, key)
    footers = notes(row for row in rest if row.number > body[0].number)
    return Found(columns, " ".join(names[key]), titles, footers, list(_beside(reading, body, names, key, places)))


def _check_one_table(block: Sequence[Row], between: Sequence[Row], key: int, places: Sequence[int]) -> None:
    """Headings may be repeated among the values, as on printed pages, but other headings start another table."""
    for row in between:
        headed = len(row.at(key)) < 40 and words.says(words.MATURITY, row.at(key)) and any(map(row.at, places))
        if headed and all(row.cells != heading.cells for heading in block):
            raise cell(row, key).fault("a second table starts here, with other headings; keep one table in a sheet")


def _groups(body: list[Row], names: dict[int, list[str]], key: int) -> dict[str, list[Row]]:
    """The rows of each curve, where a column such as "Currency" tells several apart."""
    columns = [c for c in names if c != key and re.fullmatch(words.GROUP, plain(" ".join(names[c])))]
    columns = [c for c in columns if all(row.at(c) and not is_number(row.at(c)) for row in body)]
    return told_apart(body, key, names, columns)


def _beside(
    reading: Reading, body: Sequence[Row], names: dict[int, list[str]], key: int, places: list[int]
) -> Iterator[tuple[str | None, dict[int, Cell]]]:
    """The other columns that give each row's maturity: as a tenor, in a unit that they name, or as a date."""
    for column, own in names.items():
        cells, heading = {row.number: cell(row, column) for row in body}, " ".join(own)
        texts, units = {item.text for item in cells.values()}, words.length_units(heading)
        if column == key or len(texts) < max(len({row.at(key) for row in body}), 2):
            continue
        if words.says(words.MATURITY, heading) and all(tenor(text) is not None for text in texts):
            yield None, cells
        elif len(units) == 1 and all(map(is_number, texts)) and column not in places:
            yield units[0], cells
        elif all(map(is_date, texts)) and not words.says(NOT_AN_END, heading):
            with suppress(InputError):  # dates that cannot be read are no evidence
                days = reading.dates([*cells.values()], years_ahead=90)
                if (max(days) - min(days)).days > QUOTED_WITHIN:
                    yield None, cells


def _names(group: str, own: list[str], places: Sequence[int]) -> list[str]:
    if not group:
        return [*own, " ".join(own)]
    return [f"{group} {own[0]}" if len(places) > 1 else group, *own]


def _maturity_words(reading: Reading, body: Sequence[Row], key: int) -> list[str]:
    """What the maturities' own labels say, as in "spot 10Y"."""
    labels = (labelled_tenor(reading.publisher.relabel(row.at(key))) for row in body)
    return sorted({label[1] for label in labels if label})


def _is_note(row: Row, key: int) -> bool:
    """Whether a row is a sentence that only mentions a maturity."""
    label = labelled_tenor(row.at(key))
    return label is not None and len(label[1].split()) > 2 and not any(map(is_number, row.cells))


def _holds_values(body: Sequence[Row], column: int) -> bool:
    texts = [row.at(column) for row in body[: 10 * HEAD] if not is_missing(row.at(column))]
    return any(is_number(text) and not is_date(text) for text in texts) or any(text[:1] == "#" for text in texts)


def _heading_block(reading: Reading, above: Sequence[Row], places: Sequence[int]) -> list[Row]:
    """The last rows above the values that name their columns, such as one of names and one of units."""
    block: list[Row] = []
    for row in reversed(above):
        texts = [row.at(column) for column in places if not is_missing(row.at(column))]
        named = any(not is_number(text) or is_date(text) for text in texts) or (
            texts and words.says(words.MATURITY, corner_of(row))
        )
        if named and (
            not block or (block[0].number == row.number + 1 and len(texts) >= len(places) > 1) or _only_units(block)
        ):
            block.insert(0, row)
        elif block:
            break
    return block


def _only_units(block: Sequence[Row]) -> bool:
    pattern = "|".join([*words.UNITS.values()])
    return len(block) == 1 and any(
        len(text) < 9 and words.says(pattern, text) and " " not in text for text in block[0].cells
    )


def _value_columns(reading: Reading, places: list[int], names: dict[int, list[str]], key: int) -> list[int]:
    """Without row numbers and other forms of the maturity."""
    if reading.publisher.values and (own := [c for c in places if reading.publisher.values in map(plain, names[c])]):
        return own

    def is_axis(column: int) -> bool:
        name = " ".join(names[column][-1:])
        if not name:
            return column < key
        return (
            words.says(rf"{words.MATURITY}|index|id|no|nr", name)
            and len(name.split()) < 3
            and not words.meanings(words.QUOTES, [name])
        )

    return [column for column in places if not is_axis(column)] or places


def _one_date(
    reading: Reading,
    body: list[Row],
    key: int,
    names: dict[int, list[str]],
    places: list[int],
    date: datetime.date | None,
) -> tuple[list[Row], datetime.date | None]:
    """In a table of one value a row, the rows of one date. Dates that all differ are the maturities again.

    If no date has a whole curve of its own, each is only the day on which its row was quoted, and every row counts.
    """
    for column in names:
        heading = " ".join(names[column])
        if column == key or not is_day(body[0].at(column), heading) or words.says("maturit\\w+|end|start", heading):
            continue
        days = reading.dates([cell(row, column) for row in body])
        maturities, first, last = len({row.at(key) for row in body}), min(days), max(days)
        if len(set(days)) == len(days) and maturities > 1:
            continue
        # Maturities that are dates move on with the day, so there whole curves show by their equal sizes.
        sizes = set(Counter(days).values())
        in_curves = maturities < len(body) or (len(sizes) == 1 and _maturities_move(reading, body, key, days))
        if in_curves or first == last or (date and (last - first).days > QUOTED_WITHIN):
            filled = (day for row, day in zip(body, days, strict=True) if present(cell(row, c) for c in places))
            chosen = choose_date(filled, date)
            if 2 * (count := days.count(chosen)) < max(sizes):
                warn(f"Only {count} rows are of {chosen}, where others have {max(sizes)}; check date=.", UserWarning)
            return [row for row, day in zip(body, days, strict=True) if day == chosen], chosen
        if not date:
            raise cell(body[0], column).fault(f"the rows are quoted from {first} to {last}; give the curve's date=")
        return body, date
    return body, None


def _maturities_move(reading: Reading, body: list[Row], key: int, days: list[datetime.date]) -> bool:
    """Whether the maturities are dates that each day has again, as far ahead of it."""
    if not all(is_date(row.at(key)) for row in body):
        return False
    ends = reading.dates([cell(row, key) for row in body], years_ahead=90)
    lengths = np.reshape(
        [length for _, length in sorted((d, (e - d).days) for d, e in zip(days, ends, strict=True))],
        (len(set(days)), -1),
    )
    return bool(np.ptp(lengths, axis=0).max() <= QUOTED_WITHIN)


def _dated_columns(
    reading: Reading, columns: list[Column], headings: list[Cell], date: datetime.date | None
) -> list[Column]:
    context = [value.text for column in columns for _, value in column.points]
    dated = [
        column._replace(date=day, context=context) for column, day in zip(columns, reading.dates(headings), strict=True)
    ]
    chosen = choose_date(
        (column.date for column in dated if column.date and present(v for _, v in column.points)), date
    )
    return [column for column in dated if column.date == chosen]
