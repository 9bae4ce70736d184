"""Curves whose maturities run down the rows, with a column for each curve or date."""

import datetime
import re
from collections.abc import Sequence

from pdesolver.errors import InputError
from pdesolver.io.market import words
from pdesolver.io.market.found import HEAD, Column, Found, corner_of, is_maturity
from pdesolver.io.market.reading import Cell, Reading, cell, choose_date, descriptions, is_day, notes, present
from pdesolver.io.table import Row, is_date, is_missing, is_number
from pdesolver.io.table.tenors import labelled_tenor
from pdesolver.io.table.text import plain


def curves_down(reading: Reading, date: datetime.date | None) -> Found:
    start, key = _first_maturity(reading)
    above = reading.rows[:start]
    fits = is_date if is_date(reading.rows[start].at(key)) else lambda text: is_maturity(reading, text)
    body = [row for row in reading.rows[start:] if fits(row.at(key)) or is_maturity(reading, row.at(key))]
    body = [row for row in body if not _is_note(row, key)]
    width = max(len(row.cells) for row in body[: 10 * HEAD])
    places = [column for column in range(width) if column != key and _holds_values(body, column)]
    block = _heading_block(reading, above, places)
    names = {column: [row.at(column) for row in block if row.at(column)] for column in range(width)}
    kept, first = {row.number for row in (*body, *block)}, block[0].number if block else 0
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
        )
        for group, rows in _groups(body, names, key).items()
        for c in places
    ]
    if block and columns and len(columns) == len(places) and all(is_date(block[-1].at(column)) for column in places):
        columns = _dated_columns(reading, columns, [cell(block[-1], column) for column in places], date)
    described = descriptions(body, ((c, " ".join(names[c])) for c in names if c != key and c not in places))
    titles = notes(row for row in rest if row.number < body[0].number) + described + _maturity_words(reading, body, key)
    return Found(columns, " ".join(names[key]), titles, notes(row for row in rest if row.number > body[0].number))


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
    groups: dict[str, list[Row]] = {}
    for row in body:
        groups.setdefault(" ".join(map(row.at, columns)), []).append(row)
    return groups


def _names(group: str, own: list[str], places: Sequence[int]) -> list[str]:
    if not group:
        return own
    return [f"{group} {own[0]}" if len(places) > 1 else group, *own]


def _maturity_words(reading: Reading, body: Sequence[Row], key: int) -> list[str]:
    """What the maturities' own labels say, as in "spot 10Y"."""
    labels = (labelled_tenor(reading.publisher.relabel(row.at(key))) for row in body)
    return sorted({label[1] for label in labels if label})


def _is_note(row: Row, key: int) -> bool:
    """Whether a row is a sentence that only mentions a maturity."""
    label = labelled_tenor(row.at(key))
    return label is not None and len(label[1].split()) > 2 and not any(map(is_number, row.cells))


def _first_maturity(reading: Reading) -> tuple[int, int]:
    """Where the maturities start: under a heading that says so, else tenors, else the first column."""
    rows, candidates = reading.rows[: HEAD + 200], []
    for column in range(min(max(len(row.cells) for row in rows), 40)):
        texts = [row.at(column) for row in rows]
        valued = [
            any(is_number(text) or text == "" for text in row.cells[:column] + row.cells[column + 1 :]) for row in rows
        ]
        numeric = [any(map(is_number, row.cells[:column] + row.cells[column + 1 : column + 40])) for row in rows]
        found = [
            index
            for index, text in enumerate(texts)
            if valued[index] and numeric[index] and (is_maturity(reading, text) or is_date(text))
        ]
        # A title may hold a date or a number too, but the heading comes after it.
        headed = [
            i
            for i in range(len(rows))
            if len(texts[i]) < 40 and not numeric[i] and words.says(words.MATURITY, texts[i]) and i not in found
        ]
        headed = [index for index in headed if found and index < found[-1] and sum(map(bool, rows[index].cells)) > 1]
        found = [index for index in found if not headed or index > headed[0]]
        if found and not (reading.publisher.values and not labelled_tenor(reading.publisher.relabel(texts[found[0]]))):
            spelled = labelled_tenor(reading.publisher.relabel(texts[found[-1]])) is not None
            several = len({texts[index] for index in found}) > 1 or len(found) == len(rows) - 1
            rank = not several, not (headed or spelled), is_date(texts[found[-1]]), not headed, -len(found) // 3
            candidates.append((rank, column, found[0]))
            if reading.publisher.values:
                break  # the publisher's code comes first; its titles name forward rates by maturity too
    if not candidates:
        raise InputError(
            "no maturities were found; put them down a column or across a row, as years, dates or tenors such as '3M'"
        )
    _, column, start = min(candidates)
    return start, column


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
    """In a table of one value a row, the rows of one date. Dates that all differ are the maturities again."""
    for column in names:
        heading = " ".join(names[column])
        if column != key and is_day(body[0].at(column), heading) and not words.says("maturit\\w+|end|start", heading):
            days = reading.dates([cell(row, column) for row in body])
            if len(set(days)) < len(days) or len({row.at(key) for row in body}) == 1:
                filled = (day for row, day in zip(body, days, strict=True) if present(cell(row, c) for c in places))
                chosen = choose_date(filled, date)
                return [row for row, day in zip(body, days, strict=True) if day == chosen], chosen
    return body, None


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
