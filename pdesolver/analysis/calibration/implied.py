"""The volatility that a price implies."""

import math

from pdesolver import checks
from pdesolver.analysis.calibration.quotes import Formula, Quote
from pdesolver.analysis.discounting import discounting
from pdesolver.errors import InputError
from pdesolver.instruments.timeline import Instrument
from pdesolver.market import Curve
from pdesolver.market.volatilities import KINDS
from pdesolver.models.model import Model
from pdesolver.pricing.problem import AsOf

ROUNDING = 1e-13  # of the legs' size: a price that is this little below the intrinsic value is at it


def implied_volatility(
    option: Instrument,
    price: float,
    curve: Curve | Model,
    *,
    kind: str = "normal",
    shift: float = 0,
    as_of: AsOf = None,
) -> float:
    """The volatility at which a `Quote` has this price. A cap has one for all its periods.

    Parameters
    ----------
    option
        A European swaption, or a cap or a floor with no period begun.
    price : float
        In the units of the notional.
    curve : Curve, or a model that stands for its own
    kind : {"normal", "black"}
    shift : float
        Added to the forward rate and the strike in Black's formula.

    Examples
    --------
    >>> import pdesolver as ps
    >>> round(ps.implied_volatility(ps.Swaption(ps.Swap(5, 10, 0.04)), 1.3685, ps.Curve.flat(0.03)), 5)
    0.00815
    """
    checks.instance("option", option, Instrument, "a European Swaption, a Cap or a Floor")
    price, black = checks.number("price", price), checks.choice("kind", kind, KINDS) == "black"
    if checks.rate("shift", shift) and not black:
        raise InputError(f"shift is {shift:g}, but only kind='black' takes one; leave it out.")
    quote = Quote(option, black_vol=1.0, shift=shift) if black else Quote(option, price=price)
    formula = Formula(quote, *discounting(curve, option, as_of))
    if not formula.usable:
        raise InputError(
            f"option is a {type(option).__name__} that no volatility quotes; give a European swaption that expires "
            "after today, or a cap or a floor with no period begun."
        )
    if black and formula.lowest_rate + shift <= 0:
        raise InputError(
            f"Black's formula needs rates above zero, but a forward rate or the strike is {formula.lowest_rate:.4%}; "
            f"give shift= (above {0 - formula.lowest_rate:.4g}), or use kind='normal'."
        )
    intrinsic, size = formula.price(0.0, black), sum(abs(term.annuity) for term in formula.terms)
    if price < intrinsic - ROUNDING * size:
        raise InputError(
            f"price is {price:g}, below the {intrinsic:g} that the option is worth with no volatility; "
            "check that it is in the units of the notional, and the option's side and strike."
        )
    if math.isnan(volatility := formula.implied(price, black)):
        raise InputError(f"price is {price:g}, more than any {kind} volatility gives; check its units.")
    return volatility
