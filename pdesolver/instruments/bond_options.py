"""Options on bonds."""

import datetime
from dataclasses import KW_ONLY, dataclass

from pdesolver import checks
from pdesolver.instruments.bonds import Bond
from pdesolver.instruments.exercise import Exercise, checked_exercise, expired, rights_and_windows
from pdesolver.instruments.timeline import Instrument, Payment, Right, Timeline


@dataclass(frozen=True)
class BondOption(Instrument):
    """The right to buy or to sell a bond.

    Parameters
    ----------
    bond : ZeroCouponBond or FixedRateBond
    strike : float
        Per 100 of the face then outstanding.
    exercise : time, list of times, or American
        Past times are ignored, and today counts. A coupon due at the moment of exercise is not delivered.
    kind : {"call", "put"}
    clean : bool
        Whether accrued interest is paid on top of the strike.

    Examples
    --------
    >>> from pdesolver import FixedRateBond
    >>> put = BondOption(FixedRateBond(10, 0.05, frequency=2), strike=98, exercise=[1, 2, 3], kind="put")
    """

    bond: Bond
    strike: float
    exercise: Exercise
    _: KW_ONLY
    kind: str = "call"
    clean: bool = True

    def __post_init__(self) -> None:
        checks.instance("bond", self.bond, Bond, "a ZeroCouponBond or a FixedRateBond")
        checks.settle_fields(
            self,
            strike=checks.non_negative("strike", self.strike),
            exercise=checked_exercise("exercise", self.exercise, "the bond's maturity", self.bond.maturity),
            kind=checks.choice("kind", self.kind, ("call", "put")),
            clean=checks.flag("clean", self.clean),
        )

    def timeline(self, as_of: datetime.date | None) -> Timeline:
        coupons, sign = self.bond._coupons(as_of), 1 if self.kind == "call" else -1

        def right_at(time: float, within: float | None) -> Right:
            index = coupons.running(time if within is None else within)
            price = coupons.settlement(index, time, self.strike, self.clean)
            return Right(time, [Payment(when, -sign * amount) for when, amount in price], index)

        rights, windows = rights_and_windows(self.exercise, as_of, right_at, (0.0, coupons.maturity), coupons.knots(0))
        if not rights:
            raise expired(self.exercise, as_of)
        underlying = [Payment(time, sign * amount) for time, amount in coupons.payments]
        return Timeline(coupons.notional, underlying=underlying, rights=rights, windows=windows)
