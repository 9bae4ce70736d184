"""One pricing request, checked and resolved to numbers."""

import datetime
from collections.abc import Callable
from copy import copy
from functools import cached_property
from typing import Any, TypeVar, cast

from pdesolver import checks
from pdesolver.checks import Array
from pdesolver.instruments.timeline import Instrument, Timeline
from pdesolver.market.times import valuation_date
from pdesolver.models.base import Model
from pdesolver.pricing.draft import Draft, draft
from pdesolver.pricing.europeans import European, european_options
from pdesolver.pricing.flows import Resolver

AsOf = datetime.date | str | None
Form = TypeVar("Form")


class Problem:
    def __init__(self, instrument: Instrument, model: Model, spread: float = 0.0, as_of: AsOf = None) -> None:
        checks.instance("instrument", instrument, Instrument, "an instrument, such as ZeroCouponBond(5)")
        self.as_of, self.model = dated(model, as_of, instrument)
        self.timeline, self.dynamics = instrument._timeline(self.as_of), self.model._dynamics()
        self._needs_discounts = instrument._curve is not None
        self._resolve(checks.rate("spread", spread))

    def _resolve(self, spread: float) -> None:
        self.resolver = Resolver(spread, _Discounts(self.timeline, self.model))
        self._forms: dict[str, Any] = {}

    @property
    def draft(self) -> Draft:
        return self._form(draft)

    @property
    def europeans(self) -> list[European]:
        return self._form(european_options)

    def _form(self, build: Callable[[Timeline, Resolver], Form]) -> Form:
        if build.__name__ not in self._forms:
            self._forms[build.__name__] = build(self.timeline, self.resolver)
        return cast(Form, self._forms[build.__name__])

    def under(self, model: Model) -> "Problem":
        """The same contract under another model, whose dates are already years."""
        other = copy(self)
        other.model, other.dynamics = model, model._dynamics()
        if self._needs_discounts:
            other._resolve(self.resolver.spread)
        return other

    def at_spread(self, spread: float) -> "Problem":
        other = copy(self)
        other.resolver, other._forms = self.resolver._replace(spread=spread), {}
        return other

    @property
    def horizon(self) -> float:
        return max(self.timeline.maturity, *_flow_times(self.timeline), 0.0)


def _flow_times(timeline: Timeline) -> list[float]:
    flows = (*timeline.held, *timeline.underlying, *(flow for option in timeline.options for flow in option.flows))
    return [time for flow in flows for time in (flow.time, getattr(flow, "start", 0.0))]


class _Discounts:
    """The model's discount factors, found only if asked for, since they may take a solve of their own."""

    def __init__(self, timeline: Timeline, model: Model) -> None:
        self.timeline, self.model = timeline, model

    @cached_property
    def _function(self) -> Callable[[Array], Array]:
        from pdesolver.pricing.discounts import discount_function

        return discount_function(self.model, _flow_times(self.timeline))

    def __call__(self, times: Array) -> Array:
        return self._function(times)


def dated(model: Model, as_of: AsOf, instrument: Instrument | None = None) -> tuple[datetime.date | None, Model]:
    """The valuation date, and the model with every date in it counted from there."""
    checks.instance("model", model, Model, "a model, such as HullWhite(curve, a=0.05, sigma=0.01)")
    curves = model._curve, instrument and instrument._curve
    date = valuation_date(as_of, *[curve.as_of for curve in curves if curve])
    return date, model._dated(date)
