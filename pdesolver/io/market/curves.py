"""Reading a curve: each layout that the table could have is read, and one curve must be left."""

import datetime
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from pdesolver import checks
from pdesolver.errors import InputError, UnitWarning, Warned, held_warnings, warn
from pdesolver.io.files import located
from pdesolver.io.market import sense, words
from pdesolver.io.market.across import curves_across, heading_across
from pdesolver.io.market.down import curves_down
from pdesolver.io.market.found import Column, Found
from pdesolver.io.market.keys import first_maturity
from pdesolver.io.market.meanings import LENGTHS, Given, Meaning
from pdesolver.io.market.reading import Cell, Reading, choose_column, choose_date
from pdesolver.io.table import is_date
from pdesolver.io.table.sheets import FileOrFrame, name_of
from pdesolver.market import Curve
from pdesolver.market.bootstrap import COMPOUNDINGS, PERIODS
from pdesolver.market.conventions import CONVENTIONS
from pdesolver.market.source import Source
from pdesolver.market.tenors import as_tenor
from pdesolver.market.times import date_at, to_date

OPTIONS = {
    "quote": ("zero", "par", "discount"),
    "compounding": COMPOUNDINGS,
    "convention": tuple(CONVENTIONS),
    "maturities": LENGTHS,
}


def read_curve(
    path: FileOrFrame,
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
    maturities: str | None = None,
) -> Curve:
    r"""Read a curve from a CSV, TSV or xlsx file or a pandas frame, with maturities down the rows or across.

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
    maturities : {"years", "months", "days"}
        The unit of maturities that are bare numbers.

    Returns
    -------
    Curve
        Log-linear. Its `source` says what was read: the date, the points, the quote, the units and the compounding.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import pdesolver as ps
    >>> path = pathlib.Path(tempfile.mkdtemp(), "curve.csv")
    >>> with path.open("w") as file:
    ...     print("tenor,zero rate (%)", "1Y,3.1", "10Y,3.85", sep="\n", file=file)
    >>> curve = ps.read_curve(path)
    >>> round(curve.zero_rate("10Y"), 6), curve.source.units
    (0.0385, 'percent')
    """
    given = Given(
        None if date is None else to_date("date", date), column, quote, units, compounding, convention, maturities
    )
    _check_arguments(given, discount)
    with located(name_of(path)):
        reading = Reading(path, sheet, day_first)
        if reading.publisher.not_a_curve:
            raise InputError(reading.publisher.not_a_curve)
        survivors: list[tuple[Curve, list[Warned]]] = []
        faults = []
        for layout in _layouts(reading):
            try:
                with held_warnings() as warned:
                    survivors.append((_curve(name_of(path), reading, layout(given.date), given, discount), warned))
            except InputError as error:
                faults.append(error)
        if not survivors:
            raise faults[0]
        if len({curve.source and curve.source.quotes for curve, _ in survivors}) > 1:
            raise InputError(
                "both the rows and the columns are named by maturities; choose the curve's own with column="
            )
    for message, category in survivors[0][1]:
        warn(message, category)
    return survivors[0][0]


def _check_arguments(given: Given, discount: Curve | None) -> None:
    for name, options in OPTIONS.items():
        if (value := getattr(given, name)) is not None:
            checks.choice(name, value, options)
    if discount is not None and not given.convention:
        raise InputError("discount is for swap quotes; give their convention= too, or leave it out.")
    if given.convention and (given.compounding or given.quote not in (None, "par")):
        name = "compounding" if given.compounding else "quote"
        raise InputError(f"convention says that these are swap rates, and how they are paid; leave {name} out.")


def _layouts(reading: Reading) -> Iterator[Callable[[datetime.date | None], Found]]:
    """The likelier first. Beside maturities across, any column could pass for bare ones, so only tenors count."""
    heading, key = heading_across(reading), first_maturity(reading)
    across = [] if heading is None else [partial(curves_across, reading, heading)]
    down = [partial(curves_down, reading, key)] if key and (heading is None or key.is_tenors) else []
    if not (across or down):
        raise InputError(
            "no maturities were found; put them down a column or across a row, as years, dates or tenors such as '3M'"
        )
    yield from (*down, *across) if key and key.is_headed else (*across, *down)


def _choose(columns: list[Column], name: str | None, quote: str | None) -> Column:
    """Of columns that give one curve in several forms, that of the quote asked for, or else its discount factors."""
    kinds = [words.quotes(column.names) for column in columns]
    if name is None and len(columns) > 1 and all(kinds):
        wanted = quote or ("discount" if kinds.count(["zero"]) == 1 else None)
        columns = [column for column, kind in zip(columns, kinds, strict=True) if kind == [wanted]] or columns
    return columns[choose_column([column.names for column in columns], name, "curves")]


def _curve(path: str, reading: Reading, found: Found, given: Given, discount: Curve | None) -> Curve:
    quote = "par" if given.convention else given.quote or reading.publisher.quote
    column = _choose(found.columns, given.column, quote or ("zero" if given.compounding else None))
    read = Meaning(reading, found, column, choose_date([column.date], given.date) if column.date else given.date, given)
    source = Source(
        path,
        len(read.points),
        str(read.units),
        read.day,
        read.quote,
        read.compounding,
        reading.publisher.name,
        reading.sheet.name,
        column.names[0] if len(found.columns) > 1 else None,
        given.convention,
        tuple((time, value) for time, value, _ in read.points),
        tuple(_tenor(maturity, time) for time, _, maturity in read.points) if given.convention else (),
    )
    curve = _build(source, all(is_date(maturity.text) for maturity in read.maturities), discount)
    if odd := sense.odd_forward(curve.times, curve.discount(curve.times).clip(1e-300).tolist()):
        warn(
            f"As read, the curve's forward rate from {odd[0]:.4g} to {odd[1]:.4g} years is {odd[2]:.1%}; check the "
            "values there, and quote= and units=.",
            UnitWarning,
        )
    return replace(curve, source=source)


def _tenor(maturity: Cell, time: float) -> str:
    if re.fullmatch(r"([2-9]|\d\d+)D|\d+[WMY]", maturity.text.upper()):
        return maturity.text.upper()
    if is_date(maturity.text) or not (found := as_tenor(time)):
        raise maturity.fault(f"{maturity.text!r} is no swap's tenor; write tenors such as '1W', '18M' and '10Y'")
    return found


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
            times = [date_at(time, day) for time in times]
        return Curve.from_par_rates(times, values, PERIODS[source.compounding], as_of=source.date)
    return Curve.from_zero_rates(times, values, source.compounding, as_of=source.date)
