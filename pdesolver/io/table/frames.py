"""A pandas frame or Series as the cells of the sheet that it would be saved as."""

import datetime
import numbers
import re
from collections.abc import Iterator
from typing import Any

from pdesolver.errors import warn
from pdesolver.frames import is_series
from pdesolver.io.table.numbers import Exact, is_number
from pdesolver.market.tenors import tenor

_NAMELESS = re.compile(r"Unnamed: \d+(_level_\d+)?")  # what pandas calls a column that had no heading


def frame_lines(table: Any, is_history: bool) -> Iterator[list[str]]:
    frame = table.to_frame() if is_series(table) else table
    has_labels = _has_labels(frame, is_history)
    corner = [_text(name) for name in frame.index.names] if has_labels else []
    if not _are_positions(frame.columns):
        for level in range(frame.columns.nlevels):
            is_last = level == frame.columns.nlevels - 1
            yield [*(name * is_last for name in corner), *map(_text, frame.columns.get_level_values(level))]
    elif any(corner):
        yield corner
    for label, *values in frame.itertuples(name=None):
        labels = () if not has_labels else label if frame.index.nlevels > 1 else (label,)
        yield [*map(_text, (*labels, *values))]


def _has_labels(frame: Any, is_history: bool) -> bool:
    """Whole numbers with no name are mostly the rows' old positions, which a sort or a filter has left behind.

    They are part of the table only where nothing else could be its maturities.
    """
    labels = frame.index
    if labels.name is not None or labels.dtype.kind not in "iu":
        return True
    if is_history or _are_positions(labels):
        return False
    if frame.shape[1] > 1:
        return not _are_positions(frame.columns) and all(
            is_number(name) or tenor(name) for name in map(_text, frame.columns)
        )
    warn(
        f"The labels {', '.join(map(str, labels[:3]))} and so on have no name, and are taken as maturities. If they "
        "are, say so with .rename_axis('years'); if they are left from a filter, give the maturities too.",
        UserWarning,
    )
    return True


def _are_positions(labels: Any) -> bool:
    """Whether they only count from 0, as pandas has them do where there were none."""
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
