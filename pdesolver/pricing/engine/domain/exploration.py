"""What a grid method learns of a process with no formula for its spread, before it lays out any grid."""

from contextlib import suppress

import numpy as np

from pdesolver.models.model import Dynamics
from pdesolver.pricing.cashflows.program import Program
from pdesolver.pricing.engine.domain.moment_path import moment_path
from pdesolver.pricing.engine.domain.moving_frame import Frame, NoPath
from pdesolver.pricing.engine.domain.normal import Domain
from pdesolver.pricing.engine.domain.pilot import explored_domain
from pdesolver.pricing.engine.grid import check_size
from pdesolver.pricing.engine.time_grid import Steps, TimePlan

FEWEST, MOST, BEFORE_KINK = 48, 2000, 6.0  # the pilot's steps over the life, and before the first kink
MOST_WITH_BARRIERS = 800  # steps that a drift may ask for, where Python may have to find a payoff's barriers on each


class Exploration:
    """The `frame` to hold the state in, and the `longest` step that resolves its drift, at most the one given."""

    def __init__(
        self, program: Program, dynamics: Dynamics, knots: list[float], longest: float, breadth: float
    ) -> None:
        horizon, process = float(program.times[-1]), dynamics.process
        usual = min(max(longest, horizon / MOST), horizon / FEWEST / breadth)
        check_size(1, 4 * horizon / usual)
        plan = TimePlan(program, knots, usual, BEFORE_KINK)
        self.pilot, self._breadth = plan.steps(plan.counts, theta=1.0), breadth
        self.path = path = moment_path(process, self.pilot.times)
        shortest = min(longest, horizon / MOST_WITH_BARRIERS) if program.windows and program.functions else 0.0
        self.frame, longest = Frame(dynamics), min(longest, 0.5 / max(path.speed, 1e-9))
        if path.drifts_away(process):
            with suppress(NoPath):
                self.frame = Frame(dynamics, moves_until=horizon)
        # A short step is short because of a feature, which it already resolves.
        velocity = float((np.abs(np.diff(path.means)) / np.maximum(self.pilot.lengths, usual / 2)).max())
        if velocity and not self.frame.moves_until:
            longest = max(min(longest, path.deviation / velocity), longest / 8)
        self.longest = max(longest, shortest)

    def domain(self, steps: Steps) -> Domain:
        return explored_domain(self.frame.base, self.path, self.pilot, steps, self._breadth)
