"""Measuring a state from the path of its own drift, so that a narrow mesh can hold it."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from pdesolver.checks import Array
from pdesolver.errors import InputError
from pdesolver.models.formulas import odes
from pdesolver.models.model import Dynamics
from pdesolver.models.processes.process import Process

MAX_SLOPES = 4000  # that the path may take between two knots; a drift that flips sign along it would never end


class NoPath(InputError):
    """The drift has no path that can be followed."""


class MovingFrame(Process):
    """A process less the path of its own drift, so that it stays near zero."""

    start = 0.0

    def __init__(self, process: Process, horizon: float) -> None:
        self.process, (self.lower, self.upper) = process, process.support(horizon)
        self.knots = np.array([0.0, *sorted(process.breaks(horizon)), horizon])
        self.functions, self.pieces, state = process.functions, [], np.array([process.start])
        for start, end in pairwise(self.knots):
            self._slopes = -200 * (end - start)
            self.pieces.append(odes.integrate(self._slope, start, end, state, dense=True))
            state = self.pieces[-1](end)

    def _slope(self, time: float, state: Array) -> Array:
        self._slopes += 1
        if self._slopes > MAX_SLOPES:
            raise NoPath(f"The drift flips its sign along the rate's path, by {time:.4g} years; smooth it there.")
        drift = self.process.coefficients(np.array([time]), state.clip(self.lower, self.upper))[0][0]
        stopped = ((state <= self.lower) & (drift < 0)) | ((state >= self.upper) & (drift > 0))
        return np.where(stopped, 0.0, drift)

    def origins(self, times: Array) -> Array:
        places, result = self.knots[1:-1].searchsorted(times), np.empty(len(times))
        for place in np.unique(places):
            result[places == place] = self.pieces[place](times[places == place])[0]
        return result

    def coefficients(self, times: Array, states: Array) -> tuple[Array, Array]:
        rates = self.origins(times)[:, None] + np.append(states, 0.0)
        drift, variance = self.process.coefficients(times, rates.clip(self.lower, self.upper))
        return drift[:, :-1] - drift[:, -1:], np.ascontiguousarray(variance[:, :-1])


class Frame:
    """It gives any dynamics as a family's grids hold them: in a `MovingFrame` if it `moves_until` some time.

    `base` is what it gives for the dynamics that the family was laid out for.
    """

    def __init__(self, dynamics: Dynamics, moves_until: float = 0.0) -> None:
        self.moves_until = moves_until
        self._last: tuple[Dynamics | None, Dynamics] = None, dynamics
        self.base = self(dynamics)

    def __call__(self, dynamics: Dynamics) -> Dynamics:
        if not self.moves_until:
            return dynamics
        given, framed = self._last
        if given is not dynamics:
            process = MovingFrame(dynamics.process, self.moves_until)
            framed = replace(dynamics, process=process, rate_map=dynamics.rate_map.displaced(process.origins))
            self._last = dynamics, framed
        return framed
