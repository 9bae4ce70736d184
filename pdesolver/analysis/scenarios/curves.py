"""The bond prices on each path, given its state."""

import numpy as np

from pdesolver.analysis.affine_rates import AffineRate
from pdesolver.checks import Array
from pdesolver.models.model import Model

TOL = 1e-5  # in a bond's price by the PDE: a tenth of a basis point, and far below any sampling error


def bonds_on_paths(model: Model, times: Array, maturities: Array, states: Array) -> Array:
    """By path, time and years left. `states` are the process's own, by path and time, and then by any factor."""
    bonds, formulas = np.empty((len(states), len(times), len(maturities))), model.formulas()
    if affine := AffineRate.of(model):
        for index, time in enumerate(times.tolist()):
            logs, durations = affine.exponents(time, time + maturities)
            bonds[:, index] = np.exp(logs - np.outer(states[:, index], durations))
    elif formulas and formulas.later_bonds:
        for index, time in enumerate(times.tolist()):
            bonds[:, index] = formulas.later_bonds(time, time + maturities, np.moveaxis(states[:, index], 0, -1)).T
    else:
        from pdesolver.pricing.methods.pde.readings.later_bonds import LaterBonds

        LaterBonds(model.dynamics(), times, list(times[:, None] + maturities)).on_paths(states, TOL, bonds)
    return bonds
