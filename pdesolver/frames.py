"""pandas, which is optional: knowing its objects without importing it, and making frames of results."""

import math
import sys
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

if TYPE_CHECKING:
    import pandas

DataFrame: TypeAlias = "pandas.DataFrame"


def is_series(value: object) -> bool:
    return isinstance(value, getattr(sys.modules.get("pandas"), "Series", ()))


def is_frame(value: object) -> bool:
    return isinstance(value, getattr(sys.modules.get("pandas"), "DataFrame", ()))


def frame_of(columns: Mapping[str, Any], **labels: Any) -> DataFrame:
    """`columns` and `labels` each give a value for every row, by name. With no labels the rows are counted."""
    _require_pandas()
    import pandas

    frame = pandas.DataFrame(dict(columns))
    if len(labels) > 1:
        frame.index = pandas.MultiIndex.from_arrays([*labels.values()], names=[*labels])
    elif labels:
        ((name, values),) = labels.items()
        frame.index = pandas.Index(values, name=name, tupleize_cols=False)
    return frame


def matrix_frame(values: Any, **axes: Any) -> DataFrame:
    """`axes` are the labels of the rows and then those of the columns, by name."""
    _require_pandas()
    import pandas

    rows, columns = (pandas.Index(labels, name=name) for name, labels in axes.items())
    return pandas.DataFrame(values, rows, columns, copy=True)


def with_gaps(values: Iterable[float | None]) -> list[float]:
    """A missing number as NaN, so that a column that has none is still one of numbers."""
    return [math.nan if value is None else value for value in values]


def _require_pandas() -> None:
    try:
        import pandas  # noqa: F401
    except ImportError:
        raise ImportError("to_frame() needs pandas; run pip install pandas.") from None
