"""Any one-factor model, fitted to a curve by a deterministic shift."""

from dataclasses import dataclass, replace

import numpy as np

from pdesolver import checks
from pdesolver.checks import Array
from pdesolver.errors import InputError
from pdesolver.market import Curve
from pdesolver.market.times import valuation_date
from pdesolver.models.model import Dynamics, Formulas, Model, fitted_curve


@dataclass(frozen=True)
class Shifted(Model):
    """r = x + phi(t), where x follows `model` and phi is fitted to `curve`.

    `model` is any of one factor. Its own parameters keep their units, and phi is a rate.

    Examples
    --------
    CIR++ reprices the curve, at 100 exp(-0.2):

    >>> import pdesolver as ps
    >>> model = ps.Shifted(ps.CIR(r0=0.02, a=0.2, b=0.03, sigma=0.08), ps.Curve.flat(0.04))
    >>> round(ps.price(ps.ZeroCouponBond(5), model).value, 2)
    81.87
    """

    model: Model
    curve: Curve

    def __post_init__(self) -> None:
        checks.instance("model", self.model, Model, "a model, such as CIR(...)")
        checks.instance("curve", self.curve, Curve, "a Curve, such as Curve.flat(0.03)")
        if not self.model.dynamics().process.is_one_number:
            raise InputError(
                f"model is {type(self.model).__name__}, but Shifted takes a one-factor model, such as CIR."
            )
        if inner := fitted_curve(self.model):
            valuation_date(self.curve.as_of, inner.as_of)

    def dynamics(self) -> Dynamics:
        inner = self.model.dynamics()
        return replace(inner, rate_map=replace(inner.rate_map, offset_curve=self.curve))

    def formulas(self) -> Formulas | None:
        inner = self.model.formulas()
        if inner is None:
            return None

        def bonds(maturities: Array) -> Array:
            return np.exp(-self.curve.shape.integral(maturities))

        def option(expiry: float, times: Array, amounts: Array) -> float:
            # The shift discounts each flow by a known factor, which can as well be part of its amount.
            assert inner.option
            return inner.option(expiry, times, amounts * bonds(times) / inner.bonds(times))

        return Formulas(bonds, option if inner.option else None, error=inner.error)
