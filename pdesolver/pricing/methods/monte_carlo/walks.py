"""Paths of a model's state and discount factor, one step at a time."""

from abc import ABC, abstractmethod

import numpy as np

from pdesolver.checks import Array, Integers
from pdesolver.features import NO_TIMING, Timing, joint_timing
from pdesolver.models.model import Model
from pdesolver.models.processes.noise import Noise
from pdesolver.models.processes.process import accumulated_law
from pdesolver.pricing.cashflows.program import Program
from pdesolver.pricing.discounts import FamilyBuilder, discount_factors
from pdesolver.pricing.engine.grid import Resolution, check_size
from pdesolver.pricing.engine.time_grid import Steps, TimePlan
from pdesolver.pricing.methods.monte_carlo.euler import Euler

EXACT_STEP, INEXACT_STEP = 1 / 24, 1 / 48  # in years, where the state's step is exact and where it is not
FIT_LEVEL, JUMP_FIT_LEVEL = 4, 2  # of the mesh on which a curve is fitted; with jumps each level costs four times more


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

    def __init__(self, model: Model, times: Array, pde: FamilyBuilder, running: Timing | None = None) -> None:
        """`running` is the timing of a payment that is made at every moment, if there is one."""
        self.model, self.dynamics, self.pde = model, model.dynamics(), pde
        self.program = Program.marking(times)
        process, horizon, self.jointly = self.dynamics.process, float(self.program.times[-1]), self.dynamics.gaussian
        longest = (EXACT_STEP if process.exact_steps else INEXACT_STEP) * 2
        points = Timing(self.dynamics.rate_map.curve_points(horizon, rate_is_read=True))
        timing = joint_timing([self.dynamics.timing(horizon), running or NO_TIMING, points])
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
            return NormalWalk(self.model, self.plan.steps(counts), self.pde)
        return StateWalk(self, counts)


class NormalWalk(Walk):
    """Normal factors, drawn exactly together with their integral."""

    def __init__(self, model: Model, steps: Steps, pde: FamilyBuilder) -> None:
        self.steps, self.dynamics = steps, model.dynamics()
        process, times = self.dynamics.process, steps.times
        self.decays, self.durations, covariances = process.joint_law(times[:-1], times[1:])
        self.roots = _square_roots(covariances)
        # The variance of the integral since today, and its covariance with the rate, by the paths' own recursion.
        totals = accumulated_law(self.decays, self.durations, covariances)
        self.drifts = np.diff(np.log(discount_factors(model, times, 1e-9, pde)) - totals[:, -1, -1] / 2)
        self._means = -totals[:, -1, :-1].sum(axis=1)  # of the factors' sum, under the state prices

    def start(self, paths: int) -> Array:
        return np.zeros((self.decays.shape[1], paths))

    def advance(self, states: Array, step: int, noise: Noise) -> tuple[Array, Array]:
        shocks = self.roots[step] @ noise.normals(len(states) + 1)
        discounts = np.exp(self.drifts[step] - self.durations[step] @ states - shocks[-1])
        return self.decays[step][:, None] * states + shocks[:-1], discounts

    def rates(self, states: Array, layer: int, time: float) -> Array:
        offset = self.dynamics.rate_map.offsets(np.array([time]), self._means[layer : layer + 1])
        return np.asarray(states.sum(axis=0) + offset)


def _square_roots(covariances: Array) -> Array:
    """Roots of matrices that may be singular, and whose entries differ greatly in size."""
    sizes = np.sqrt(np.diagonal(covariances, axis1=1, axis2=2))
    safe = np.where(sizes > 0, sizes, 1.0)
    values, vectors = np.linalg.eigh(covariances / safe[:, :, None] / safe[:, None, :])
    return np.asarray(sizes[:, :, None] * (vectors * np.sqrt(values.clip(0))[:, None, :]) @ vectors.transpose(0, 2, 1))


class StateWalk(Walk):
    """Any process, discounted half a step at each end. A curve is fitted by the PDE on the same steps."""

    def __init__(self, walks: Walks, counts: Integers) -> None:
        self.dynamics = dynamics = walks.dynamics
        self.exact, self.steps = dynamics.process.exact_steps, walks.plan.steps(counts)
        self.mover = dynamics.process if self.exact else Euler(dynamics.process, walks.plan.horizon)
        if dynamics.rate_map.curve or dynamics.rate_map.offset_curve:
            family = walks.pde(walks.program, dynamics).changed(plan=walks.plan)
            cells = family.level(JUMP_FIT_LEVEL if dynamics.jumps else FIT_LEVEL).cells
            grid = family.grid(dynamics, Resolution(counts, cells))
            self.fitted, self.origins = grid.fitted, grid.dynamics.process.origins(self.steps.times)
        else:
            self.fitted = dynamics.rate_map.unfitted(self.steps.edges, self.steps.spans)
            self.origins = np.zeros(len(self.steps.times))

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
        over = self.fitted.discounting.over
        return over(2 * step, self._observed(states, step)) * over(2 * step + 1, self._observed(later, step + 1))

    def rates(self, states: Array, layer: int, time: float) -> Array:
        return np.asarray(self.fitted.rates(np.array([layer]), np.array([time]), self._observed(states, layer))[0])

    def _observed(self, states: Array, layer: int) -> Array:
        return np.asarray(self.dynamics.process.observe(states) - self.origins[layer])
