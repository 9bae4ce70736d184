"""What swaps, caps and floors share: periods of a floating rate against a fixed one."""

import datetime
from dataclasses import KW_ONLY, dataclass

from pdesolver import checks
from pdesolver.errors import InputError
from pdesolver.instruments import terms
from pdesolver.instruments.scheduled import Scheduled
from pdesolver.instruments.timeline import FloatingCoupon, Flow, Optionlet, Payment
from pdesolver.market import Curve
from pdesolver.market.schedule import Period
from pdesolver.market.times import SAME_TIME, Time, spell, to_time


@dataclass(frozen=True)
class Floating(Scheduled):
    start: Time
    end: Time
    _: KW_ONLY
    frequency: int = 1
    notional: terms.Amounts = 100
    forward_curve: Curve | None = None
    fixing: float | None = None

    def __post_init__(self) -> None:
        checks.settle_fields(
            self,
            start=to_time("start", self.start),
            end=to_time("end", self.end),
            frequency=checks.whole("frequency", self.frequency, 1, 366),
            notional=terms.amounts("notional", self.notional),
            fixing=None if self.fixing is None else checks.rate("fixing", self.fixing),
        )
        if self.forward_curve is not None:
            checks.instance("forward_curve", self.forward_curve, Curve, "a Curve, such as Curve.flat(0.035)")
        self._check_schedule(self.start, self.end, self.frequency, "end")
        if isinstance(self.notional, tuple) and isinstance(self.start, float) and isinstance(self.end, float):
            terms.per_period("notional", self.notional, len(self._schedule(self.start, self.end, self.frequency, None)))

    @property
    def own_curve(self) -> Curve | None:
        return self.forward_curve

    def _periods(self, as_of: datetime.date | None) -> tuple[list[Period], list[float]]:
        """The periods that are still to be paid, and their notionals."""
        periods = self._schedule(self.start, self.end, self.frequency, as_of)
        notionals = terms.per_period("notional", self.notional, len(periods))
        first = 0 if periods[0].end > SAME_TIME else sum(period.end <= SAME_TIME for period in periods)
        if not any(notionals[first:]):
            raise terms.ended(f"The {type(self).__name__.lower()} ended", self.end)
        return periods[first:], list(notionals[first:])

    def _flows(self, periods: list[Period], notionals: list[float], rate: float) -> list[Flow]:
        """For each period, receive the floating rate and pay the fixed one."""
        flows: list[Flow] = []
        for (start, end, _, accrual, _, _), notional in zip(periods, notionals, strict=True):
            flows += FloatingCoupon(end, notional, start, self.forward_curve), Payment(end, -notional * rate * accrual)
        return flows

    def _optionlet(self, expiry: float, sign: int, strike: float, pairs: list[tuple[Period, float]]) -> Optionlet:
        floating = [
            FloatingCoupon(period.end, notional, period.start, self.forward_curve) for period, notional in pairs
        ]
        accruals = [Payment(period.end, notional * period.accrual) for period, notional in pairs]
        return Optionlet(max(expiry, 0.0), sign, strike, floating, accruals)

    def _fixed_rate(self, period: Period, as_of: datetime.date | None) -> float | None:
        """The rate already set for the first period that is left, or None if it is still to be set."""
        if period.start < -SAME_TIME and self.fixing is None:
            when = f"on {as_of + datetime.timedelta(round(365 * period.start))}" if period.earned and as_of else None
            raise InputError(
                f"The running period's rate was set {when or f'at {spell(period.start)} years'}, before today; "
                "give it as fixing=."
            )
        if period.start > SAME_TIME and self.fixing is not None:
            raise InputError(
                f"fixing is {self.fixing:g}, but no period starts before {spell(self.start)}; leave it out."
            )
        return self.fixing
