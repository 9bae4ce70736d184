"""The general one-factor affine model."""

from dataclasses import dataclass

import numpy as np

from pdesolver import checks
from pdesolver.checks import Array
from pdesolver.errors import InputError
from pdesolver.models.formulas import odes, riccati
from pdesolver.models.model import Dynamics, Formulas, Model
from pdesolver.models.parameters import Parameter, TimeFunction, checked
from pdesolver.models.processes.linear_drift import Linear


@dataclass(frozen=True)
class Affine(Model):
    """dr = (c0 + c1 r) dt + sqrt(v0 + v1 r) dW.

    Parameters
    ----------
    r0 : float
        Today's short rate, as a decimal: 0.03 is 3%.
    drift : (c0, c1)
    variance : (v0, v1)
        Both are a year. Each entry is a number, a Piecewise or a function of time. Where v1 is not zero the
        variance vanishes at r = -v0 / v1, and the drift must keep the rate on the right side of that.

    Examples
    --------
    >>> import pdesolver as ps
    >>> model = ps.Affine(r0=0.01, drift=(0.008, -0.25), variance=(0.00005, 0.004))
    >>> round(ps.price(ps.ZeroCouponBond(5), model).value, 2)
    90.83
    """

    r0: float
    drift: tuple[Parameter, Parameter]
    variance: tuple[Parameter, Parameter]

    def __post_init__(self) -> None:
        checks.settle_fields(
            self,
            r0=checks.rate("r0", self.r0),
            drift=_pair("drift", self.drift),
            variance=_pair("variance", self.variance),
        )
        if not any(callable(parameter) for parameter in (*self.drift, *self.variance)):
            self._process().support(1.0)

    def _process(self) -> Linear:
        names = "drift[0]", "drift[1]", "variance[0]", "variance[1]"
        return Linear(self.r0, [TimeFunction(*pair) for pair in zip(names, (*self.drift, *self.variance), strict=True)])

    def dynamics(self) -> Dynamics:
        return Dynamics(self._process())

    def formulas(self) -> Formulas:
        return Formulas(self._bonds, error=lambda horizon: odes.ERROR)

    def _bonds(self, maturities: Array) -> Array:
        process, horizon = self._process(), float(maturities.max())
        process.support(horizon)
        log_values, durations = riccati.exponents(process.affine_coefficients, process.breaks(horizon), maturities)
        return np.exp(log_values - durations * self.r0)


def _pair(name: str, value: object) -> tuple[Parameter, ...]:
    items = checks.listed(name, value)
    if len(items) != 2:
        raise InputError(f"{name} has {len(items)} entries; give two: the constant, and the multiple of r.")
    return tuple(checked(f"{name}[{index}]", item) for index, item in enumerate(items))
