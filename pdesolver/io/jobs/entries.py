"""Collecting a job's trades, from its `[[trade]]` tables and from its book."""

import datetime
import re
from dataclasses import dataclass, field
from pathlib import Path

from pdesolver import checks
from pdesolver.errors import InputError
from pdesolver.instruments.timeline import Instrument
from pdesolver.io.books.reading import Book
from pdesolver.io.files import located, located_warnings
from pdesolver.io.jobs.curves import build_curve
from pdesolver.io.specs.keys import Table, as_table
from pdesolver.io.specs.trades import build_trade, clean_price
from pdesolver.io.table import Row
from pdesolver.market import Curve

_QUOTED = re.compile(r"""file\s*=\s*["']([^"']+)""")


@dataclass
class Entries:
    """`places` has every id in order, with the words that locate it in a message. `discount` is the job's curve."""

    folder: Path
    as_of: datetime.date | None
    discount: Curve | None
    places: dict[str, str] = field(default_factory=dict)
    trades: dict[str, Instrument] = field(default_factory=dict)
    spreads: dict[str, float] = field(default_factory=dict)
    clean_prices: dict[str, float] = field(default_factory=dict)
    faults: dict[str, str] = field(default_factory=dict)
    curves: dict[str, Curve] = field(default_factory=dict)
    named_files: set[Path] = field(default_factory=set)

    def add_tables(self, tables: object) -> None:
        if not isinstance(tables, list) or not tables:
            raise InputError(
                "there is no list of trades; start each with [[trade]], in double brackets, or add a [book]"
            )
        for number, table in enumerate(tables, start=1):
            with located(f"trade {number}"):
                name = _trade_id(as_table(table).get("id", number))
                if name in self.places:
                    raise InputError(f"id={name!r} is taken by an earlier trade; give each its own")
            self.places[name] = f"trade {name!r}"
            with located(self.places[name]), located_warnings(self.places[name]):
                self._add(name, table)

    def add_book(self, book: Book) -> None:
        given = {book.text(row, "id") for row in book.rows}
        for row in book.rows:
            wanted = book.text(row, "id")
            name = wanted or str(len(self.places) + 1)
            while name in self.places or (name != wanted and name in given):
                name += f" (row {row.number})"
            self.places[name] = f"trade {name!r}, row {row.number}"
            try:
                if wanted and name != wanted:
                    raise InputError(f"row {row.number}: id={wanted!r} is taken by an earlier trade; give each its own")
                self._add_row(name, book, row)
            except Exception as error:  # one bad row must not cost the others their prices
                reason = error if isinstance(error, InputError) else f"row {row.number}: {error!r}"
                self.faults[name] = f"{book.path}: {reason}"
                # Its cells may have slipped, so any of them may name a curve's file, which no output must replace.
                for text in filter(None, row.cells):
                    self.named_files |= {self.folder / each for each in (text, *re.findall(_QUOTED, text))}

    def _add_row(self, name: str, book: Book, row: Row) -> None:
        table = book.table(row)
        with located(f"row {row.number}"), located_warnings(self.places[name]):
            self._add(name, table)

    def _add(self, name: str, table: Table) -> None:
        trade = build_trade(table, self.forward_curve, self.as_of)
        if "clean_price" in table:
            self.clean_prices[name] = clean_price(table, trade)
        if "spread" in table:
            self.spreads[name] = checks.rate("spread", table["spread"])
        self.trades[name] = trade

    def forward_curve(self, table: Table) -> Curve:
        """A file that many trades name is read once."""
        if repr(table) not in self.curves:
            self.curves[repr(table)] = build_curve(table, self.folder, self.as_of, self.discount)
        return self.curves[repr(table)]


def _trade_id(value: object) -> str:
    if type(value) not in (str, int):
        raise InputError(f"id={value} is not text; put it in quotes")
    return str(value)
