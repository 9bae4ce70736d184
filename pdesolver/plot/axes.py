"""What the pictures share: their axes, and the names in their legends."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, Locator

from pdesolver import checks
from pdesolver.errors import InputError

T = TypeVar("T")

MAX_TICKS = 7  # as many labels as fit across half a page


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


class RoundTicks(Locator):
    """For a logarithmic axis: the finest set of round numbers whose labels have room. They count from `origin`."""

    def __init__(self, origin: float = 0.0) -> None:
        self.origin = origin

    def __call__(self) -> Sequence[float]:
        return self.tick_values(*self.axis.get_view_interval()) if self.axis else []

    def tick_values(self, vmin: float, vmax: float) -> Sequence[float]:
        low, high = sorted(max(end - self.origin, 1e-300) for end in (vmin, vmax))
        decades = 10.0 ** np.arange(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
        room = math.log10(high / low) / MAX_TICKS  # in decades
        for multiples in (
            np.arange(1, 10, 0.1),
            np.arange(1, 10, 0.5),
            range(1, 10),
            (1, 2, 3, 5),
            (1, 2, 5),
            (1, 3),
            (1,),
        ):
            ticks = [tick for tick in np.outer(decades, multiples).ravel().tolist() if low <= tick <= high]
            if np.diff(np.log10(ticks)).min(initial=room) >= room:
                break
        return [self.origin + tick for tick in ticks[:: math.ceil(room) or 1]]


def legend(ax: Axes, **options: Any) -> None:
    """Names are users' text, in which a dollar sign is not mathematics."""
    for text in ax.legend(fontsize="small", **options).get_texts():
        text.set_parse_math(False)


def labelled(
    name: str, given: Any, kind: type | tuple[type, ...], wanted: str, label: Callable[[T], str]
) -> list[tuple[str, T]]:
    """One item, a list of them or a mapping from names to them, as pairs of a name and an item."""
    named = checks.named_items(name, given)
    items = [item for _, item in named] if named is not None else list(given) if checks.is_list(given) else [given]
    if not items:
        raise InputError(f"{name} is empty; give {wanted}, or several.")
    for item in items:
        checks.instance(name, item, kind, f"{wanted}, or several")
    names = [str(key) for key, _ in named] if named else _distinct([label(item) for item in items])
    names = [" " * name.startswith("_") + name for name in names]  # or Matplotlib leaves it out of the legend
    return list(zip(names, items, strict=True))


def _distinct(names: list[str]) -> list[str]:
    counts = Counter(names)
    return [f"{name} {names[: i + 1].count(name)}" if counts[name] > 1 else name for i, name in enumerate(names)]
