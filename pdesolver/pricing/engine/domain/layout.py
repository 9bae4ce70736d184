"""What grids were laid out around, which a parameter of the user's own may move."""

from functools import cached_property

import numpy as np

from pdesolver.checks import Array
from pdesolver.models.model import Dynamics
from pdesolver.pricing.engine.domain.moving_frame import Frame
from pdesolver.pricing.engine.domain.normal import Domain
from pdesolver.pricing.engine.time_grid import TimePlan

SAME = 1e-11  # bounds and breaks are found to about this


class Layout:
    """A process's bounds, the jumps and kinks of its coefficients in the state, and the model's breaks in time."""

    def __init__(self, dynamics: Dynamics, frame: Frame, plan: TimePlan, domain: Domain) -> None:
        self.dynamics, self.frame, self.plan = dynamics, frame, plan
        self.horizon, self.panels, self.certain = plan.horizon, domain.panels, not domain.variances.any()

    def _marks(self, dynamics: Dynamics) -> list[Array]:
        marks = [np.array(dynamics.process.support(self.horizon)), np.array(dynamics.timing(self.horizon).knots)]
        if self.panels and (found := dynamics.process.panels(self.panels.low, self.panels.high, self.horizon)):
            marks.append(
                found.cuts[(found.scales == 0) & (self.panels.low < found.cuts) & (found.cuts < self.panels.high)]
            )
        return marks

    @cached_property
    def _own(self) -> list[Array]:
        return self._marks(self.dynamics)

    def fits(self, dynamics: Dynamics) -> bool:
        if self.certain:  # there is no room for any noise, nor for another start
            framed, times = self.frame(dynamics).process, self.plan.steps(self.plan.counts).middles
            if any(table.any() for table in framed.coefficients(times, np.array([framed.start]))):
                return False
        process = dynamics.process
        if process.normal or (process.functions and process.named == self.dynamics.process.named):
            return True
        pairs = zip(self._own, self._marks(dynamics), strict=True)
        return all(len(mine) == len(theirs) and np.allclose(mine, theirs, rtol=0, atol=SAME) for mine, theirs in pairs)
