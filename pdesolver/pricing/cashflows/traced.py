"""How a contract's fixed amounts move with today's discount factors, which they read for a lag or a basis."""

from collections import defaultdict
from typing import Any

import numpy as np

from pdesolver.checks import Array
from pdesolver.instruments.timeline import Timeline
from pdesolver.market.times import SAME_TIME
from pdesolver.pricing.cashflows.contract import compile_contract
from pdesolver.pricing.cashflows.flows import Key, Resolver


class Traced:
    """A number with its derivatives in the logarithms of some factors. It is no float, so none can be lost unseen."""

    __slots__ = "slopes", "value"

    def __init__(self, value: float, slopes: dict[Key, float]) -> None:
        self.value, self.slopes = value, slopes

    def _joined(self, value: float, mine: float, other: Any, theirs: float) -> "Traced":
        slopes = {key: mine * slope for key, slope in self.slopes.items()}
        for key, slope in other.slopes.items() if type(other) is Traced else ():
            slopes[key] = slopes.get(key, 0.0) + theirs * slope
        return Traced(value, slopes)

    def __add__(self, other: Any) -> "Traced":
        return self._joined(self.value + _plain(other), 1.0, other, 1.0)

    def __sub__(self, other: Any) -> "Traced":
        return self._joined(self.value - _plain(other), 1.0, other, -1.0)

    def __rsub__(self, other: float) -> "Traced":
        return self._joined(other - self.value, -1.0, other, 0.0)

    def __mul__(self, other: Any) -> "Traced":
        return self._joined(self.value * (factor := _plain(other)), factor, other, self.value)

    def __truediv__(self, other: Any) -> "Traced":
        ratio = self.value / (divisor := _plain(other))
        return self._joined(ratio, 1 / divisor, other, -ratio / divisor)

    def __neg__(self) -> "Traced":
        return self * -1.0

    __radd__, __rmul__ = __add__, __mul__

    def __abs__(self) -> float:
        """It is only ever compared."""
        return abs(self.value)

    def __bool__(self) -> bool:
        return bool(self.value)

    def __lt__(self, other: Any) -> bool:
        return self.value < _plain(other)

    def __gt__(self, other: Any) -> bool:
        return self.value > _plain(other)

    def __ge__(self, other: Any) -> bool:
        return self.value >= _plain(other)


def _plain(number: Any) -> float:
    return number.value if type(number) is Traced else number


def in_the_factors(timeline: Timeline, resolver: Resolver, events: Array, in_amounts: Array) -> list[Array]:
    """From a value's derivatives in the amounts of a program's table, those in the logarithms of what they read.

    The first array is for the discount factors and the second for the ratios. Each has a row of times and a row of
    derivatives. The timeline must have no windows and no choice today.
    """
    contract = compile_contract(timeline, resolver.reading(lambda key, factor: Traced(factor, {key: factor})))
    order = events.searchsorted(np.subtract(contract.operations.times, 1.5 * SAME_TIME)).argsort(kind="stable")
    amounts: list[Any] = [*contract.operations.amounts, contract.paid_today]
    totals: tuple[dict[float, float], ...] = defaultdict(float), defaultdict(float)
    for row, weight in zip([*order.tolist(), -1], [*in_amounts.tolist(), 1.0], strict=True):
        for (is_ratio, time), slope in amounts[row].slopes.items() if type(amounts[row]) is Traced else ():
            totals[is_ratio][max(time, 0.0)] += weight * slope
    return [np.array([[*each], [*each.values()]]) for each in totals]
