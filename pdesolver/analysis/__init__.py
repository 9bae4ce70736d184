"""Studies built on `price`."""

from pdesolver.analysis.cross_check import cross_check

__all__ = ["cross_check"]
