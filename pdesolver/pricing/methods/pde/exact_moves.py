"""Two normal factors, moved exactly from each decision to the one before, with no steps in between.

At a decision the state is a standard normal pair under that time's forward measure, whose first coordinate crosses the
edge of exercise. Values are carried times the state prices' density. A fixed flow is then a normal density, and going
back in time is a move of `fd.normal_moves`. All that is left of the error is that of summing across a kink.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from pdesolver.checks import Array
from pdesolver.fd.choices import CHOICE_ROWS, MAX_TOGETHER, TIE_BREAK, WORTHS, decide
from pdesolver.fd.normal_moves import Plane
from pdesolver.models.model import Dynamics
from pdesolver.models.processes.two_factors import TwoFactors
from pdesolver.pricing.cashflows.decisions import Decisions
from pdesolver.pricing.cashflows.operations import CONTRACT
from pdesolver.pricing.cashflows.program import Program
from pdesolver.pricing.engine.error_estimate import ErrorModel
from pdesolver.pricing.engine.grid import DEVIATIONS, OwnInduction, Solution

# The coarsest cells, along the lines and across them: in deviations of the state, and in those over which a kink is
# smoothed before the next decision. With these, three levels reach 1e-6 on most contracts.
WIDEST, SHARES = np.array([0.35, 0.7]), np.array([0.8, 1.0])
# A level has this many times the cells of the one before, at under three times the cost. A corrected kink leaves an
# error of the fifth order or more, but an erratic one, so it is counted as of the fourth, and nearly all as rough.
GROWTH, RATIO, ROUGHNESS = 2**0.5, 4.0, 0.9
# Levels so close can agree by accident. So the whole estimate is multiplied, and gains what each kink may leave: this
# share of its sharpness times a cell to the fifth. `benchmarks.sweep.factors` measures both, on the families of two
# factors. The last extrapolated change is mostly the error of the level two before, and so counts for less.
MOVES_SAFETY, KINK_LEAVES, OF_LAST_CHANGE = 1.85, 0.08, 0.26
# The error ripples as a kink crosses nodes, which puts convexity out by 1% on level 2. So differences are taken with
# the lines as fine as this level's, which leaves 1/64 of that.
SMOOTH_LEVEL = 6
MAX_WORK = 1e10  # in multiplications on one level, roughly: about three seconds
MAX_EVENTS = 2000  # each decision has an amount for every event
# Beyond these the mesh must reach much further, or a move takes many more frequencies.
MAX_SHIFT, MAX_SHEAR = 6.0, 100.0
LEAST_CROSSING = 0.1  # the sine of the angle at which the lines must meet the edge of exercise, to correct its kink
LEAST_NOISE = 1e-6  # a rate with less deviation than this share of the factors' own is lost in their rounding


class _Frames(NamedTuple):
    """At each decision, the factors less their mean are `roots` @ z. The mean of z is `carries` @ the z before."""

    roots: Array
    carries: Array


class ExactMoves(OwnInduction):
    """Ask whether it `serves` before any other use."""

    def __init__(self, program: Program, dynamics: Dynamics) -> None:
        super().__init__(program, ErrorModel(RATIO, safety=MOVES_SAFETY, of_last_change=OF_LAST_CHANGE))
        self.serves = False
        if not program.has_special_terms and program.kinks.any() and len(program.times) <= MAX_EVENTS:
            self._compiled = program, Decisions.of(program)
            few = max(map(len, self._compiled[1].by_event.values())) <= MAX_TOGETHER
            with np.errstate(all="ignore"):  # factors that explode or stand still are found out within
                self.serves = few and self._lay_out(_process(dynamics))

    def _lay_out(self, process: TwoFactors) -> bool:
        times, by_event = self.program.times, self._compiled[1].by_event
        self.times = times[list(by_event)]
        ends = np.array([any(each.ends for each in some) for some in by_event.values()])
        # What a choice adds is moved only if an earlier one can end the contract. Otherwise its sum is all that counts.
        self.moved = np.append(False, np.logical_or.accumulate(ends)[:-1])
        lasts = [max(np.flatnonzero(each.amounts).max(initial=0) for each in some) for some in by_event.values()]
        tenors = np.maximum(np.where(ends, times[-1], times[lasts]) - self.times, 1e-3)
        # The edge of exercise turns between the directions of two rates: that up to the next decision, and the longest.
        shorter = np.minimum(np.diff(self.times, append=np.inf), tenors / 2)
        normals, laws = process.durations(np.array([shorter, tenors]).T), process.covariances(self.times, self.times)
        deviations = np.sqrt(np.einsum("kni,kij,knj->kn", normals, laws, normals))
        sizes = np.sqrt(np.einsum("kni,kii->kn", normals**2, laws))
        if not (deviations > LEAST_NOISE * sizes + 1e-12).all():
            return False
        normals /= deviations[:, :, None]
        self.directions = normals.sum(axis=1)
        roots, carries = self._frames(process)
        slopes = normals @ roots
        blurs = np.sqrt((1 - ((slopes @ carries) ** 2).sum(axis=2) * self.moved[:, None]).clip(0))
        cells = np.minimum(WIDEST, SHARES * (blurs[:, :, None] / (np.abs(slopes) + 1e-30)).min(axis=(0, 1)))
        shifts = np.abs(process.durations(np.outer(times[-1] - self.times, [0.05, 0.2, 1])) @ roots).max(axis=(0, 1))
        self.reaches = DEVIATIONS + shifts
        self.cells = 2 * self.reaches / cells
        self.shears = np.abs(carries[self.moved, 0, 1]) / (np.abs(carries[self.moved, 0, 0]) + 1e-300)
        crossed = slopes[:, :, 0].min() > LEAST_CROSSING
        return bool(shifts.max() < MAX_SHIFT and crossed and (self.shears < MAX_SHEAR).all() and self.affordable(3))

    def _frames(self, process: TwoFactors) -> _Frames:
        """The covariance is carried as a root, by orthogonal steps, so that it may be singular."""
        gaps = np.diff(self.times, prepend=0.0)
        variances, axes = np.linalg.eigh(process.covariances(self.times, gaps))
        noises, decays = axes * np.sqrt(variances.clip(0))[:, None], np.exp(-np.outer(gaps, process.speeds))
        first = self.directions / np.linalg.norm(self.directions, axis=1, keepdims=True)
        turns = np.stack([first, first[:, ::-1] * [-1.0, 1.0]], axis=1)
        roots, carries = np.zeros((2, len(gaps), 2, 2))
        for index, turn in enumerate(turns):
            sources = np.concatenate([decays[index, :, None] * roots[index - 1] * bool(index), noises[index]], axis=1)
            mixes, triangle = np.linalg.qr((turn @ sources).T)
            signs = np.where(triangle.diagonal() < 0, -1.0, 1.0)
            roots[index], carries[index] = turn.T @ triangle.T * signs, (mixes[:2] * signs).T
        return _Frames(roots, carries)

    def affordable(self, level: int) -> bool:
        along, across = self.cells * GROWTH**level
        products = 4 * (along + (2 + self.shears) * across).sum() + len(self.times) * (len(self.program.times) + 100)
        return bool(along * across * products <= MAX_WORK and along * across <= 2e6)

    def for_differences(self, level: int) -> tuple[Self, range]:
        finer = GROWTH ** max(SMOOTH_LEVEL - level, 0)
        return self.changed(cells=self.cells * [finer, 1]), range(level, level + 1)

    def solve(self, dynamics: Dynamics, levels: range) -> list[Solution]:
        program, process, curve = self.program, _process(dynamics), dynamics.rate_map.curve
        assert curve
        flows, by_event = self._compiled[1] if self._compiled[0] is program else Decisions.of(program)
        discounts, (roots, carries) = np.exp(-curve.shape.integral(program.times)), self._frames(process)
        sizes = [math.ceil(self.cells[0] * GROWTH**level) for level in levels]
        planes = [Plane(self.reaches, (cells, round(cells * self.cells[1] / self.cells[0]))) for cells in sizes]
        added: list[Array] = [np.zeros((len(plane.across), len(plane.along))) for plane in planes]
        rooms = [(np.empty((CHOICE_ROWS, each.size)), np.ones(each.size)) for each in added]
        totals, squares = np.zeros((2, len(planes)))
        notional, later = program.contract.timeline.notional, 0
        for index, (event, decisions) in reversed(list(enumerate(by_event.items()))):
            # Paid later, a unit is worth more where rates are lower, so its density lies that way.
            means = -process.durations(program.times[event:] - program.times[event]) @ roots[index]
            flows_taken = []
            for turn, (side, _, amounts) in enumerate(decisions):
                masses = (amounts * discounts)[event:]
                masses[0] -= side * turn * TIE_BREAK * notional * discounts[event]
                flows_taken.append((masses[masses != 0], means[masses != 0]))
            choices = np.array([(side, ends) for side, ends, _ in decisions], dtype=float)
            for level, plane in enumerate(planes):
                held = plane.moved(added[level], carries[index + 1], means[later - event]) if later else added[level]
                values, (rows, ones) = held.ravel(), rooms[level]
                for turn, paid in enumerate(flows_taken):
                    rows[WORTHS + turn] = plane.normals(*paid).ravel()
                sharpness = decide(values, choices, rows, len(plane.along), 1e-16 * notional, ones)
                squares[level] += (KINK_LEAVES * sharpness * plane.area * plane.steps[0] ** 3 / notional) ** 2
                if self.moved[index]:
                    added[level] = values.reshape(held.shape)
                else:
                    totals[level], added[level] = totals[level] + plane.area * values.sum(), np.zeros_like(held)
            later = event if self.moved[index] else 0
        today = np.tile(flows @ discounts, (len(planes), 1))
        today[:, CONTRACT] += totals
        return [
            Solution(program.outputs(columns, 0.0), ROUGHNESS, len(plane.along), len(self.times), math.sqrt(square))
            for columns, plane, square in zip(today, planes, squares.tolist(), strict=True)
        ]


def _process(dynamics: Dynamics) -> TwoFactors:
    assert isinstance(dynamics.process, TwoFactors)
    return dynamics.process
