"""Market quotes, and the formulas that turn a volatility into a price and back."""

import datetime
import math
from dataclasses import KW_ONLY, dataclass
from itertools import chain
from typing import NamedTuple

import numpy as np

from pdesolver import checks
from pdesolver.errors import InputError, UnitWarning, warn
from pdesolver.instruments.timeline import Discount, Instrument, Optionlet, Payment
from pdesolver.market.times import SAME_TIME, spell
from pdesolver.models.formulas import options
from pdesolver.pricing.cashflows.flows import Resolver

LARGEST_NORMAL = 0.05  # no market quotes more, so a normal volatility above this was probably meant as a Black one


@dataclass(frozen=True)
class Quote:
    """What the market asks for an instrument. Give exactly one of the three.

    Parameters
    ----------
    instrument
        Any, for a price. For a volatility, a European swaption, a cap or a floor.
    price : float
        The dirty value, in the units of the notional.
    normal_vol, black_vol : float
        Decimals: 0.0095 is 95 bp a year, and 0.25 is 25%. A cap has one flat volatility for all its periods.
    shift : float
        Added to the forward rate and the strike in Black's formula.
    note : str, optional
        Anything that a calibration's result should say of this quote.

    Examples
    --------
    >>> import pdesolver as ps
    >>> quote = ps.Quote(ps.Swaption(ps.Swap(5, 10, 0.04)), normal_vol=0.0091)
    >>> ps.calibrate(ps.HullWhite(ps.Curve.flat(0.03), a=0.05, sigma=0.01), [quote]).converged
    True
    """

    instrument: Instrument
    _: KW_ONLY
    price: float | None = None
    normal_vol: float | None = None
    black_vol: float | None = None
    shift: float = 0
    note: str | None = None

    def __post_init__(self) -> None:
        checks.instance("instrument", self.instrument, Instrument, "an instrument, such as a Swaption")
        given = [name for name in ("price", "normal_vol", "black_vol") if getattr(self, name) is not None]
        if len(given) != 1:
            raise InputError(
                f"Quote got {' and '.join(given) or 'no value'}; give exactly one of price, normal_vol and black_vol."
            )
        value = (checks.number if self.price is not None else checks.positive)(given[0], getattr(self, given[0]))
        checks.settle_fields(self, **{given[0]: value}, shift=checks.rate("shift", self.shift))
        if self.shift and self.black_vol is None:
            raise InputError(f"shift is {self.shift:g}, but only black_vol takes one; leave it out.")
        if (self.normal_vol or 0) > LARGEST_NORMAL:
            warn(
                f"normal_vol is {value:g}, which means {1e4 * value:,.0f} bp a year. It is a decimal, so 95 bp is "
                "0.0095; a lognormal volatility goes in black_vol.",
                UnitWarning,
            )
        checks.decimal("black_vol", self.black_vol or 0.0, 5.0)


class RateOption(NamedTuple):
    """An optionlet on today's curve. The volatility acts for `years`."""

    annuity: float
    forward: float
    strike: float
    sign: int
    years: float

    @classmethod
    def of(cls, optionlet: Optionlet, discount: Discount) -> "RateOption":
        legs = optionlet.accruals, optionlet.floating, optionlet.besides
        times = {time for flow in chain(*legs) for time in (flow.time, flow.paid or 0.0, getattr(flow, "start", 0.0))}
        resolver = Resolver(0.0, discount, times=lambda: sorted(times))
        annuity, floating, besides = map(resolver.value, legs)
        forward, strike = (floating / annuity, optionlet.strike + besides / annuity) if annuity else (0.0, 0.0)
        if optionlet.cash_annuity:
            paid, of_rate = optionlet.cash_annuity
            annuity = resolver.value([Payment(paid, float(of_rate(forward)))])
        years = optionlet.expiry if optionlet.variance_time is None else optionlet.variance_time
        return cls(annuity, forward, strike, optionlet.sign, years)


class Formula:
    """A quote's instrument as options on a forward rate, each with an annuity."""

    def __init__(self, quote: Quote, as_of: datetime.date | None, discount: Discount) -> None:
        self.quote, optionlets = quote, quote.instrument.optionlets(as_of)
        self.terms = [RateOption.of(one, discount) for one in optionlets]
        self.usable = any(term.years > SAME_TIME for term in self.terms)
        self.expiry = max((one.expiry for one in optionlets), default=None)
        self.label = type(quote.instrument).__name__
        self._has_parity = not any(one.cash_annuity for one in optionlets)
        if optionlets:
            first, end = optionlets[0], optionlets[-1].accruals[-1].time
            start = first.expiry if first.variance_time is None else getattr(first.floating[0], "start", 0.0)
            self.label += f" from {spell(round(start, 4))} to {spell(round(end, 4))} years at {first.strike:.4%}"

    @property
    def lowest_rate(self) -> float:
        return min((min(term.forward, term.strike) for term in self.terms), default=1.0)

    def check(self, name: str) -> None:
        if self.quote.price is None and not self.usable:
            raise InputError(
                f"{name} has a volatility, which needs a European swaption, or a cap or floor with no period begun; "
                "quote it by price=."
            )
        lowest = self.lowest_rate
        if self.quote.black_vol is not None and lowest + self.quote.shift <= 0:
            raise InputError(
                f"{name} has a Black volatility, but a forward rate or the strike is {lowest:.4%}; "
                f"give the quote's shift= (above {0 - lowest:.4g}), or use normal_vol=."
            )

    def price(self, volatility: float, black: bool) -> float:
        total, shift = 0.0, self.quote.shift
        for annuity, forward, strike, sign, years in self.terms:
            deviation = volatility * math.sqrt(years)
            if black:
                total += annuity * options.black(forward + shift, strike + shift, deviation, sign)
            else:
                total += annuity * options.bachelier(sign * (forward - strike), deviation)
        return total

    def in_the_money(self) -> bool:
        """Whether most of its worth is intrinsic, and the opposite option, which has the same volatility, has less."""
        gains = [annuity * sign * (forward - strike) for annuity, forward, strike, sign, _ in self.terms]
        return self._has_parity and sum(gains) > 1e-9 * sum(abs(annuity) for annuity, *_ in self.terms)

    def market_price(self) -> float:
        quote = self.quote
        if quote.price is not None:
            return quote.price
        return self.price(quote.black_vol or quote.normal_vol or 0.0, quote.black_vol is not None)

    def implied(self, price: float, black: bool = False) -> float:
        """The volatility that gives a price: 0 at or below the intrinsic value, and NaN if there is none."""
        if self.usable and not black and all(forward == strike for _, forward, strike, _, _ in self.terms):
            volatility = max(price, 0.0) / (self.price(1.0, black) or math.nan)  # at the money it is linear
            return volatility if volatility < 5 else math.nan
        from scipy.optimize import brentq

        most = 50.0 if black else 5.0
        if not self.usable or not price < self.price(most, black):
            return np.nan
        if price <= self.price(0.0, black):
            return 0.0
        return float(brentq(lambda volatility: self.price(volatility, black) - price, 0, most, xtol=1e-15, maxiter=300))
