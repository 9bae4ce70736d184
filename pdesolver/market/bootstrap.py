"""From quoted rates to -ln P(t), and the derivatives of the one in the other."""

import datetime
import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pdesolver import checks
from pdesolver.checks import Array, Integers
from pdesolver.errors import InputError
from pdesolver.market.conventions import standard_terms
from pdesolver.market.schedule import Period, Rules, dated_periods, year_periods
from pdesolver.market.shapes import Shape
from pdesolver.market.times import Time, years

PERIODS = {"annual": 1, "semiannual": 2, "quarterly": 4}
COMPOUNDINGS = ("continuous", *PERIODS, "simple")
LARGEST_EXPONENT = 300.0  # of a discount factor from one point to the next; beyond it the search has found no root
BLOCK = 128  # quotes whose equations are solved as one dense matrix
# Rows of `ParQuote.times`.
PAID, START, END = range(3)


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


def compounded(rates: Array, times: Array, compounding: str) -> Array:
    """Continuous zero rates to these times, as rates that are compounded so."""
    if checks.choice("compounding", compounding, COMPOUNDINGS) == "continuous":
        return rates
    period = np.maximum(times, 1e-100) if compounding == "simple" else 1 / PERIODS[compounding]
    return np.asarray(np.expm1(rates * period) / period)


class ParQuote(NamedTuple):
    """A swap that is worth nothing at `rate`. A par bond is one whose floating leg is a single period.

    With P for the discounting curve and F for the forward curve, its value is a sum of terms
    (amount - rate * accrual) P(paid) F(start) / F(end). `times` has a row for each of those three.
    """

    label: Hashable
    name: str
    rate: float
    times: Array
    amounts: Array
    accruals: Array

    @classmethod
    def of(cls, label: Hashable, name: str, rate: float, fixed: list[Period], floating: list[Period]) -> "ParQuote":
        terms = [(period.payment_time, 0.0, 0.0, 0.0, period.accrual) for period in fixed]
        for period in floating:
            paid = period.payment_time
            terms += (paid, period.start, period.end, 1.0, 0.0), (paid, 0.0, 0.0, -1.0, 0.0)
        table = np.array(terms).T
        return cls(label, name, rate, table[:3], table[3], table[4])

    @property
    def maturity(self) -> float:
        return float(self.times[PAID].max())


def par_bond(maturity: Time, rate: float, frequency: int, as_of: datetime.date | None) -> ParQuote:
    """One that starts today. To a date it pays on the calendar's months, and accrues by ACT/ACT."""
    life = years(maturity, as_of)
    if isinstance(maturity, datetime.date) and as_of is not None and not 12 % frequency:
        coupons = dated_periods(as_of, maturity, Rules(frequency), as_of)
    else:
        coupons = year_periods(0.0, life, frequency)
    whole = Period(0.0, life, life, 0.0, life, 0.0)
    return ParQuote.of(life, f"the par rate {rate:g} at {life:g} years", rate, coupons, [whole])


def par_swap(tenor: Hashable, rate: float, convention: str, as_of: datetime.date) -> ParQuote:
    terms = standard_terms(convention, as_of, tenor)
    start, end = terms.pop("start"), terms.pop("end")
    frequency, day_count = terms.pop("float_frequency"), terms.pop("float_day_count")
    rules = Rules(1, **terms)
    fixed = dated_periods(start, end, rules, as_of)
    floating = dated_periods(start, end, rules._replace(frequency=frequency, day_count=day_count), as_of)
    return ParQuote.of(tenor, f"the {tenor} swap rate {rate:g}", rate, fixed, floating)


@dataclass(frozen=True)
class Bootstrap:
    """The quotes behind a log-linear curve, which has a point at each one's maturity.

    With a `discount` curve of their own, the quotes give only the forward curve.
    """

    quotes: Sequence[ParQuote]
    discount: Shape | None = None

    @cached_property
    def points(self) -> Array:
        return np.array([quote.maturity for quote in self.quotes])

    @cached_property
    def labels(self) -> list[Hashable]:
        return [quote.label for quote in self.quotes]

    @cached_property
    def integrals(self) -> Array:
        """Find the flat forward rate from each maturity to the next that makes its quote worth nothing."""
        knots, integrals = [0.0], [0.0]
        for quote in self.quotes:
            known, beyond = np.interp(quote.times, knots, integrals), np.maximum(quote.times - knots[-1], 0.0)
            if self.discount:
                known[PAID], beyond[PAID] = self.discount.integral(quote.times[PAID]), 0.0
            values = (quote.amounts - quote.rate * quote.accruals) * np.exp(-_exponents(known))
            length = quote.maturity - knots[-1]
            forward = _root(values, _exponents(beyond), quote.rate, LARGEST_EXPONENT / length)
            if forward is None:
                raise InputError(
                    f"No curve makes {quote.name} worth par, given the rates before it; "
                    "check that rate, and that rates are decimals."
                )
            integrals.append(integrals[-1] + forward * length)
            knots.append(quote.maturity)
        return np.array(integrals[1:])

    def in_the_quotes(self, slopes: Array) -> Array:
        """From a value's derivatives in the zero rates at the points, those in the quoted rates.

        Each quote stays worth nothing, which ties the moves of the zero rates to those of the quotes. A quote depends
        on no point beyond its own, so the equations are solved from the last block back.
        """
        left, found = slopes.copy(), np.zeros(len(slopes))
        for block, inverse, quotes, points, falls in reversed(self._blocks):
            found[block] = left[block] @ inverse
            left -= np.bincount(points, falls * found[quotes], len(left))
        return np.asarray(-self._terms.annuities * found)

    def through_discounting(self, slopes: Array, points: Array) -> Array:
        """How a value moves with the discount curve's zero rates at these points, as the forward curve is built again.

        `slopes` are its derivatives in the quoted rates.
        """
        owners, times, worth, annuities = self._terms
        return on_points(points, times[PAID], (slopes / annuities)[owners] * worth)

    @cached_property
    def _terms(self) -> "_Terms":
        owners = np.repeat(np.arange(len(self.quotes)), [len(quote.amounts) for quote in self.quotes])
        times = np.concatenate([quote.times for quote in self.quotes], axis=1)
        integrals = np.interp(times, np.append(0.0, self.points), np.append(0.0, self.integrals))
        if self.discount:
            integrals[PAID] = self.discount.integral(times[PAID])
        factors = np.exp(-_exponents(integrals))
        amounts = np.concatenate([quote.amounts - quote.rate * quote.accruals for quote in self.quotes])
        accruals = np.concatenate([quote.accruals for quote in self.quotes])
        return _Terms(owners, times, amounts * factors, np.bincount(owners, accruals * factors).astype(float))

    @cached_property
    def _blocks(self) -> list[tuple[slice, Array, Integers, Integers, Array]]:
        """How each quote's value falls with each zero rate, in memory that is linear in the quotes.

        For each block that is the inverse of its own square, and the quote, the point and the size of each other entry.
        """
        owners, times, worth, _ = self._terms
        signs = np.array([0.0 if self.discount else 1.0, 1.0, -1.0])[:, None]
        points, falls = _shared_out(self.points, times, signs * worth)
        quotes, blocks = np.resize(owners, len(points)), []
        for first in range(0, len(self.quotes), BLOCK):
            size = min(BLOCK, len(self.quotes) - first)
            own = (first <= quotes) & (quotes < first + size) & (falls != 0)
            inside, before = own & (points >= first), own & (points < first)
            square = np.bincount((quotes[inside] - first) * size + points[inside] - first, falls[inside], size * size)
            inverse = np.linalg.inv(square.reshape(size, size))
            blocks.append((slice(first, first + size), inverse, quotes[before], points[before], falls[before]))
        return blocks


class _Terms(NamedTuple):
    """All the quotes' terms: each one's quote, its times and its value. Then each quote's annuity."""

    owners: Integers
    times: Array
    worth: Array
    annuities: Array


def on_points(points: Array, times: Array, weights: Array) -> Array:
    """The derivatives of sum(weights * -ln P(times)) in the zero rates at a log-linear curve's points."""
    return np.asarray(np.bincount(*_shared_out(points, times, weights), len(points)))


def _shared_out(points: Array, times: Array, weights: Array) -> tuple[Integers, Array]:
    """The terms of those derivatives: the points before the times and then those after, and their parts."""
    knots, times, weights = np.concatenate(([0.0], points)), times.ravel(), weights.ravel()
    after = points[:-1].searchsorted(times)
    earlier, later = knots[after], points[after]
    share = weights * (times - earlier) / (later - earlier)
    return np.concatenate((np.maximum(after - 1, 0), after)), np.concatenate(
        ((weights - share) * earlier, share * later)
    )


def _exponents(integrals: Array) -> Array:
    return np.asarray(integrals[PAID] + (integrals[START] - integrals[END]))


def _root(values: Array, spans: Array, guess: float, limit: float) -> float | None:
    """Solve sum(values * exp(-forward * spans)) = 0, which rises with the forward rate, by Newton's method."""
    low, high, forward = -limit, limit, min(max(guess, -limit), limit)
    for _ in range(200):
        terms = values * np.exp(-forward * spans)
        miss, slope = float(terms.sum()), -float(terms @ spans)
        low, high = (low, forward) if miss > 0 else (forward, high)
        step = -miss / slope if slope > 0 else math.nan
        if abs(step) * float(np.abs(spans).max()) < 1e-9:  # what is left after it is its square
            return forward + step
        forward = forward + step if low < forward + step < high else (low + high) / 2
    return None
