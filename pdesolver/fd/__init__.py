"""Finite differences on plain arrays. Start with `solve`.

Examples
--------
The heat equation takes x^2 to x^2 + 1 in a year:

>>> import numpy as np
>>> import pdesolver as ps
>>> round(ps.fd.solve(np.linspace(-8, 8, 161), np.linspace(0, 1, 51), np.square, volatility=1)(0, 0), 3)
1.0
"""

from pdesolver.fd.solver.boundaries import Dirichlet, Neumann
from pdesolver.fd.solver.solution import Solution
from pdesolver.fd.solver.solve import solve

__all__ = ["Dirichlet", "Neumann", "Solution", "solve"]
