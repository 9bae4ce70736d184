"""A short rate that is linear in a Wishart matrix."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pdesolver import checks
from pdesolver.checks import Array
from pdesolver.errors import InputError
from pdesolver.models.formulas import odes
from pdesolver.models.model import Dynamics, Formulas, Model
from pdesolver.models.processes.wishart import WishartProcess

Matrix = Sequence[Sequence[float]]


@dataclass(frozen=True)
class Wishart(Model):
    """r = tr(weights X), with dX = (alpha Q'Q + M X + X M') dt + sqrt(X) dW Q + Q' dW' sqrt(X).

    Bonds have a closed form, and Monte Carlo prices European options. With 1 by 1 matrices and a weight of 1 it is CIR,
    with a = -2 m, sigma = 2 q and a b = alpha q^2.

    Parameters
    ----------
    x0 : n by n matrix
        Today's X, in the units of a decimal rate, symmetric and positive semi-definite.
    alpha : float
        At least n - 1, which keeps X positive semi-definite.
    m, q : n by n matrices
        X reverts if the eigenvalues of `m` have negative real parts.
    weights : n by n matrix
        The rate stays at or above zero if this is positive semi-definite.

    Examples
    --------
    This is CIR(r0=0.03, a=0.3, b=0.05, sigma=0.1):

    >>> import pdesolver as ps
    >>> model = ps.Wishart(x0=[[0.03]], alpha=6, m=[[-0.15]], q=[[0.05]], weights=[[1]])
    >>> round(ps.price(ps.ZeroCouponBond(5), model, "closed-form").value, 2)
    82.25
    """

    x0: Matrix
    alpha: float
    m: Matrix
    q: Matrix
    weights: Matrix

    def __post_init__(self) -> None:
        matrices = {name: _matrix(name, getattr(self, name)) for name in ("x0", "m", "q", "weights")}
        x0, alpha = np.array(matrices["x0"]), checks.number("alpha", self.alpha)
        for name, rows in matrices.items():
            if len(rows) != len(x0):
                raise InputError(f"{name} has {len(rows)} rows and x0 has {len(x0)}; give matrices of one size.")
        if np.abs(x0 - x0.T).max() > 1e-12 * np.abs(x0).max():
            raise InputError("x0 is not symmetric; give the same entries on both sides of its diagonal.")
        if (least := np.linalg.eigvalsh(x0)[0]) < -1e-12 * np.abs(x0).max():
            raise InputError(f"x0 has the eigenvalue {least:.3g}; give a positive semi-definite matrix.")
        if alpha < len(x0) - 1:
            raise InputError(
                f"alpha is {alpha:g}, so X could not stay positive semi-definite; "
                f"with {len(x0)} by {len(x0)} matrices give {len(x0) - 1} or more."
            )
        checks.settle_fields(self, alpha=alpha, **matrices)
        checks.decimal("the short rate tr(weights x0)", self._process().start)

    @property
    def parameter_limits(self) -> dict[str, tuple[float, float]]:  # type: ignore[override]
        return {"alpha": (len(self.x0) - 1.0, math.inf)}

    def _process(self) -> WishartProcess:
        x0, m, q, weights = (np.array(rows) for rows in (self.x0, self.m, self.q, self.weights))
        # The trace of a product with a symmetric matrix sees only the symmetric part of the weights.
        return WishartProcess((x0 + x0.T) / 2, self.alpha, m, q.T @ q, (weights + weights.T) / 2)

    def dynamics(self) -> Dynamics:
        return Dynamics(self._process())

    def formulas(self) -> Formulas:
        return Formulas(self._bonds, None, self._later_bonds, lambda horizon: odes.ERROR)

    def _bonds(self, maturities: Array) -> Array:
        return self._later_bonds(0.0, maturities, self._process().initial(1))[:, 0]

    def _later_bonds(self, time: float, maturities: Array, states: Array) -> Array:
        """A bond is worth exp(-phi - tr(psi X)), where psi solves the matrix Riccati equation."""
        process = self._process()

        def slope(_: float, flat: Array) -> Array:
            psi = flat[1:].reshape(process.x0.shape)
            change = psi @ process.m + process.m.T @ psi - 2 * psi @ process.noise @ psi + process.weights
            return np.append(self.alpha * np.vdot(process.noise, psi), change)

        spans, places = np.unique(np.append(0.0, np.maximum(maturities - time, 0.0)), return_inverse=True)
        rows = np.zeros((len(spans), 1 + process.x0.size))
        for index in range(1, len(spans)):
            rows[index] = odes.integrate(slope, spans[index - 1], spans[index], rows[index - 1])
        rows = rows[places[1:]]
        return np.asarray(np.exp(-rows[:, :1] - rows[:, 1:] @ states.reshape(process.x0.size, -1)))


def _matrix(name: str, value: Any) -> tuple[tuple[float, ...], ...]:
    rows = list(np.asarray(value) if hasattr(value, "ndim") else value) if checks.is_list(value) else []
    if not rows or not all(checks.is_list(row) and len(row) == len(rows) for row in rows):
        raise InputError(f"{name} is {value!r:.60}; give a square matrix as a list of rows, such as [[1, 0], [0, 1]].")
    return tuple(tuple(checks.number_list(f"{name}[{index}]", row)) for index, row in enumerate(rows))
