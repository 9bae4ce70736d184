"""What an instrument tells the methods: what is paid when, and who may swap what for what, when.

Times here are years from the valuation date, and amounts are in units of value, to the holder.
"""

import datetime
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from pdesolver.market import Curve

Payoff = Callable[..., Any]
HOLDER, ISSUER = 1.0, -1.0


class Payment(NamedTuple):
    time: float
    amount: float


class FloatingCoupon(NamedTuple):
    """The simple rate from `start` to `time`, set at the start and paid at `time` on `notional`."""

    time: float
    notional: float
    start: float
    forward_curve: Curve | None = None


Flow = Payment | FloatingCoupon


class Right(NamedTuple):
    """At `time`, `side` may end the contract. The holder then gets `flows`, and the underlying from index `enters` on.

    Held flows that fall due at that very time are paid either way. `payoff(t, r)` is paid on exercise too.
    """

    time: float
    flows: Sequence[Flow] = ()
    enters: int | None = None
    side: float = HOLDER
    payoff: Payoff | None = None


class Window(NamedTuple):
    """A right at every moment from `first` to `last`, its times and amounts moving in straight lines between theirs."""

    first: Right
    last: Right


class Timeline(NamedTuple):
    """`held` is paid until a right is used, and `underlying` is what rights deliver, in order of period.

    Rights at one time are listed from the one that is overruled to the one that has the last word. Each of `options`
    is a right that ends nothing, such as a caplet. `payoff(t, r)` is paid at `maturity`, and `running(t, r)` until
    then, both per unit of notional. `accrued` is per 100 of the `outstanding` face.
    """

    notional: float
    held: Sequence[Flow] = ()
    underlying: Sequence[Flow] = ()
    rights: Sequence[Right] = ()
    windows: Sequence[Window] = ()
    options: Sequence[Right] = ()
    maturity: float = 0.0
    payoff: Payoff | None = None
    running: Payoff | None = None
    accrued: float = 0.0
    outstanding: float | None = None


class Optionlet(NamedTuple):
    """An option as a quoted volatility sees it: on the rate at which `accruals` are worth the `floating` coupons."""

    expiry: float
    sign: int
    strike: float
    floating: Sequence[FloatingCoupon]
    accruals: Sequence[Payment]


class Instrument(ABC):
    """A contract. It knows no model. A subclass is a frozen dataclass."""

    @abstractmethod
    def _timeline(self, as_of: datetime.date | None) -> Timeline: ...

    @property
    def _curve(self) -> Curve | None:
        """A curve of the contract's own, whose valuation date must agree with the model's."""
        return None

    def _optionlets(self, as_of: datetime.date | None) -> list[Optionlet]:
        """Its European options on a rate, if it is nothing else."""
        return []

    def _opposite(self) -> "Instrument":
        """If it has optionlets, the contract whose own have the other sign."""
        raise NotImplementedError
