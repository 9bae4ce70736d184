"""One request for a price, checked and resolved to numbers."""

import datetime
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from operator import attrgetter
from typing import TYPE_CHECKING

from pdesolver import checks
from pdesolver.checks import Array
from pdesolver.instruments.timeline import (
    ContingentFlow,
    Discount,
    FloatingCoupon,
    Instrument,
    Linear,
    Payment,
    Timeline,
)
from pdesolver.instruments.timeline_checks import check_timeline
from pdesolver.market.times import valuation_date
from pdesolver.models.model import AnyModel, Dynamics, Model, fitted_curve, with_dates_in_years
from pdesolver.pricing.cashflows.contract import CompiledContract, compile_contract
from pdesolver.pricing.cashflows.europeans import European, beyond_europeans, european_options
from pdesolver.pricing.cashflows.flows import Resolver
from pdesolver.pricing.cashflows.ladders import compile_ladder
from pdesolver.pricing.discounts import FamilyBuilder, discount_function

if TYPE_CHECKING:
    from pdesolver.pricing.cashflows.program import Program

AsOf = datetime.date | str | None


@dataclass
class Cashflows:
    """A timeline in the forms that the methods take, each made when it is first asked for."""

    timeline: Timeline
    resolver: Resolver

    @cached_property
    def contract(self) -> CompiledContract:
        ladder = None if self.resolver.spread else compile_ladder(self.timeline)
        return ladder or compile_contract(self.timeline, self.resolver)

    @property
    def program(self) -> "Program":
        """A new one, since it keeps count of the work spent on the user's functions."""
        from pdesolver.pricing.cashflows.program import Program

        return Program([self.contract])

    @cached_property
    def europeans(self) -> list[European]:
        return european_options(self.timeline, self.resolver)

    @cached_property
    def beyond_europeans(self) -> str | None:
        return beyond_europeans(self.timeline)

    @cached_property
    def reads_discounts(self) -> tuple[bool, bool]:
        return _reads_discounts(self.timeline)


def _reads_discounts(timeline: Timeline) -> tuple[bool, bool]:
    """Whether the amounts depend on the model's discount factors: through a lag, and through a basis."""
    flows = list(timeline.linear_flows())
    has_basis = any(isinstance(flow, FloatingCoupon) and flow.forward_curve for flow in flows)
    has_basis |= any(option.forward_curve or option.expected is not None for option in timeline.compounded)
    return any(flow.paid is not None for flow in flows), has_basis


@dataclass
class Problem:
    """What a method is given. `price.pose` makes one.

    Attributes
    ----------
    model, dynamics
        With every date in years from `as_of`.
    cashflows
        The contract's timeline, with the spread, and its compiled forms.
    pde
        Lays out grids, for what a method cannot do without: a model's own discount factors, or its fit to a curve.
    """

    as_of: datetime.date | None
    model: Model
    dynamics: Dynamics
    cashflows: Cashflows
    pde: FamilyBuilder

    @classmethod
    def of(cls, instrument: Instrument, model: Model, spread: float, as_of: AsOf, pde: FamilyBuilder) -> "Problem":
        checks.instance("instrument", instrument, Instrument, "an instrument, such as ZeroCouponBond(5)")
        date, model = dated(model, as_of, instrument)
        timeline, dynamics = instrument.timeline(date), model.dynamics()
        return cls(date, model, dynamics, _cashflows(timeline, model, checks.rate("spread", spread), pde), pde)

    def of_another(self, instrument: Instrument) -> "Problem":
        """One with no curve of its own, on the same terms. It shares the dynamics, so only one may be priced."""
        cashflows = _cashflows(instrument.timeline(self.as_of), self.model, self.resolver.spread, self.pde)
        return Problem(self.as_of, self.model, self.dynamics, cashflows, self.pde)

    @property
    def timeline(self) -> Timeline:
        return self.cashflows.timeline

    @property
    def resolver(self) -> Resolver:
        return self.cashflows.resolver

    @property
    def horizon(self) -> float:
        """The last time on whose rates the value can depend."""
        return max(self.timeline.maturity, *_flow_times(self.timeline), 0.0)

    def under(self, model: Model, basis_discount: Discount | None = None) -> "Problem":
        """The same contract's value under another model, whose dates are already years.

        Any forward curve stays as it is, unless `basis_discount` is given, as `Resolver` has it.
        """
        cashflows, (has_lag, has_basis) = self.cashflows, self.cashflows.reads_discounts
        if has_lag or (has_basis and basis_discount is not self.resolver.basis_discount):
            discount = _Discounts(self.timeline, model, self.pde)
            resolver = Resolver(self.resolver.spread, discount, basis_discount, self.resolver.times)
            cashflows = Cashflows(self.timeline, resolver)
        return Problem(self.as_of, model, model.dynamics(), cashflows, self.pde)

    def at_spread(self, spread: float) -> "Problem":
        resolver = self.resolver.at_spread(spread)
        cashflows = Cashflows(_settled(self.timeline, resolver), resolver)
        return Problem(self.as_of, self.model, self.dynamics, cashflows, self.pde)


def _cashflows(timeline: Timeline, model: Model, spread: float, pde: FamilyBuilder) -> Cashflows:
    check_timeline(timeline)
    discount = _Discounts(timeline, model, pde)
    resolver = Resolver(spread, discount, None, discount.times)
    return Cashflows(_settled(timeline, resolver), resolver)


def _settled(timeline: Timeline, resolver: Resolver) -> Timeline:
    """With what a clean price needs of the model."""
    if timeline.accruing:
        timeline = timeline._replace(accrued=timeline.accruing(resolver.discount))
    if timeline.settlement:
        timeline = timeline._replace(settlement_discount=resolver.value([Payment(timeline.settlement, 1.0)]))
    return timeline


def _flow_times(timeline: Timeline) -> list[float]:
    choices = timeline.choices()
    times = {0.0, timeline.settlement, *map(attrgetter("time"), choices)}
    times.update(time for option in timeline.compounded for time in (option.start, option.time))
    for flow in chain(timeline.held, timeline.underlying, *map(attrgetter("flows"), choices)):
        if isinstance(flow, ContingentFlow):
            times.update((flow.time, flow.start, *flow.maturities))
            times.update(*map(_linear_times, chain(*flow.legs)))
        else:
            times.update(_linear_times(flow))
    return list(times)


def _linear_times(flow: Linear) -> tuple[float, float, float]:
    return flow.time, flow.paid or 0.0, flow.start if type(flow) is FloatingCoupon else 0.0


class _Discounts:
    """The model's discount factors, found only if asked for, since they may take a solve of their own."""

    def __init__(self, timeline: Timeline, model: Model, pde: FamilyBuilder) -> None:
        self.timeline, self.model, self.pde = timeline, model, pde

    def times(self) -> list[float]:
        return self._times

    @cached_property
    def _times(self) -> list[float]:
        timeline = self.timeline
        only_settles = timeline.settlement and not (timeline.accruing or any(_reads_discounts(timeline)))
        return [timeline.settlement] if only_settles else _flow_times(timeline)

    @cached_property
    def _function(self) -> Discount:
        return discount_function(self.model, self._times, self.pde)

    def __call__(self, times: Array) -> Array:
        return self._function(times)


def dated(model: AnyModel, as_of: AsOf, instrument: Instrument | None = None) -> tuple[datetime.date | None, AnyModel]:
    """The valuation date, and the model with every date in it counted from there."""
    checks.instance("model", model, Model, "a model, such as HullWhite(curve, a=0.05, sigma=0.01)")
    curves = fitted_curve(model), instrument and instrument.own_curve
    date = valuation_date(as_of, *[curve.as_of for curve in curves if curve])
    return date, with_dates_in_years(model, date)
