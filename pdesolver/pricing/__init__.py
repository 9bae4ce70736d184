"""`price`, the backward induction, the refinement loop, and one adapter for each method."""

from pdesolver.pricing.book import price_book
from pdesolver.pricing.closed_form import ClosedForm
from pdesolver.pricing.compiling import on_compile
from pdesolver.pricing.front import price
from pdesolver.pricing.grid_methods import CrankNicolson, Tree
from pdesolver.pricing.monte_carlo import MonteCarlo
from pdesolver.pricing.result import Result

__all__ = ["ClosedForm", "CrankNicolson", "MonteCarlo", "Result", "Tree", "on_compile", "price", "price_book"]
