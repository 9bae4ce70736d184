"""A history of one rate."""

import datetime
from dataclasses import dataclass

from pdesolver.checks import Array
from pdesolver.market.source import Source
from pdesolver.tables import Table, Tabular, sample


@dataclass(frozen=True, repr=False, eq=False)
class Series(Tabular):
    """`rates` as decimals, on `dates`, oldest first. `source` says what was read."""

    dates: tuple[datetime.date, ...]
    rates: Array
    source: Source

    def __len__(self) -> int:
        return len(self.dates)

    def _table(self) -> Table:
        rows = [[str(self.dates[index]), f"{self.rates[index]:.4%}"] for index in sample(len(self))]
        return Table(["date", "rate"], rows, str(self.source))
