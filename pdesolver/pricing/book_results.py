"""What `price_book` returns."""

from collections.abc import Hashable, Sequence
from typing import TypeVar

from pdesolver.frames import DataFrame, frame_of
from pdesolver.pricing.result import BOND_HEADER, HEADER, Result, bond_cells_of, cells_of, columns_of
from pdesolver.tables import Tabular
from pdesolver.tables.layout import Table

Slot = TypeVar("Slot", bound=Result | Exception)

SHOWN_AT_EACH_END = 30  # trades


class BookResults(Tabular, list[Slot]):
    """A list of each trade's `Result`, or of its exception. It prints as a table, by the trades' names."""

    def __init__(self, slots: Sequence[Slot] = (), names: Sequence[Hashable] = ()) -> None:
        super().__init__(slots)
        self._named = list(zip(slots, names, strict=False))

    def _names(self) -> list[Hashable]:
        """A name stays with its result if the list is sorted or changed. What was added since has none."""
        names = {id(slot): name for slot, name in self._named}
        return [names.get(id(slot)) for slot in self]

    def to_frame(self) -> DataFrame:
        """A row for each trade, by its name or its position, with the attributes of `Result` and any `failure`."""
        failures = [str(slot) if isinstance(slot, Exception) else None for slot in self]
        return frame_of(columns_of(self) | ({"failure": failures} if any(failures) else {}), trade=self._names())

    def _table(self) -> Table:
        named = list(zip(self._names(), self, strict=True))
        shown = named[:SHOWN_AT_EACH_END] + named[SHOWN_AT_EACH_END:][-SHOWN_AT_EACH_END:]
        accrues = any(isinstance(slot, Result) and slot.accrued for slot in self)
        header = ["trade", *HEADER, *(BOND_HEADER if accrues else ())]
        rows = [[str(name), *_cells(slot)][: len(header)] for name, slot in shown]
        failures = [f"{name} failed: {slot}" for name, slot in named if isinstance(slot, Exception)]
        notes = failures[:SHOWN_AT_EACH_END]
        if len(shown) < len(named):
            notes.append(f"The first and last {SHOWN_AT_EACH_END} of {len(named):,} trades. {len(failures):,} failed.")
        return Table(header, rows, "\n".join(notes))


def _cells(slot: Result | Exception) -> list[str]:
    if isinstance(slot, Result):
        return [*cells_of(slot), *bond_cells_of(slot)]
    return ["failed", *[""] * (len(HEADER) + len(BOND_HEADER) - 1)]
