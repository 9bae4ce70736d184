"""The time steps and the error model of a method that makes choices at its layers only, as a tree does."""

import math
from typing import Self

import numpy as np

from pdesolver.models.model import Dynamics
from pdesolver.pricing.cashflows.program import Program
from pdesolver.pricing.engine.error_estimate import SMOOTH, UNRESOLVED, ErrorModel
from pdesolver.pricing.engine.grid import DEVIATIONS, WITNESS_FINENESS, GridFamily, Resolution, check_size
from pdesolver.pricing.engine.time_grid import TimePlan, grid_timing

LONGEST, BEFORE_KINK = 0.25, 8.0  # the coarsest level's longest step in years, and its steps before the first kink
WINDOW_FINENESS = 4  # on coarser steps a narrow region of early exercise can stay hidden for several levels
# A tree's error can stand still for three levels by accident. On 3,000 trees it then exceeded the estimate by up to
# 1.55. To measure it again, see `error_estimate`.
TREE_SAFETY = 1.7


class LayerwiseFamily(GridFamily):
    """A subclass gives `grid` and `affordable`, and `cells` if its nodes do not follow from its steps.

    Its grids hold a normal state to `deviations` of its standard deviations, and pass on `roughness`. Its steps are
    short beside the `speed` of reversion, a year. It is taken to be of first order under a window of exercise, and
    otherwise of second. A `textbook` one is of first order always, and nothing about it is smoothed.
    """

    cells = 0  # on the coarsest level

    def __init__(
        self, program: Program, dynamics: Dynamics, breadth: float, speed: float = 0.0, textbook: bool = False
    ) -> None:
        horizon, timing = float(program.times[-1]), grid_timing(program, dynamics)
        finer = fineness(program, breadth)
        longest = min(LONGEST, horizon / 8, 1 / max(timing.pace, 4 * speed, 1e-9)) / finer
        check_size(1, 4 * horizon / longest)
        extra = dynamics.timing(horizon).knots if textbook else timing.knots + _ramp(program, longest)
        error_model = ErrorModel(2.0 if textbook or program.windows else 4.0, regular=False, safety=TREE_SAFETY)
        super().__init__(program, TimePlan(program, extra, longest, BEFORE_KINK * finer), error_model, not textbook)
        self.textbook, self.deviations = textbook, DEVIATIONS * math.sqrt(breadth)
        self.roughness = SMOOTH if timing.complete else UNRESOLVED

    def witness(self, reach: float) -> Self:
        plan, cells = self.plan.finer(WITNESS_FINENESS), round(self.cells * WITNESS_FINENESS * reach)
        return self.changed(plan=plan, cells=cells, deviations=self.deviations * reach)

    def level(self, level: int) -> Resolution:
        # Nearly equal steps matter more to a tree than nested ones: each change of spacing leaves an erratic error.
        return Resolution(np.rint(self.plan.ideal * 2**level).astype(np.int64), self.cells << level)

    def fixed(self, nodes: int | None, steps: int | None) -> Resolution:
        steps = steps or int(self.plan.counts.sum())
        cells = nodes - 1 if nodes else round(self.cells * steps / self.plan.counts.sum())
        return Resolution(self.plan.share(steps, evenly=self.textbook), cells)

    def check(self, resolution: Resolution) -> None:
        check_size(resolution.cells + 1, sum(resolution.counts.tolist()))


def fineness(program: Program, breadth: float) -> float:
    """How many times shorter than usual the steps are."""
    return breadth * (WINDOW_FINENESS if program.windows else 1)


def _ramp(program: Program, longest: float) -> list[float]:
    """Knots at doubling times after an early kink, so that no step is longer than the time before it.

    A longer step's nodes would be farther apart than the state has spread, which leaves an error of first order.
    """
    first = max(float(program.times[program.kinks].min(initial=longest)), longest / 4096)
    return [first * 2.0**power for power in range(1, math.ceil(math.log2(longest / first)) + 1)]
