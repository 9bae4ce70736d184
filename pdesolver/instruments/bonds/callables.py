"""Bonds that the issuer may call or the holder may put."""

import datetime
from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from functools import partial
from operator import attrgetter
from typing import TYPE_CHECKING, Any

from pdesolver import checks
from pdesolver.errors import InputError, UnitWarning, warn
from pdesolver.instruments.bonds.bonds import ANY_BOND, Bond
from pdesolver.instruments.bonds.remaining import Remaining
from pdesolver.instruments.coupons import Itemised, Statement
from pdesolver.instruments.exercise import American, Occasion, checked_exercise, last_time, rights_and_windows
from pdesolver.instruments.timeline import HOLDER, ISSUER, Flow, Right, Timeline, Window
from pdesolver.mappings import FrozenMapping
from pdesolver.market import Curve
from pdesolver.market.times import SAME_TIME, Span, spell, to_span, years

if TYPE_CHECKING:
    import pandas

    Schedule = Mapping[Any, float] | pandas.Series[Any] | None


class Prices(FrozenMapping[Occasion, float]):
    """A schedule of call or put prices."""


@dataclass(frozen=True)
class CallableBond(Itemised):
    """A bond with calls for its issuer, puts for its holder, or both.

    Parameters
    ----------
    bond : ZeroCouponBond, FixedRateBond or FloatingRateBond
    calls, puts : mapping
        From a time of payment, or an `American` window of them, to a clean price per 100 of the face then outstanding.
        A coupon due that day is paid either way. On a shared date the holder puts first, and the call caps the result,
        with a warning if the put is the higher. Those of a floating coupon must fall on its periods' dates.
    notice : float or tenor
        The choice is made this many years before the payment. One that had to be made before today was not made.

    Examples
    --------
    >>> import pdesolver as ps
    >>> contract = ps.CallableBond(ps.FixedRateBond(10, 0.045), calls={3: 102, 5: 100}, notice="30D")
    >>> round(ps.price(contract, ps.HullWhite(ps.Curve.flat(0.03), a=0.05, sigma=0.01)).value, 2)
    104.38
    """

    bond: Bond
    _: KW_ONLY
    calls: Mapping[Occasion, float] | None = None
    puts: Mapping[Occasion, float] | None = None
    notice: float = 0

    if TYPE_CHECKING:  # what may be given is wider than what is kept

        def __init__(self, bond: Bond, *, calls: Schedule = None, puts: Schedule = None, notice: Span = 0) -> None: ...

    def __post_init__(self) -> None:
        checks.instance("bond", self.bond, Bond, ANY_BOND)
        notice = checks.non_negative("notice", to_span("notice", self.notice))
        if notice > 2:
            warn(
                f"notice is {notice:g} years; for {notice:g} days write '{notice:g}D' or {notice:g} / 365.", UnitWarning
            )
        checks.settle_fields(
            self, calls=self._prices("calls", self.calls), puts=self._prices("puts", self.puts), notice=notice
        )

    def _prices(self, name: str, given: Any) -> Prices | None:
        if given is None:
            return None
        given = checks.mapping(name, given, "a mapping from a time to a price, such as {3: 102, 4: 101}")
        prices: dict[Any, float] = {}
        for occasion, price in given.items():
            if checks.is_list(occasion):
                raise InputError(
                    f"{name} has the key {occasion!r}; give one time, or American(start, end) for a window."
                )
            key = checked_exercise(f"a time in {name}", occasion, "the bond's maturity", self.bond.maturity)
            if key in prices:
                raise InputError(f"{name} has the time {occasion} twice; give each time one price.")
            prices[key] = checks.positive(f"{name}[{occasion}]", price)
        if prices and max(prices.values()) <= 2:
            warn(f"{name} has prices of {max(prices.values()):g} or less; they are per 100 of face.", UnitWarning)
        return Prices(prices)

    @property
    def own_curve(self) -> Curve | None:
        return self.bond.own_curve

    def statement(self, as_of: datetime.date | None) -> Statement:
        plain = self.bond.statement(as_of)
        rights = "the calls and puts: these are the flows to maturity"
        return plain._replace(left_out=f"{rights}; and {plain.left_out}" if plain.left_out else rights)

    def timeline(self, as_of: datetime.date | None) -> Timeline:
        bond = self.bond._remaining(as_of)
        rights: list[Right] = []
        windows: list[Window] = []
        span, knots = (max(self.notice, bond.settlement), bond.maturity), bond.knots(self.notice)
        for side, prices in (HOLDER, self.puts), (ISSUER, self.calls):
            for occasion, price in (prices or {}).items():
                capped = self._capped(price, occasion, as_of) if side == HOLDER else price
                right_at = partial(self._right, bond, side, capped)
                found = rights_and_windows(bond.on_reset(occasion), as_of, right_at, span, knots)
                rights, windows = rights + found[0], windows + found[1]
        return bond.timeline()._replace(rights=rights, windows=windows)

    def _capped(self, price: float, put: Occasion, as_of: datetime.date | None) -> float:
        """A put's price, or that of a lower call that is open whenever the put is. Warns if a lower call meets it."""

        def span(occasion: Occasion) -> tuple[float, float]:
            start = occasion.start if isinstance(occasion, American) else occasion
            return years(start, as_of), years(last_time(occasion), as_of)

        (start, end), capped = span(put), price
        for call, cap in (self.calls or {}).items():
            if cap >= price:
                continue
            opens, closes = span(call)
            if max(start, opens, self.notice) <= min(end, closes) + SAME_TIME:
                warn(
                    f"The put at {price:g} is above the call at {cap:g} at {spell(max(start, opens, self.notice))} "
                    "years. Here the issuer's call has the last word, where other systems let the put win; "
                    "for that, leave the call out then.",
                    UserWarning,
                )
            if opens <= start + SAME_TIME and end <= closes + SAME_TIME:
                capped = min(capped, cap)
        return capped

    def _right(self, bond: Remaining, side: float, price: float, paid: float, within: float | None) -> Right:
        """The bond is given up for the price, and for the coupons that fall due between the choice and the payment."""
        reference = paid if within is None else within
        index, chosen = bond.running(reference), reference - self.notice
        due: list[Flow] = []
        for at in range(bisect_right(bond.periods, chosen + SAME_TIME, hi=index, key=attrgetter("end")), index):
            coupon = bond.coupons[at]
            if at or not bond.bought_ex:
                # The cap and the floor of one that is set already are options that have been used or dropped.
                due += coupon.flows() if coupon.period.start < chosen - SAME_TIME else coupon.whole()
            due += bond.repayment(at)
        redeemed = bond.payment_for(index, paid, price, ex=bond.bought_ex and not index)
        return Right(max(paid - self.notice, 0.0), [*due, *redeemed], None, side)
