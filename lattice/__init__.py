"""Trinomial trees for the short rate, on plain arrays."""

from lattice.builders import black_karasinski, cox_ingersoll_ross, generalized_hull_white, hull_white
from lattice.tree import TrinomialTree

__all__ = ["TrinomialTree", "black_karasinski", "cox_ingersoll_ross", "generalized_hull_white", "hull_white"]
