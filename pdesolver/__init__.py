"""Short-rate pricing by Crank–Nicolson and trinomial trees, to a stated tolerance. Start with `price`."""

import importlib
from types import ModuleType

from pdesolver import fd
from pdesolver.analysis import (
    Quote,
    affine_terms,
    bond_price,
    calibrate,
    calibrate_to_coterminals,
    convergence,
    coterminals,
    cross_check,
    estimate,
    exercise_profile,
    fit_to_curve,
    fitted_level,
    oas,
    rate_distribution,
    risk,
    simulate,
    value_surface,
    yield_curve,
)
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
    G2,
    Affine,
    BlackKarasinski,
    ExponentialVasicek,
    GeneralizedHullWhite,
    HullWhite,
    Piecewise,
    Shifted,
    ShortRateModel,
    StateModel,
    Vasicek,
    Wishart,
    WithJumps,
)
from pdesolver.pricing import ClosedForm, CrankNicolson, MonteCarlo, Result, Tree, price, price_book

__all__ = [
    "CIR",
    "CKLS",
    "G2",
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
    "GeneralizedHullWhite",
    "HullWhite",
    "InputError",
    "MonteCarlo",
    "Piecewise",
    "Quote",
    "Result",
    "Shifted",
    "ShortRateModel",
    "StateModel",
    "Swap",
    "Swaption",
    "Tree",
    "UnitWarning",
    "Vasicek",
    "VolatilityMatrix",
    "Wishart",
    "WithJumps",
    "ZeroCouponBond",
    "affine_terms",
    "bond_price",
    "calibrate",
    "calibrate_to_coterminals",
    "convergence",
    "coterminals",
    "cross_check",
    "estimate",
    "exercise_profile",
    "fd",
    "fit_to_curve",
    "fitted_level",
    "oas",
    "price",
    "price_book",
    "rate_distribution",
    "read_curve",
    "read_series",
    "read_volatilities",
    "risk",
    "simulate",
    "value_surface",
    "yield_curve",
]


def __getattr__(name: str) -> ModuleType:
    """`pdesolver.plot` is loaded on first use, since Matplotlib is slow to import."""
    if name != "plot":
        raise AttributeError(f"module 'pdesolver' has no attribute {name!r}")
    return importlib.import_module("pdesolver.plot")
