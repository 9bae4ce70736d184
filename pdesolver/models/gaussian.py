"""Models with a normal short rate: Vasicek and Hull–White."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from pdesolver import checks
from pdesolver.checks import Array
from pdesolver.market import Curve
from pdesolver.models import odes
from pdesolver.models.base import Model
from pdesolver.models.dynamics import Dynamics
from pdesolver.models.gaussian_moments import moments
from pdesolver.models.options import ForwardLaw, normal_cdf, option_value
from pdesolver.models.parameters import Parameter, Term, checked, terms_timing
from pdesolver.models.processes import OrnsteinUhlenbeck

LARGEST_NORMAL_VOLATILITY = 0.15  # above this, a normal sigma was probably meant as a lognormal one
CHEBYSHEV = np.cos(np.pi * (np.arange(11) + 0.5) / 11)  # enough for 1e-13 over a piece that reverts by a factor e


def ornstein_uhlenbeck(a: Parameter, sigma: Parameter) -> OrnsteinUhlenbeck:
    return OrnsteinUhlenbeck(Term("a", a), Term("sigma", sigma, checks.non_negative))


def mean_path(start: float, a: Term, b: Term, times: Array) -> Array:
    """The mean of dx = a (b - x) dt + noise."""

    def exactly(times: Array) -> Array:
        law = moments(a, b, Term("sigma", 0.0), 0.0, times)
        return law.decay * start + law.push

    if a.stepped and b.stepped:
        return exactly(times)
    # Each time costs an equation of its own. For many, it is quicker to fit polynomials where the path is smooth.
    horizon = float(times.max())
    timing = terms_timing((a, b), horizon)
    count = math.ceil(max(32, horizon * timing.pace, horizon * a.largest(horizon)))
    if len(times) < 2 * len(CHEBYSHEV) * (count + len(timing.knots)):
        return exactly(times)
    edges = np.union1d(np.linspace(0, horizon, count + 1), timing.knots)
    halves = np.diff(edges) / 2
    known = exactly((edges[:-1] + halves * (1 + CHEBYSHEV[:, None])).ravel()).reshape(len(CHEBYSHEV), -1)
    series = np.polynomial.chebyshev.chebfit(CHEBYSHEV, known, len(CHEBYSHEV) - 1)
    pieces = (edges.searchsorted(times) - 1).clip(0)
    offsets = (times - edges[pieces]) / halves[pieces] - 1
    return np.asarray(np.polynomial.chebyshev.chebval(offsets, series[:, pieces], tensor=False))


class _Gaussian(Model):
    """Bond prices are lognormal, so options need only today's bonds and the state's variance."""

    _has_bond_formula = _has_option_formula = True

    a: Parameter
    sigma: Parameter

    def _process(self) -> OrnsteinUhlenbeck:
        return ornstein_uhlenbeck(self.a, self.sigma)

    def _formula_error(self, horizon: float) -> float:
        dynamics = self._dynamics()
        return 0.0 if all(term.stepped for term in (*dynamics.process.terms, *dynamics.level_terms)) else odes.ERROR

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

    def _affine_coefficients(self, time: float) -> tuple[float, float, float, float]:
        a, b, sigma = (
            term.at(np.array([time])).item() for term in (Term("a", self.a), Term("b", self.b), self._process().sigma)
        )
        return a * b, -a, sigma**2, 0.0

    def _dynamics(self) -> Dynamics:
        process, b = self._process(), Term("b", self.b)
        return Dynamics(process, level=partial(mean_path, self.r0, process.a, b), level_terms=(b,))

    def _bonds(self, maturities: Array) -> Array:
        process = self._process()
        law = moments(process.a, Term("b", self.b), process.sigma, 0.0, maturities)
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

    def _dynamics(self) -> Dynamics:
        return Dynamics(self._process(), curve=self.curve)
