"""Models with a normal short rate: Vasicek and Hull–White."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from functools import partial

import numpy as np

from pdesolver import checks
from pdesolver.checks import Array
from pdesolver.market import Curve
from pdesolver.models.formulas import odes
from pdesolver.models.formulas.gaussian_moments import moments
from pdesolver.models.formulas.options import ForwardLaw, normal_cdf, option_value
from pdesolver.models.model import Dynamics, Formulas, Model
from pdesolver.models.parameters import Parameter, Piecewise, TimeFunction, checked
from pdesolver.models.processes.ornstein_uhlenbeck import OrnsteinUhlenbeck, mean_path, ornstein_uhlenbeck
from pdesolver.models.rate_maps import Additive, KnownPath

LARGEST_NORMAL_VOLATILITY = 0.15  # above this, a normal sigma was probably meant as a lognormal one


class _Gaussian(Model):
    """Bond prices are lognormal, so options need only today's bonds and the state's variance."""

    a: Parameter
    sigma: Parameter

    def _process(self) -> OrnsteinUhlenbeck:
        return ornstein_uhlenbeck(self.a, self.sigma)

    def formulas(self) -> Formulas:
        return Formulas(self._bonds, self._option, error=self._error)

    @abstractmethod
    def _bonds(self, maturities: Array) -> Array: ...

    def _error(self, horizon: float) -> float:
        smooth = any(callable(value) and not isinstance(value, Piecewise) for value in vars(self).values())
        return odes.ERROR if smooth else 0.0

    def _option(self, expiry: float, times: Array, amounts: Array) -> float:
        process = self._process()
        deviation = math.sqrt(process.variance(expiry))
        # The state is measured from its mean under the expiry's forward measure.
        durations, prices = process.durations(expiry, times), self._bonds(times)
        spreads = durations * deviation
        law = ForwardLaw(
            prices,
            np.log(prices) - spreads**2 / 2,
            durations,
            deviation,
            True,
            -(9 + spreads.max()) * deviation,
            9 * deviation,
            lambda state: normal_cdf(state / deviation + spreads),
            lambda state: normal_cdf(-state / deviation - spreads),
        )
        return option_value(law, amounts)


@dataclass(frozen=True)
class Vasicek(_Gaussian):
    """dr = a (b - r) dt + sigma dW.

    Parameters
    ----------
    r0 : float
        Today's short rate.
    a, b, sigma : float, Piecewise or function of time
        The speed of reversion a year, the level reverted to, and the normal volatility (0.01 is 100 bp a year).

    Examples
    --------
    >>> model = Vasicek(r0=0.03, a=0.3, b=0.05, sigma=0.01)
    """

    r0: float
    a: Parameter
    b: Parameter
    sigma: Parameter

    def __post_init__(self) -> None:
        checks.settle_fields(
            self,
            r0=checks.rate("r0", self.r0),
            a=checked("a", self.a),
            b=checked("b", self.b, limit=1.0),
            sigma=checked("sigma", self.sigma, checks.non_negative, LARGEST_NORMAL_VOLATILITY),
        )

    def dynamics(self) -> Dynamics:
        process, b = self._process(), TimeFunction("b", self.b)
        return Dynamics(process, Additive(path=KnownPath(partial(mean_path, self.r0, process.a, b), (b,))))

    def _bonds(self, maturities: Array) -> Array:
        process = self._process()
        law = moments(process.a, TimeFunction("b", self.b), process.sigma, 0.0, maturities)
        return np.exp(law.area_variance / 2 - law.duration * self.r0 - law.area)


@dataclass(frozen=True)
class HullWhite(_Gaussian):
    """dr = (theta(t) - a r) dt + sigma dW, with theta fitted to the curve.

    Parameters
    ----------
    curve : Curve
        Today's discount factors, which the model reprices exactly.
    a, sigma : float, Piecewise or function of time
        The speed of reversion a year, which may be zero or negative, and the normal volatility (0.01 is 100 bp a year).

    Examples
    --------
    >>> model = HullWhite(Curve.flat(0.03), a=0.05, sigma=0.01)
    """

    curve: Curve
    a: Parameter
    sigma: Parameter

    def __post_init__(self) -> None:
        checks.instance("curve", self.curve, Curve, "a Curve, such as Curve.flat(0.03)")
        checks.settle_fields(
            self,
            a=checked("a", self.a),
            sigma=checked("sigma", self.sigma, checks.non_negative, LARGEST_NORMAL_VOLATILITY),
        )

    def dynamics(self) -> Dynamics:
        return Dynamics(self._process(), Additive(self.curve))

    def _bonds(self, maturities: Array) -> Array:
        return np.exp(-self.curve.shape.integral(maturities))
