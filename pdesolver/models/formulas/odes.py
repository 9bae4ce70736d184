"""The one way in which this package solves an ordinary differential equation."""

from collections.abc import Callable
from typing import Any

import numpy as np

from pdesolver.checks import Array
from pdesolver.errors import InputError

ERROR = 1e-10  # a bound, relative to the result, on what the tolerances below leave


def integrate(slope: Callable[[float, Array], Any], start: float, end: float, state: Array, dense: bool = False) -> Any:
    """Solve from `start` to `end`, either way in time, over a stretch on which `slope` is smooth."""
    from scipy.integrate import solve_ivp

    # The slope may jump at either end, so it is never read quite there.
    margin = min(2e-11, abs(end - start) / 2)
    low, high = min(start, end) + margin, max(start, end) - margin
    with np.errstate(all="ignore"):
        solution = solve_ivp(
            lambda time, values: slope(min(max(time, low), high), values),
            (start, end),
            state,
            method="DOP853",
            rtol=1e-13,
            atol=1e-15,
            dense_output=dense,
        )
    if not solution.success or not np.isfinite(solution.y[:, -1]).all():
        raise InputError(
            f"The model explodes between {min(start, end):g} and {max(start, end):g} years; "
            "check the signs and sizes of its parameters, or shorten the maturity."
        )
    return solution.sol if dense else solution.y[:, -1]
