"""The benchmark's curve and trades as plain numbers, from which each library builds its own objects."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

# Continuously compounded zero rates, log-linear in the discount factor between the points.
CURVE_TIMES = (1, 2, 3, 5, 7, 10, 15, 20, 30)
ZERO_RATES = (0.0310, 0.0325, 0.0338, 0.0356, 0.0370, 0.0385, 0.0402, 0.0408, 0.0400)


def discount_points() -> tuple[list[float], list[float]]:
    """The curve's times and discount factors, with today's point first as the peers need it."""
    factors = [math.exp(-rate * time) for time, rate in zip(CURVE_TIMES, ZERO_RATES, strict=True)]
    return [0.0, *CURVE_TIMES], [1.0, *factors]


@dataclass(frozen=True)
class Dynamics:
    """A model fitted to the curve. `second` is b, eta and rho, if it has a second factor."""

    name: Literal["Hull–White", "Black–Karasinski", "G2++"]
    a: float
    sigma: float
    second: tuple[float, ...] = ()


@dataclass(frozen=True)
class Bermudan:
    """A payer swaption of notional 1, exercisable yearly from `start`, with its exact value at each strike."""

    model: Dynamics
    end: int
    frequency: int
    exact: Mapping[float, float]
    start: int = 1

    @property
    def name(self) -> str:
        return f"{self.model.name} {self.end}y"

    @property
    def exercise_times(self) -> list[int]:
        return list(range(self.start, self.end))


HULL_WHITE = Dynamics("Hull–White", a=0.03, sigma=0.01)
BLACK_KARASINSKI = Dynamics("Black–Karasinski", a=0.1, sigma=0.25)
TWO_FACTORS = Dynamics("G2++", a=0.5, sigma=0.01, second=(0.05, 0.008, -0.7))

HW_10Y = Bermudan(HULL_WHITE, 10, 1, {0.03: 0.0904460246, 0.04: 0.0503280914, 0.05: 0.0260680871})
HW_30Y = Bermudan(HULL_WHITE, 30, 2, {0.03: 0.2341306925, 0.04: 0.1461502814, 0.05: 0.0870505285})
BK_10Y = Bermudan(BLACK_KARASINSKI, 10, 1, {0.03: 0.0791962142, 0.04: 0.0395291731, 0.05: 0.0199827848})
BK_30Y = Bermudan(BLACK_KARASINSKI, 30, 2, {0.03: 0.1891465246, 0.04: 0.0907921342, 0.05: 0.0415447450})
G2_10Y = Bermudan(TWO_FACTORS, 10, 1, {0.03: 0.0764835622, 0.04: 0.0318119782, 0.05: 0.0111185042})

TRADES = {trade.name: trade for trade in (HW_10Y, HW_30Y, BK_10Y, BK_30Y)}
