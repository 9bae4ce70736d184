"""Curves, dates and schedules."""

from pdesolver.market.curve import Curve

__all__ = ["Curve"]
