"""Short-rate dynamics, each with its closed forms."""

from pdesolver.models.affine import Affine
from pdesolver.models.cir import CIR, CKLS
from pdesolver.models.custom import ShortRateModel, StateModel
from pdesolver.models.g2 import G2
from pdesolver.models.gaussian import HullWhite, Vasicek
from pdesolver.models.generalized import GeneralizedHullWhite
from pdesolver.models.jumps import WithJumps
from pdesolver.models.lognormal import BlackKarasinski, ExponentialVasicek
from pdesolver.models.model import Model
from pdesolver.models.parameters import Piecewise
from pdesolver.models.shifted import Shifted
from pdesolver.models.wishart import Wishart

__all__ = [
    "CIR",
    "CKLS",
    "G2",
    "Affine",
    "BlackKarasinski",
    "ExponentialVasicek",
    "GeneralizedHullWhite",
    "HullWhite",
    "Model",
    "Piecewise",
    "Shifted",
    "ShortRateModel",
    "StateModel",
    "Vasicek",
    "Wishart",
    "WithJumps",
]
