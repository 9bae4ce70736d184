"""Short-rate dynamics, each with its closed forms."""

from pdesolver.models.affine import Affine
from pdesolver.models.cir import CIR, CKLS
from pdesolver.models.custom import ShortRateModel
from pdesolver.models.gaussian import HullWhite, Vasicek
from pdesolver.models.lognormal import BlackKarasinski, ExponentialVasicek
from pdesolver.models.parameters import Piecewise
from pdesolver.models.shifted import Shifted

__all__ = [
    "CIR",
    "CKLS",
    "Affine",
    "BlackKarasinski",
    "ExponentialVasicek",
    "HullWhite",
    "Piecewise",
    "Shifted",
    "ShortRateModel",
    "Vasicek",
]
