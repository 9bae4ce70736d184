"""Contracts, each able to state itself as a timeline of payments and rights."""

from pdesolver.instruments.bond_options import BondOption
from pdesolver.instruments.bonds import FixedRateBond, ZeroCouponBond
from pdesolver.instruments.callables import CallableBond
from pdesolver.instruments.caps import Cap, Floor
from pdesolver.instruments.claims import Claim
from pdesolver.instruments.exercise import American
from pdesolver.instruments.swaps import Swap, Swaption

__all__ = [
    "American",
    "BondOption",
    "CallableBond",
    "Cap",
    "Claim",
    "FixedRateBond",
    "Floor",
    "Swap",
    "Swaption",
    "ZeroCouponBond",
]
