"""The two-factor normal model G2++."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from pdesolver import checks
from pdesolver.checks import Array
from pdesolver.errors import InputError
from pdesolver.market import Curve
from pdesolver.models.formulas.two_factor_options import ERROR, two_factor_option
from pdesolver.models.gaussian import LARGEST_NORMAL_VOLATILITY
from pdesolver.models.model import Dynamics, Formulas, Model
from pdesolver.models.processes.two_factors import TwoFactors
from pdesolver.models.rate_maps import Additive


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

    parameter_limits: ClassVar = {"sigma": (0.0, math.inf), "eta": (0.0, math.inf), "rho": (-1.0, 1.0)}
    sigma_can_step: ClassVar = False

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

    def dynamics(self) -> Dynamics:
        return Dynamics(self._process(), Additive(self.curve))

    def formulas(self) -> Formulas:
        return Formulas(self._bonds, self._option, self._later_bonds, lambda horizon: ERROR)

    def _bonds(self, maturities: Array) -> Array:
        return np.exp(-self.curve.shape.integral(maturities))

    def _later_bonds(self, time: float, maturities: Array, states: Array) -> Array:
        process, now = self._process(), np.array([time])
        durations, law = process.durations(maturities - time), process.joint_law(np.zeros(1), now)[2][0]
        convexities = durations @ law[:2, 2] + ((durations @ law[:2, :2]) * durations).sum(axis=1) / 2
        forwards = self._bonds(maturities) / self._bonds(now)
        return np.asarray((forwards * np.exp(-convexities))[:, None] * np.exp(-durations @ states))

    def _option(self, expiry: float, times: Array, amounts: Array) -> float:
        process = self._process()
        variances, axes = np.linalg.eigh(process.covariances(np.array(expiry)))
        loadings = process.durations(times - expiry) @ (axes * np.sqrt(variances.clip(0)))
        return two_factor_option(amounts * self._bonds(times), loadings)
