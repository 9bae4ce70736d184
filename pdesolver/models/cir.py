"""The Cox–Ingersoll–Ross model, and the power-law family around it."""

import datetime
import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from pdesolver import checks
from pdesolver.checks import Array
from pdesolver.errors import InputError
from pdesolver.models.formulas import odes, riccati
from pdesolver.models.formulas.options import ForwardLaw, option_value
from pdesolver.models.formulas.square_root import chi_square_below, constant_exponents, forward_law
from pdesolver.models.model import Dynamics, Formulas, Model
from pdesolver.models.parameters import Parameter, TimeFunction, checked, constants, in_the_end, in_years
from pdesolver.models.processes.linear_drift import PowerLaw, SquareRoot

LONG_AGO = datetime.date(1900, 1, 1)  # a valuation date, where only the order of break dates matters
POSITIVE = dict.fromkeys(("r0", "a", "b", "sigma", "beta"), (0.0, math.inf))


def _parameters(a: Parameter, b: Parameter, sigma: Parameter) -> tuple[TimeFunction, TimeFunction, TimeFunction]:
    return TimeFunction("a", a), TimeFunction("b", b), TimeFunction("sigma", sigma, checks.non_negative)


def _check_drift(model: "CIR | CKLS") -> None:
    """Refuse a drift that points below zero, as early as the parameters allow."""
    parameters = _parameters(model.a, model.b, 0.0)
    try:
        breaks = [time for parameter in parameters if parameter.stepped for time in parameter.breaks(math.inf)]
    except InputError:  # break dates, which need a valuation date; pricing checks again
        return
    PowerLaw(0.0, *parameters, 1.0).values_at(np.array([0.0, *breaks]))


@dataclass(frozen=True)
class CIR(Model):
    """dr = a (b - r) dt + sigma sqrt(r) dW, whether or not the Feller condition 2ab >= sigma^2 holds.

    Parameters
    ----------
    r0 : float
        Today's short rate, as a decimal, zero or more.
    a, b, sigma : float, Piecewise or function of time
        The speed of reversion a year, the level reverted to, and the volatility of the root: at a rate of 4%, 0.1
        is 200 bp a year. a b cannot be negative.

    Examples
    --------
    >>> import pdesolver as ps
    >>> model = ps.CIR(r0=0.05, a=0.5, b=0.08, sigma=0.1)
    >>> model.feller, round(ps.price(ps.ZeroCouponBond(5), model).value, 2)
    (True, 71.04)
    """

    parameter_limits: ClassVar = POSITIVE

    r0: float
    a: Parameter
    b: Parameter
    sigma: Parameter

    def __post_init__(self) -> None:
        checks.settle_fields(
            self,
            r0=checks.decimal("r0", checks.non_negative("r0", self.r0)),
            a=checked("a", self.a),
            b=checked("b", self.b, limit=1.0),
            sigma=checked("sigma", self.sigma, checks.non_negative, 2.0),
        )
        _check_drift(self)

    @property
    def long_rate(self) -> float:
        """The limit of the zero rate as the maturity grows, 2ab / (a + sqrt(a^2 + 2 sigma^2))."""
        a, b, sigma = in_the_end(self.a, self.b, self.sigma)
        return 2 * a * b / (a + math.sqrt(a * a + 2 * sigma**2))

    @property
    def feller(self) -> bool:
        """Whether 2ab >= sigma^2 at all times, so that the rate never reaches zero."""
        process = PowerLaw(0.0, *_parameters(*(in_years(each, LONG_AGO) for each in (self.a, self.b, self.sigma))), 0.5)
        if not process.stepped:
            raise InputError("A parameter is a function, which cannot be checked at all times; give a Piecewise.")
        a, b, sigma = process.values_at(np.array([0.0, *process.breaks(math.inf)]))
        return bool((2 * a * b >= sigma**2 * (1 - 1e-12)).all())  # rounding must not decide the borderline

    def _process(self) -> SquareRoot:
        return SquareRoot(self.r0, *_parameters(self.a, self.b, self.sigma))

    def dynamics(self) -> Dynamics:
        return Dynamics(self._process())

    @property
    def _constants(self) -> tuple[float, float, float] | None:
        return constants(self.a, self.b, self.sigma)

    def formulas(self) -> Formulas:
        return Formulas(self._bonds, self._option if self._constants else None, error=self._formula_error)

    def _formula_error(self, horizon: float) -> float:
        return 0.0 if self._constants and self._constants[0] >= 0 else odes.ERROR

    def _exponents(self, maturities: Array) -> tuple[Array, Array]:
        if self._constants and not self._formula_error(0.0):
            return constant_exponents(*self._constants, maturities)
        process = self._process()
        return riccati.exponents(process.affine_coefficients, process.breaks(float(maturities.max())), maturities)

    def _bonds(self, maturities: Array) -> Array:
        log_values, durations = self._exponents(maturities)
        return np.exp(log_values - durations * self.r0)

    def _option(self, expiry: float, times: Array, amounts: Array) -> float:
        assert self._constants
        a, b, sigma = self._constants
        prices = self._bonds(times)
        if expiry == 0:
            return max(float(prices @ amounts), 0.0)
        log_values, durations = self._exponents(np.maximum(times - expiry, 0.0))
        scale, central, noncentral = forward_law(self.r0, a, b, sigma, expiry, durations)
        mean, deviation = central + noncentral, np.sqrt(2 * scale * (central + 2 * noncentral))
        law = ForwardLaw(
            prices,
            log_values,
            durations,
            float(deviation.max()),
            bool(deviation[0] < 1e-5 * mean[0]),
            max(float((mean - 10 * deviation).min()), 0.0),
            float((mean + 10 * deviation + 90 * scale).max()),
            lambda rate: chi_square_below(rate, scale, central, noncentral),
        )
        return option_value(law, amounts)


@dataclass(frozen=True)
class CKLS(Model):
    """dr = a (b - r) dt + sigma r^beta dW, after Chan, Karolyi, Longstaff and Sanders.

    beta = 0 is Vasicek, 0.5 is CIR and 1 is Brennan–Schwartz. For beta above 0 the rate stays at or above zero.

    Parameters
    ----------
    r0 : float
        Today's short rate, as a decimal: 0.03 is 3%.
    a, b, sigma : float, Piecewise or function of time
        The speed of reversion a year, the level reverted to, and the scale of the volatility.
    beta : float
        The power of the rate in the volatility, zero or more.

    Examples
    --------
    >>> import pdesolver as ps
    >>> model = ps.CKLS(r0=0.03, a=0.3, b=0.05, sigma=0.2, beta=0.8)
    >>> round(ps.price(ps.ZeroCouponBond(5), model).value, 2)
    82.15
    """

    parameter_limits: ClassVar = POSITIVE

    r0: float
    a: Parameter
    b: Parameter
    sigma: Parameter
    beta: float

    def __post_init__(self) -> None:
        beta = checks.non_negative("beta", self.beta)
        checks.settle_fields(
            self,
            r0=checks.decimal("r0", (checks.non_negative if beta else checks.number)("r0", self.r0)),
            a=checked("a", self.a),
            b=checked("b", self.b, limit=1.0),
            sigma=checked("sigma", self.sigma, checks.non_negative),
            beta=beta,
        )
        if beta:
            _check_drift(self)

    def dynamics(self) -> Dynamics:
        return Dynamics(PowerLaw(self.r0, *_parameters(self.a, self.b, self.sigma), self.beta))
