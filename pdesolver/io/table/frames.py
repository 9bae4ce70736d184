"""A pandas frame or Series as the cells of the sheet that it would be saved as."""

import datetime
import numbers
import re
from collections.abc import Iterator
from typing import Any

from pdesolver.frames import is_series
from pdesolver.io.table.numbers import Exact

_NAMELESS = re.compile(r"Unnamed: \d+(_level_\d+)?")  # what pandas calls a column that had no heading


def frame_lines(table: Any) -> Iterator[list[str]]:
    """Labels that only count from 0, as pandas gives where there were none, are no part of the table."""
    frame = table.to_frame() if is_series(table) else table
    has_labels = not _counts(frame.index)
    corner = [_text(name) for name in frame.index.names] if has_labels else []
    if not _counts(frame.columns):
        for level in range(frame.columns.nlevels):
            is_last = level == frame.columns.nlevels - 1
            yield [*(name * is_last for name in corner), *map(_text, frame.columns.get_level_values(level))]
    elif any(corner):
        yield corner
    for label, *values in frame.itertuples(name=None):
        labels = () if not has_labels else label if frame.index.nlevels > 1 else (label,)
        yield [*map(_text, (*labels, *values))]


def _counts(labels: Any) -> bool:
    return labels.name is None and labels.dtype.kind in "iu" and labels.tolist() == list(range(len(labels)))


def _text(value: Any) -> str:
    if (text := str(value)) in ("None", "nan", "NaT", "<NA>") or _NAMELESS.fullmatch(text):
        return ""
    if isinstance(value, datetime.date):
        return value.isoformat()[:10]
    if isinstance(value, datetime.timedelta):
        return f"{value / datetime.timedelta(1):g}D"
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        return Exact(text.removesuffix(".0"))
    return text
