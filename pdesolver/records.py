"""Named tuples, made without the call of Python that their constructors cost. A price makes them by the hundred.

Every field must be given, in order, since nothing fills in a default.
"""

from collections.abc import Iterable
from itertools import repeat
from typing import Any, TypeVar

Record = TypeVar("Record", bound=tuple[Any, ...])

record = tuple.__new__  # of the class, and a tuple of its fields


def records(kind: type[Record], *columns: Iterable[Any]) -> list[Record]:
    """One for each row, as far as the shortest column goes."""
    return [*map(record, repeat(kind), zip(*columns, strict=False))]
