"""What was read from a file, and how it was understood."""

import datetime
from dataclasses import dataclass, fields

from pdesolver.frames import DataFrame, frame_of
from pdesolver.tables import Tabular
from pdesolver.tables.layout import Table


@dataclass(frozen=True, repr=False)
class Source(Tabular):
    """`points` counts the values used. For a curve, `quotes` holds pairs of years and decimal quote.

    Swap quotes have a `convention`, and their `tenors`.
    """

    path: str
    points: int
    units: str
    date: datetime.date | None = None
    quote: str | None = None
    compounding: str | None = None
    publisher: str | None = None
    sheet: str | None = None
    column: str | None = None
    convention: str | None = None
    quotes: tuple[tuple[float, float], ...] = ()
    tenors: tuple[str, ...] = ()

    def to_frame(self) -> DataFrame:
        """One row, with a column for each fact."""
        return frame_of({field.name: [getattr(self, field.name)] for field in fields(self)[:-2]})

    def _table(self) -> Table:
        shown = [(field.name, getattr(self, field.name)) for field in fields(self)[1:-2]]
        return Table(["read from", self.path], [[name, str(value)] for name, value in shown if value is not None])

    def __str__(self) -> str:
        """One line."""
        places = [f"sheet {self.sheet!r}" if self.sheet else "", f"column {self.column!r}" if self.column else ""]
        facts = [
            *places,
            self.publisher,
            self.date and str(self.date),
            f"{self.points} points",
            f"{self.convention} swap rates" if self.convention else self.quote,
            self.units,
            self.compounding and f"{self.compounding} compounding",
        ]
        return f"{self.path}: {', '.join(fact for fact in facts if fact)}"
