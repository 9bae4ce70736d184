"""One pricing request, checked and resolved to numbers."""

import datetime
from collections.abc import Callable
from functools import cached_property

from pdesolver import checks
from pdesolver.checks import Array
from pdesolver.instruments.timeline import Instrument
from pdesolver.market.times import valuation_date
from pdesolver.models.base import Model
from pdesolver.pricing.draft import Draft, draft
from pdesolver.pricing.flows import Resolver

AsOf = datetime.date | str | None


class Problem:
    def __init__(self, instrument: Instrument, model: Model, spread: float = 0.0, as_of: AsOf = None) -> None:
        checks.instance("instrument", instrument, Instrument, "an instrument, such as ZeroCouponBond(5)")
        self.as_of, self.model = dated(model, as_of, instrument)
        self.timeline = instrument._timeline(self.as_of)
        self.dynamics = self.model._dynamics()
        self.resolver = Resolver(checks.rate("spread", spread), lambda times: self._discount(times))
        self._draft: tuple[Resolver, Draft] | None = None

    @property
    def draft(self) -> Draft:
        if self._draft is None or self._draft[0] is not self.resolver:
            self._draft = self.resolver, draft(self.timeline, self.resolver)
        return self._draft[1]

    def under(self, model: Model) -> "Problem":
        """The same contract under another model, whose dates are already years."""
        other = Problem.__new__(Problem)
        other.as_of, other.timeline, other.model, other.dynamics = self.as_of, self.timeline, model, model._dynamics()
        other.resolver = Resolver(self.resolver.spread, lambda times: other._discount(times))
        other._draft = None
        return other

    @property
    def horizon(self) -> float:
        return max(self.timeline.maturity, *self._flow_times, 0.0)

    @cached_property
    def _flow_times(self) -> list[float]:
        timeline = self.timeline
        flows = (*timeline.held, *timeline.underlying, *(flow for option in timeline.options for flow in option.flows))
        return [time for flow in flows for time in (flow.time, getattr(flow, "start", 0.0))]

    @cached_property
    def _discount(self) -> Callable[[Array], Array]:
        from pdesolver.pricing.discounts import discount_function

        return discount_function(self.model, self._flow_times)


def dated(model: Model, as_of: AsOf, instrument: Instrument | None = None) -> tuple[datetime.date | None, Model]:
    """The valuation date, and the model with every date in it counted from there."""
    checks.instance("model", model, Model, "a model, such as HullWhite(curve, a=0.05, sigma=0.01)")
    curves = model._curve, instrument and instrument._curve
    date = valuation_date(as_of, *[curve.as_of for curve in curves if curve])
    return date, model._dated(date)
