"""A curve, or a model that stands for its own."""

import datetime
from functools import partial

from pdesolver import checks
from pdesolver.instruments.timeline import Discount, Instrument
from pdesolver.market import Curve
from pdesolver.market.times import valuation_date
from pdesolver.models.model import Model
from pdesolver.pricing.price import discount_factors
from pdesolver.pricing.problem import AsOf, dated

TOL = 1e-9  # a year, for the discount factors of a model that has neither a curve nor a closed form


def discounting(curve: Curve | Model, instrument: Instrument, as_of: AsOf) -> tuple[datetime.date | None, Discount]:
    """The valuation date, and today's discount factors."""
    checks.instance("curve", curve, (Curve, Model), "a Curve, or a model")
    if isinstance(curve, Curve):
        own = instrument.own_curve
        return valuation_date(as_of, curve.as_of, own.as_of if own else None), curve.discount
    date, model = dated(curve, as_of, instrument)
    return date, partial(discount_factors, model, tol=TOL)
