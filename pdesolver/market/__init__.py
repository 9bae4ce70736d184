"""Curves, dates, calendars, schedules and volatility matrices."""

from pdesolver.market.calendars import Calendar
from pdesolver.market.curve import Curve
from pdesolver.market.volatilities import VolatilityMatrix

__all__ = ["Calendar", "Curve", "VolatilityMatrix"]
