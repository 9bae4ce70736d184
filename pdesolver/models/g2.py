"""The two-factor normal model G2++."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from pdesolver import checks
from pdesolver.checks import Array
from pdesolver.errors import InputError
from pdesolver.market import Curve
from pdesolver.models.base import Model
from pdesolver.models.dynamics import Dynamics
from pdesolver.models.gaussian import LARGEST_NORMAL_VOLATILITY
from pdesolver.models.gaussian_moments import average_decay
from pdesolver.models.plane_options import ERROR, plane_option
from pdesolver.models.processes import Process

_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(8)


class TwoFactors(Process):
    """Two Ornstein–Uhlenbeck factors from zero, with their `speeds` and the covariance of their `noise` a year."""

    factors = 2
    normal = exact_steps = True

    def __init__(self, speeds: Array, noise: Array) -> None:
        self.speeds, self.noise = speeds, noise

    def speed(self, horizon: float) -> float:
        return float(np.abs(self.speeds).max())

    def durations(self, spans: Array) -> Array:
        """How much a bond's logarithm falls with each factor, along a new last axis."""
        return np.asarray(spans[..., None] * average_decay(spans[..., None] * self.speeds))

    def covariances(self, spans: Array) -> Array:
        """Of the factors, over each span, along two new last axes."""
        spans = spans[..., None, None]
        return np.asarray(self.noise * spans * average_decay(spans * np.add.outer(self.speeds, self.speeds)))

    def joint_law(self, starts: Array, ends: Array) -> tuple[Array, Array, Array]:
        # The printed formulas cancel as a speed goes to zero. Over a short span Gauss's rule is exact to rounding, and
        # doubling that span adds only positive terms.
        doublings = max(math.frexp(self.speed(0.0) * float((ends - starts).max()))[1], 0)
        spans = (ends - starts) / 2**doublings
        carried = self._carry(np.outer(spans, 1 + _POINTS) / 2)[..., :2]
        total = np.einsum("s,k,skij->sij", spans / 2, _WEIGHTS, carried @ self.noise @ carried.swapaxes(2, 3))
        for _ in range(doublings):
            carry = self._carry(spans)
            total, spans = total + carry @ total @ carry.swapaxes(1, 2), 2 * spans
        return np.exp(-np.outer(spans, self.speeds)), self.durations(spans), total

    def _carry(self, spans: Array) -> Array:
        """What becomes of the factors and their integral over each span, with no noise."""
        carry = np.zeros((*spans.shape, 3, 3))
        carry[..., [0, 1], [0, 1]] = np.exp(-spans[..., None] * self.speeds)
        carry[..., 2, :2], carry[..., 2, 2] = self.durations(spans), 1.0
        return carry


@dataclass(frozen=True)
class G2(Model):
    """r = x + y + phi(t), with dx = -a x dt + sigma dW, dy = -b y dt + eta dZ and phi fitted to the curve.

    Parameters
    ----------
    curve : Curve
        Today's discount factors, which the model reprices exactly.
    a, sigma, b, eta : float
        Each factor's speed of reversion a year, which may be zero or negative, and its normal volatility.
    rho : float
        The correlation of dW and dZ, from -1 to 1.

    Examples
    --------
    >>> model = G2(Curve.flat(0.03), a=0.5, sigma=0.01, b=0.05, eta=0.008, rho=-0.7)
    """

    _limits: ClassVar = {"sigma": (0.0, math.inf), "eta": (0.0, math.inf), "rho": (-1.0, 1.0)}
    _sigma_can_step: ClassVar = False
    _has_bond_formula = _has_option_formula = True
    _has_state_formula: ClassVar = True

    curve: Curve
    a: float
    sigma: float
    b: float
    eta: float
    rho: float

    def __post_init__(self) -> None:
        checks.instance("curve", self.curve, Curve, "a Curve, such as Curve.flat(0.03)")
        numbers = {name: checks.number(name, getattr(self, name)) for name in ("a", "sigma", "b", "eta", "rho")}
        for name in "sigma", "eta":
            checks.decimal(name, checks.non_negative(name, numbers[name]), LARGEST_NORMAL_VOLATILITY)
        if abs(numbers["rho"]) > 1:
            raise InputError(f"rho is {numbers['rho']:g}; it is a correlation, so give -1 to 1.")
        checks.settle_fields(self, **numbers)

    def _process(self) -> TwoFactors:
        shared = self.rho * self.sigma * self.eta
        return TwoFactors(np.array([self.a, self.b]), np.array([[self.sigma**2, shared], [shared, self.eta**2]]))

    def _dynamics(self) -> Dynamics:
        return Dynamics(self._process(), curve=self.curve)

    def _formula_error(self, horizon: float) -> float:
        return ERROR

    def _bonds_given(self, time: float, maturities: Array, states: Array) -> Array:
        process, now = self._process(), np.array([time])
        durations, law = process.durations(maturities - time), process.joint_law(np.zeros(1), now)[2][0]
        convexities = durations @ law[:2, 2] + ((durations @ law[:2, :2]) * durations).sum(axis=1) / 2
        forwards = self._bonds(maturities) / self._bonds(now)
        return np.asarray((forwards * np.exp(-convexities))[:, None] * np.exp(-durations @ states))

    def _option(self, expiry: float, times: Array, amounts: Array) -> float:
        process = self._process()
        variances, axes = np.linalg.eigh(process.covariances(np.array(expiry)))
        loadings = process.durations(times - expiry) @ (axes * np.sqrt(variances.clip(0)))
        return plane_option(amounts * self._bonds(times), loadings)
