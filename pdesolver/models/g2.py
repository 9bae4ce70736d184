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
from pdesolver.models.parameters import Parameter, TimeFunction, checked
from pdesolver.models.processes.two_factors import TwoFactors
from pdesolver.models.rate_maps import Additive


@dataclass(frozen=True)
class G2(Model):
    """r = x + y + phi(t), with dx = -a x dt + sigma dW, dy = -b y dt + eta dZ and phi fitted to the curve.

    Parameters
    ----------
    curve : Curve
        Today's discount factors, which the model reprices exactly.
    a, b : float
        Each factor's speed of reversion a year, which may be zero or negative.
    sigma, eta : float, Piecewise or function of time
        Each factor's normal volatility (0.01 is 100 bp a year).
    rho : float
        The correlation of dW and dZ, from -1 to 1.

    Examples
    --------
    >>> import pdesolver as ps
    >>> model = ps.G2(ps.Curve.flat(0.03), a=0.5, sigma=0.01, b=0.05, eta=0.008, rho=-0.7)
    >>> round(ps.price(ps.Swaption(ps.Swap(1, 5, 0.03)), model).value, 2)
    0.87
    """

    parameter_limits: ClassVar = {"sigma": (0.0, math.inf), "eta": (0.0, math.inf), "rho": (-1.0, 1.0)}
    volatility_names: ClassVar = ("sigma", "eta")

    curve: Curve
    a: float
    sigma: Parameter
    b: float
    eta: Parameter
    rho: float

    def __post_init__(self) -> None:
        checks.instance("curve", self.curve, Curve, "a Curve, such as Curve.flat(0.03)")
        numbers = {name: checks.number(name, getattr(self, name)) for name in ("a", "b", "rho")}
        volatilities = {
            name: checked(name, getattr(self, name), checks.non_negative, LARGEST_NORMAL_VOLATILITY)
            for name in self.volatility_names
        }
        if abs(numbers["rho"]) > 1:
            raise InputError(f"rho is {numbers['rho']:g}; it is a correlation, so give -1 to 1.")
        checks.settle_fields(self, **numbers, **volatilities)

    def _process(self) -> TwoFactors:
        sigma, eta = (TimeFunction(name, getattr(self, name), checks.non_negative) for name in self.volatility_names)
        return TwoFactors(np.array([self.a, self.b]), sigma, eta, self.rho)

    def dynamics(self) -> Dynamics:
        return Dynamics(self._process(), Additive(self.curve))

    def formulas(self) -> Formulas:
        return Formulas(self._bonds, self._option, self._later_bonds, lambda horizon: ERROR)

    def _bonds(self, maturities: Array) -> Array:
        return np.exp(-self.curve.shape.integral(maturities))

    def _later_bonds(self, time: float, maturities: Array, states: Array) -> Array:
        process, now = self._process(), np.array([time])
        durations, law = process.durations(maturities - time), process.law(now)[0]
        convexities = durations @ law[:2, 2] + ((durations @ law[:2, :2]) * durations).sum(axis=1) / 2
        forwards = self._bonds(maturities) / self._bonds(now)
        return np.asarray((forwards * np.exp(-convexities))[:, None] * np.exp(-durations @ states))

    def _option(self, expiry: float, times: Array, amounts: Array) -> float:
        process, life = self._process(), np.array([expiry])
        variances, axes = np.linalg.eigh(process.covariances(life, life)[0])
        loadings = process.durations(times - expiry) @ (axes * np.sqrt(variances.clip(0)))
        return two_factor_option(amounts * self._bonds(times), loadings)
