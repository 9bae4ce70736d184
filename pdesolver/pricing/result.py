"""What a price comes with."""

import math
from dataclasses import dataclass

from pdesolver.errors import InputError
from pdesolver.instruments.timeline import HOLDER, Timeline
from pdesolver.tables import Table, Tabular, cell


@dataclass(frozen=True, repr=False, slots=True)
class Result(Tabular):
    """A price and its evidence.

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
    """

    value: float
    error: float | None
    method: str
    nodes: int | None
    steps: int | None
    accrued: float
    clean: float

    def _table(self) -> Table:
        header = ["method", "value", "error", "nodes", "steps"]
        row = [self.method, f"{self.value:.9g}", cell(self.error, ".1e"), cell(self.nodes, "d"), cell(self.steps, "d")]
        if self.accrued:
            header, row = [*header, "accrued", "clean"], [*row, f"{self.accrued:.6f}", f"{self.clean:.6f}"]
        return Table(header, [row])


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
