"""Compound Poisson jumps in a state."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pdesolver.checks import Array
from pdesolver.models.formulas.gaussian_moments import average_decay
from pdesolver.models.parameters import TimeFunction
from pdesolver.models.processes.jump_sizes import JumpSizes
from pdesolver.models.processes.noise import Noise
from pdesolver.models.processes.process import Process


class Jumps(NamedTuple):
    """The state also jumps `intensity` times a year on average. A jump then fades at the speed `a`."""

    intensity: float
    sizes: JumpSizes
    a: TimeFunction

    def slowest(self, horizon: float) -> float:
        return float(self.a.at(np.append(np.linspace(0, horizon, 64), self.a.breaks(horizon))).min())

    def duration(self, horizon: float) -> float:
        """A bound on how much a jump changes a bond's logarithm, a unit of size. Raises if bonds have no price."""
        duration = horizon * float(average_decay(np.array(self.slowest(horizon) * horizon)))
        self.sizes.check_transform(duration)
        return duration

    def transform(self, horizon: float) -> Callable[[Array], Array]:
        """The intensity times E[exp(-B size) - 1], as a function of any B that a bond up to `horizon` can have."""
        sizes, weights = self.sizes.points(self.duration(horizon))
        return lambda durations: self.intensity * (np.expm1(-np.outer(durations, sizes)) @ weights)

    def advance(self, process: Process, states: Array, time: float, length: float, noise: Noise) -> Array:
        """An exact step: the process's own, plus what remains of the jumps within it."""
        paths = np.repeat(np.arange(len(states)), noise.generator.poisson(self.intensity * length, len(states)))
        sizes = self.sizes.draw(len(paths), noise.generator)
        left = process.remains(sizes, time + length / 2, length * noise.generator.random(len(paths)), noise)
        return np.asarray(process.advance(states, time, length, noise) + np.bincount(paths, left, len(states)))
