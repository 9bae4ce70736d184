"""A fixed bond as the street sees it: amounts, and the years to each by its own day count on unadjusted dates."""

import datetime
from collections.abc import Mapping
from typing import NamedTuple

from pdesolver.instruments.bonds.bonds import FixedRateBond, ZeroCouponBond
from pdesolver.instruments.exercise import Occasion, rights_and_windows
from pdesolver.instruments.timeline import Right


class Redemption(NamedTuple):
    """What a buyer gets until the bond ends in one way: per 100 of today's face, at years from settlement."""

    years: list[float]
    amounts: list[float]
    is_call: bool = False


class StreetBond:
    def __init__(self, bond: FixedRateBond | ZeroCouponBond, as_of: datetime.date | None) -> None:
        self.left, self.as_of = bond._remaining(as_of), as_of
        start, self.frequency = (bond.start, bond.frequency) if isinstance(bond, FixedRateBond) else (None, 1)
        bond._check_listed_frequency(start, bond.maturity, self.frequency)
        rules = bond._rules(self.frequency)._replace(accrues_rolled=False)
        self._unadjusted = bond._schedule(start, bond.maturity, rules, as_of)
        self._scale, self._settled = 100 / self.left.faces[0], self._years_accrued(self.left.settlement)
        self.accrued = self.left.timeline().accrued

    def _years_accrued(self, time: float) -> float:
        """Since the first period's start, period by period, since months of 30 days do not add up otherwise."""
        first = self._unadjusted[0]
        before = first.between(time, first.since) if time < first.since else 0.0
        return (
            sum(period.accrual if time >= period.until else period.accrued(time) for period in self._unadjusted)
            - before
        )

    def _coupons(self, count: int) -> Redemption:
        """Those of the first so many periods, with their repayments."""
        left, years, amounts = self.left, [], []
        skipped = len(self._unadjusted) - len(left.coupons)
        total = sum(period.accrual for period in self._unadjusted[:skipped]) - self._settled
        for index, coupon in enumerate(left.coupons[:count]):
            total += self._unadjusted[skipped + index].accrual
            interest = 0.0 if left.bought_ex and not index else coupon.notional * coupon.rate * coupon.period.accrual
            years.append(max(total, 0.0))
            amounts.append(self._scale * (interest + left.repaid[index]))
        return Redemption(years, amounts)

    def to_maturity(self) -> Redemption:
        return self._coupons(len(self.left.coupons))

    def to_calls(self, calls: Mapping[Occasion, float], notice: float) -> list[Redemption]:
        left, found = self.left, []
        span = max(notice, left.settlement), left.maturity
        coupon_dates = [period.until for period in left.periods]
        for occasion, price in calls.items():
            rights, windows = rights_and_windows(occasion, self.as_of, lambda time, _: Right(time), span, coupon_dates)
            found += [self._to_call(right.time, price) for right in (*rights, *(window.first for window in windows))]
        return found

    def _to_call(self, time: float, price: float) -> Redemption:
        left = self.left
        index = left.running(time)
        years, amounts, _ = self._coupons(index)
        paid = sum(each.amount for each in left.payment_for(index, time, price, ex=left.bought_ex and not index))
        until = years[-1] if index == len(left.coupons) else max(self._years_accrued(time) - self._settled, 0.0)
        return Redemption([*years, until], [*amounts, self._scale * paid], is_call=True)
