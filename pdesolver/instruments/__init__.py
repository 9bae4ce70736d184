"""Contracts, each able to state itself as a timeline of payments and rights."""

from pdesolver.instruments.bond_options import BondOption
from pdesolver.instruments.bonds import FixedRateBond, ZeroCouponBond
from pdesolver.instruments.swaps import Swap, Swaption

__all__ = ["BondOption", "FixedRateBond", "Swap", "Swaption", "ZeroCouponBond"]
