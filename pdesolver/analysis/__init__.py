"""Studies built on `price`."""

from pdesolver.analysis.calibration import calibrate
from pdesolver.analysis.convergence import convergence
from pdesolver.analysis.coterminals import calibrate_to_coterminals, coterminals
from pdesolver.analysis.cross_check import cross_check
from pdesolver.analysis.curve_fits import fit_to_curve
from pdesolver.analysis.estimation import estimate
from pdesolver.analysis.profile import exercise_profile
from pdesolver.analysis.quotes import Quote
from pdesolver.analysis.risk import risk
from pdesolver.analysis.simulation import simulate
from pdesolver.analysis.spreads import oas
from pdesolver.analysis.surface import value_surface
from pdesolver.analysis.yields import yield_curve

__all__ = [
    "Quote",
    "calibrate",
    "calibrate_to_coterminals",
    "convergence",
    "coterminals",
    "cross_check",
    "estimate",
    "exercise_profile",
    "fit_to_curve",
    "oas",
    "risk",
    "simulate",
    "value_surface",
    "yield_curve",
]
