"""A history of one rate."""

import datetime
import re
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from pdesolver import checks
from pdesolver.checks import Array
from pdesolver.errors import InputError, warn
from pdesolver.frames import DataFrame, frame_of, is_frame, is_series
from pdesolver.market.source import Source
from pdesolver.market.times import to_date
from pdesolver.tables import Tabular
from pdesolver.tables.cells import sample
from pdesolver.tables.layout import Table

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

    def to_frame(self) -> DataFrame:
        """The `rate` on each date, or in order if there are none."""
        labels = {} if self.dates is None else {"date": np.array(self.dates, dtype="datetime64[s]")}
        return frame_of({"rate": self.rates}, **labels)

    def _table(self) -> Table:
        rows = [
            [str(self.dates[index] if self.dates else index + 1), f"{self.rates[index]:.4%}"]
            for index in sample(len(self))
        ]
        return Table(["date" if self.dates else "number", "rate"], rows, str(self.source))


def dated_history(rates: Any) -> Series | None:
    """A pandas Series or column whose labels are days, as a file of it would be read: sorted, with no empty dates."""
    if is_frame(rates) and rates.shape[1] == 1:
        rates = rates.iloc[:, 0]
    if not is_series(rates):
        return None
    rates = rates.dropna()
    labels = rates.index.to_timestamp() if hasattr(rates.index, "to_timestamp") else rates.index
    try:
        days = [to_date("a label", label) for label in labels]
    except InputError:
        if isinstance(labels[0], str) and re.search(r"\d[-/. ]\w+[-/. ,]+\d|\d{4}[-/]\d|\d[-/]\d{4}", labels[0]):
            warn(
                f"The labels of rates, such as {labels[0]!r}, are text and not dates, so the rates are taken as they "
                "come, oldest first. To use their dates, give read_series(rates).",
                UserWarning,
            )
        return None
    pairs = sorted(zip(days, checks.number_list("rates", rates), strict=True))
    for (earlier, _), (later, _) in pairwise(pairs):
        if earlier == later:
            raise InputError(f"rates has {later} twice; give one rate for each date.")
    source = Source("a pandas Series", len(pairs), "decimal")
    return Series(tuple(day for day, _ in pairs), np.array([rate for _, rate in pairs]), source)
