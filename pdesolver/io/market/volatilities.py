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
from pdesolver.io.market.reading import Cell, Reading, cell, choose_column, descriptions, notes, width_of
from pdesolver.io.market.sense import plausible_lengths
from pdesolver.io.market.shifts import stated_shift
from pdesolver.io.market.units import decimals
from pdesolver.io.table import Row, is_missing, is_number, tenor
from pdesolver.io.table.sheets import FileOrFrame, name_of
from pdesolver.market.source import Source
from pdesolver.market.volatilities import KINDS, VolatilityMatrix

TENOR = r"tenors?|swaps?|terms?|maturit\w+|underlying|\w*laufzeit|duree"
VOLATILITY = r"\w*vols?|volatilit\w+|sigma|iv|normal|black|lognormal"
STRIKE, ATM = r"strikes?|moneyness|offsets?|spreads?", r"atmf?|at the money"
CAPS = r"caps?|floors?|caplets?|floorlets?|capfloors?"
# Whole years, halves of them, and months up to a year. Any other number is a strike.
_BARE_LENGTH = re.compile(r"0*[1-9]\d*([.,](50*|0+))?|0?[.,](08|1[67]|25|33|4[12]|5|6[67]|75|83|9[12])\d*")
_ZERO = re.compile(r"[-+]?0+([.,]0*)? ?(%|bps?)?", re.IGNORECASE)
CORNER = r"[\\/]| x "  # between the names of the rows and of the columns
# The largest volatility in a matrix, as written, lies in these ranges for each kind and unit.
RANGES: dict[str, dict[str, tuple[float, float]]] = {
    "normal": {"decimal": (0.0005, 0.05), "percent": (0.15, 4), "bp": (10, 1000)},
    "black": {"decimal": (0.03, 2), "percent": (5, 500)},
}

Quote = tuple[Cell, Cell, Cell]  # the expiry, the tenor and the volatility


def read_volatilities(
    path: FileOrFrame,
    *,
    kind: str | None = None,
    units: str | None = None,
    sheet: str | None = None,
    rows: str | None = None,
    column: str | None = None,
) -> VolatilityMatrix:
    r"""Read at-the-money swaption volatilities: a matrix, or a list with columns for expiry, tenor and volatility.

    It may be a CSV, TSV or xlsx file, or a pandas frame.

    Parameters
    ----------
    kind : {"normal", "black"}
        Needed unless the file says it, or is in bp, which is normal.
    units : {"percent", "decimal", "bp"}
        Needed only where neither the file nor the size of its numbers tells.
    sheet : str
    rows : {"expiry", "tenor"}
        What a matrix's rows are. Expiries, unless its corner says otherwise.
    column : str
        Which of a list's columns. By default the one of volatilities, or in a smile the one at the money.

    Returns
    -------
    VolatilityMatrix
        `.kind`, `.at(expiry, tenor)` as a decimal, any `.shift` that the file states, and `.source`.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import pdesolver as ps
    >>> path = pathlib.Path(tempfile.mkdtemp(), "volatilities.csv")
    >>> with path.open("w") as file:
    ...     print("normal (bp),1Y,10Y", "1Y,110,100", "5Y,90,80", sep="\n", file=file)
    >>> ps.read_volatilities(path).at("3Y", "10Y")
    0.009
    """
    with located(name_of(path)):
        reading = Reading(path, sheet)
        heading, headings, quotes = _quotes(reading, rows, column, kind)
        used = {heading.number, *(value.row for _, _, value in quotes)}
        remarks = notes(row for row in reading.rows if row.number not in used and not _is_values(row, heading))
        shift, labels = stated_shift((headings, remarks, [reading.sheet.name or ""]))
        quotes = [quote for quote in quotes if not is_missing(quote[2].text)]
        if not quotes:
            raise InputError("the file has no volatilities; check that it is the right one")
        _check_bare(quotes, labels[1])
        for text in (*labels[0], *labels[1]):
            if words.says(r"(bps?|points?) (per |a )?day", text) or (
                words.says("premi(um|a)s?", text) and not words.says(VOLATILITY, text)
            ):
                raise InputError(f"the file speaks of {text[:60]!r}; give yearly volatilities")
        cells = [value for _, _, value in quotes]
        kind = _kind(kind, units, labels, cells, shift != 0)
        values, units = decimals(reading, cells, units, labels, partial(_units, kind))
        source = Source(name_of(path), len(values), units, None, f"{kind} volatility", sheet=reading.sheet.name)
        matrix = _matrix(reading, quotes, values, kind, source)
        return replace(matrix, shift=shift) if kind == "black" else matrix


def _check_bare(quotes: list[Quote], texts: list[str]) -> None:
    """A note such as "expiries in months" is not tied to one axis, so bare numbers cannot be taken for years."""
    for axis in 0, 1:
        numbers = sorted({int(quote[axis].text) for quote in quotes if quote[axis].text.isdecimal()})
        if (
            numbers
            and all(is_number(quote[axis].text) for quote in quotes)
            and "months" in plausible_lengths(numbers)
            and words.length_units("", texts) != ["years"]
        ):
            raise quotes[-1][axis].fault(f"{numbers} could be years or months; write tenors such as '3M'")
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


def _quotes(
    reading: Reading, rows: str | None, column: str | None, kind: str | None
) -> tuple[Row, list[str], list[Quote]]:
    """The heading, those of its cells that speak of the volatilities, and the quotes."""
    for index, heading in enumerate(reading.rows[:HEAD]):
        later = reading.rows[index + 1 :]
        expiries = [c for c, text in enumerate(heading.cells) if words.says(words.EXPIRY, text)]
        tenors = [c for c, text in enumerate(heading.cells) if words.says(TENOR, text) and c not in expiries]
        axes = [[c for c in each if any(_is_length(row.at(c)) for row in later[:2])] for each in (expiries, tenors)]
        if all(axes) and sum(map(bool, heading.cells)) > 2:
            return heading, *_from_list(reading, heading, later, axes[0][0], axes[1][0], column, kind)
        lengths = [c for c, text in enumerate(heading.cells) if _is_length(text)]
        if len(lengths) == 1 and stated_shift(([heading.at(lengths[0] - 1)],))[0] != 0:
            continue  # that number is the shift, and no tenor
        # A row of units may stand between the tenors and the values.
        first = later[1:2] if len(lengths) > 1 and later and not any(map(_is_length, later[0].cells)) else later[:1]
        key = (
            next((c for c in range(lengths[0] - 1, -1, -1) if first and not words.says(ATM, heading.at(c))), -1)
            if lengths
            else -1
        )
        if key >= 0 and _is_length(first[0].at(key)):
            _check_tenors(heading, key, lengths, notes(reading.rows[:index]))
            if column is not None:
                raise InputError(f"column is {column!r}, but the file is one matrix; leave it out")
            return heading, heading.cells, _from_matrix(reading, heading, key, later, rows)
    raise InputError(
        "no matrix was found; put the expiries down the first column, and tenors such as '5Y' across the top"
    )


def _is_values(row: Row, heading: Row) -> bool:
    return row.number > heading.number and sum(map(_is_length, row.cells)) > 2


def _check_tenors(heading: Row, key: int, columns: list[int], titles: list[str]) -> None:
    """A table of caps, or one expiry's smile, has strikes where a swaption matrix has tenors."""
    texts, around = [heading.at(column) for column in columns], [heading.at(key), *titles]
    bare = any(map(is_number, texts))
    like_strikes = any(is_number(text) and not _BARE_LENGTH.fullmatch(text) for text in texts)
    named = bare and any(words.says(STRIKE, text) and not words.says(ATM, text) for text in around)
    of_caps = any(words.says(CAPS, text) for text in around) and not any(words.says("swaptions?", t) for t in around)
    if like_strikes or named or (of_caps and bare) or any(words.says(ATM, text) for text in heading.cells[key + 1 :]):
        raise cell(heading, columns[0]).fault(
            "the columns seem to be strikes, as a cap table's are, and no swap's tenors; give a swaption matrix, with "
            "tenors such as '5Y', or quote each cap by a Quote"
        )


def _from_list(
    reading: Reading, heading: Row, later: list[Row], expiry: int, length: int, wanted: str | None, kind: str | None
) -> tuple[list[str], list[Quote]]:
    """A row for each expiry and tenor. Of a smile, by columns or by rows, it takes what is at the money."""
    others = [c for c, text in enumerate(heading.cells) if text and c not in (expiry, length)]
    valued = [c for c in others if any(is_number(row.at(c)) for row in later[:HEAD])] or others
    strikes = [c for c in others if words.says(STRIKE, heading.at(c)) and not words.says(VOLATILITY, heading.at(c))]
    places = [c for c in valued if c not in strikes] or valued
    for pattern in (VOLATILITY, ATM, words.KINDS.get(str(kind), ATM)) if wanted is None else ():
        places = [c for c in places if words.says(pattern, heading.at(c)) or _ZERO.fullmatch(heading.at(c))] or places
    place = places[choose_column([[heading.at(c)] for c in places], wanted, "columns of volatilities")]
    body = _body(reading, heading, later, expiry, [place])
    for strike in strikes:
        at_the_money = [row for row in body if words.says(ATM, row.at(strike)) or _ZERO.fullmatch(row.at(strike))]
        if (
            not at_the_money
            and words.says("offsets?|spreads?", heading.at(strike))
            and words.says("strikes?", heading.at(strike))
        ):
            raise cell(heading, strike).fault("no row is at the money; give those whose offset is 0")
        body = at_the_money or body
    said = descriptions(body, ((c, heading.at(c)) for c in others if c not in valued))
    axes = [[_length(row, c, heading.at(c)) for row in body] for c in (expiry, length)]
    headings = [heading.at(c) for c in (expiry, length, place)]
    return headings + said, list(zip(*axes, [cell(row, place) for row in body], strict=True))


def _body(reading: Reading, heading: Row, later: list[Row], key: int, places: list[int]) -> list[Row]:
    for row in later:
        if not _is_length(row.at(key)):
            reading.check_not_data(row, key, places, "a length of time such as '3M' or '10Y'")
    body = [row for row in later if _is_length(row.at(key))]
    reading.check_width(body, heading)
    return body


def _from_matrix(reading: Reading, heading: Row, key: int, later: list[Row], rows: str | None) -> list[Quote]:
    places = list(range(key + 1, width_of(heading)))
    body = _body(reading, heading, later, key, places)
    for row in body if reading.sheet.delimiter and any(len(row.cells) <= places[-1] for row in body) else ():
        reading.check_whole(row, body, heading)
    # A column of remarks has neither a tenor nor numbers.
    places = [c for c in places if _is_length(heading.at(c)) or any(is_number(row.at(c)) for row in body)]
    side, top = _axis_labels(heading, key)
    quotes = [(_length(row, key, side), _length(heading, c, top), cell(row, c)) for row in body for c in places]
    # The axes may be named over the columns and beside the rows, or in a title.
    above = [row for row in reading.rows[:HEAD] if row.number < heading.number]
    over, beside = " ".join(above[-1].cells[key + 1 :]) if above else "", " ".join(later[0].cells[: key + 1])
    turned = words.says(words.EXPIRY, over) and len(over.split()) < 3 and not words.says(f"{TENOR}|{VOLATILITY}", over)
    turned |= words.says(TENOR, beside) and not words.says(words.EXPIRY, beside)
    if rows is None and (turned or any(words.says(rf"rows? (\w+ )?({TENOR})", text) for text in notes(above))):
        raise InputError("the rows seem to be tenors; give rows='tenor', or else rows='expiry'")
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
