"""Caps and floors."""

import datetime
from dataclasses import dataclass, fields
from typing import ClassVar

from pdesolver import checks
from pdesolver.instruments.floating import Floating
from pdesolver.instruments.timeline import Optionlet, Payment, Right, Timeline


@dataclass(frozen=True)
class _Strip(Floating):
    _usual_day_count: ClassVar[str] = "ACT/360"
    _sign: ClassVar[int]

    strike: float

    def __post_init__(self) -> None:
        checks.settle_fields(self, strike=checks.rate("strike", self.strike))
        super().__post_init__()

    def timeline(self, as_of: datetime.date | None) -> Timeline:
        periods, notionals = self._periods(as_of)
        flows = self._flows(periods, [self._sign * notional for notional in notionals], self.strike)
        options = [Right(max(period.start, 0.0), flows[2 * at : 2 * at + 2]) for at, period in enumerate(periods)]
        if (fixing := self._fixed_rate(periods[0], as_of)) is None:
            return Timeline(max(notionals), options=options)
        known = notionals[0] * periods[0].accrual * max(self._sign * (fixing - self.strike), 0.0)
        return Timeline(max(notionals), [Payment(periods[0].end, known)], options=options[1:])

    def opposite(self) -> "Cap | Floor":
        return (Floor if self._sign > 0 else Cap)(**{field.name: getattr(self, field.name) for field in fields(self)})

    def optionlets(self, as_of: datetime.date | None) -> list[Optionlet]:
        pairs = zip(*self._periods(as_of), strict=True)
        return (
            []
            if self.fixing is not None
            else [self._optionlet(pair[0].start, self._sign, self.strike, [pair]) for pair in pairs]
        )


@dataclass(frozen=True)
class Cap(_Strip):
    """Pays, at each period's end, any excess over `strike` of the floating rate set at its start.

    A period that starts today counts. The other terms are those of `Swap`, but the default day count is "ACT/360".

    Examples
    --------
    >>> cap = Cap(0, 5, 0.04, frequency=4)
    """

    _sign: ClassVar[int] = 1


@dataclass(frozen=True)
class Floor(_Strip):
    """Pays, at each period's end, any shortfall of the floating rate below `strike`. The terms are those of `Cap`."""

    _sign: ClassVar[int] = -1
