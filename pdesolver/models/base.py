"""The interface between a model and the methods."""

import datetime
import math
from abc import ABC, abstractmethod
from typing import Any, ClassVar, Self

import numpy as np

from pdesolver.checks import Array
from pdesolver.market import Curve
from pdesolver.models.dynamics import Dynamics
from pdesolver.models.parameters import in_years


class Model(ABC):
    """A short-rate model. It knows no instrument and no grid.

    The methods below are the package's own, between models and pricing. A subclass is a frozen dataclass.
    """

    # The ranges within which a calibration may move parameters.
    _limits: ClassVar[dict[str, tuple[float, float]]] = {"sigma": (0.0, math.inf)}
    _sigma_can_step: ClassVar[bool] = True
    _has_state_formula: ClassVar[bool] = False

    @abstractmethod
    def _dynamics(self) -> Dynamics: ...

    @property
    def _curve(self) -> Curve | None:
        """The curve that the model reprices, if it has one."""
        return self.__dict__.get("curve")

    @property
    def _has_bond_formula(self) -> bool:
        return False

    @property
    def _has_option_formula(self) -> bool:
        return False

    def _formula_error(self, horizon: float) -> float:
        """A bound on the relative error of any quadrature inside the formulas, for bonds up to `horizon`."""
        return 0.0

    def _short_rate(self) -> float:
        return float(self._dynamics().rate_today()[0])

    def _bonds(self, maturities: Array) -> Array:
        """Today's prices of zero-coupon bonds that pay 1. A model with no curve has to give its own."""
        if self._curve is None:
            raise NotImplementedError
        return np.exp(-self._curve._shape.integral(maturities))

    def _bonds_given(self, time: float, maturities: Array, states: Array) -> Array:
        """Bond prices at a later time, a row for each maturity and a column for each simulated state."""
        raise NotImplementedError

    def _option(self, expiry: float, times: Array, amounts: Array) -> float:
        """Today's price of the right, at `expiry`, to take `amounts` paid at `times`, which are in order."""
        raise NotImplementedError

    def _dated(self, as_of: datetime.date | None) -> Self:
        """The same model, with any dates in its parameters turned into years."""
        changes = {name: new for name, old in self.__dict__.items() if (new := _dated(old, as_of)) is not old}
        return self._with(**changes) if changes else self

    def _with(self, **changes: Any) -> Self:
        """A copy with other parameters, which the caller vouches for: nothing is checked, and nothing warns again."""
        result = object.__new__(type(self))
        result.__dict__.update(self.__dict__, **changes)
        return result


def _dated(value: Any, as_of: datetime.date | None) -> Any:
    if isinstance(value, float):
        return value
    if isinstance(value, Model):
        return value._dated(as_of)
    if isinstance(value, tuple):
        return tuple(in_years(item, as_of) for item in value)
    return in_years(value, as_of)
