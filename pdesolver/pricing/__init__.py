"""`price`, the backward induction, the refinement loop, and one adapter for each method."""

from pdesolver.pricing.book import price_book
from pdesolver.pricing.compiling import on_compile
from pdesolver.pricing.methods.closed_form import ClosedForm
from pdesolver.pricing.methods.monte_carlo.settings import MonteCarlo
from pdesolver.pricing.methods.pde.settings import CrankNicolson
from pdesolver.pricing.methods.tree.settings import Tree
from pdesolver.pricing.price import price
from pdesolver.pricing.result import Result

__all__ = ["ClosedForm", "CrankNicolson", "MonteCarlo", "Result", "Tree", "on_compile", "price", "price_book"]
