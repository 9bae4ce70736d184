"""What `solve` returns."""

from dataclasses import dataclass
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from pdesolver import checks
from pdesolver.checks import Array
from pdesolver.errors import InputError
from pdesolver.fd.mesh import interpolate
from pdesolver.frames import DataFrame, matrix_frame
from pdesolver.tables import Tabular
from pdesolver.tables.cells import excerpt
from pdesolver.tables.layout import Table

ROUNDING = 1e-12  # of the range: a point this far outside it is on its end


@dataclass(frozen=True, repr=False, eq=False)
class Solution(Tabular):
    """`values[i, j]` is V at `times[i]` and `x[j]`. Call it as `solution(t, x)` for any point between them.

    Arrays are broadcast. Between nodes it follows a parabola that does not overshoot a kink, and between times a
    straight line, so it keeps the scheme's second order.

    Examples
    --------
    >>> import pdesolver as ps
    >>> solution = ps.fd.solve([0, 0.5, 1, 1.5, 2], [0, 0.5, 1], terminal=lambda x: x, source=2)
    >>> solution.values.shape, round(solution(0.25, 0.7), 6)  # x + 2 (1 - t)
    ((3, 5), 2.2)
    """

    x: Array
    times: Array
    values: Array

    @overload
    def __call__(self, t: float, x: float) -> float: ...
    @overload
    def __call__(self, t: ArrayLike, x: ArrayLike) -> Array: ...
    def __call__(self, t: ArrayLike, x: ArrayLike) -> Any:
        when, where = checks.broadcast(t=_within("t", t, self.times), x=_within("x", x, self.x))
        rows = (self.times.searchsorted(when, "right") - 1).clip(0, len(self.times) - 2)
        later = (when - self.times[rows]) / (self.times[rows + 1] - self.times[rows])
        result = np.empty(when.shape)
        for row in np.unique(rows).tolist():
            own = rows == row
            before, after = (interpolate(self.x, line, where[own]) for line in self.values[row : row + 2])
            result[own] = (1 - later[own]) * before + later[own] * after
        return checks.plain(result)

    def to_frame(self) -> DataFrame:
        """The values, with a row for each time and a column for each node."""
        return matrix_frame(self.values, time=self.times, x=self.x)

    def _table(self) -> Table:
        note = f"Part of {len(self.times):,} times by {len(self.x):,} nodes."
        return excerpt(self.times, self.x, self.values, "x = {:.4g}", note)


def _within(name: str, given: ArrayLike, grid: Array) -> Array:
    points, slack = checks.array(name, given), ROUNDING * (grid[-1] - grid[0])
    outside = points[(points < grid[0] - slack) | (points > grid[-1] + slack)]
    if outside.size:
        raise InputError(
            f"{name} is {outside[0]:g}, but the solution runs from {grid[0]:g} to {grid[-1]:g}; "
            "ask within that, or solve on a wider grid."
        )
    return points.clip(grid[0], grid[-1])
