"""What swaps, caps and floors share: periods of a floating rate against a fixed one."""

import datetime
from dataclasses import KW_ONLY, dataclass

from pdesolver import checks
from pdesolver.instruments import terms
from pdesolver.instruments.scheduled import Scheduled
from pdesolver.market import Curve
from pdesolver.market.schedule import Period, Rules
from pdesolver.market.times import Time, to_time, warn_of_a_tenor_after_a_date


@dataclass(frozen=True)
class Floating(Scheduled):
    start: Time
    end: Time
    _: KW_ONLY
    frequency: int = 1
    notional: terms.Amounts = 100
    forward_curve: Curve | None = None
    fixing: terms.Amounts | None = None

    def __post_init__(self) -> None:
        warn_of_a_tenor_after_a_date(self.start, "end", self.end)
        checks.settle_fields(
            self,
            start=to_time("start", self.start),
            end=to_time("end", self.end),
            frequency=checks.whole("frequency", self.frequency, 1, 366),
            notional=terms.amounts("notional", self.notional),
            fixing=None if self.fixing is None else terms.rates("fixing", self.fixing),
        )
        terms.check_forward_curve(self.forward_curve)
        self._check_schedule(self.start, self.end, self.frequency, "end")

    @property
    def own_curve(self) -> Curve | None:
        return self.forward_curve

    def _is_in_years(self) -> bool:
        """If so, its periods can be counted against its lists before there is a valuation date."""
        return isinstance(self.start, float) and isinstance(self.end, float)

    def _periods(self, rules: Rules, as_of: datetime.date | None, subdivide: bool = False) -> list[Period]:
        return self._schedule(self.start, self.end, rules, as_of, subdivide)
