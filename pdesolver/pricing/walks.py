"""Paths of a model's state and discount factor, one step at a time."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from pdesolver.checks import Array, Integers
from pdesolver.features import NO_TIMING, Timing
from pdesolver.instruments.timeline import Payment, Timeline
from pdesolver.models.base import Model
from pdesolver.models.noise import Noise
from pdesolver.pricing.draft import draft
from pdesolver.pricing.euler import Euler
from pdesolver.pricing.flows import Resolver
from pdesolver.pricing.grid import Resolution, check_size
from pdesolver.pricing.knots import grid_timing
from pdesolver.pricing.pde import MeshLayout
from pdesolver.pricing.program import Program
from pdesolver.pricing.time_plan import Steps, TimePlan

EXACT_STEP, INEXACT_STEP = 1 / 24, 1 / 48  # in years, where the state's step is exact and where it is not
FIT_LEVEL = 4


class Walk(ABC):
    """`exact` says that the state's step has no bias, so that only the discounting between steps has."""

    steps: Steps
    exact = True

    @abstractmethod
    def start(self, paths: int) -> Array: ...

    @abstractmethod
    def advance(self, states: Array, step: int, noise: Noise) -> tuple[Array, Array]:
        """The states after a step, and the discount factors over it."""

    @abstractmethod
    def rates(self, states: Array, layer: int, time: float) -> Array: ...


class Walks:
    """A model's walk through some times, and a companion at twice the step that shows its bias."""

    def __init__(self, model: Model, times: Array, running: Timing | None = None) -> None:
        """`running` is the timing of a payment that is made at every moment, if there is one."""
        self.model, self.dynamics = model, model._dynamics()
        marks = Timeline(1.0, [Payment(time, 0.0) for time in times.tolist()], maturity=float(times.max()))
        self.program = Program([draft(marks, Resolver(0.0, np.ones_like))])
        self.program.rough = True  # the short rate is read at every time, so every curve point needs a layer
        process, horizon = self.dynamics.process, float(times.max())
        self.jointly = process.normal and not (self.dynamics.lognormal or self.dynamics.jumps)
        longest = (EXACT_STEP if process.exact_steps else INEXACT_STEP) * 2
        self.program.timing = running or NO_TIMING
        timing = grid_timing(self.program, self.dynamics)
        speed = max(timing.pace, process.speed(horizon), 1e-9)
        if jumps := self.dynamics.jumps:
            jumps.duration(horizon)  # paths would give a finite mean even where the true one is not
            speed = max(speed, jumps.intensity / 4)
        longest = horizon if self.jointly and not running else min(longest, horizon / 8, 0.25 / speed)
        check_size(1, 2 * horizon / longest)
        self.plan = TimePlan(self.program, timing.knots, longest, 1.0)

    def fine(self) -> Walk:
        return self._walk(2 * self.plan.counts)

    def coarse(self) -> Walk:
        return self._walk(self.plan.counts)

    def layer(self, walk: Walk, time: float) -> int:
        return int(walk.steps.layers[self.program.event(time)])

    def _walk(self, counts: Integers) -> Walk:
        if self.jointly:
            return NormalWalk(self.model, self.plan.steps(counts))
        return StateWalk(self, counts)


class NormalWalk(Walk):
    """Normal factors, drawn exactly together with their integral."""

    def __init__(self, model: Model, steps: Steps) -> None:
        self.steps, self.dynamics = steps, model._dynamics()
        process, times = self.dynamics.process, steps.times
        self.decays, self.durations, covariances = process.joint_law(times[:-1], times[1:])
        self.roots = _square_roots(covariances)
        # The variance of the integral since today, and its covariance with the rate, by the paths' own recursion.
        totals = np.zeros((len(times), *covariances.shape[1:]))
        for step, covariance in enumerate(covariances):
            carry = np.diag(np.append(self.decays[step], 1.0))
            carry[-1, :-1] = self.durations[step]
            totals[step + 1] = carry @ totals[step] @ carry.T + covariance
        bonds = model._curve.discount(times) if model._curve else model._bonds(times)
        self.drifts = np.diff(np.log(bonds) - totals[:, -1, -1] / 2)
        self.means = -totals[:, -1, :-1].sum(axis=1)

    def start(self, paths: int) -> Array:
        return np.zeros((self.decays.shape[1], paths))

    def advance(self, states: Array, step: int, noise: Noise) -> tuple[Array, Array]:
        shocks = self.roots[step] @ noise.normals(len(states) + 1)
        discounts = np.exp(self.drifts[step] - self.durations[step] @ states - shocks[-1])
        return self.decays[step][:, None] * states + shocks[:-1], discounts

    def rates(self, states: Array, layer: int, time: float) -> Array:
        return np.asarray(
            states.sum(axis=0) + self.dynamics.rate_map(np.array([time]), self.means[layer : layer + 1])[0]
        )


def _square_roots(covariances: Array) -> Array:
    """Roots of matrices that may be singular, and whose entries differ greatly in size."""
    sizes = np.sqrt(np.diagonal(covariances, axis1=1, axis2=2))
    safe = np.where(sizes > 0, sizes, 1.0)
    values, vectors = np.linalg.eigh(covariances / safe[:, :, None] / safe[:, None, :])
    return np.asarray(sizes[:, :, None] * (vectors * np.sqrt(values.clip(0))[:, None, :]) @ vectors.transpose(0, 2, 1))


class StateWalk(Walk):
    """Any process, discounted half a step at each end. A curve is fitted by the PDE on the same steps."""

    def __init__(self, walks: Walks, counts: Integers) -> None:
        self.dynamics = self.fitted = dynamics = walks.dynamics
        self.exact, self.steps = dynamics.process.exact_steps, walks.plan.steps(counts)
        self.mover = dynamics.process if self.exact else Euler(dynamics.process, walks.plan.horizon)
        self.anchors = self.means = np.zeros(len(self.steps.times))
        self.halves: Any = dynamics.discounting(self.steps.edges, self.steps.spans)[:2]
        if dynamics.curve:
            layout = MeshLayout(walks.program, dynamics, 0.5, False, False)
            layout.plan = walks.plan
            grid = layout.grid(dynamics, Resolution(counts, layout.mesh.cells << (2 if dynamics.jumps else FIT_LEVEL)))
            self.fitted, self.halves, self.means = grid.dynamics, grid.halves, grid.means
            if grid.dynamics.process is not dynamics.process and grid.dynamics.level:  # the mesh follows the drift
                self.anchors = grid.dynamics.level(self.steps.times)

    def start(self, paths: int) -> Array:
        return self.dynamics.process.initial(paths)

    def advance(self, states: Array, step: int, noise: Noise) -> tuple[Array, Array]:
        time, length = self.steps.times[step], self.steps.lengths[step]
        if jumps := self.dynamics.jumps:
            later = jumps.advance(self.dynamics.process, states, time, length, noise)
        else:
            later = self.mover.advance(states, time, length, noise)
        return later, self.discounts(states, later, step)

    def discounts(self, states: Array, later: Array, step: int) -> Array:
        (early, late), factors = (row[2 * step : 2 * step + 2] for row in self.halves)
        return np.asarray(
            factors.prod() * np.exp(-early * self._level(states, step) - late * self._level(later, step + 1))
        )

    def rates(self, states: Array, layer: int, time: float) -> Array:
        offset, scale = self.fitted.rate_map(np.array([time]), self.means[layer : layer + 1])
        return np.asarray(offset + scale * self._level(states, layer))

    def _level(self, states: Array, layer: int) -> Array:
        values = self.dynamics.process.observe(states) - self.anchors[layer]
        return np.asarray(np.exp(values) if self.dynamics.lognormal else values)
