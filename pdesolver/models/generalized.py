"""The generalized Hull–White model, and the common shapes of its rate."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from pdesolver import checks
from pdesolver.checks import Array
from pdesolver.errors import InputError
from pdesolver.market import Curve
from pdesolver.models.model import Dynamics, Model
from pdesolver.models.parameters import Parameter, checked
from pdesolver.models.processes.ornstein_uhlenbeck import ornstein_uhlenbeck
from pdesolver.models.rate_maps.user import Generalized

LARGEST_VOLATILITY = 0.3  # of today's short rate, a year. Above this, sigma was probably meant in percent


@dataclass(frozen=True)
class GeneralizedHullWhite(Model):
    """r = rate(level(t) + x), with dx = -a x dt + sigma dW and the level fitted to the curve.

    Parameters
    ----------
    curve : Curve
        Today's discount factors, which the model reprices exactly.
    a, sigma : float, Piecewise or function of time
        The speed of reversion a year, and the volatility of x, in the units that `rate` takes.
    rate : function
        It takes and gives arrays. It rises, perhaps only from its minimum on, and may have corners and flats.
        The identity gives `HullWhite`, and `np.exp` gives `BlackKarasinski`.

    Examples
    --------
    A shadow rate never falls below zero, so a floor there is worth nothing:

    >>> import numpy as np
    >>> import pdesolver as ps
    >>> model = ps.GeneralizedHullWhite(ps.Curve.flat(0.01), a=0.1, sigma=0.008, rate=lambda z: np.maximum(z, 0))
    >>> round(ps.price(ps.Floor(1, 3, 0.0), model).value, 3)
    0.0
    """

    any_units: ClassVar = True
    not_parameters: ClassVar = ("rate",)

    curve: Curve
    a: Parameter
    sigma: Parameter
    rate: Callable[..., Any]

    def __post_init__(self) -> None:
        checks.instance("curve", self.curve, Curve, "a Curve, such as Curve.flat(0.03)")
        checks.function("rate", self.rate, "of one argument, such as np.exp")
        rate_map = Generalized(self.curve, function=self.rate)
        near = rate_map.rate(rate_map.argument_at(np.array([rate_map.today(0.0)])) + np.array([0.0, 1e-3]))
        limit = LARGEST_VOLATILITY / max((near[1] - near[0]) / 1e-3, 1e-300)
        checks.settle_fields(
            self, a=checked("a", self.a), sigma=checked("sigma", self.sigma, checks.non_negative, limit)
        )

    def dynamics(self) -> Dynamics:
        return Dynamics(ornstein_uhlenbeck(self.a, self.sigma), Generalized(self.curve, function=self.rate))


class NamedRate:
    """A common shape, which a job file can name. A subclass is a frozen dataclass of rates."""

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            check = checks.number if name in ("floor", "ceiling") else checks.positive
            checks.settle_fields(self, **{name: checks.decimal(name, check(name, value))})


@dataclass(frozen=True)
class Normal(NamedRate):
    def __call__(self, z: Array) -> Array:
        return z


@dataclass(frozen=True)
class Lognormal(NamedRate):
    floor: float = 0.0

    def __call__(self, z: Array) -> Array:
        return self.floor + np.exp(z)


@dataclass(frozen=True)
class Squared(NamedRate):
    floor: float = 0.0

    def __call__(self, z: Array) -> Array:
        return self.floor + z * z


@dataclass(frozen=True)
class Shadow(NamedRate):
    floor: float = 0.0

    def __call__(self, z: Array) -> Array:
        return np.maximum(z, self.floor)


@dataclass(frozen=True)
class SoftFloor(NamedRate):
    """Lognormal within about `width` of the floor, and normal above that."""

    width: float
    floor: float = 0.0

    def __call__(self, z: Array) -> Array:
        return np.asarray(self.floor + self.width * np.logaddexp(0, (z - self.floor) / self.width))


@dataclass(frozen=True)
class Sinh(NamedRate):
    """Normal within about `scale` of zero, and lognormal beyond that."""

    scale: float

    def __call__(self, z: Array) -> Array:
        return self.scale * np.sinh(z)


@dataclass(frozen=True)
class Logistic(NamedRate):
    ceiling: float
    floor: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.ceiling <= self.floor:
            raise InputError(
                f"ceiling is {self.ceiling:g} and floor is {self.floor:g}; give a ceiling above the floor."
            )

    def __call__(self, z: Array) -> Array:
        return np.asarray(self.floor + (self.ceiling - self.floor) / (1 + np.exp(-z)))
