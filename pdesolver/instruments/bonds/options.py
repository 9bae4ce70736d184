"""Options on bonds."""

import datetime
from dataclasses import KW_ONLY, dataclass

from pdesolver import checks
from pdesolver.instruments.bonds.bonds import ANY_BOND, Bond
from pdesolver.instruments.coupons import Itemised, Statement
from pdesolver.instruments.exercise import Exercise, checked_exercise, expired, occasions, rights_and_windows
from pdesolver.instruments.timeline import Flow, Payment, Right, Timeline
from pdesolver.market import Curve


@dataclass(frozen=True)
class BondOption(Itemised):
    """The right to buy or to sell a bond. Its value is in the units of the bond's face.

    Parameters
    ----------
    bond : ZeroCouponBond, FixedRateBond or FloatingRateBond
    strike : float
        Per 100 of the face then outstanding.
    exercise : time, list of times, or American
        When the bond is delivered and paid for. Past times are ignored, and today counts. A coupon that is due at that
        moment, or has gone ex, is not delivered.
    kind : {"call", "put"}
    clean : bool
        Whether accrued interest is paid on top of the strike.

    Examples
    --------
    >>> import pdesolver as ps
    >>> contract = ps.BondOption(ps.FixedRateBond(10, 0.03), strike=98, exercise=[1, 2, 3], kind="put")
    >>> round(ps.price(contract, ps.HullWhite(ps.Curve.flat(0.03), a=0.05, sigma=0.01)).value, 2)
    2.86
    """

    bond: Bond
    strike: float
    exercise: Exercise
    _: KW_ONLY
    kind: str = "call"
    clean: bool = True

    def __post_init__(self) -> None:
        checks.instance("bond", self.bond, Bond, ANY_BOND)
        checks.settle_fields(
            self,
            strike=checks.non_negative("strike", self.strike),
            exercise=checked_exercise("exercise", self.exercise, "the bond's maturity", self.bond.maturity),
            kind=checks.choice("kind", self.kind, ("call", "put")),
            clean=checks.flag("clean", self.clean),
        )

    @property
    def own_curve(self) -> Curve | None:
        return self.bond.own_curve

    def timeline(self, as_of: datetime.date | None) -> Timeline:
        bond, sign = self.bond._remaining(as_of, bought_today=False), 1 if self.kind == "call" else -1
        underlying: list[Flow] = []
        entries = []  # for each period, the index of its coupon and that of what follows the coupon
        for index, coupon in enumerate(bond.coupons):
            flows = coupon._replace(notional=sign * coupon.notional).whole()
            entries.append((len(underlying), len(underlying) + len(flows)))
            underlying += *flows, *(Payment(each.time, sign * each.amount) for each in bond.repayment(index))
        entries.append((len(underlying), len(underlying)))

        def right_at(time: float, within: float | None) -> Right:
            reference = time if within is None else within
            index = bond.running(reference)
            ex = bond.is_ex(index, reference)
            price = bond.payment_for(index, time, self.strike, ex, self.clean)
            return Right(time, [Payment(each.time, -sign * each.amount) for each in price], entries[index][ex])

        exercise, knots = [*map(bond.on_reset, occasions(self.exercise))], [*bond.knots(0), *bond.ex_dates]
        rights, windows = rights_and_windows(exercise, as_of, right_at, (0.0, bond.maturity), knots)
        if not rights:
            raise expired(exercise, as_of)
        return Timeline(bond.notional, underlying=underlying, rights=rights, windows=windows)

    def statement(self, as_of: datetime.date | None) -> Statement:
        return self.bond.statement(as_of)._replace(left_out="the option: these are the flows of the bond itself")
