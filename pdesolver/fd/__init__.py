"""Finite differences on plain arrays. Start with `solve`."""

from pdesolver.fd.solver.boundaries import Dirichlet, Neumann
from pdesolver.fd.solver.solution import Solution
from pdesolver.fd.solver.solve import solve

__all__ = ["Dirichlet", "Neumann", "Solution", "solve"]
