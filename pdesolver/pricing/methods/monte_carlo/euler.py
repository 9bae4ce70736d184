"""Steps for a diffusion whose exact transition is not known.

A step matches the mean and the variance of the process with its drift made linear nearby. Where that is a poor likeness
(a stiff drift, a volatility that changes fast, a jump in either), the paths that are there take shorter steps.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from pdesolver.checks import Array
from pdesolver.models.formulas.gaussian_moments import average_decay
from pdesolver.models.processes.noise import Noise
from pdesolver.models.processes.process import Process

# In deviations of a step: how far a path looks for trouble, and how far apart it reads slopes. The second makes a
# cubic's chord its mean slope halfway through the step.
LOOKS, CHORD = 3.5, 1.5**0.5
# A path splits its step if, as far as it looks, the drift bends by this share of that distance a step, or the variance
# changes by this share of itself. A lognormal volatility of 100% just passes, and Euler's bias there is negligible.
MAX_BEND, MAX_VARIANCE_CHANGE = 0.004, 2.1
PARTS, MAX_SPLITS = 4, 4
SPLITS_FOR_VARIANCE = 1  # it changes fastest beside a bound, where the law is bent to fit in any case
# Paths can gather where no step is short enough. Splitting stops at this many steps for each path.
MAX_STEPS = 16
FEATURE_REACH = 0.5  # features of the coefficients are sought this far from the start


class _Chord(NamedTuple):
    """The coefficients from `low` to `high`, about `reach` to each side.

    `bend` is the chord's height above the drift.
    """

    reach: Array
    low: Array
    high: Array
    slope: Array
    bend: Array
    variance_slope: Array


class Euler:
    def __init__(self, process: Process, horizon: float) -> None:
        process.check(horizon)
        self.process, self.bounds = process, process.support(horizon)
        low, high = np.clip(process.start + FEATURE_REACH * np.array([-1, 1]), *self.bounds).tolist()
        panels = process.panels(low, high, horizon)
        cuts, scales = (panels.cuts, panels.scales) if panels else (np.empty(0), np.empty(0))
        # Only what is narrower than a step of an ordinary rate, 10 bp, can pass between the points that a path looks
        # at.
        self.features = cuts[(scales < 5e-4) & (scales < np.minimum(cuts - low, high - cuts) / 16)]

    def advance(self, states: Array, time: float, length: float, noise: Noise) -> Array:
        return self._step(states, time, length, noise.normals()[0], noise.generator, 0, MAX_STEPS * len(states))

    def _step(
        self,
        states: Array,
        time: float,
        length: float,
        normals: Array,
        generator: np.random.Generator,
        splits: int,
        allowance: float,
    ) -> Array:
        middle = np.array([time + length / 2])
        drift, variance = (table[0] for table in self.process.coefficients(middle, states))
        deviations, travel = np.sqrt(variance * length), np.abs(drift) * length + 1e-12
        rough = np.zeros(len(states), np.bool_)
        if splits < MAX_SPLITS and allowance >= PARTS:
            far = self._look(middle, states, drift, LOOKS * deviations + travel)
            rough = np.abs(far.bend) * length > MAX_BEND * far.reach
            if splits < SPLITS_FOR_VARIANCE:
                rough |= 2 * far.reach * np.abs(far.variance_slope) > MAX_VARIANCE_CHANGE * variance
            if len(self.features):
                rough |= self.features.searchsorted(far.low) != self.features.searchsorted(far.high)
        paths, later = np.flatnonzero(rough), np.empty(len(states))
        calm: Any = slice(None)
        if 0 < PARTS * len(paths) <= allowance:
            # A Brownian bridge: the parts' noises add up to the one that was drawn for the whole step.
            extra = generator.standard_normal((PARTS, len(paths)))
            parts, moving = normals[paths] / math.sqrt(PARTS) + extra - extra.mean(axis=0), states[paths]
            for part, draws in enumerate(parts):
                start, left = time + part * length / PARTS, allowance / PARTS - len(paths)
                moving = self._step(moving, start, length / PARTS, draws, generator, splits + 1, left)
            later[paths], calm = moving, np.flatnonzero(~rough)
            if not len(calm):
                return later
        states, drift, variance = states[calm], drift[calm], variance[calm]
        near = self._look(middle, states, drift, CHORD * deviations[calm] + travel[calm])
        pull = np.maximum(-near.slope * length, -1.0)
        # Half the second derivative, times the variance halfway through the step, is what a bend adds to the drift.
        straddled = np.maximum((near.high - states) * (states - near.low), near.reach**2 / 4)
        duration = length * average_decay(pull)
        move = (drift + near.bend / straddled * variance * length / 2) * duration
        on_the_way = np.maximum(variance + near.variance_slope * move / 2, variance / 2)
        spread = on_the_way * duration * (1 - pull * duration / length / 2)
        later[calm] = self._land(states, states + move, spread, normals[calm], middle, generator)
        return later

    def _look(self, middle: Array, states: Array, drift: Array, reach: Array) -> _Chord:
        # Halfway to a bound at most, since a drift may be infinite on it.
        low = np.maximum(states - reach, (states + self.bounds[0]) / 2)
        high = np.minimum(states + reach, (states + self.bounds[1]) / 2)
        drifts, variances = (t.reshape(2, -1) for t in self.process.coefficients(middle, np.concatenate([low, high])))
        slope, variance_slope = (drifts[1] - drifts[0]) / (high - low), (variances[1] - variances[0]) / (high - low)
        return _Chord(reach, low, high, slope, drifts[1] - drift - slope * (high - states), variance_slope)

    def _land(
        self,
        starts: Array,
        means: Array,
        variances: Array,
        normals: Array,
        middle: Array,
        generator: np.random.Generator,
    ) -> Array:
        """States with these moments. A bound with volatility reflects them. Any other bends their law to its side."""
        states = (means + np.sqrt(variances) * normals).clip(-1e6, 1e6)
        for bound, side in zip(self.bounds, (1, -1), strict=True):
            if not math.isfinite(bound):
                continue
            room = side * (means - bound)
            near = np.flatnonzero(25 * variances >= room * np.abs(room))
            if not len(near):
                continue
            if self.process.coefficients(middle, np.array([bound]))[1].item() > 1e-12 * variances.max():
                # Lépingle's step: a path is pushed back by as far as its Brownian bridge went beyond the bound.
                before, after = side * (starts[near] - bound), side * (states[near] - bound)
                gaps = (after - before) ** 2 + 2 * variances[near] * generator.standard_exponential(len(near))
                states[near] -= side * np.minimum((before + after - np.sqrt(gaps)) / 2, 0.0)
            else:
                states[near] = bound + side * _never_negative(room[near], variances[near], side * normals[near])
        return np.asarray(states.clip(*self.bounds))


def _never_negative(means: Array, variances: Array, normals: Array) -> Array:
    """Andersen's quadratic-exponential draws: a shifted square, or an atom at zero with an exponential tail."""
    from scipy.special import log_ndtr

    means = np.maximum(means, 1e-150)
    spread = np.clip(variances / means**2, 1e-20, 1e20)
    inverse = 2 / np.minimum(spread, 1.5)
    offset = inverse - 1 + np.sqrt(inverse * (inverse - 1))
    square = (np.sqrt(offset) + normals) ** 2 / (1 + offset)
    tail = (1 + spread) / 2 * np.maximum(-np.log((1 + spread) / 2) - log_ndtr(-normals), 0.0)
    return np.asarray(means * np.where(spread <= 1.5, square, tail))
