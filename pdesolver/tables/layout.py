"""A table of cells, as lines of text or as HTML. No number is ever cut, and those in a column line up."""

import html
import os
import re
import textwrap
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple, TextIO

from pdesolver.text import printable

GAP = "  "
NAME_SHARE = 0.6  # of the width: in a table that is too wide, names any longer get lines of their own
UNLIMITED = 1_000_000  # columns
_NUMBER = re.compile(r"([-+]?\d[\d,]*|-)((?:\.\d+)?(?:e[-+]\d+)?%?)")  # before its point, and from it on
_FIGURE_SPACE, _PUNCTUATION_SPACE = "\u2007", "\u2008"  # as wide as a digit and as a point, and HTML keeps them


class Table(NamedTuple):
    """`keys` are the columns that tell the rows apart. A table that is too wide repeats them in each of its parts."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""
    keys: tuple[int, ...] = (0,)
    ruled: bool = False  # whether its text has a line under the header


def terminal_width(stream: TextIO | None) -> int:
    """`COLUMNS`, or else the terminal's. A file or a pipe has no limit, so that each row stays one line."""
    with suppress(KeyError, ValueError):
        if (asked := int(os.environ["COLUMNS"])) > 0:
            return asked
    with suppress(AttributeError, OSError, ValueError):
        return os.get_terminal_size(stream.fileno()).columns or UNLIMITED  # type: ignore[union-attr]
    return UNLIMITED


def wrapped(text: str, width: int) -> list[str]:
    """Broken at spaces alone, so never within a number."""
    return [
        part
        for line in map(printable, text.split("\n"))
        for part in textwrap.wrap(line, width, break_long_words=False, break_on_hyphens=False)
    ]


def as_text(table: Table, width: int) -> str:
    """Columns that do not fit go on in a further part below."""
    columns = [_padded(column, index) for index, column in enumerate(zip(table.header, *table.rows, strict=True))]
    sizes = [_width(column[0]) for column in columns]
    if sum(sizes) + len(GAP) * (len(sizes) - 1) > width and sizes[0] > NAME_SHARE * width:
        sizes[0] = width // 4
    parts = [
        [
            line
            for row in zip(*(columns[index] for index in part), strict=True)
            for line in _lines(row, sizes[part[0]], width)
        ]
        for part in _parts(sizes, table.keys, width)
    ]
    for lines in parts if table.ruled else ():
        lines.insert(1, "-" * min(max(map(_width, lines)), width))
    return "\n".join(["\n\n".join(map("\n".join, parts)), *wrapped(table.note, width)])


def _parts(sizes: list[int], keys: tuple[int, ...], width: int) -> list[list[int]]:
    parts: list[list[int]] = [[]]
    for index in range(len(sizes)):
        wanted = sum(sizes[each] + len(GAP) for each in parts[-1]) + sizes[index]
        if wanted > width and not set(parts[-1]) <= set(keys):
            parts.append([key for key in keys if key < index])
        parts[-1].append(index)
    return parts


def _lines(row: Sequence[str], room: int, width: int) -> list[str]:
    name, rest = row[0].rstrip(), "".join(GAP + cell for cell in row[1:]).rstrip()
    if _width(name) > room:
        return [name, " " * room + rest]
    return [(name + " " * (room - _width(name)) + rest).rstrip()]


def _padded(column: Sequence[str], index: int) -> list[str]:
    heading, *cells = map(printable, column)
    numeric = _is_numeric(cells, index)
    cells = [heading, *(_on_the_point(cells, " ", " ") if numeric else cells)]
    size = max(map(_width, cells))
    return [" " * (size - _width(cell)) + cell if numeric else cell + " " * (size - _width(cell)) for cell in cells]


def _is_numeric(cells: Sequence[str], index: int) -> bool:
    """Beyond the first column a word, such as "failed", may stand among the numbers."""
    found = [bool(_NUMBER.fullmatch(cell)) for cell in cells if cell not in ("", "-")]
    return all(found) or (index > 0 and any(found))


def _on_the_point(cells: Sequence[str], for_digit: str, for_point: str) -> list[str]:
    """Padded on the right, so that once they are set flush right their decimal points line up."""
    tails = [len(match[2]) if (match := _NUMBER.fullmatch(cell)) else None for cell in cells]
    longest = max(filter(None, tails), default=0)
    return [
        cell
        if tail in (None, longest)
        else cell + (for_digit if tail else for_point) + for_digit * (longest - (tail or 0) - 1)
        for cell, tail in zip(cells, tails, strict=True)
    ]


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


def as_html(table: Table) -> str:
    columns = []
    for index, column in enumerate(zip(table.header, *table.rows, strict=True)):
        heading, *cells = map(printable, column)
        if _is_numeric(cells, index):
            style, cells = "text-align:right;white-space:pre", _on_the_point(cells, _FIGURE_SPACE, _PUNCTUATION_SPACE)
        else:
            style = "text-align:left;white-space:pre-wrap"
        tags = [("th", heading), *(("td", cell) for cell in cells)]
        columns.append([f'<{tag} style="{style}">{html.escape(cell)}</{tag}>' for tag, cell in tags])
    head, *body = (f"<tr>{''.join(row)}</tr>" for row in zip(*columns, strict=True))
    notes = "".join(f"<p>{html.escape(printable(line))}</p>" for line in table.note.split("\n") if line)
    style = "font-variant-numeric:tabular-nums"
    return f'<table style="{style}"><thead>{head}</thead><tbody>{"".join(body)}</tbody></table>{notes}'
