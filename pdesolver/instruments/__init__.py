"""Contracts, each able to state itself as a timeline of payments and rights."""

from pdesolver.instruments.bonds.bonds import FixedRateBond, ZeroCouponBond
from pdesolver.instruments.bonds.callables import CallableBond
from pdesolver.instruments.bonds.floaters import FloatingRateBond
from pdesolver.instruments.bonds.options import BondOption
from pdesolver.instruments.claims import Claim
from pdesolver.instruments.exercise import American
from pdesolver.instruments.swaps.caps import Cap, Floor
from pdesolver.instruments.swaps.swaps import Swap
from pdesolver.instruments.swaps.swaptions import Swaption
from pdesolver.instruments.timeline import Instrument

__all__ = [
    "American",
    "BondOption",
    "CallableBond",
    "Cap",
    "Claim",
    "FixedRateBond",
    "FloatingRateBond",
    "Floor",
    "Instrument",
    "Swap",
    "Swaption",
    "ZeroCouponBond",
]
