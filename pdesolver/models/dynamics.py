"""What a model tells a method: a state process, and the short rate as a function of that state."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pdesolver.checks import Array
from pdesolver.errors import InputError
from pdesolver.features import Timing, joint_timing
from pdesolver.market import Curve
from pdesolver.models.gaussian_moments import average_decay
from pdesolver.models.jump_sizes import JumpSizes
from pdesolver.models.noise import Noise
from pdesolver.models.parameters import Term, terms_timing
from pdesolver.models.processes import Process

NOTHING = np.empty(0)
GAUSS_POINTS, GAUSS_WEIGHTS = 0.5 + np.sqrt(0.15) * np.array([-1, 0, 1]), np.array([5, 8, 5]) / 18


class Discounting(NamedTuple):
    """Over each of a run of spans, a node is discounted by factor * exp(-scale * g), with g its state or exp of it.

    Where `growths` is given, each scale is still to be fitted, so that the state prices' sum falls by exp(-growth).
    Where `targets` is given, each factor is still to be fitted, so that their sum is the target.
    """

    scales: Array
    factors: Array
    growths: Array
    targets: Array


class Jumps(NamedTuple):
    """The state also jumps `intensity` times a year on average. A jump then fades at the speed `a`."""

    intensity: float
    sizes: JumpSizes
    a: Term

    def slowest(self, horizon: float) -> float:
        return float(self.a.at(np.append(np.linspace(0, horizon, 64), self.a.breaks(horizon))).min())

    def duration(self, horizon: float) -> float:
        """A bound on how much a jump changes a bond's logarithm, a unit of size. Raises if bonds have no price."""
        duration = horizon * float(average_decay(np.array(self.slowest(horizon) * horizon)))
        self.sizes.check_transform(duration)
        return duration

    def advance(self, process: Process, states: Array, time: float, length: float, noise: Noise) -> Array:
        """An exact step: the process's own, plus what remains of the jumps within it."""
        paths = np.repeat(np.arange(len(states)), noise.generator.poisson(self.intensity * length, len(states)))
        sizes = self.sizes.draw(len(paths), noise.generator)
        left = process.remains(sizes, time + length / 2, length * noise.generator.random(len(paths)), noise)
        return np.asarray(process.advance(states, time, length, noise) + np.bincount(paths, left, len(states)))


@dataclass(frozen=True)
class Dynamics:
    """The short rate is offset(t) + scale(t) g, where g is the state x or, if `lognormal`, exp(x).

    `level` is a known function of time that is added to x, and `level_terms` are the parameters behind it.
    The scale is fitted to `scale_curve`, raised by `shift`. The offset is fitted to `curve`.
    """

    process: Process
    lognormal: bool = False
    level: Callable[[Array], Array] | None = None
    level_terms: Sequence[Term] = ()
    curve: Curve | None = None
    scale_curve: Curve | None = None
    shift: float = 0.0
    jumps: Jumps | None = None

    def timing(self, horizon: float) -> Timing:
        """What the parameters ask of a time grid."""
        own = self.process.timing(horizon)
        return joint_timing([own, terms_timing(self.level_terms, horizon)]) if self.level_terms else own

    def curve_points(self, horizon: float) -> list[float]:
        curves = [curve for curve in (self.curve, self.scale_curve) if curve]
        return [time for curve in curves for time in curve.times if time < horizon]

    def discounting(self, edges: Array, spans: Array) -> Discounting:
        """The discounting from each of `edges` to the next. `spans` are their differences, free of rounding."""
        scales, factors = spans.copy(), np.ones(len(spans))
        growths = targets = NOTHING
        if self.level:
            # Integrated closely, since with little volatility any error here decides whether an option is exercised.
            levels = self.level((edges[:-1] + np.outer(GAUSS_POINTS, spans)).ravel()).reshape(3, -1)
            if self.lognormal:
                scales *= GAUSS_WEIGHTS @ np.exp(levels)
            else:
                factors = np.exp(-spans * (GAUSS_WEIGHTS @ levels))
        if self.curve:
            integrals = self.curve._shape.integral(edges)
            targets = np.exp(-integrals[1:])
            if self.scale_curve:
                if self.scale_curve is not self.curve:
                    integrals = self.scale_curve._shape.integral(edges)
                growths = self._growths(self.scale_curve, integrals, edges, spans)
        return Discounting(scales, factors, growths, targets)

    def _growths(self, curve: Curve, integrals: Array, edges: Array, spans: Array) -> Array:
        growths = integrals[1:] - integrals[:-1] + self.shift * spans
        if growths.min() > 1e-9:
            return growths
        # Over a very short span the difference above is all rounding.
        forwards = curve._shape.forward(edges[:-1] + spans / 2)
        growths = np.where(spans < 1e-6, (forwards + self.shift) * spans, growths)
        unfit = (growths <= 1e-13 * spans) & (spans > 0)
        if unfit.any():
            first = int(unfit.argmax())
            last = first + int(np.append(~unfit[first:], True).argmax())
            floor = max(-float(forwards[unfit].min()), self.shift)
            raise InputError(
                f"The forward rate from {edges[first]:.4g} to {edges[last]:.4g} years falls to "
                f"{forwards[first:last].min():.4%}, but a lognormal rate with shift={self.shift:g} stays above "
                f"{0 - self.shift:.4%}. Give a shift above {floor:.4g}, "
                f"such as shift={math.ceil(100 * floor + 1) / 100:g}."
            )
        return growths

    def rate_map(self, times: Array, means: Array) -> tuple[Array, Array]:
        """The offset and the scale at each time, given the mean of g under the state prices then."""
        offsets, scales = np.zeros(len(times)), np.ones(len(times))
        if self.level:
            offsets, scales = (offsets, np.exp(self.level(times))) if self.lognormal else (self.level(times), scales)
        if self.scale_curve:
            scales = (self.scale_curve._shape.forward(times) + self.shift) / means
        if self.curve:
            offsets = self.curve._shape.forward(times) - scales * means
        return offsets, scales

    def rate_today(self) -> Array:
        level = np.exp([self.process.start]) if self.lognormal else np.array([self.process.start])
        offset, scale = self.rate_map(np.zeros(1), level)
        return offset + scale * level
