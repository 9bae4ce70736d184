"""Short-rate pricing by Crank–Nicolson and trinomial trees, to a stated tolerance. Start with `price`."""

import importlib
from types import ModuleType

from pdesolver.analysis import convergence, cross_check, exercise_profile, oas, value_surface, yield_curve
from pdesolver.errors import AccuracyWarning, InputError, UnitWarning
from pdesolver.instruments import (
    American,
    BondOption,
    CallableBond,
    Cap,
    Claim,
    FixedRateBond,
    Floor,
    Swap,
    Swaption,
    ZeroCouponBond,
)
from pdesolver.io import read_curve, read_series, read_volatilities
from pdesolver.market import Curve, VolatilityMatrix
from pdesolver.models import (
    CIR,
    CKLS,
    Affine,
    BlackKarasinski,
    ExponentialVasicek,
    HullWhite,
    Piecewise,
    Shifted,
    ShortRateModel,
    Vasicek,
)
from pdesolver.pricing import ClosedForm, CrankNicolson, Result, Tree, price

__all__ = [
    "CIR",
    "CKLS",
    "AccuracyWarning",
    "Affine",
    "American",
    "BlackKarasinski",
    "BondOption",
    "CallableBond",
    "Cap",
    "Claim",
    "ClosedForm",
    "CrankNicolson",
    "Curve",
    "ExponentialVasicek",
    "FixedRateBond",
    "Floor",
    "HullWhite",
    "InputError",
    "Piecewise",
    "Result",
    "Shifted",
    "ShortRateModel",
    "Swap",
    "Swaption",
    "Tree",
    "UnitWarning",
    "Vasicek",
    "VolatilityMatrix",
    "ZeroCouponBond",
    "convergence",
    "cross_check",
    "exercise_profile",
    "oas",
    "price",
    "read_curve",
    "read_series",
    "read_volatilities",
    "value_surface",
    "yield_curve",
]


def __getattr__(name: str) -> ModuleType:
    """`pdesolver.plot` is loaded on first use, since Matplotlib is slow to import."""
    if name != "plot":
        raise AttributeError(f"module 'pdesolver' has no attribute {name!r}")
    return importlib.import_module("pdesolver.plot")
