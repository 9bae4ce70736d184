"""Bonds whose coupons float."""

import datetime
import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

from pdesolver import checks
from pdesolver.errors import InputError
from pdesolver.instruments import terms
from pdesolver.instruments.bonds.bonds import CouponBond
from pdesolver.instruments.coupons import Coupon, known_rates
from pdesolver.market import Curve
from pdesolver.market.times import SAME_TIME, Time, to_time, years


@dataclass(frozen=True)
class FloatingRateBond(CouponBond):
    """Pays `gearing` times the floating rate plus `margin`, held between `floor` and `cap`, and the face at maturity.

    The rate is set at each period's start, and floating coupons accrue on rolled dates. The terms that are not listed
    here are those of `FixedRateBond`. `CallableBond` and `BondOption` take it, with rights on its periods' dates.

    Parameters
    ----------
    maturity : time
    margin, cap, floor : float, or a list with one for each floating period
        Decimals: 0.002 is 20 bp. The cap and the floor hold the whole coupon.
    gearing : float
        A negative one makes an inverse floater.
    coupon : float, or a list with one for each fixed period
    fixed_until : time, optional
        Periods that start before this pay `coupon` instead.
    forward_curve : Curve, optional
        The floating rate's own curve, as for `Swap`.
    fixing : float, optional
        The floating rate of the running period, before the gearing and the margin.

    Examples
    --------
    >>> import pdesolver as ps
    >>> contract = ps.FloatingRateBond(7, 0.002, frequency=4, cap=0.05, floor=0.02)
    >>> round(ps.price(contract, ps.HullWhite(ps.Curve.flat(0.03), a=0.05, sigma=0.01)).value, 2)
    101.83
    """

    margin: terms.Amounts = 0
    _: KW_ONLY
    gearing: float = 1
    cap: terms.Amounts | None = None
    floor: terms.Amounts | None = None
    coupon: terms.Amounts | None = None
    fixed_until: Time | None = None
    forward_curve: Curve | None = None
    fixing: float | None = None
    day_count: str | None = "ACT/360"

    def __post_init__(self) -> None:
        optional = {name: getattr(self, name) for name in ("cap", "floor", "coupon")}
        checks.settle_fields(
            self,
            margin=terms.rates("margin", self.margin),
            gearing=checks.number("gearing", self.gearing),
            fixed_until=None if self.fixed_until is None else to_time("fixed_until", self.fixed_until),
            fixing=None if self.fixing is None else checks.rate("fixing", self.fixing),
            day_count="ACT/360" if self.day_count is None else self.day_count,
            **{name: terms.rates(name, value) for name, value in optional.items() if value is not None},
        )
        terms.check_forward_curve(self.forward_curve)
        if (self.coupon is None) != (self.fixed_until is None):
            raise InputError("coupon is what is paid until fixed_until; give both, or neither.")
        if isinstance(self.floor, float) and isinstance(self.cap, float):
            _check_bounds(self.floor, self.cap)
        self._check_coupon_terms(self.margin, self.cap, self.floor, self.coupon)
        if self.fixed_until is not None:
            terms.check_order("fixed_until", self.fixed_until, "maturity", self.maturity, strict=False)
        elif self.accrual == "unadjusted" and self.calendar is not None:
            raise InputError(
                "accrual='unadjusted' is for fixed coupons, and there is no fixed_until. Floating coupons accrue on "
                "rolled dates; leave accrual out."
            )

    @property
    def own_curve(self) -> Curve | None:
        return self.forward_curve

    def _all_coupons(self, as_of: datetime.date | None) -> list[Coupon]:
        rules = self._rules(self.frequency)._replace(accrues_rolled=True)
        periods, fixed = self._schedule(self.start, self.maturity, rules, as_of), []
        if self.fixed_until is not None:
            if not isinstance(self.maturity, datetime.date):
                terms.warn_if_just_past("fixed_until", self.fixed_until, (each.start for each in periods), as_of)
            until = years(self.fixed_until, as_of) - SAME_TIME  # it may be given as rolled or as unadjusted
            fixed = [each for each in self._fixed_periods(as_of) if max(each.start, each.unadjusted_start) < until]
            periods = [each for each in periods if max(each.start, each.unadjusted_start) >= until]
        count = len(fixed) + len(periods)
        faces = terms.per_period("face", self.face, count)

        def of_leg(name: str, missing: float, part: slice, kind: str) -> Sequence[float]:
            """A list may also have an entry for every period, of either kind."""
            given = missing if getattr(self, name) is None else getattr(self, name)
            if isinstance(given, tuple) and len(given) == count:
                return given[part]
            return terms.per_period(name, given, len(faces[part]), f"{kind} periods")

        first, rest = slice(len(fixed)), slice(len(fixed), count)
        coupons = [
            Coupon("fixed", *each) for each in zip(fixed, faces, of_leg("coupon", 0.0, first, "fixed"), strict=False)
        ]
        margins, floors, caps = (
            of_leg(name, missing, rest, "floating")
            for name, missing in (("margin", 0.0), ("floor", -math.inf), ("cap", math.inf))
        )
        for period, face, margin, floor, cap in zip(periods, faces[rest], margins, floors, caps, strict=True):
            _check_bounds(floor, cap)
            coupon = Coupon("floating", period, face, margin, self.gearing, self.forward_curve, floor, cap)
            coupons.append(coupon if self.gearing else coupon.set_at(0.0))
        return coupons

    def _as_set(self, unpaid: list[Coupon], as_of: datetime.date | None, needed: bool) -> list[Coupon]:
        if self.fixing is None and not (needed and self.gearing):
            return unpaid
        periods = [coupon.period for coupon in unpaid if coupon.leg == "floating"]
        first = len(unpaid) - len(periods)
        for index, rate in enumerate(known_rates(self.fixing, periods, [each.start for each in periods], as_of), first):
            unpaid[index] = unpaid[index].set_at(rate)
        return unpaid


def _check_bounds(floor: float, cap: float) -> None:
    if floor > cap:
        raise InputError(f"floor is {floor:g} and cap is {cap:g}; give a floor that is no higher than the cap.")
