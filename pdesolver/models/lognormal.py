"""Models with a lognormal short rate: Black–Karasinski and the exponential Vasicek model."""

import math
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np

from pdesolver import checks
from pdesolver.checks import Array
from pdesolver.market import Curve
from pdesolver.models.model import Dynamics, Model
from pdesolver.models.parameters import Parameter, TimeFunction, checked
from pdesolver.models.processes.ornstein_uhlenbeck import mean_path, ornstein_uhlenbeck
from pdesolver.models.rate_maps import Exponential, KnownPath

LARGEST_LOGNORMAL_VOLATILITY = 3.0  # above this, sigma was probably meant in percent


@dataclass(frozen=True)
class BlackKarasinski(Model):
    """d ln(r + shift) = (theta(t) - a ln(r + shift)) dt + sigma dW, with theta fitted to the curve.

    Parameters
    ----------
    curve : Curve
        Today's discount factors. Every forward rate in a trade's life must lie above -shift.
    a, sigma : float, Piecewise or function of time
        The speed of reversion a year, and the lognormal volatility (0.25 is 25% a year).
    shift : float
        How far below zero the rate may go, as a decimal.

    Examples
    --------
    >>> import pdesolver as ps
    >>> model = ps.BlackKarasinski(ps.Curve.flat(0.03), a=0.1, sigma=0.25)
    >>> round(ps.price(ps.Swaption(ps.Swap(1, 5, 0.03)), model).value, 2)
    0.95
    """

    swept_parameters: ClassVar = "a", "sigma", "shift"

    curve: Curve
    a: Parameter
    sigma: Parameter
    shift: float = 0.0

    def __post_init__(self) -> None:
        checks.instance("curve", self.curve, Curve, "a Curve, such as Curve.flat(0.03)")
        checks.settle_fields(
            self,
            a=checked("a", self.a),
            sigma=checked("sigma", self.sigma, checks.non_negative, LARGEST_LOGNORMAL_VOLATILITY),
            shift=checks.rate("shift", self.shift),
        )

    def dynamics(self) -> Dynamics:
        process = ornstein_uhlenbeck(self.a, self.sigma)
        return Dynamics(process, Exponential(self.curve, self.shift))


class _Logarithm(TimeFunction):
    def at(self, times: Array) -> Array:
        return np.log(super().at(times))


@dataclass(frozen=True)
class ExponentialVasicek(Model):
    """d ln r = a (ln b - ln r) dt + sigma dW.

    Parameters
    ----------
    r0 : float
        Today's short rate, as a decimal, above zero.
    a, b, sigma : float, Piecewise or function of time
        The speed of reversion a year, the rate reverted to (above zero), and the lognormal volatility (0.2 is 20%).

    Examples
    --------
    >>> import pdesolver as ps
    >>> model = ps.ExponentialVasicek(r0=0.03, a=0.3, b=0.05, sigma=0.2)
    >>> round(ps.price(ps.ZeroCouponBond(5), model).value, 2)
    82.1
    """

    parameter_limits: ClassVar = dict.fromkeys(("r0", "b", "sigma"), (1e-12, math.inf))

    r0: float
    a: Parameter
    b: Parameter
    sigma: Parameter

    def __post_init__(self) -> None:
        checks.settle_fields(
            self,
            r0=checks.decimal("r0", checks.positive("r0", self.r0)),
            a=checked("a", self.a),
            b=checked("b", self.b, checks.positive, 1.0),
            sigma=checked("sigma", self.sigma, checks.non_negative, LARGEST_LOGNORMAL_VOLATILITY),
        )

    def dynamics(self) -> Dynamics:
        process, b = ornstein_uhlenbeck(self.a, self.sigma), _Logarithm("b", self.b, checks.positive)
        path = KnownPath(partial(mean_path, math.log(self.r0), process.a, b), (b,))
        return Dynamics(process, Exponential(path=path))
