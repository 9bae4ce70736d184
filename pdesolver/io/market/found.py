"""The curves found in a table, before their numbers are read."""

import datetime
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from pdesolver.io.market.reading import Cell, Reading
from pdesolver.io.table import Row, is_number
from pdesolver.market.tenors import labelled_tenor

HEAD = 60  # a heading stands within this many rows of the top


class Column(NamedTuple):
    """One curve: the names that it goes by, and pairs of maturity and value. `context` is its values on other dates.

    `notes` are what rows of metadata say of it.
    """

    names: list[str]
    points: list[tuple[Cell, Cell]]
    date: datetime.date | None
    context: Iterable[str] = ()
    notes: Sequence[str] = ()


class Found(NamedTuple):
    """`axis` is the heading of the maturities. `titles` and `footers` are the other words around the table.

    `beside` has the other columns that give the maturities too, by row number, each with its unit if it is numbers.
    """

    columns: list[Column]
    axis: str
    titles: list[str]
    footers: list[str]
    beside: Sequence[tuple[str | None, dict[int, Cell]]] = ()


def corner_of(row: Row) -> str:
    return next(filter(None, row.cells))


def is_maturity(reading: Reading, text: str) -> bool:
    return (is_number(text) and "%" not in text) or labelled_tenor(reading.publisher.relabel(text)) is not None
