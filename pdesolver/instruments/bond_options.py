"""Options on bonds."""

import datetime
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

from pdesolver import checks
from pdesolver.instruments import terms
from pdesolver.instruments.bonds import Bond
from pdesolver.instruments.timeline import Instrument, Payment, Right, Timeline
from pdesolver.market.times import SAME_TIME, Time, years


@dataclass(frozen=True)
class BondOption(Instrument):
    """The right to buy or to sell a bond."""

    bond: Bond
    strike: float
    exercise: Time | Sequence[Time]
    _: KW_ONLY
    kind: str = "call"
    clean: bool = True

    def __post_init__(self) -> None:
        checks.instance("bond", self.bond, Bond, "a ZeroCouponBond or a FixedRateBond")
        checks.choice("kind", self.kind, ("call", "put"))
        times = terms.exercise_times(self.exercise)
        for time in times:
            terms.check_order("exercise", time, "the bond's maturity", self.bond.maturity, strict=False)
        checks.settle_fields(
            self,
            strike=checks.non_negative("strike", self.strike),
            exercise=times,
            clean=checks.flag("clean", self.clean),
        )

    def _timeline(self, as_of: datetime.date | None) -> Timeline:
        coupons, sign = self.bond._coupons(as_of), 1 if self.kind == "call" else -1
        rights = []
        for time in sorted(years(time, as_of) for time in terms.exercise_times(self.exercise)):
            index = coupons.running(time)
            if time >= -SAME_TIME:
                strike = self.strike + (coupons.accrued(index, time) if self.clean else 0.0)
                rights.append(Right(time, [Payment(time, -sign * strike * coupons.faces[index] / 100)], index))
        underlying = [Payment(time, sign * amount) for time, amount in coupons.payments]
        return Timeline(coupons.notional, underlying=underlying, rights=rights)
