"""Models with a normal short rate: Vasicek and Hull–White."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar, overload

import numpy as np

from pdesolver import checks
from pdesolver.checks import Array
from pdesolver.market import Curve
from pdesolver.market.curve import Times
from pdesolver.market.times import SAME_TIME, Time, years_array
from pdesolver.models.formulas import odes
from pdesolver.models.formulas.gaussian_moments import moments
from pdesolver.models.formulas.options import ForwardLaw, normal_cdf, option_value
from pdesolver.models.model import Dynamics, Formulas, Model, with_dates_in_years
from pdesolver.models.parameters import Parameter, Piecewise, TimeFunction, checked, in_the_end
from pdesolver.models.processes.ornstein_uhlenbeck import OrnsteinUhlenbeck, mean_path, ornstein_uhlenbeck
from pdesolver.models.rate_maps import Additive, KnownPath

LARGEST_NORMAL_VOLATILITY = 0.15  # above this, a normal sigma was probably meant as a lognormal one
NUDGE = 1e-5  # years, for the slope of a forward rate. Rounding and curvature each leave about 1e-11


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
        Today's short rate, as a decimal: 0.03 is 3%.
    a, b, sigma : float, Piecewise or function of time
        The speed of reversion a year, the level reverted to, and the normal volatility (0.01 is 100 bp a year).

    Examples
    --------
    >>> import pdesolver as ps
    >>> model = ps.Vasicek(r0=0.03, a=0.3, b=0.05, sigma=0.01)
    >>> round(ps.price(ps.ZeroCouponBond(5), model).value, 2)
    82.08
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

    @property
    def long_rate(self) -> float:
        """The limit of the zero rate as the maturity grows, b - sigma^2 / 2a^2. With no reversion it is -inf."""
        a, b, sigma = in_the_end(self.a, self.b, self.sigma)
        return b - (sigma / a) ** 2 / 2 if a > 0 else -math.inf

    def dynamics(self) -> Dynamics:
        process, b = self._process(), TimeFunction("b", self.b)

        def integral(times: Array) -> Array:
            law = moments(process.a, b, process.sigma, 0.0, times)
            return law.duration * self.r0 + law.area

        return Dynamics(process, Additive(path=KnownPath(partial(mean_path, self.r0, process.a, b), (b,), integral)))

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
    >>> import pdesolver as ps
    >>> model = ps.HullWhite(ps.Curve.flat(0.03), a=0.05, sigma=0.01)
    >>> round(ps.price(ps.Swaption(ps.Swap(1, 5, 0.03)), model).value, 2)
    1.4
    """

    swept_parameters: ClassVar = "a", "sigma"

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

    @overload
    def theta(self, t: Time) -> float: ...  # type: ignore[overload-overlap]
    @overload
    def theta(self, t: Times) -> Array: ...
    def theta(self, t: Times) -> Any:
        """theta(t) = f'(t) + a f(t) + Var x(t), for the forward rate f: a float, or an array for an array.

        Where the forward rate jumps, at a point of the curve, theta also has an impulse, which is left out.
        """
        given, dated = years_array("t", t, self.curve.as_of), with_dates_in_years(self, self.curve.as_of)
        process = ornstein_uhlenbeck(dated.a, dated.sigma)
        times, points = given.ravel(), np.array([*self.curve.times, math.inf])
        # The slope is taken to one side, within the piece of the curve that holds from t on.
        room = points[points.searchsorted(times + SAME_TIME, "right")] - times
        nudges = np.where(room > 3 * NUDGE, NUDGE, -np.minimum(NUDGE, times / 3))
        here, near, far = (self.curve.shape.forward(times + step * nudges) for step in range(3))
        values = (4 * near - 3 * here - far) / (2 * nudges) + process.a.at(times) * here + process.normal_law(times)[0]
        return checks.plain(values.reshape(given.shape))

    def dynamics(self) -> Dynamics:
        return Dynamics(self._process(), Additive(self.curve))

    def _bonds(self, maturities: Array) -> Array:
        return np.exp(-self.curve.shape.integral(maturities))
