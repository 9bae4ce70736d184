"""Coupon periods, from years or from dates."""

import math
from typing import NamedTuple

from pdesolver.market.times import SAME_TIME


class Period(NamedTuple):
    """Times in years from the valuation date. `accrual` is the fraction of a year's interest that the period earns."""

    start: float
    end: float
    pay: float
    accrual: float

    def accrued(self, time: float) -> float:
        """The part of `accrual` earned by `time`."""
        return self.accrual * min(max((time - self.start) / (self.end - self.start), 0.0), 1.0)


def year_periods(start: float | None, end: float, frequency: int) -> list[Period]:
    """Periods rolled back from `end`, so that a short one comes first. With no start, the running one is whole."""
    count = max(math.ceil((end - (start or 0.0) - SAME_TIME) * frequency), 1)
    edges = [end - index / frequency for index in range(count, -1, -1)]
    if start is not None:
        edges[0] = start
    return [Period(edges[i], edges[i + 1], edges[i + 1], edges[i + 1] - edges[i]) for i in range(count)]
