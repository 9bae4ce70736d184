"""From quoted rates to -ln P(t)."""

import datetime
import math

import numpy as np

from pdesolver import checks
from pdesolver.checks import Array
from pdesolver.errors import InputError
from pdesolver.market.schedule import Conventions, Period, dated_periods, year_periods
from pdesolver.market.times import Time, years

PERIODS = {"annual": 1, "semiannual": 2, "quarterly": 4}
COMPOUNDINGS = ("continuous", *PERIODS, "simple")


def zero_integrals(times: Array, rates: Array, compounding: str) -> Array:
    if checks.choice("compounding", compounding, COMPOUNDINGS) == "continuous":
        return rates * times
    period = times if compounding == "simple" else 1 / PERIODS[compounding]
    growth = rates * period
    if growth.min() <= -1:
        raise InputError(
            f"The rate {rates[growth.argmin()]:g}, compounded {compounding}, gives no discount factor; "
            "rates are decimals, so -0.5% is -0.005."
        )
    return np.asarray(np.log1p(growth) * times / period)


def par_periods(maturity: Time, frequency: int, as_of: datetime.date | None) -> list[Period]:
    """Those of a bond from today. To a date it pays on the calendar's months, and accrues by ACT/ACT."""
    if not isinstance(maturity, datetime.date) or as_of is None or 12 % frequency:
        return year_periods(0.0, years(maturity, as_of), frequency)
    return dated_periods(as_of, maturity, Conventions(frequency, "ACT/ACT", None, "following", None), as_of, False)


def par_integrals(bonds: list[list[Period]], rates: Array) -> Array:
    """Find the flat forward rate from each maturity to the next that makes its bond worth par."""
    knots, integrals = [0.0], [0.0]
    for periods, rate in zip(bonds, rates.tolist(), strict=True):
        dates, maturity = np.array([period.pay for period in periods]), periods[-1].pay
        amounts = rate * np.array([period.accrual for period in periods])
        amounts[-1] += 1
        known = amounts * np.exp(-np.interp(dates, knots, integrals))
        forward = _par_forward(known, np.maximum(dates - knots[-1], 0.0))
        if forward is None:
            raise InputError(
                f"No curve makes the par rate {rate:g} at {maturity:g} years worth par, given the rates before it; "
                "check that rate, and that rates are decimals."
            )
        integrals.append(integrals[-1] + forward * (maturity - knots[-1]))
        knots.append(maturity)
    return np.array(integrals[1:])


def _par_forward(known: Array, spans: Array) -> float | None:
    """Solve sum(known * exp(-forward * spans)) = 1 by Newton's method."""
    if known[spans == 0].sum() >= 1 or known[-1] <= 0:
        return None
    # From a rate at which the last payment alone would do, the iteration moves one way to the root.
    forward = math.log(known[-1] / (1 - known[spans == 0].sum())) / spans[-1]
    for _ in range(200):
        values = known * np.exp(-forward * spans)
        miss = values.sum() - 1
        forward += miss / (values @ spans)
        if abs(miss) < 1e-13:
            return float(forward)
    return None
