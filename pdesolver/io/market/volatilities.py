"""Reading a matrix of swaption volatilities."""

import re
from dataclasses import replace
from functools import partial

import numpy as np

from pdesolver import checks
from pdesolver.errors import InputError
from pdesolver.io.files import located
from pdesolver.io.market import words
from pdesolver.io.market.found import HEAD
from pdesolver.io.market.reading import Cell, Reading, cell, notes
from pdesolver.io.market.shifts import stated_shift
from pdesolver.io.market.units import decimals
from pdesolver.io.table import Row, is_missing, is_number, tenor
from pdesolver.io.table.text import FilePath
from pdesolver.market.source import Source
from pdesolver.market.volatilities import KINDS, VolatilityMatrix

TENOR = r"tenors?|swaps?|terms?|maturit\w+|underlying|\w*laufzeit|duree"
CORNER = r"[\\/]| x "  # between the names of the rows and of the columns
# The largest volatility in a matrix, as written, lies in these ranges for each kind and unit.
RANGES: dict[str, dict[str, tuple[float, float]]] = {
    "normal": {"decimal": (0.0005, 0.05), "percent": (0.15, 4), "bp": (10, 1000)},
    "black": {"decimal": (0.03, 2), "percent": (5, 500)},
}

Quote = tuple[Cell, Cell, Cell]  # the expiry, the tenor and the volatility


def read_volatilities(
    path: FilePath,
    *,
    kind: str | None = None,
    units: str | None = None,
    sheet: str | None = None,
    rows: str | None = None,
) -> VolatilityMatrix:
    """Read at-the-money swaption volatilities: a matrix, or a list with columns for expiry, tenor and volatility.

    Parameters
    ----------
    kind : {"normal", "black"}
        Needed unless the file says it, or is in bp, which is normal.
    units : {"percent", "decimal", "bp"}
        Needed only where neither the file nor the size of its numbers tells.
    sheet : str
    rows : {"expiry", "tenor"}
        What a matrix's rows are. Expiries, unless its corner says otherwise.

    Returns
    -------
    VolatilityMatrix
        `.kind`, `.at(expiry, tenor)` as a decimal, any `.shift` that the file states, and `.source`.
    """
    with located(path):
        reading = Reading(path, sheet)
        heading, quotes = _quotes(reading, rows)
        used = {heading.number, *(value.row for _, _, value in quotes)}
        remarks = notes(row for row in reading.rows if row.number not in used)
        shift, labels = stated_shift((heading.cells, remarks, [reading.sheet.name or ""]))
        quotes = [quote for quote in quotes if not is_missing(quote[2].text)]
        if not quotes:
            raise InputError("the file has no volatilities; check that it is the right one")
        _check_bare(quotes, labels[1])
        cells = [value for _, _, value in quotes]
        kind = _kind(kind, units, labels, cells, shift != 0)
        values, units = decimals(reading, cells, units, labels, partial(_units, kind))
        source = Source(str(path), len(values), units, None, f"{kind} volatility", sheet=reading.sheet.name)
        matrix = _matrix(reading, quotes, values, kind, source)
        return replace(matrix, shift=shift) if kind == "black" else matrix


def _check_bare(quotes: list[Quote], texts: list[str]) -> None:
    """A note such as "expiries in months" is not tied to one axis, so bare numbers cannot be taken for years."""
    if words.length_units("", texts) not in ([], ["years"]):
        for item in (item for quote in quotes for item in quote[:2] if is_number(item.text)):
            raise item.fault(f"a note leaves the unit of {item.text!r} in doubt; write tenors such as '3M'")


def _is_length(text: str) -> bool:
    return tenor(text) is not None or is_number(text)


def _length(row: Row, column: int, label: str) -> Cell:
    """A cell of an axis. A bare number takes the unit that the axis's label names, and is otherwise in years."""
    item, units = cell(row, column), words.length_units(label)
    if not units or not is_number(item.text):
        return item
    if len(units) > 1:
        raise item.fault(f"the heading leaves the unit of {item.text!r} in doubt; write tenors such as '3M'")
    return item._replace(text=f"{item.text} {units[0]}")


def _axis_labels(heading: Row, key: int) -> tuple[str, str]:
    """What the corner says of the rows and of the columns."""
    down, *across = re.split(CORNER, heading.at(key), maxsplit=1)
    if across:
        return down, across[0]
    # One label over two axes of bare numbers may speak for both, or leave the columns in years.
    return down, f"{down} years"


def _quotes(reading: Reading, rows: str | None) -> tuple[Row, list[Quote]]:
    for index, heading in enumerate(reading.rows[:HEAD]):
        lengths = [column for column, text in enumerate(heading.cells) if _is_length(text)]
        if len(lengths) == 1 and stated_shift(([heading.at(lengths[0] - 1)],))[0] != 0:
            continue  # that number is the shift, and no tenor
        later = reading.rows[index + 1 :]
        # A row of units may stand between the tenors and the values.
        first = later[1:2] if len(lengths) > 1 and later and not any(map(_is_length, later[0].cells)) else later[:1]
        if lengths and lengths[0] and first and _is_length(first[0].at(lengths[0] - 1)):
            return heading, _from_matrix(reading, heading, lengths[0] - 1, later, rows)
        expiries = [column for column, text in enumerate(heading.cells) if words.says(words.EXPIRY, text)]
        tenors = [
            column for column, text in enumerate(heading.cells) if words.says(TENOR, text) and column not in expiries
        ]
        others = [column for column, text in enumerate(heading.cells) if text and column not in (*expiries, *tenors)]
        if len(expiries) == len(tenors) == len(others) == 1 and not lengths:
            body = _body(reading, heading, later, expiries[0], others)
            return heading, [
                (
                    _length(row, expiries[0], heading.at(expiries[0])),
                    _length(row, tenors[0], heading.at(tenors[0])),
                    cell(row, others[0]),
                )
                for row in body
            ]
    raise InputError(
        "no matrix was found; put the expiries down the first column, and tenors such as '5Y' across the top"
    )


def _body(reading: Reading, heading: Row, later: list[Row], key: int, places: list[int]) -> list[Row]:
    for row in later:
        if not _is_length(row.at(key)):
            reading.check_not_data(row, key, places, "a length of time such as '3M' or '10Y'")
    body = [row for row in later if _is_length(row.at(key))]
    reading.check_width(body, heading)
    return body


def _from_matrix(reading: Reading, heading: Row, key: int, later: list[Row], rows: str | None) -> list[Quote]:
    places = list(range(key + 1, max(index for index, text in enumerate(heading.cells) if text) + 1))
    body = _body(reading, heading, later, key, places)
    for row in body if reading.sheet.delimiter and any(len(row.cells) <= places[-1] for row in body) else ():
        reading.check_whole(row, body, heading)
    # A column of remarks has neither a tenor nor numbers.
    places = [c for c in places if _is_length(heading.at(c)) or any(is_number(row.at(c)) for row in body)]
    side, top = _axis_labels(heading, key)
    quotes = [(_length(row, key, side), _length(heading, c, top), cell(row, c)) for row in body for c in places]
    if rows is None:
        short = [any((tenor(quote[axis].text) or 1) < 1 for quote in quotes) for axis in (0, 1)]
        rows = _rows_are(heading.at(key), *short)
    if checks.choice("rows", rows, ("expiry", "tenor")) == "expiry":
        return quotes
    return [(across, down, value) for down, across, value in quotes]


def _rows_are(corner: str, short_rows: bool, short_columns: bool) -> str:
    """Expiries start below a year, where tenors seldom do. Otherwise the corner tells, naming the rows first."""
    if short_rows != short_columns:
        return "expiry" if short_rows else "tenor"
    first, *second = re.split(CORNER, corner, maxsplit=1)
    if words.says(words.EXPIRY, first) or not words.says(TENOR, first):
        return "expiry"
    if second and words.says(words.EXPIRY, second[0]):
        return "tenor"
    raise InputError(f"the corner {corner!r} could name the rows or the columns; give rows='expiry' or 'tenor'")


def _kind(given: str | None, units: str | None, labels: tuple[list[str], ...], cells: list[Cell], shifted: bool) -> str:
    if given is not None:
        return checks.choice("kind", given, KINDS)
    said = words.meanings(words.KINDS, *labels)
    in_bp = units == "bp" or words.meanings(words.UNITS, *labels) == ["bp"] or "bp" in cells[0].text.lower()
    if shifted and not (said or in_bp):
        return "black"
    if len(said) == 1 or (in_bp and not said):
        return said[0] if said else "normal"
    raise InputError("the file does not say what kind of volatility it holds; give kind='normal' or 'black'")


def _units(kind: str, values: list[float]) -> str:
    for units, (low, high) in RANGES[kind].items():
        if low <= max(values) <= high:
            return units
    raise InputError(
        f"the volatilities reach {max(values):g}, which leaves their unit in doubt; "
        "give units='percent', 'decimal' or 'bp'"
    )


def _matrix(reading: Reading, quotes: list[Quote], values: list[float], kind: str, source: Source) -> VolatilityMatrix:
    def years(item: Cell) -> float:
        if not _is_length(item.text) or (length := tenor(item.text) or item.read(reading.numbers.read)[0]) <= 0:
            raise item.fault(f"{item.text[:40]!r} is not a length of time such as '3M' or '10Y'; mend it")
        return round(length, 12)

    found: dict[tuple[float, float], float] = {}
    for (expiry, length, item), value in zip(quotes, values, strict=True):
        if value <= 0:
            raise item.fault(f"{item.text!r} is no volatility; give one above zero, or leave the cell empty")
        if found.setdefault((years(expiry), years(length)), value) != value:
            raise item.fault(
                f"{expiry.text} into {length.text} stands twice, with different values; keep one matrix in a sheet"
            )
    expiries, tenors = (sorted(set(axis)) for axis in zip(*found, strict=True))
    if max(len(expiries), len(tenors)) > 1000:
        raise InputError("the matrix has more than 1,000 expiries or tenors; check that it is the right file")
    matrix = np.array([[found.get((expiry, length), np.nan) for length in tenors] for expiry in expiries])
    return VolatilityMatrix(expiries, tenors, matrix, kind, source)
