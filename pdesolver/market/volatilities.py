"""At-the-money swaption volatilities, by expiry and tenor."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from pdesolver import checks
from pdesolver.checks import Array
from pdesolver.errors import InputError
from pdesolver.frames import DataFrame, matrix_frame
from pdesolver.market.source import Source
from pdesolver.market.times import Span, check_increasing, to_span, to_spans
from pdesolver.tables import Tabular
from pdesolver.tables.layout import Table

KINDS = ("normal", "black")
NEAR = 0.02  # years; a dated expiry can fall a few days outside the matrix's edge
JUST_OUTSIDE = 1.0  # years past the last expiry or tenor, or a tenth of it if more, over which its quotes are held flat


@dataclass(frozen=True, repr=False, eq=False)
class VolatilityMatrix(Tabular):
    """`values[i, j]`, as a decimal, is for an option of `expiries[i]` years on a swap of `tenors[j]` years.

    `kind` is "normal" or "black". NaN marks a missing quote. `shift` is what Black volatilities add to the forward rate
    and the strike, or None if they are known to be shifted but not by how much.

    Examples
    --------
    >>> import pdesolver as ps
    >>> ps.VolatilityMatrix(["1Y", "5Y"], ["1Y", "10Y"], [[0.011, 0.010], [0.009, 0.008]], "normal").at(3, 10)
    0.009
    """

    expiries: Sequence[float]
    tenors: Sequence[float]
    values: Array
    kind: str
    source: Source | None = None
    shift: float | None = 0.0

    if TYPE_CHECKING:  # what may be given is wider than what is kept

        def __init__(
            self,
            expiries: Iterable[Span],
            tenors: Iterable[Span],
            values: ArrayLike,
            kind: str,
            source: Source | None = None,
            shift: float | None = 0.0,
        ) -> None: ...

    def __post_init__(self) -> None:
        axes = {name: tuple(to_spans(name, getattr(self, name))) for name in ("expiries", "tenors")}
        for name, times in axes.items():
            check_increasing(name, times)
        try:
            values = np.array(self.values, dtype=float)
        except (TypeError, ValueError):
            values = np.empty(0)
        if (
            values.shape != tuple(map(len, axes.values()))
            or not values.size
            or (values <= 0).any()
            or np.isinf(values).any()
        ):
            raise InputError(
                "values must have a row for each expiry and a column for each tenor, all above zero or NaN."
            )
        values.flags.writeable = False
        checks.settle_fields(self, **axes, values=values, kind=checks.choice("kind", self.kind, KINDS))
        if self.shift is not None:
            checks.settle_fields(self, shift=checks.rate("shift", self.shift))
        if self.shift != 0 and self.kind != "black":
            raise InputError(f"shift is {self.shift}, but only Black volatilities take one; leave it out.")

    def at(self, expiry: Span, tenor: Span) -> float:
        """The volatility, interpolated linearly in expiry and in tenor. Both are in years, and within the matrix."""
        expiry, tenor = to_span("expiry", expiry), to_span("tenor", tenor)
        weights = np.outer(_weights("expiry", expiry, self.expiries), _weights("tenor", tenor, self.tenors))
        used = weights > 1e-9
        if np.isnan(self.values[used]).any():
            row, column = np.argwhere(used & np.isnan(self.values))[0]
            raise InputError(
                f"The volatility at expiry {expiry:g} and tenor {tenor:g} needs the quote for {self.expiries[row]:g} "
                f"into {self.tenors[column]:g} years, which is missing; fill it in."
            )
        return round(float(weights[used] @ self.values[used] / weights[used].sum()), 15)

    def held_flat(self, expiry: float, tenor: float) -> tuple[float, str | None]:
        """As `at`, but just outside the matrix the edge holds. The words say so, if it had to."""
        wanted, held = {"expiry": (expiry, self.expiries), "tenor": (tenor, self.tenors)}, {}
        for name, (time, axis) in wanted.items():
            if time < axis[0] - NEAR or axis[-1] + NEAR < time <= axis[-1] + max(JUST_OUTSIDE, axis[-1] / 10) + NEAR:
                held[name] = axis[0] if time < axis[0] else axis[-1]
        words = " and ".join(f"{name} {wanted[name][0]:.3g} is read at {edge:.3g}" for name, edge in held.items())
        return self.at(held.get("expiry", expiry), held.get("tenor", tenor)), words or None

    def to_frame(self) -> DataFrame:
        """The volatilities as decimals, with a row for each expiry and a column for each tenor."""
        return matrix_frame(self.values, expiry=self.expiries, tenor=self.tenors)

    def _table(self) -> Table:
        scale, unit = (1e4, "bp") if self.kind == "normal" else (100, "percent")
        rows = [
            [f"{expiry:.3g}", *("-" if np.isnan(value) else f"{scale * value:.1f}" for value in row)]
            for expiry, row in zip(self.expiries, self.values, strict=True)
        ]
        note = f"{self.kind.capitalize()} volatilities, in {unit} a year."
        if self.shift != 0:
            note += " Shifted" + ("." if self.shift is None else f" by {self.shift:.2%}.")
        return Table(["expiry \\ tenor", *(f"{tenor:.3g}" for tenor in self.tenors)], rows, note)


def _weights(name: str, time: float, axis: Sequence[float]) -> Array:
    if not axis[0] - NEAR <= time <= axis[-1] + NEAR:
        raise InputError(
            f"{name} is {time:g} years, but the matrix runs from {axis[0]:.4g} to {axis[-1]:.4g}; stay within it."
        )
    return np.array([np.interp(time, axis, unit) for unit in np.eye(len(axis))])
