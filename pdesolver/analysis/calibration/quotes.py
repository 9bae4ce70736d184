"""Market quotes, and the formulas that turn a volatility into a price and back."""

import datetime
import math
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass

import numpy as np

from pdesolver import checks
from pdesolver.checks import Array
from pdesolver.errors import InputError, UnitWarning, warn
from pdesolver.instruments.timeline import Instrument, Optionlet
from pdesolver.market.times import SAME_TIME, spell
from pdesolver.models.formulas.options import bachelier
from pdesolver.pricing.cashflows.flows import Resolver, arrays

Discount = Callable[[Array], Array]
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
    >>> from pdesolver import Swap, Swaption
    >>> quote = Quote(Swaption(Swap(5, 10, 0.04)), normal_vol=0.0091)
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


def annuity_and_forward(optionlet: Optionlet, discount: Discount) -> tuple[float, float]:
    resolver = Resolver(0.0, discount)
    annuity, floating = (
        float(amounts @ discount(times))
        for times, amounts in (arrays(resolver.amounts(flows)) for flows in (optionlet.accruals, optionlet.floating))
    )
    return annuity, floating / annuity if annuity else 0.0


class Formula:
    """A quote's instrument as options on a forward rate, each with an annuity."""

    def __init__(self, quote: Quote, as_of: datetime.date | None, discount: Discount) -> None:
        self.quote, optionlets = quote, quote.instrument.optionlets(as_of)
        self.terms = [(*annuity_and_forward(one, discount), one.strike, one.sign, one.expiry) for one in optionlets]
        self.usable = any(expiry > SAME_TIME for *_, expiry in self.terms)
        self.expiry = max((expiry for *_, expiry in self.terms), default=None)
        self.label = type(quote.instrument).__name__
        if optionlets:
            first, end = optionlets[0], optionlets[-1].accruals[-1].time
            self.label += f" from {spell(round(first.expiry, 4))} to {spell(round(end, 4))} years at {first.strike:.4%}"

    def check(self, name: str) -> None:
        if self.quote.price is None and not self.usable:
            raise InputError(
                f"{name} has a volatility, which needs a European swaption, or a cap or floor with no period begun; "
                "quote it by price=."
            )
        lowest = min((min(forward, strike) for _, forward, strike, _, _ in self.terms), default=1.0)
        if self.quote.black_vol is not None and lowest + self.quote.shift <= 0:
            raise InputError(
                f"{name} has a Black volatility, but a forward rate or the strike is {lowest:.4%}; "
                f"give the quote's shift= (above {0 - lowest:.4g}), or use normal_vol=."
            )

    def price(self, volatility: float, black: bool) -> float:
        total, shift = 0.0, self.quote.shift
        for annuity, forward, strike, sign, expiry in self.terms:
            deviation = volatility * math.sqrt(expiry)
            if black and deviation and forward + shift > 0:
                high = math.log((forward + shift) / (strike + shift)) / deviation + deviation / 2
                near, far = (0.5 * math.erfc(-sign * d / math.sqrt(2)) for d in (high, high - deviation))
                total += annuity * sign * ((forward + shift) * near - (strike + shift) * far)
            else:
                total += annuity * bachelier(sign * (forward - strike), 0.0 if black else deviation)
        return total

    def in_the_money(self) -> bool:
        """Whether most of its worth is intrinsic, and the opposite option's less so."""
        gains = [annuity * sign * (forward - strike) for annuity, forward, strike, sign, _ in self.terms]
        return sum(gains) > 1e-9 * sum(abs(annuity) for annuity, *_ in self.terms)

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
