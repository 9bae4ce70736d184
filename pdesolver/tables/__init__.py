"""Results that print as tables, in a terminal and in a notebook."""

import sys

from pdesolver.frames import DataFrame
from pdesolver.tables.layout import Table, as_html, as_text, terminal_width


class Tabular:
    """Gives `str`, `repr` and a notebook's display to a class that can state itself as a table."""

    def _table(self) -> Table:
        raise NotImplementedError

    def to_frame(self) -> DataFrame:
        """All of its numbers, unrounded, as a pandas DataFrame."""
        raise NotImplementedError

    def __repr__(self) -> str:
        return as_text(self._table(), terminal_width(sys.stdout))

    def _repr_html_(self) -> str:
        return as_html(self._table())


def table_of(result: Tabular) -> Table:
    return result._table()  # noqa: SLF001 (the name is hidden from users, not from this module)
