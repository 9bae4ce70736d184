"""One request for a price, checked and resolved to numbers."""

import datetime
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from pdesolver import checks
from pdesolver.checks import Array
from pdesolver.instruments.timeline import Instrument, Payment, Timeline
from pdesolver.instruments.timeline_checks import check_timeline
from pdesolver.market.times import valuation_date
from pdesolver.models.model import Dynamics, Model, fitted_curve, with_dates_in_years
from pdesolver.pricing.cashflows.contract import CompiledContract, compile_contract
from pdesolver.pricing.cashflows.europeans import European, beyond_europeans, european_options
from pdesolver.pricing.cashflows.flows import Resolver
from pdesolver.pricing.discounts import FamilyBuilder, discount_function

AsOf = datetime.date | str | None


@dataclass
class Cashflows:
    """A timeline in the forms that the methods take, each made when it is first asked for."""

    timeline: Timeline
    resolver: Resolver

    @cached_property
    def contract(self) -> CompiledContract:
        return compile_contract(self.timeline, self.resolver)

    @cached_property
    def europeans(self) -> list[European]:
        return european_options(self.timeline, self.resolver)

    @cached_property
    def beyond_europeans(self) -> str | None:
        return beyond_europeans(self.timeline)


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
    reads_discounts
        Whether the amounts depend on the model's discount factors, as they do with a forward curve.
    """

    as_of: datetime.date | None
    model: Model
    dynamics: Dynamics
    cashflows: Cashflows
    pde: FamilyBuilder
    reads_discounts: bool

    @classmethod
    def of(cls, instrument: Instrument, model: Model, spread: float, as_of: AsOf, pde: FamilyBuilder) -> "Problem":
        checks.instance("instrument", instrument, Instrument, "an instrument, such as ZeroCouponBond(5)")
        date, model = dated(model, as_of, instrument)
        timeline, dynamics = instrument.timeline(date), model.dynamics()
        check_timeline(timeline)
        resolver = Resolver(checks.rate("spread", spread), _Discounts(timeline, model, pde))
        return cls(date, model, dynamics, Cashflows(timeline, resolver), pde, instrument.own_curve is not None)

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

    def under(self, model: Model) -> "Problem":
        """The same contract under another model, whose dates are already years."""
        cashflows = self.cashflows
        if self.reads_discounts:
            resolver = self.resolver._replace(discount=_Discounts(self.timeline, model, self.pde))
            cashflows = Cashflows(self.timeline, resolver)
        return Problem(self.as_of, model, model.dynamics(), cashflows, self.pde, self.reads_discounts)

    def at_spread(self, spread: float) -> "Problem":
        cashflows = Cashflows(self.timeline, self.resolver._replace(spread=spread))
        return Problem(self.as_of, self.model, self.dynamics, cashflows, self.pde, self.reads_discounts)


def _flow_times(timeline: Timeline) -> list[float]:
    times = [choice.time for choice in timeline.choices()]
    for flow in timeline.flows():
        times += [flow.time] if isinstance(flow, Payment) else [flow.time, flow.start, *getattr(flow, "maturities", ())]
    return times


class _Discounts:
    """The model's discount factors, found only if asked for, since they may take a solve of their own."""

    def __init__(self, timeline: Timeline, model: Model, pde: FamilyBuilder) -> None:
        self.timeline, self.model, self.pde = timeline, model, pde

    @cached_property
    def _function(self) -> Callable[[Array], Array]:
        return discount_function(self.model, _flow_times(self.timeline), self.pde)

    def __call__(self, times: Array) -> Array:
        return self._function(times)


def dated(model: Model, as_of: AsOf, instrument: Instrument | None = None) -> tuple[datetime.date | None, Model]:
    """The valuation date, and the model with every date in it counted from there."""
    checks.instance("model", model, Model, "a model, such as HullWhite(curve, a=0.05, sigma=0.01)")
    curves = fitted_curve(model), instrument and instrument.own_curve
    date = valuation_date(as_of, *[curve.as_of for curve in curves if curve])
    return date, with_dates_in_years(model, date)
