"""Curves, dates, schedules and volatility matrices."""

from pdesolver.market.curve import Curve
from pdesolver.market.volatilities import VolatilityMatrix

__all__ = ["Curve", "VolatilityMatrix"]
