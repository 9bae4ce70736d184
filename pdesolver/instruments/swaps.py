"""Swaps and options on them."""

import datetime
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

from pdesolver import checks
from pdesolver.instruments import terms
from pdesolver.instruments.timeline import FloatingCoupon, Flow, Instrument, Payment, Right, Timeline
from pdesolver.market.schedule import Period, year_periods
from pdesolver.market.times import SAME_TIME, Time, to_time, years


@dataclass(frozen=True)
class Swap(Instrument):
    """Exchanges a fixed rate for the floating one."""

    start: Time
    end: Time
    rate: float
    _: KW_ONLY
    frequency: int = 1
    payer: bool = True
    notional: float = 100

    def __post_init__(self) -> None:
        checks.settle_fields(
            self,
            start=to_time("start", self.start),
            end=to_time("end", self.end),
            rate=checks.rate("rate", self.rate),
            frequency=checks.whole("frequency", self.frequency, 1, 366),
            payer=checks.flag("payer", self.payer),
            notional=checks.positive("notional", self.notional),
        )
        terms.check_order("start", self.start, "end", self.end)

    def _periods(self, as_of: datetime.date | None) -> list[Period]:
        return year_periods(years(self.start, as_of), years(self.end, as_of), self.frequency)

    def _flows(self, periods: list[Period]) -> list[Flow]:
        notional = self.notional if self.payer else -self.notional
        flows: list[Flow] = []
        for start, end, _, accrual in periods:
            flows += FloatingCoupon(end, notional, start), Payment(end, -notional * self.rate * accrual)
        return flows

    def _timeline(self, as_of: datetime.date | None) -> Timeline:
        return Timeline(self.notional, self._flows(self._periods(as_of)))


@dataclass(frozen=True)
class Swaption(Instrument):
    """The right to enter a swap."""

    swap: Swap
    exercise: str | Time | Sequence[Time] = "european"

    def __post_init__(self) -> None:
        checks.instance("swap", self.swap, Swap, "a Swap")
        if isinstance(self.exercise, str):
            checks.choice("exercise", self.exercise, ("european", "bermudan"))
            return
        times = terms.exercise_times(self.exercise)
        for time in times:
            terms.check_order("exercise", time, "the swap's end", self.swap.end, strict=False)
        checks.settle_fields(self, exercise=times)

    def _timeline(self, as_of: datetime.date | None) -> Timeline:
        periods = self.swap._periods(as_of)
        starts = [period.start for period in periods]
        if isinstance(self.exercise, str):
            times = starts if self.exercise == "bermudan" else starts[:1]
        else:
            times = sorted(years(time, as_of) for time in terms.exercise_times(self.exercise))
        rights = [Right(time, (), 2 * bisect_left(starts, time - SAME_TIME)) for time in times if time >= -SAME_TIME]
        return Timeline(self.swap.notional, underlying=self.swap._flows(periods), rights=rights)
