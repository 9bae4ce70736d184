"""A history of one rate."""

import datetime
from dataclasses import dataclass

import numpy as np

from pdesolver.checks import Array
from pdesolver.market.source import Source
from pdesolver.tables import Table, Tabular, sample

LONG_WEEKEND = 5  # days: between business days, a gap of up to this is one step like any other


@dataclass(frozen=True, repr=False, eq=False)
class Series(Tabular):
    """`rates` as decimals, on `dates`, oldest first, or with None for dates. `source` says what was read."""

    dates: tuple[datetime.date, ...] | None
    rates: Array
    source: Source

    def __len__(self) -> int:
        return len(self.rates)

    def steps(self) -> tuple[float, Array]:
        """The years in an ordinary step from one date to the next, and each step's length in such steps.

        Months of 28 and 31 days are one step each, as are weekends between business days. Any other gap has its true
        length.
        """
        gaps = np.diff([date.toordinal() for date in self.dates or ()])
        usual = np.sort(gaps)[len(gaps) // 2]
        ordinary = gaps <= LONG_WEEKEND if usual <= 3 else (gaps > 0.7 * usual) & (gaps < 1.45 * usual)
        days = float(gaps[ordinary].mean())
        return days / 365.25, np.where(ordinary, 1.0, gaps / days)

    def _table(self) -> Table:
        rows = [
            [str(self.dates[index] if self.dates else index + 1), f"{self.rates[index]:.4%}"]
            for index in sample(len(self))
        ]
        return Table(["date" if self.dates else "number", "rate"], rows, str(self.source))
