"""Reading a curve."""

import datetime
import re
from dataclasses import replace

from pdesolver import checks
from pdesolver.errors import InputError
from pdesolver.io.files import located
from pdesolver.io.market import words
from pdesolver.io.market.across import curves_across, heading_across
from pdesolver.io.market.down import curves_down
from pdesolver.io.market.found import Column, Found
from pdesolver.io.market.reading import Cell, Reading, choose_column, choose_date
from pdesolver.io.market.units import decimals, rate_units
from pdesolver.io.table import is_date, is_missing, is_number
from pdesolver.io.table.tenors import OVERNIGHT, UNITS, as_tenor, labelled_tenor
from pdesolver.io.table.text import FilePath
from pdesolver.market import Curve
from pdesolver.market.bootstrap import COMPOUNDINGS, PERIODS
from pdesolver.market.conventions import CONVENTIONS
from pdesolver.market.source import Source
from pdesolver.market.times import to_date

QUOTES = ("zero", "par", "discount")
LONGEST = 200  # years; a larger bare number is a count of months or days, or a calendar year


def read_curve(
    path: FilePath,
    *,
    date: datetime.date | str | None = None,
    column: str | None = None,
    sheet: str | None = None,
    quote: str | None = None,
    units: str | None = None,
    compounding: str | None = None,
    day_first: bool | None = None,
    convention: str | None = None,
    discount: Curve | None = None,
) -> Curve:
    """Read a curve from a CSV, TSV or xlsx file, with its maturities down the rows or across the columns.

    What the file or its publisher says is used. What it leaves in doubt is an error that names the argument to give.

    Parameters
    ----------
    date : datetime.date or "YYYY-MM-DD"
        The day to read; by default the latest that has rates. If the file has no date, it is the curve's `as_of`.
    column, sheet : str
        Which of several curves, and which of several sheets.
    quote : {"zero", "par", "discount"}
    units : {"percent", "decimal", "bp"}
    compounding : {"continuous", "annual", "semiannual", "quarterly", "simple"}
        Of zero rates, by default continuous. For par rates it is how often coupons are paid, by default half-yearly.
    day_first : bool
        Whether 01/02/2025 is in February.
    convention, discount
        For swap quotes by tenor, as `Curve.from_swap_rates` takes them.

    Returns
    -------
    Curve
        Log-linear. Its `source` says what was read: the date, the points, the quote, the units and the compounding.

    Examples
    --------
    >>> curve = read_curve("examples/treasury.csv", date="2025-09-26")
    >>> round(curve.discount(10), 6), curve.source.quote
    (0.656083, 'par')
    """
    wanted = None if date is None else to_date("date", date)
    for argument, value, options in ("quote", quote, QUOTES), ("compounding", compounding, COMPOUNDINGS):
        if value is not None:
            checks.choice(argument, value, options)
    _check_swap_arguments(convention, discount, quote, compounding)
    with located(path):
        reading = Reading(path, sheet, day_first)
        if reading.publisher.not_a_curve:
            raise InputError(reading.publisher.not_a_curve)
        heading = heading_across(reading)
        found = curves_down(reading, wanted) if heading is None else curves_across(reading, heading, wanted)
        chosen = _choose(found.columns, column, "par" if convention else quote or reading.publisher.quote)
        day = choose_date([chosen.date], wanted) if chosen.date else wanted
        labels = chosen.names, [found.axis], found.titles, [reading.sheet.name or ""], found.footers
        if convention:
            quote = quote or _swap_quote(reading, labels)
        else:
            quote = quote or _quote(reading, labels)
            compounding = _compounding(reading, quote, compounding, labels)
        points, units, maturities = _points(reading, found, chosen, day, quote, units, labels)
        name = chosen.names[0] if len(found.columns) > 1 else None
        source = Source(
            str(path),
            len(points),
            units,
            day,
            quote,
            compounding,
            reading.publisher.name,
            reading.sheet.name,
            name,
            convention,
            points,
            tuple(map(_tenor, maturities, points)) if convention else (),
        )
        dated = all(is_date(maturity.text) for maturity, _ in chosen.points)
        return replace(_build(source, dated, discount), source=source)


def _check_swap_arguments(
    convention: str | None, discount: Curve | None, quote: str | None, compounding: str | None
) -> None:
    if convention is None:
        if discount is not None:
            raise InputError("discount is for swap quotes; give their convention= too, or leave it out.")
        return
    checks.choice("convention", convention, CONVENTIONS)
    if compounding or quote not in (None, "par"):
        name = "compounding" if compounding else "quote"
        raise InputError(f"convention says that these are swap rates, and how they are paid; leave {name} out.")


def _swap_quote(reading: Reading, labels: "Labels") -> str:
    said = words.meanings(words.QUOTES, *labels)
    if reading.publisher.quote or (said and "par" not in said and not words.says("swaps?", " ".join(labels[0]))):
        what = f"{reading.publisher.name}'s curve" if reading.publisher.quote else f"{said[0]} rates"
        raise InputError(f"the file speaks of {what}, not swap rates; leave convention= out, or add quote='par'")
    return "par"


def _tenor(maturity: Cell, point: tuple[float, float]) -> str:
    if re.fullmatch(r"([2-9]|\d\d+)D|\d+[WMY]", maturity.text.upper()):
        return maturity.text.upper()
    if is_date(maturity.text) or not (found := as_tenor(point[0])):
        raise maturity.fault(f"{maturity.text!r} is no swap's tenor; write tenors such as '1W', '18M' and '10Y'")
    return found


Labels = tuple[list[str], ...]


def _choose(columns: list[Column], name: str | None, quote: str | None) -> Column:
    if name is None and len(columns) > 1:
        of_that_kind = [column for column in columns if words.meanings(words.QUOTES, column.names) == [quote]]
        if all(words.meanings(words.QUOTES, column.names) for column in columns):
            columns = of_that_kind or columns
    return columns[choose_column([column.names for column in columns], name, "curves")]


def _quote(reading: Reading, labels: Labels) -> str:
    # A publisher's notes describe all its series, so only the headings can overrule it.
    said = words.meanings(words.QUOTES, *labels)
    if len(said) != 1 and reading.publisher.quote:
        return reading.publisher.quote
    if said == ["forward"]:
        raise InputError(
            "these are forward rates; read the spot, par or discount curve, choosing it with sheet= or column="
        )
    if len(said) != 1:
        raise InputError(
            "the file does not say what its numbers are; give quote='zero', 'par' or 'discount', "
            "or for swap rates their convention="
        )
    return said[0]


def _compounding(reading: Reading, quote: str, given: str | None, labels: Labels) -> str | None:
    if quote == "discount":
        if given:
            raise InputError(f"compounding is {given!r}, but discount factors have none; leave it out")
        return None
    said = [given] if given else words.meanings(words.COMPOUNDINGS, *labels[: 1 if reading.publisher.quote else None])
    said = said or (words.meanings(words.HEADED_COMPOUNDINGS, labels[0]) if quote == "zero" else [])
    if len(said) > 1:
        raise InputError(f"the file speaks of {' and '.join(said)} compounding; give compounding=")
    result = said[0] if said else reading.publisher.compounding or ("semiannual" if quote == "par" else "continuous")
    if quote == "par" and result not in PERIODS:
        raise InputError(f"par rates cannot be {result}; give compounding='annual', 'semiannual' or 'quarterly'")
    return result


def _points(
    reading: Reading,
    found: Found,
    column: Column,
    day: datetime.date | None,
    quote: str,
    units: str | None,
    labels: Labels,
) -> tuple[tuple[tuple[float, float], ...], str, list[Cell]]:
    """Pairs of years and decimal value in order, the values' unit, and each pair's maturity as written."""
    pairs = [(maturity, value) for maturity, value in column.points if not is_missing(value.text)]
    if not pairs:
        raise InputError(f"column {column.names[0]!r} has no values; choose another with column=")
    maturities, cells = [list(part) for part in zip(*pairs, strict=True)]
    if quote == "discount":
        values, units = decimals(reading, cells, units, [column.names], _factor_units)
    else:
        values, units = decimals(reading, cells, units, labels, lambda own: rate_units(reading, own, column.context))
    points: dict[float, tuple[float, float, Cell]] = {}
    for maturity, time, value in zip(maturities, _years(reading, maturities, found, day), values, strict=True):
        time = time or (0.0 if quote == "discount" else OVERNIGHT)
        if points.setdefault(round(time, 9), (time, value, maturity))[1] != value:
            raise maturity.fault(
                f"the maturity {maturity.text!r} stands twice, with different values; keep one curve's"
            )
    ordered = sorted(points.values())
    return tuple(point[:2] for point in ordered), units, [point[2] for point in ordered]


def _factor_units(values: list[float]) -> str:
    if max(values) > 2 or max(values) < 0.25:
        raise InputError(
            f"the discount factors reach {max(values):g}; check quote=, or give units='percent' or 'decimal'"
        )
    return "decimal"


def _years(reading: Reading, cells: list[Cell], found: Found, day: datetime.date | None) -> list[float]:
    dated = [item for item in cells if is_date(item.text)]
    if dated and day is None:
        raise dated[0].fault(
            "the maturities are dates; give date= to count them from, or use read_series for a history"
        )
    dates = dict(zip(dated, reading.dates(dated, years_ahead=90), strict=True))
    lengths = words.length_units(found.axis, found.titles + found.footers)
    result = []
    for item in cells:
        if item in dates and day:
            time = (dates[item] - day).days / 365
        elif is_number(item.text):
            if len(lengths) > 1:
                raise item.fault(f"the file leaves the unit of {item.text!r} in doubt; write tenors such as '3M'")
            time = item.read(reading.numbers.read)[0] * UNITS[lengths[0] if lengths else "years"]
        else:
            time = (labelled_tenor(reading.publisher.relabel(item.text)) or (-1.0,))[0]
        if not 0 <= time <= LONGEST:
            raise item.fault(
                f"the maturity {item.text!r} is not from 0 to {LONGEST} years away; write tenors such as '3M', "
                "or head the column 'months' or 'days'"
            )
        result.append(time)
    return result


def _build(source: Source, dated: bool, discount: Curve | None) -> Curve:
    times, values = map(list, zip(*source.quotes, strict=True))
    if source.convention:
        if source.date is None:
            raise InputError("swap quotes count their dates from the day of the quotes, and none is stated; give date=")
        return Curve.from_swap_rates(source.tenors, values, source.convention, as_of=source.date, discount=discount)
    if source.compounding is None:
        return Curve.from_discount_factors(times, values, as_of=source.date)
    if source.quote == "par":
        if dated and (day := source.date):  # the bonds then pay on the calendar's months
            times = [day + datetime.timedelta(round(365 * time)) for time in times]
        return Curve.from_par_rates(times, values, PERIODS[source.compounding], as_of=source.date)
    return Curve.from_zero_rates(times, values, source.compounding, as_of=source.date)
