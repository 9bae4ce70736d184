"""A bond's street yields."""

import math

import numpy as np

from pdesolver import checks
from pdesolver.errors import InputError
from pdesolver.instruments import CallableBond, FixedRateBond, FloatingRateBond, ZeroCouponBond
from pdesolver.instruments.bonds.street import Redemption, StreetBond
from pdesolver.market.times import valuation_date
from pdesolver.pricing.problem import AsOf

Quoted = FixedRateBond | ZeroCouponBond | CallableBond
LARGEST_GROWTH = 600.0  # the logarithm of a growth factor, beyond which it overflows


def yield_to_maturity(bond: Quoted, clean_price: float, *, as_of: AsOf = None) -> float:
    """The yield y at which the payments, each discounted by (1 + y/m) for each whole period, give the dirty price.

    It is found at settlement, on unadjusted dates, by the bond's own day count and frequency m. A zero-coupon bond's is
    compounded yearly. Calls and puts are not used. `clean_price` is per 100 of the face outstanding.

    Examples
    --------
    >>> import pdesolver as ps
    >>> round(ps.yield_to_maturity(ps.FixedRateBond(10, 0.06), 106.5), 6)
    0.05152
    """
    street = _street(bond, as_of)
    return _yield(street, street.to_maturity(), clean_price)


def yield_to_worst(bond: Quoted, clean_price: float, *, as_of: AsOf = None) -> float:
    """The lowest of the yields to maturity and to each call that the issuer can still make, as `yield_to_maturity`.

    An `American` window counts at its ends and at the coupon dates within it. Puts are the holder's, and do not count.

    Examples
    --------
    >>> import pdesolver as ps
    >>> round(ps.yield_to_worst(ps.CallableBond(ps.FixedRateBond(10, 0.06), calls={2: 103, 4: 100}), 106.5), 6)
    0.04023
    """
    street = _street(bond, as_of)
    calls = street.to_calls(bond.calls or {}, bond.notice) if isinstance(bond, CallableBond) else []
    return min(_yield(street, redemption, clean_price) for redemption in (street.to_maturity(), *calls))


def _street(bond: Quoted, as_of: AsOf) -> StreetBond:
    plain = bond.bond if isinstance(bond, CallableBond) else bond
    if isinstance(plain, FloatingRateBond):
        raise InputError("A floater's coupons are not known, so it has no street yield; use oas for its spread.")
    if not isinstance(plain, FixedRateBond | ZeroCouponBond):
        raise InputError(f"bond is a {type(plain).__name__}; give a FixedRateBond, a ZeroCouponBond or a CallableBond.")
    return StreetBond(plain, valuation_date(as_of))


def _yield(street: StreetBond, redemption: Redemption, clean_price: float) -> float:
    from scipy.optimize import brentq

    dirty = checks.positive("clean_price", clean_price) + street.accrued
    periods, amounts = street.frequency * np.array(redemption.years), np.array(redemption.amounts)
    if periods.max() <= 0:
        if redemption.is_call and dirty <= amounts.sum() * (1 + 1e-12):
            return math.inf  # a call at once gives the price back or more, so it is not the worst
        remedy = "give the bond's notice, such as notice=30 / 365" if redemption.is_call else "check the valuation date"
        raise InputError(f"The bond can be redeemed with no time left to earn a yield in; {remedy}.")

    def miss(growth: float) -> float:
        return float(amounts @ np.exp(-growth * periods)) - dirty

    reach = LARGEST_GROWTH / max(periods.max(), 1.0)
    if not miss(-reach) > 0 > miss(LARGEST_GROWTH):
        raise InputError(f"No yield gives clean_price={clean_price:g}; check that it is per 100 of face.")
    return street.frequency * math.expm1(brentq(miss, -reach, LARGEST_GROWTH, xtol=1e-15, maxiter=500))
