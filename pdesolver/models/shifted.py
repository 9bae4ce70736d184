"""Any one-factor model, fitted to a curve by a deterministic shift."""

from dataclasses import dataclass, replace

from pdesolver import checks
from pdesolver.checks import Array
from pdesolver.errors import InputError
from pdesolver.market import Curve
from pdesolver.market.times import valuation_date
from pdesolver.models.base import Model
from pdesolver.models.dynamics import Dynamics


@dataclass(frozen=True)
class Shifted(Model):
    """r = x + phi(t), where x follows `model` and phi is fitted to `curve`.

    Examples
    --------
    CIR++:

    >>> from pdesolver import CIR
    >>> model = Shifted(CIR(r0=0.02, a=0.2, b=0.03, sigma=0.08), Curve.flat(0.04))
    """

    model: Model
    curve: Curve

    def __post_init__(self) -> None:
        checks.instance("model", self.model, Model, "a model, such as CIR(...)")
        checks.instance("curve", self.curve, Curve, "a Curve, such as Curve.flat(0.03)")
        if not self.model._dynamics().process.is_one_number:
            raise InputError(
                f"model is {type(self.model).__name__}, but Shifted takes a one-factor model, such as CIR."
            )
        if self.model._curve:
            valuation_date(self.curve.as_of, self.model._curve.as_of)

    def _dynamics(self) -> Dynamics:
        return replace(self.model._dynamics(), curve=self.curve)

    @property
    def _has_bond_formula(self) -> bool:
        return self.model._has_bond_formula

    @property
    def _has_option_formula(self) -> bool:
        return self.model._has_option_formula

    def _formula_error(self, horizon: float) -> float:
        return self.model._formula_error(horizon)

    def _option(self, expiry: float, times: Array, amounts: Array) -> float:
        # The shift discounts each flow by a known factor, which can as well be part of its amount.
        return self.model._option(expiry, times, amounts * self._bonds(times) / self.model._bonds(times))
