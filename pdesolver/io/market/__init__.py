"""Market files: curves, histories of a rate, and volatility matrices."""

from pdesolver.io.market.curves import read_curve
from pdesolver.io.market.series import read_series
from pdesolver.io.market.volatilities import read_volatilities

__all__ = ["read_curve", "read_series", "read_volatilities"]
