"""What numbers can sensibly mean. A reading of a table is held to these, and to the table's other columns."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from pdesolver.checks import Array
from pdesolver.market.bootstrap import PERIODS

LONGEST = 200  # years; a larger bare number is a count of months or days, or a calendar year
# Forward rates beyond these have hardly been seen, where a slipped decimal point gives them at once.
LOWEST_FORWARD, HIGHEST_FORWARD = -0.05, 0.5
# Two forms of a maturity differ by a spot lag, a roll and a day count: by these years, and by this share.
LAG, DAY_COUNT = 12 / 365, 0.02
LOOSELY = 0.1  # the share by which one curve's rates and factors can differ, if their compounding is not known


def plausible_lengths(numbers: Sequence[float]) -> list[str]:
    """The units that bare maturities could be in. Months come in threes, and days in weeks and months."""
    whole, top = all(number == round(number) for number in numbers), max(numbers)
    later, long = [n for n in numbers if n > 3], [n for n in numbers if n > 12]
    in_quarters = not any(n % 3 for n in later) and (6 in later or 12 in later or not any(n % 12 for n in numbers))
    like_months = (in_quarters or (any(n % 5 for n in long) and not any(n % 3 for n in long))) and len(numbers) > 1
    like_days = (
        len(later) > 1
        and top >= 28
        and all(not n % 7 or abs(n / 30.4 - round(n / 30.4)) < 0.17 < n / 150 for n in later)
    )
    fits = {
        "years": top <= LONGEST,
        "months": whole and top <= 12 * LONGEST and (like_months or (top > LONGEST and len(numbers) > top / 4)),
        "days": whole and (like_days or top > 12 * LONGEST),
    }
    return [unit for unit, fit in fits.items() if fit]


def same_spacing(times: Sequence[float], others: Sequence[float]) -> bool:
    """Whether two forms of the maturities agree, wherever each is counted from."""
    gaps = [(time - times[0], other - others[0]) for time, other in zip(times, others, strict=True)]
    return all(abs(one - other) <= LAG + DAY_COUNT * abs(other) for one, other in gaps)


def misfit(times: Array, rates: Array, compounding: str, factors: Array, steps: tuple[float, float]) -> float:
    """How far zero rates are from discount factors: below 1 if rounding explains it, and inf if they are two curves.

    `steps` are those of the last digits of the rates and of the factors.
    """
    with np.errstate(all="ignore"):
        period = times if compounding == "simple" else 1 / PERIODS.get(compounding, 1e9)
        integrals = np.where(times > 0, np.log1p(rates * period) * times / period, 0.0)
        gaps, sizes = np.abs(integrals + np.log(factors)), np.abs(np.log(factors))
        rounding = (steps[0] * times + steps[1] / factors) / 2 + 1e-9
        if not (gaps <= rounding + LOOSELY * sizes + LAG * np.abs(rates)).all():
            return math.inf
        # A year of 365.25 days, or a few days' roll, is no disagreement.
        return float((gaps / (rounding + 1e-3 * sizes + LAG / 3 * np.abs(rates))).max())


def last_digit(values: Sequence[float]) -> float:
    return next(
        (10.0**-places for places in range(15) if all(round(value, places) == value for value in values)), 1e-15
    )


def odd_forward(times: Sequence[float], factors: Sequence[float]) -> tuple[float, float, float] | None:
    """The first span over which the forward rate is implausible, and that rate. Rounding rules those of a few days."""
    for (start, first), (end, last) in pairwise([(0.0, 1.0), *zip(times, factors, strict=True)]):
        if (
            end - start > LAG
            and not LOWEST_FORWARD <= (rate := math.log(first / last) / (end - start)) <= HIGHEST_FORWARD
        ):
            return start, end, rate
    return None


def could_be_prices(times: Sequence[float], values: Sequence[float]) -> bool:
    """Whether they fall from 1, or from 100, as zero-coupon prices do: with yields that are nearly level."""
    scale = 100 if max(values) > 2 else 1
    points = sorted((time, value / scale) for time, value in zip(times, values, strict=True) if time > LAG)
    if not points or not all(0.01 < price < 1.15 for _, price in points):
        return False
    yields = [-math.log(price) / time for time, price in points]
    return max(yields) - min(yields) < 0.06 and not odd_forward(*zip(*points, strict=True))
