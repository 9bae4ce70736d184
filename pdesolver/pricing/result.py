"""What a price comes with."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

from pdesolver.errors import InputError
from pdesolver.frames import DataFrame, frame_of, with_gaps
from pdesolver.instruments.timeline import HOLDER, Timeline
from pdesolver.tables import Tabular
from pdesolver.tables.cells import cell, error_cell, to_error
from pdesolver.tables.layout import Table

HEADER, BOND_HEADER = ("value", "error", "method", "nodes", "steps"), ("accrued", "clean")


@dataclass(frozen=True, repr=False, slots=True)
class Result(Tabular):
    """A price and its evidence. `float(result)` is its value, and it prints with the digits that its error supports.

    Attributes
    ----------
    value : float
        The dirty value, in the units of the face or notional.
    error : float or None
        A bound on the distance to the exact value, in the same units. None on a grid that the caller fixed.
    method : str
    nodes, steps : int or None
        The size of the finest grid used. With two factors, `nodes` counts along the first axis.
    accrued, clean : float
        A bond's accrued interest and clean price, per 100 of the face outstanding, on the day on which a purchase
        settles. For other contracts, zero and the value per 100 of notional.

    Examples
    --------
    >>> import pdesolver as ps
    >>> bond, model = ps.ZeroCouponBond(5), ps.CIR(r0=0.03, a=0.3, b=0.05, sigma=0.1)
    >>> result = ps.price(bond, model)
    >>> round(float(result), 3), result.error <= 1e-4, result.method
    (82.249, True, 'pde')
    """

    value: float
    error: float | None
    method: str
    nodes: int | None
    steps: int | None
    accrued: float
    clean: float

    def __float__(self) -> float:
        return float(self.value)

    def to_frame(self) -> DataFrame:
        """One row, with a column for each attribute."""
        return frame_of(columns_of([self]))

    def _table(self) -> Table:
        header = [*HEADER, *(BOND_HEADER if self.accrued else ())]
        return Table(header, [[*cells_of(self), *bond_cells_of(self)][: len(header)]], keys=())


def cells_of(result: Result) -> list[str]:
    """Under `HEADER`."""
    sizes = cell(result.nodes, "d"), cell(result.steps, "d")
    return [to_error(result.value, result.error), error_cell(result.error), result.method, *sizes]


def bond_cells_of(result: Result) -> list[str]:
    """Under `BOND_HEADER`."""
    per_hundred = abs((result.clean + result.accrued) / result.value) if result.value else 1.0
    return [f"{result.accrued:.6f}", to_error(result.clean, max((result.error or 0.0) * per_hundred, 1e-6))]


def columns_of(results: Sequence[object]) -> dict[str, list[Any]]:
    """Each attribute of each, for a frame. What is no `Result` has none."""
    found = {field.name: [getattr(result, field.name, None) for result in results] for field in fields(Result)}
    return {name: values if name == "method" else with_gaps(values) for name, values in found.items()}


def result_for(
    timeline: Timeline,
    method: str,
    value: float,
    error: float | None,
    nodes: int | None = None,
    steps: int | None = None,
) -> Result:
    if math.isnan(value):
        raise InputError(
            f"The {method} price is not a number, as happens when values overflow on the way. Check that rates and "
            "volatilities are decimals, the sign of the mean reversion, and that any function of your own is finite."
        )
    if not math.isfinite(value) or not math.isfinite(error or 0.0):
        raise InputError(
            f"The {method} price overflows: under this model the contract is worth more than a float can hold. "
            "Check that rates and volatilities are decimals, and the sign of the mean reversion."
        )
    if value < 0 and _is_only_the_holders_choices(timeline):
        value = 0.0  # extrapolation can take it a rounding below
    clean = 100 * value / timeline.settlement_discount / (timeline.outstanding or timeline.notional) - timeline.accrued
    return Result(value, error, method, nodes, steps, timeline.accrued, clean)


def _is_only_the_holders_choices(timeline: Timeline) -> bool:
    pays = timeline.held or timeline.payoff or timeline.running
    return not pays and all(choice.side == HOLDER for choice in timeline.choices())
