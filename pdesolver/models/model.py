"""What a model tells the methods: how its state moves, how the short rate is read off it, and any closed forms."""

import datetime
import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, TypeVar

from pdesolver.checks import Array, unchecked_copy
from pdesolver.errors import InputError
from pdesolver.features import NO_TIMING, Timing, joint_timing
from pdesolver.market import Curve
from pdesolver.models.parameters import in_years
from pdesolver.models.processes.jumps import Jumps
from pdesolver.models.processes.process import Process
from pdesolver.models.rate_maps import Additive, RateMap
from pdesolver.models.user_functions.calling import Parameters

AnyModel = TypeVar("AnyModel", bound="Model")


@dataclass(frozen=True)
class Dynamics:
    """A state that follows `process`, with any `jumps`, and the map from it to the short rate. By default r is x."""

    process: Process
    rate_map: RateMap = Additive()  # noqa: RUF009 (it is frozen)
    jumps: Jumps | None = None

    def __post_init__(self) -> None:
        if not self.rate_map.linear and (self.jumps or not self.process.is_one_number):
            raise InputError(f"{type(self.rate_map).__name__} needs a state of one factor with no jumps; use Additive.")

    @property
    def gaussian(self) -> bool:
        """Whether the short rate and its integral are jointly normal."""
        return self.process.normal and self.rate_map.linear and not self.jumps

    def timing(self, horizon: float) -> Timing:
        """What the parameters ask of a time grid."""
        own, mapped = self.process.timing(horizon), self.rate_map.timing(horizon)
        return own if mapped is NO_TIMING else joint_timing([own, mapped])

    def rate_today(self) -> float:
        return self.rate_map.today(self.process.start)


def _exact(horizon: float) -> float:
    return 0.0


class Formulas(NamedTuple):
    """A model's closed forms.

    Attributes
    ----------
    bonds : function of (maturities)
        Today's prices of zero-coupon bonds that pay 1.
    option : function of (expiry, times, amounts), optional
        Today's price of the right, at `expiry`, to take `amounts` paid at `times`, which are in order.
    later_bonds : function of (time, maturities, states), optional
        Bond prices at a later time, with a row for each maturity and a column for each simulated state.
    error : function of (horizon)
        A bound on the relative error of any quadrature inside them, for bonds up to `horizon`.
    """

    bonds: Callable[[Array], Array]
    option: Callable[[float, Array, Array], float] | None = None
    later_bonds: Callable[[float, Array, Array], Array] | None = None
    error: Callable[[float], float] = _exact


class Model(ABC):
    """The type of every short-rate model, for annotations and `isinstance`. It knows no instrument and no grid.

    For one of your own use `ShortRateModel`, `StateModel` or `GeneralizedHullWhite`. Subclasses are the package's own
    work: each is a frozen dataclass of its parameters, and one that is fitted to a curve has it as the field `curve`.

    Examples
    --------
    >>> import pdesolver as ps
    >>> def five_year_rate(model: ps.Model) -> float:
    ...     return float(ps.yield_curve(model, 5))
    >>> round(five_year_rate(ps.Vasicek(0.03, 0.3, 0.05, 0.01)), 4)
    0.0395
    """

    # The ranges within which a calibration may move parameters, and those that together scale the noise.
    parameter_limits: ClassVar[dict[str, tuple[float, float]]] = {"sigma": (0.0, math.inf)}
    volatility_names: ClassVar[tuple[str, ...]] = ("sigma",)
    # Those that are nothing but the process's or the rate map's own of that name, so that a reverse sweep knows them.
    swept_parameters: ClassVar[tuple[str, ...]] = ()
    any_units: ClassVar[bool] = False  # whether the user chose its parameters' units, so that their sizes say little
    not_parameters: ClassVar[tuple[str, ...]] = ()  # fields that are bounds, or functions of more than the time

    @abstractmethod
    def dynamics(self) -> Dynamics:
        """The state process and the rate map, which are all that the grid methods and simulation need."""

    def formulas(self) -> Formulas | None:
        """The closed forms, if there are any."""
        return None


def fitted_curve(model: Model) -> Curve | None:
    """The curve that the model reprices, if it has one."""
    return vars(model).get("curve")


def with_dates_in_years(model: AnyModel, as_of: datetime.date | None) -> AnyModel:
    changes = {name: new for name, old in vars(model).items() if (new := _in_years(old, as_of)) is not old}
    return unchecked_copy(model, **changes) if changes else model


def _in_years(value: Any, as_of: datetime.date | None) -> Any:
    if isinstance(value, float):
        return value
    if isinstance(value, Model):
        return with_dates_in_years(value, as_of)
    if isinstance(value, tuple):
        return tuple(in_years(item, as_of) for item in value)
    if isinstance(value, Parameters) and value:
        return Parameters({name: in_years(item, as_of) for name, item in value.items()})
    return in_years(value, as_of)
