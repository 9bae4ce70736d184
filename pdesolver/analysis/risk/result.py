"""What `risk` returns, and how many of its digits are worth showing."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from typing import Any

from pdesolver.frames import DataFrame, frame_of
from pdesolver.pricing import Result
from pdesolver.tables import Tabular
from pdesolver.tables.cells import error_cell, to_error
from pdesolver.tables.layout import Table

# The last place shown of each kind of figure, as a share of the largest of that kind. A derivative has no error
# estimate of its own, so these follow the usual misses of `python -m benchmarks sweep`.
RATE_SHARE, PARAMETER_SHARE, CONVEXITY_SHARE = 1e-4, 1e-3, 1e-2
USUAL_MOVE = 0.01  # of a rate or a parameter: the price's error changes by about itself over this
ROUNDING = 1e-9  # of notional: what rounding leaves in a difference of prices, for a basis point
LEAST_CURVATURE = 0.01  # of notional: the same in a second difference


@dataclass(frozen=True, repr=False)
class Risk(Tabular):
    """A price and its sensitivities.

    Attributes
    ----------
    price : Result
    dv01 : float
        -1e-4 times the derivative in a parallel shift of continuous zero rates, or in today's short rate where there
        is no curve. Under a `StateModel` that is moved through x0, and is NaN if x0 does not move it.
    key_rates : dict
        The same for each curve point, by its time. They add up to `dv01`. Empty where there is no curve.
    duration, convexity : float or None
        -V'/V and V''/V in that shift, on the dirty value. None if the value is zero.
    vega : float or None
        d value / d sigma, for a shift of all of sigma. None if the model has no sigma.
    vegas : dict
        The same for each piece of a stepped sigma, by the time at which it starts.
    eta_vega : float or None
        d value / d eta, the volatility of a second factor. None if there is none.
    sensitivities : dict
        d value / d parameter for each of the model's parameters, with the others held, and any curve fitted again.
        One that changes with time is shifted as a whole. It is NaN if the model has no price to either side.
    par_rates : dict
        If the curve was built from par or swap rates, -1e-4 times the derivative in each, by its time or its tenor.
    forward_par_rates : dict
        The same for the contract's `forward_curve`, if that was built from quotes. Each derivative then holds the
        quotes of both curves but its own. A forward curve that has no quotes moves with the model's curve.
    """

    price: Result
    dv01: float
    key_rates: dict[float, float]
    duration: float | None
    convexity: float | None
    vega: float | None
    vegas: dict[float, float]
    eta_vega: float | None
    sensitivities: dict[str, float] = field(default_factory=dict)
    par_rates: dict[Any, float] = field(default_factory=dict)
    forward_par_rates: dict[Any, float] = field(default_factory=dict)
    _notional: float = 100.0
    _sizes: dict[str, float] = field(default_factory=dict)  # of the parameters

    def to_frame(self) -> DataFrame:
        """One column, `value`, by `measure` and `point`. A measure is an attribute's name, and a point a key in it."""
        rows: list[tuple[str, Any, float | None]] = [("value", "", self.price.value), ("error", "", self.price.error)]
        for name in (each.name for each in fields(self)[1:] if not each.name.startswith("_")):
            found = getattr(self, name)
            rows += [(name, *item) for item in found.items()] if isinstance(found, dict) else [(name, "", found)]
        measures, points, values = zip(*(row for row in rows if row[2] is not None), strict=True)
        return frame_of({"value": values}, measure=measures, point=points)

    def _table(self) -> Table:
        rows = [["value", to_error(self.price.value, self.price.error)], *self._rate_rows(), *self._parameter_rows()]
        note = "" if self.price.error is None else f"The value's error is {error_cell(self.price.error)} at most."
        return Table(["risk", ""], rows, note)

    def _rate_rows(self) -> list[list[str]]:
        """A point beyond the contract's life, whose risk is exactly zero, has no row."""
        parts = [(f"  key rate {label(time)}", value) for time, value in self.key_rates.items()]
        for name, quotes in ("par rate", self.par_rates), ("forward curve's par rate", self.forward_par_rates):
            parts += [(f"{name} {label(quote)}", value) for quote, value in quotes.items()]
        parts = [("dv01", self.dv01), *(part for part in parts if part[1])]
        noise = max((self.price.error or 0.0) * 1e-4 / USUAL_MOVE, ROUNDING * self._notional)
        place = max(RATE_SHARE * _largest(value for _, value in parts), noise)
        per_value = 1 / (abs(self.price.value) or math.inf)
        convexity_place = max(
            CONVEXITY_SHARE * abs(self.convexity or 0.0), LEAST_CURVATURE * self._notional * per_value
        )
        return [
            *([name, to_error(value, place)] for name, value in parts),
            ["duration", to_error(self.duration, 1e4 * place * per_value)],
            ["convexity", to_error(self.convexity, convexity_place)],
        ]

    def _parameter_rows(self) -> list[list[str]]:
        vega_place = self._last_place("sigma", [self.vega or 0.0, *self.vegas.values()])
        rows = [["vega", to_error(self.vega, vega_place)]]
        if len(self.vegas) > 1:
            rows += [[f"  from {label(time)}", to_error(value, vega_place)] for time, value in self.vegas.items()]
        for name, value in self.sensitivities.items():
            if name != "sigma":
                is_eta = name == "eta" and self.eta_vega is not None
                rows.append(
                    ["eta vega" if is_eta else f"d value / d {name}", to_error(value, self._last_place(name, [value]))]
                )
        return rows

    def _last_place(self, parameter: str, values: list[float]) -> float:
        """A derivative is good to about the price's error over the size of its parameter."""
        size = max(self._sizes.get(parameter, 0.0), USUAL_MOVE)
        return max(PARAMETER_SHARE * _largest(values), max(self.price.error or 0.0, ROUNDING * self._notional) / size)


def label(point: Any) -> str:
    """A quote's tenor, or a time: in months if it is a round number of those, under a year."""
    if isinstance(point, str):
        return point
    return f"{12 * point:.3g}m" if 0 < point < 1 and abs(24 * point - round(24 * point)) < 1e-6 else f"{point:.4g}y"


def _largest(values: Iterable[float]) -> float:
    return max(filter(math.isfinite, map(abs, values)), default=0.0)
