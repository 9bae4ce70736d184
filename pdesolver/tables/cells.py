"""Numbers as a table's cells, with the digits that their errors support."""

import math
import re

from pdesolver.checks import Array
from pdesolver.tables.layout import Table

MAX_DIGITS = 11  # no price claims more: the least error is 1e-11 of the value
MAX_DECIMALS = 14  # beyond these a number is written with an exponent


def cell(value: float | None, spec: str) -> str:
    """A formatted number, or a dash where there is none. What rounds to zero has no sign."""
    if value is None or math.isnan(value):
        return "-"
    text = format(value, spec)
    return text.lstrip("+-") if re.fullmatch(r"[-+][0.]+%?", text) else text


def to_error(value: float | None, error: float | None) -> str:
    """Rounded in the place of the error's first digit. What rounds to nothing is 0."""
    if value is None or not math.isfinite(value):
        return cell(value, "g")
    last_place = max(error or 0.0, abs(value) / 10 ** (MAX_DIGITS - 1))
    decimals = -math.floor(math.log10(last_place) + 1e-9) if 0 < last_place < math.inf else 0
    if not round(value, decimals):
        return "0"
    if decimals > MAX_DECIMALS or abs(value) >= 10**MAX_DECIMALS:
        return f"{value:.{max(math.floor(math.log10(abs(value) / last_place)), 0)}e}"
    return f"{round(value, decimals):.{max(decimals, 0)}f}"


def error_cell(error: float | None) -> str:
    return "0" if error == 0 else cell(error, ".1e")


def excerpt(
    keys: Array, points: Array, values: Array, heading: str, note: str, key: tuple[str, str] = ("time", ".4g")
) -> Table:
    """Part of `values`, which has a row for each key and a column for each point, to six digits of the largest.

    `heading` formats a point, and `key` is the keys' name and format.
    """
    columns, shown, (name, style) = sample(len(points), 6), sample(len(keys), 11), key
    part = values[shown][:, columns]
    last_place = 1e-5 * max(filter(math.isfinite, abs(part).flat), default=0.0)
    rows = [
        [cell(keys[row], style), *(to_error(value, last_place) for value in line)]
        for row, line in zip(shown, part.tolist(), strict=True)
    ]
    return Table([name, *map(heading.format, points[columns])], rows, note)


def sample(count: int, most: int = 12) -> list[int]:
    """Evenly spread indices, the first and last among them, for showing part of a long array.

    The stride divides the whole if one nearby does, so that monthly times are shown at whole years.
    """
    if count <= most:
        return list(range(count))
    least = math.ceil((count - 1) / (most - 1))
    stride = next((each for each in range(least, 2 * least) if (count - 1) % each == 0), least)
    return [*range(0, count - 1, stride), count - 1]
