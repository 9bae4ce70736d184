"""What an instrument tells the methods. This is the one statement of what a timeline means.

Times are years from the valuation date. Amounts are in units of value, to the holder. The contract runs forward, and at
each time these things happen, in this order:

1. The `held` flows that fall due are paid.
2. The issuer may use one of its rights. If it does not, the holder may use one of its own. Either ends the contract.
3. Each of the `options` that expires is used or dropped by its side. That ends nothing.
4. At `maturity`, `payoff` is paid. Until then, so is `running`. So is each of the `compounded` options that ends.

Whoever uses a right or an option, the holder gets its flows, for good. When the contract ends, all else that is still
to come is cancelled: held flows that are due later, even if their amounts are already set, and steps 3 and 4.
The holder chooses so as to make the value greatest, and the issuer so as to make it least. A payment that is dated
before it can be had, or before today, is made at once.

A flow with a `paid` time is lagged. It counts as one at its own `time`, times today's P(paid) / P(time).

`timeline_checks.py` refuses the timelines in which a choice would depend on the path of the rate.
"""

import datetime
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from itertools import chain
from operator import attrgetter
from typing import Any, NamedTuple

from pdesolver.checks import Array
from pdesolver.market import Curve

Payoff = Callable[..., Any]
Discount = Callable[[Array], Array]  # today's discount factors, to an array of times
HOLDER, ISSUER = 1.0, -1.0


class Payment(NamedTuple):
    time: float
    amount: float
    paid: float | None = None


class FloatingCoupon(NamedTuple):
    """The simple rate from `start` to `time`, set at the start and paid at `time` on `notional`."""

    time: float
    notional: float
    start: float
    forward_curve: Curve | None = None
    paid: float | None = None


Linear = Payment | FloatingCoupon  # each is worth a fixed sum of bonds


class ContingentFlow(NamedTuple):
    """An amount that is set at `start` from that moment's bond prices, and paid at `time`.

    `amount` is given one array for each of `maturities`: the prices of the bond that pays 1 then. After those it is
    given one for each of `legs`: the value of those flows, with no spread. It returns an array, and may have kinks and
    jumps. If it is `smooth`, it vouches that it has none and grows no faster than a bond, which saves the search.
    Only grid methods price it, so prefer a `FloatingCoupon` and options where they do.
    """

    time: float
    amount: Callable[..., Any]
    start: float
    maturities: tuple[float, ...]
    legs: tuple[tuple[Linear, ...], ...] = ()
    smooth: bool = False


Flow = Linear | ContingentFlow


class CompoundedOption(NamedTuple):
    """At `time` it pays notional * (growth - strike), if that is positive, on the short rate's growth since `start`.

    The growth is scaled by a constant: for a `forward_curve` as a `FloatingCoupon`'s is, or else so that its mean under
    the forward measure is `expected`, which takes in what a running period has earned. No grid can price it.
    """

    time: float
    notional: float
    start: float
    strike: float
    forward_curve: Curve | None = None
    expected: float | None = None


class Right(NamedTuple):
    """At `time`, `side` may have the holder get `flows`, and the underlying from index `enters` on.

    If `payoff` is given, it is the timeline's own, and the holder takes it early.
    """

    time: float
    flows: Sequence[Flow] = ()
    enters: int | None = None
    side: float = HOLDER
    payoff: Payoff | None = None


class Window(NamedTuple):
    """A right at every moment from that of `first` to just before that of `last`.

    Its flows' times and amounts move in straight lines between theirs. Each date either stands still, or keeps its
    distance from the moment of exercise.
    """

    first: Right
    last: Right

    def at(self, time: float) -> Right:
        share = (time - self.first.time) / (self.last.time - self.first.time)

        def between(early: Any, late: Any) -> Any:
            return early if early == late else early + (late - early) * share

        pairs = zip(self.first.flows, self.last.flows, strict=True)
        return self.first._replace(time=time, flows=[type(a)(*map(between, a, b)) for a, b in pairs])


class Timeline(NamedTuple):
    """A contract, as the module's own docstring describes it.

    Attributes
    ----------
    notional : float
        The scale of `tol`, of `payoff` and of `running`.
    held : flows
        Paid unless the contract has ended.
    underlying : flows
        What rights and options can deliver. They are never paid otherwise.
    rights, windows
        Choices that end the contract.
    options : rights
        Choices that end nothing, such as caplets.
    maturity, payoff, running
        `payoff(t, r)` is paid at maturity, and `running(t, r)` is an amount a year until then.
    compounded
        Options on a rate that is compounded in arrears, in a timeline that nothing ends early.
    accrued, outstanding, settlement
        For a clean price: the accrued interest, per 100 of the face that is outstanding, when a purchase settles.
    accruing
        Gives `accrued` from the discount factors, where it is at a floating rate that is not yet set.
    settlement_discount
        Today's value of 1 paid at `settlement`. A `Problem` fills it in.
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
    compounded: Sequence[CompoundedOption] = ()
    settlement: float = 0.0
    accruing: Callable[[Discount], float] | None = None
    settlement_discount: float = 1.0

    @property
    def has_rights(self) -> bool:
        """Whether a choice, on a date or in a window, can end the contract."""
        return bool(self.rights or self.windows)

    def choices(self) -> list[Right]:
        """Every right and option, and both ends of every window."""
        return [*self.options, *self.rights, *chain.from_iterable(self.windows)]

    def flows(self) -> Iterator[Flow]:
        """Every flow that may be paid."""
        yield from self.held
        yield from self.underlying
        for choice in self.choices():
            yield from choice.flows

    def linear_flows(self) -> Iterator[Linear]:
        """Every flow of that kind that may be paid, or that a contingent one reads."""
        for flow in self.flows():
            yield from chain(*flow.legs) if isinstance(flow, ContingentFlow) else (flow,)

    def has_contingent_flows(self) -> bool:
        groups = self.held, self.underlying, *filter(None, map(attrgetter("flows"), self.choices()))
        return ContingentFlow in map(type, chain.from_iterable(groups))


class Optionlet(NamedTuple):
    """An option as a quoted volatility sees it: on the rate at which `accruals` are worth the `floating` coupons.

    Attributes
    ----------
    besides
        What the payer owes besides the `strike`. Spread over the annuity, it adds to that.
    variance_time
        The years for which the volatility acts, if it does not act in full until `expiry`.
    cash_annuity
        For par-yield settlement: when the cash is paid, and the annuity as a function of the rate.
    """

    expiry: float
    sign: int
    strike: float
    floating: Sequence[Linear]
    accruals: Sequence[Linear]
    besides: Sequence[Linear] = ()
    variance_time: float | None = None
    cash_annuity: tuple[float, Callable[[float], float]] | None = None


class Instrument(ABC):
    """The type of every contract, for annotations and `isinstance`. It knows no model.

    For a payoff of your own use `Claim`. Subclasses are the package's own work: each is a frozen dataclass, and needs
    only `timeline`.

    Examples
    --------
    >>> import pdesolver as ps
    >>> book: list[ps.Instrument] = [ps.ZeroCouponBond(5), ps.Cap(1, 5, 0.04)]
    >>> isinstance(book[1], ps.Instrument)
    True
    """

    @abstractmethod
    def timeline(self, as_of: datetime.date | None) -> Timeline:
        """What is left of the contract on the valuation date, with its dates in years from then."""

    @property
    def own_curve(self) -> Curve | None:
        """A forward curve of the contract's own, whose valuation date must agree with the model's."""
        return None

    def optionlets(self, as_of: datetime.date | None) -> list[Optionlet]:
        """Its European options on a rate, if it is nothing else. They let it be quoted by a volatility."""
        return []

    def opposite(self) -> "Instrument":
        """If it has optionlets, the contract whose own have the other sign."""
        raise NotImplementedError
