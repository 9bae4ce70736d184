"""What all bonds share, and those whose payments are fixed."""

import datetime
from abc import abstractmethod
from dataclasses import KW_ONLY, dataclass
from typing import ClassVar

from pdesolver import checks
from pdesolver.errors import InputError
from pdesolver.instruments import terms
from pdesolver.instruments.bonds.remaining import Remaining
from pdesolver.instruments.coupons import Coupon, Statement
from pdesolver.instruments.scheduled import Scheduled
from pdesolver.instruments.timeline import Timeline
from pdesolver.market.schedule import Period
from pdesolver.market.times import SAME_TIME, Time, date_at, spell, to_time, warn_of_a_tenor_after_a_date, years

ANY_BOND = "a ZeroCouponBond, a FixedRateBond or a FloatingRateBond"


@dataclass(frozen=True)
class Bond(Scheduled):
    _usual_accrual: ClassVar[str] = "unadjusted"

    maturity: Time
    _: KW_ONLY
    settlement_days: int = 0
    ex_coupon_days: int = 0

    def _check_terms(self, start: Time | None, frequency: int) -> None:
        checks.settle_fields(self, maturity=to_time("maturity", self.maturity))
        self._check_schedule(start, self.maturity, frequency, "maturity")
        names = "settlement_days", "ex_coupon_days"
        checks.settle_fields(self, **{n: self._lag(n, getattr(self, n), "maturity", self.maturity) for n in names})

    @abstractmethod
    def _all_coupons(self, as_of: datetime.date | None) -> list[Coupon]:
        """One for each period, with no floating rate set."""

    def _as_set(self, unpaid: list[Coupon], as_of: datetime.date | None, needed: bool) -> list[Coupon]:
        """With the floating rates that are known. Unless they are `needed`, they may be missing."""
        return unpaid

    def _remaining(self, as_of: datetime.date | None, bought_today: bool = True) -> Remaining:
        """For a buyer who deals today, or else for an option that delivers it at its own times."""
        unpaid = [coupon for coupon in self._all_coupons(as_of) if coupon.period.end > SAME_TIME]
        if not any(coupon.notional for coupon in unpaid):
            raise terms.ended("The bond matured", self.maturity)
        (settlement,) = self._advanced([0.0], self.settlement_days * bought_today, as_of)
        left = [each for each in self._as_set(unpaid, as_of, bought_today) if each.period.end > settlement + SAME_TIME]
        if as_of and not any(coupon.notional for coupon in left):
            raise InputError(
                f"The bond matures at {spell(self.maturity)}, and a purchase today settles on "
                f"{date_at(settlement, as_of)}, so a buyer gets nothing; leave settlement_days out to value it as held."
            )
        ends = [coupon.period.end for coupon in left]
        ex_dates = self._advanced(ends, -self.ex_coupon_days, as_of) if self.ex_coupon_days else ()
        return Remaining(left, years(self.maturity, as_of), settlement, ex_dates, as_of)

    def timeline(self, as_of: datetime.date | None) -> Timeline:
        return self._remaining(as_of).timeline()

    def statement(self, as_of: datetime.date | None) -> Statement:
        return self._remaining(as_of).statement()


@dataclass(frozen=True)
class ZeroCouponBond(Bond):
    """Pays `face` at `maturity`, which is years, a tenor or a date. A date is rolled if there is a `calendar`.

    Its value is face times P(maturity), in the units of the face.

    Examples
    --------
    >>> import pdesolver as ps
    >>> contract = ps.ZeroCouponBond("5Y")
    >>> round(ps.price(contract, ps.HullWhite(ps.Curve.flat(0.03), a=0.05, sigma=0.01)).value, 2)
    86.07
    """

    _: KW_ONLY
    face: float = 100

    def __post_init__(self) -> None:
        for name in "stub", "dates", "accrual", "ex_coupon_days":
            if checks.is_list(given := getattr(self, name)) or given != getattr(Bond, name):
                raise InputError(f"{name} is a term of coupons, and a ZeroCouponBond has none; leave it out.")
        checks.settle_fields(self, face=checks.positive("face", self.face))
        self._check_terms(None, 1)

    def _all_coupons(self, as_of: datetime.date | None) -> list[Coupon]:
        return [Coupon("fixed", self._schedule(None, self.maturity, self._rules(1), as_of)[-1], self.face, 0.0)]

    def statement(self, as_of: datetime.date | None) -> Statement:
        return super().statement(as_of)._replace(coupons=())


@dataclass(frozen=True, kw_only=True)
class CouponBond(Bond):
    frequency: int = 1
    start: Time | None = None
    face: terms.Amounts = 100

    def _check_coupon_terms(self, *per_period: object) -> None:
        warn_of_a_tenor_after_a_date(self.start, "maturity", self.maturity)
        checks.settle_fields(
            self,
            frequency=checks.whole("frequency", self.frequency, 1, 366),
            start=None if self.start is None else to_time("start", self.start),
            face=terms.amounts("face", self.face),
        )
        self._check_terms(self.start, self.frequency)
        if tuple in map(type, (self.face, *per_period)) and self._is_in_years():
            self._all_coupons(None)

    def _is_in_years(self) -> bool:
        """If so, its periods can be counted against its lists before there is a valuation date."""
        return not any(isinstance(value, datetime.date) for value in vars(self).values())

    def _fixed_periods(self, as_of: datetime.date | None) -> list[Period]:
        return self._schedule(self.start, self.maturity, self._rules(self.frequency), as_of)


@dataclass(frozen=True)
class FixedRateBond(CouponBond):
    """Pays `coupon` a year on its face, and the face at maturity.

    Parameters
    ----------
    maturity : time
        Years, a tenor or a date.
    coupon : float, or a list with one for each period
        A decimal: 0.0425 is 4.25%.
    frequency : int
        Coupons a year.
    start : time, optional
        When interest starts. With none, the running period is a whole one.
    face : float, or a list with the face outstanding in each period
        The periods count from `start`, or with none from the running one. What falls away is repaid at a period's end.
    stub : {"short-front", "long-front", "short-back", "long-back"}
    dates : list of times, optional
        The periods' own dates, in place of a rule: for odd first and last coupons together.
    settlement_days, ex_coupon_days : int
        Business days from a deal to its settlement, and from a coupon's ex date to its payment. The value is that of
        what a buyer gets who deals today, and the clean price and the accrued interest are for the day of settlement.
    day_count, calendar, roll, end_of_month, accrual
        For dates. The default day count is "30/360". Interest is paid on rolled dates, and accrues on unadjusted ones
        unless accrual="rolled".

    Examples
    --------
    >>> import pdesolver as ps
    >>> bond = ps.FixedRateBond("2035-08-15", 0.0425, frequency=2, day_count="ACT/ACT")
    >>> model = ps.HullWhite(ps.Curve.flat(0.04, as_of="2025-09-26"), a=0.05, sigma=0.01)
    >>> round(ps.price(bond, model).accrued, 4)  # 42 of 184 days of 2.125
    0.4851
    """

    coupon: terms.Amounts

    def __post_init__(self) -> None:
        checks.settle_fields(self, coupon=terms.rates("coupon", self.coupon))
        self._check_coupon_terms(self.coupon)

    def _all_coupons(self, as_of: datetime.date | None) -> list[Coupon]:
        periods = self._fixed_periods(as_of)
        faces, rates = (terms.per_period(name, getattr(self, name), len(periods)) for name in ("face", "coupon"))
        return [Coupon("fixed", *each) for each in zip(periods, faces, rates, strict=True)]
