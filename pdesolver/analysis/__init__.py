"""Studies built on `price`."""

from pdesolver.analysis.convergence import convergence
from pdesolver.analysis.cross_check import cross_check
from pdesolver.analysis.profile import exercise_profile
from pdesolver.analysis.spreads import oas
from pdesolver.analysis.surface import value_surface
from pdesolver.analysis.yields import yield_curve

__all__ = ["convergence", "cross_check", "exercise_profile", "oas", "value_surface", "yield_curve"]
