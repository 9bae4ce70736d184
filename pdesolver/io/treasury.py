"""The US Treasury's daily par yield curve file."""

import csv
import datetime
import re
from contextlib import suppress

from pdesolver.errors import InputError
from pdesolver.io.files import FilePath, located, read_text
from pdesolver.market import Curve
from pdesolver.market.times import to_date

# Only the Treasury's own spelling is taken: a file headed "1Y" or "5 YR" may well hold other rates than par yields.
_TENOR = re.compile(r"(\d+(?:\.\d+)?) (Mo|Month|Yr)")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)")
_MISSING = ("", "N/A")
_REMEDY = "download the Daily Treasury Par Yield Curve Rates as CSV"

Yields = dict[float, float]


def read_curve(path: FilePath, *, date: datetime.date | str | None = None) -> Curve:
    """Read one day of the US Treasury's par yields, and bootstrap a curve from them.

    Parameters
    ----------
    path
        The "Daily Treasury Par Yield Curve Rates" as CSV: a row a day, a column a maturity, in percent.
    date
        The day to read, as a date or as ``"2025-09-26"``. By default the latest that has rates.

    Returns
    -------
    Curve
        The curve on which a half-yearly bond at each yield is worth par. Its ``as_of`` is the day read.

    Examples
    --------
    >>> curve = read_curve("examples/treasury.csv", date="2025-09-26")
    >>> round(curve.discount(10), 6)
    0.656083
    """
    wanted = None if date is None else to_date("date", date)
    with located(path):
        history = _history(_rows(read_text(path)))
        day = _choose_day(history, wanted)
        times, rates = zip(*sorted(history[day].items()), strict=True)
        return Curve.from_par_rates(times, rates, frequency=2, as_of=day)


def _rows(text: str) -> list[tuple[int, list[str]]]:
    """The rows that hold anything, numbered as a spreadsheet numbers them."""
    try:
        rows = [[cell.strip() for cell in row] for row in csv.reader(text.splitlines())]
    except csv.Error as error:
        raise InputError(f"the file is not CSV ({error}); {_REMEDY}") from None
    return [(number, row) for number, row in enumerate(rows, start=1) if any(row)]


def _history(rows: list[tuple[int, list[str]]]) -> dict[datetime.date, Yields]:
    """The yields of each day that has any."""
    if not rows:
        raise InputError(f"the file is empty; {_REMEDY}")
    columns = _columns(rows[0][1])
    history: dict[datetime.date, Yields] = {}
    for number, row in rows[1:]:
        with located(f"row {number}"):
            day, yields = _day(row[0]), _yields(columns, row[1:])
            if yields and history.setdefault(day, yields) != yields:
                raise InputError(f"{day} stands twice, with different rates; remove one of the rows")
    return history


def _columns(header: list[str]) -> dict[float, str]:
    """The heading of each maturity, in the file's order."""
    if any("BANK DISCOUNT" in heading.upper() for heading in header):
        raise InputError(f"this is the Treasury's file of bill rates, not of par yields; {_REMEDY}")
    if header[0] != "Date" or len(header) < 2:
        raise InputError(f"the first row is not the Treasury's 'Date,1 Mo,2 Mo,...'; {_REMEDY}")
    columns = {_maturity(heading): heading for heading in header[1:]}
    if len(columns) < len(header) - 1:
        raise InputError("two columns have the same maturity; remove one of them")
    return columns


def _maturity(heading: str) -> float:
    tenor = _TENOR.fullmatch(heading)
    if tenor is None:
        raise InputError(f"column {heading!r} is not a maturity such as '3 Mo' or '10 Yr'; {_REMEDY}")
    return float(tenor[1]) / (1 if tenor[2] == "Yr" else 12)


def _day(cell: str) -> datetime.date:
    for layout in ("%m/%d/%Y", "%m/%d/%y", "%Y-%m-%d"):
        with suppress(ValueError):
            return datetime.datetime.strptime(cell, layout).date()
    raise InputError(f"{cell!r} is not a date; write it month first, as 09/26/2025, or as 2025-09-26")


def _yields(columns: dict[float, str], cells: list[str]) -> Yields:
    """One day's yields, as decimals, by maturity."""
    if len(cells) != len(columns):
        raise InputError(f"{len(cells)} rates stand under {len(columns)} maturities; mend or remove the row")
    pairs = zip(columns.items(), cells, strict=True)
    return {time: _percent(heading, cell) for (time, heading), cell in pairs if cell not in _MISSING}


def _percent(heading: str, cell: str) -> float:
    if not _NUMBER.fullmatch(cell):
        raise InputError(f"{cell!r} in column {heading!r} is not a rate; write a number or leave the cell empty")
    return float(cell) / 100


def _choose_day(history: dict[datetime.date, Yields], wanted: datetime.date | None) -> datetime.date:
    if not history:
        raise InputError(f"the file has no rates; {_REMEDY}")
    if wanted is None:
        return max(history)
    if wanted not in history:
        nearest = sorted(sorted(history, key=lambda day: abs(day - wanted))[:3])
        raise InputError(f"there are no rates for date={wanted}; the nearest are for {', '.join(map(str, nearest))}")
    return wanted
