"""What the pictures share: their axes, and the names in their legends."""

from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from pdesolver import checks
from pdesolver.errors import InputError

T = TypeVar("T")


def axes(ax: Axes | None, projection: str | None = None) -> Axes:
    """The caller's axes, or new ones on a figure of their own."""
    if ax is not None:
        checks.instance("ax", ax, Axes, "one Matplotlib Axes")
        return ax
    # Importing pyplot chooses a backend, which a caller who brings axes may not want.
    from matplotlib import pyplot

    made: Axes = pyplot.figure(layout="constrained").add_subplot(projection=projection)
    return made


def percent() -> FuncFormatter:
    """Ticks in percent for data that stay decimals, so that a caller can draw on the axes in the usual units."""
    return FuncFormatter(lambda value, _: f"{round(100 * value, 8) + 0:g}%")


def labelled(
    name: str, given: Any, kind: type | tuple[type, ...], wanted: str, label: Callable[[T], str]
) -> list[tuple[str, T]]:
    """One item, a list of them or a mapping from names to them, as pairs of a name and an item."""
    items = list(given.values() if isinstance(given, Mapping) else given if checks.is_list(given) else [given])
    if not items:
        raise InputError(f"{name} is empty; give {wanted}, or several.")
    for item in items:
        checks.instance(name, item, kind, f"{wanted}, or several")
    names = list(map(str, given)) if isinstance(given, Mapping) else _distinct([label(item) for item in items])
    return list(zip(names, items, strict=True))


def _distinct(names: list[str]) -> list[str]:
    counts = Counter(names)
    return [f"{name} {names[: i + 1].count(name)}" if counts[name] > 1 else name for i, name in enumerate(names)]
