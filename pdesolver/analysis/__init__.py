"""Studies built on `price`."""

from pdesolver.analysis.calibration.coterminals import calibrate_to_coterminals, coterminals
from pdesolver.analysis.calibration.curve_fits import fit_to_curve
from pdesolver.analysis.calibration.estimation import estimate
from pdesolver.analysis.calibration.implied import implied_volatility
from pdesolver.analysis.calibration.option_fits import calibrate
from pdesolver.analysis.calibration.quotes import Quote
from pdesolver.analysis.desk.cash_flows import cash_flows, par_rate
from pdesolver.analysis.desk.yields import yield_to_maturity, yield_to_worst
from pdesolver.analysis.risk.sensitivities import risk
from pdesolver.analysis.risk.spreads import oas
from pdesolver.analysis.scenarios.simulation import simulate
from pdesolver.analysis.studies.convergence import convergence
from pdesolver.analysis.studies.cross_check import cross_check
from pdesolver.analysis.studies.profile import exercise_profile
from pdesolver.analysis.studies.surface import value_surface
from pdesolver.analysis.studies.yields import yield_curve
from pdesolver.analysis.theory.bonds import affine_terms, bond_price
from pdesolver.analysis.theory.distributions import rate_distribution
from pdesolver.analysis.theory.levels import fitted_level

__all__ = [
    "Quote",
    "affine_terms",
    "bond_price",
    "calibrate",
    "calibrate_to_coterminals",
    "cash_flows",
    "convergence",
    "coterminals",
    "cross_check",
    "estimate",
    "exercise_profile",
    "fit_to_curve",
    "fitted_level",
    "implied_volatility",
    "oas",
    "par_rate",
    "rate_distribution",
    "risk",
    "simulate",
    "value_surface",
    "yield_curve",
    "yield_to_maturity",
    "yield_to_worst",
]
