"""Calibrating to the European swaptions inside a Bermudan."""

from dataclasses import replace
from functools import partial

from pdesolver import checks
from pdesolver.analysis.calibration.option_fits import Calibration, fit
from pdesolver.analysis.calibration.quotes import Quote, RateOption
from pdesolver.analysis.parameters import Proportional, owner
from pdesolver.errors import InputError
from pdesolver.instruments import Swaption
from pdesolver.market import VolatilityMatrix
from pdesolver.models.model import AnyModel, Model
from pdesolver.pricing.price import discount_factors
from pdesolver.pricing.problem import AsOf, dated

STRIKES = ("atm", "deal")


def coterminals(
    model: Model,
    option: Swaption,
    volatilities: VolatilityMatrix,
    *,
    strike: str = "atm",
    shift: float = 0,
    as_of: AsOf = None,
) -> list[Quote]:
    """A European quote for each of a swaption's exercise times, on the swap that it then enters.

    With strike="atm" each is at the money, on the model's forward rates. With "deal" it has the swaption's own rates,
    margin and fee, and the matrix's volatility is taken to hold at that strike too. `shift` is that of a Black matrix
    that does not state its own. Just outside the matrix its edge is held flat, and the quote's `note` says so.

    Examples
    --------
    >>> import pdesolver as ps
    >>> model = ps.HullWhite(ps.Curve.flat(0.03), a=0.05, sigma=0.01)
    >>> matrix = ps.VolatilityMatrix([1, 5], [1, 5], [[0.011, 0.010], [0.0097, 0.009]], "normal")
    >>> quotes = ps.coterminals(model, ps.Swaption(ps.Swap(1, 4, 0.03), "bermudan"), matrix)
    >>> [(quote.instrument.exercise, round(quote.normal_vol, 5)) for quote in quotes]
    [(1.0, 0.0105), (2.0, 0.01044), (3.0, 0.01035)]
    """
    checks.instance("option", option, Swaption, "a Swaption")
    checks.instance("volatilities", volatilities, VolatilityMatrix, "a VolatilityMatrix, from read_volatilities")
    checks.choice("strike", strike, STRIKES)
    as_of, model = dated(model, as_of, option)
    quotes, shift = [], _shift(checks.rate("shift", shift), volatilities)
    for european in option.europeans(as_of):
        for optionlet in european.optionlets(as_of):  # none if a late exercise enters only one leg
            tenor = optionlet.floating[-1].time - getattr(optionlet.floating[0], "start", 0.0)
            level, held = volatilities.held_flat(optionlet.expiry, tenor)
            note = held and f"outside the matrix, whose edge is held flat: {held}"
            if strike == "atm":
                forward = RateOption.of(optionlet, partial(discount_factors, model, tol=1e-9)).forward
                european = replace(european, swap=replace(option.swap, rate=forward, margin=0), fee=0)
            quotes.append(Quote(european, **{f"{volatilities.kind}_vol": level}, shift=shift, note=note))
    if not quotes:
        raise InputError("option has no exercise time after today; there is nothing to calibrate to.")
    return quotes


def _shift(given: float, volatilities: VolatilityMatrix) -> float:
    stated = volatilities.shift
    if stated is None and not given:
        raise InputError("The volatilities are shifted, but their file does not plainly say by how much; give shift=.")
    if stated and given and abs(stated - given) > 1e-12:
        raise InputError(
            f"shift is {given:g}, but the volatilities state {stated:g}; leave it out, or mend one of them."
        )
    return given or stated or 0.0


def calibrate_to_coterminals(
    model: AnyModel,
    option: Swaption,
    volatilities: VolatilityMatrix,
    *,
    strike: str = "atm",
    shift: float = 0,
    tol: float = 1e-8,
    as_of: AsOf = None,
) -> Calibration[AnyModel]:
    """Give a model the stepped sigma that matches a Bermudan's `coterminals`, with one piece up to each expiry.

    They are at the money, or with strike="deal" at the option's own strike. Under `G2`, sigma and eta step together,
    in the proportion that they have today.

    Examples
    --------
    >>> import pdesolver as ps
    >>> matrix = ps.VolatilityMatrix([1, 5], [1, 5], [[0.011, 0.010], [0.0097, 0.009]], "normal")
    >>> model = ps.HullWhite(ps.Curve.flat(0.03), a=0.03, sigma=0.01)
    >>> fit = ps.calibrate_to_coterminals(model, ps.Swaption(ps.Swap(1, 5, 0.03), "bermudan"), matrix)
    >>> fit.converged, fit.model.sigma.times
    (True, (1.0, 2.0, 3.0))
    """
    quotes = coterminals(model, option, volatilities, strike=strike, shift=shift, as_of=as_of)
    as_of, model = dated(model, as_of, option)
    holder = owner(model, "sigma")
    if holder is None:
        raise InputError(
            f"{type(model).__name__} has no sigma that can step; use calibrate(model, coterminals(...), free=...)."
        )
    expiries = [vars(quote.instrument)["exercise"] for quote in quotes]
    return fit(Proportional(model, holder.volatility_names, expiries[:-1]), quotes, tol, as_of)
