"""Pictures of studies, curves, surfaces, rights, risk, paths, laws and trees. Each takes an `ax`, and returns it."""

from pdesolver.plot.curves import yield_curves
from pdesolver.plot.fans import fan
from pdesolver.plot.profiles import exercise_profile
from pdesolver.plot.risks import risk
from pdesolver.plot.studies import convergence, efficiency
from pdesolver.plot.surfaces import value_surface, yield_surface
from pdesolver.plot.theory import fitted_level, rate_density
from pdesolver.plot.trees import tree

__all__ = [
    "convergence",
    "efficiency",
    "exercise_profile",
    "fan",
    "fitted_level",
    "rate_density",
    "risk",
    "tree",
    "value_surface",
    "yield_curves",
    "yield_surface",
]
