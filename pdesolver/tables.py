"""Results that print as tables, in a terminal and in a notebook."""

import html
from collections.abc import Sequence
from typing import NamedTuple

from pdesolver.checks import Array


class Table(NamedTuple):
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""


class Tabular:
    """Gives `str`, `repr` and a notebook's display to a class that can state itself as a table."""

    def _table(self) -> Table:
        raise NotImplementedError

    def __repr__(self) -> str:
        header, rows, note = self._table()
        widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
        lines = [
            "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip()
            for row in (header, *rows)
        ]
        return "\n".join([*lines, note] if note else lines)

    def _repr_html_(self) -> str:
        header, rows, note = self._table()
        body = _html_row("th", header) + "".join(_html_row("td", row) for row in rows)
        return f"<table>{body}</table>" + (f"<p>{html.escape(note)}</p>" if note else "")


def _html_row(tag: str, cells: Sequence[str]) -> str:
    return "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in cells) + "</tr>"


def cell(value: float | None, spec: str) -> str:
    """A formatted number, or a dash where there is none."""
    return "-" if value is None else format(value, spec)


def excerpt(
    keys: Array, points: Array, values: Array, heading: str, note: str, key: tuple[str, str] = ("time", ".4g")
) -> Table:
    """Part of `values`, which has a row for each key and a column for each point.

    `heading` formats a point, and `key` is the keys' name and format.
    """
    columns, (name, style) = sample(len(points), 7), key
    rows = [
        [format(keys[row], style), *(f"{value:.6g}" for value in values[row, columns])] for row in sample(len(keys), 11)
    ]
    return Table([name, *map(heading.format, points[columns])], rows, note)


def sample(count: int, most: int = 12) -> list[int]:
    """Evenly spread indices, the first and last among them, for showing part of a long array."""
    if count <= most:
        return list(range(count))
    return [round(index * (count - 1) / (most - 1)) for index in range(most)]
