"""The domain of a normal state, whose law is known."""

import math
from typing import NamedTuple

import numpy as np

from lattice.jit import kernel
from pdesolver.checks import Array
from pdesolver.fd.mesh import Axis
from pdesolver.features import Panels
from pdesolver.models.processes.ornstein_uhlenbeck import OrnsteinUhlenbeck
from pdesolver.models.rate_maps import RateMap
from pdesolver.pricing.engine.grid import DEVIATIONS
from pdesolver.pricing.engine.time_grid import Steps


class Domain(NamedTuple):
    """In the axis's coordinate, on each layer: the state's centre, its variance, and the noise put in so far.

    Nothing that matters happens outside `low` to `high`, but for `leak`. Values vary over no less than `smooth`.
    """

    axis: Axis
    centres: Array
    variances: Array
    noises: Array
    low: float
    high: float
    smooth: float
    leak: float = 0.0
    panels: Panels | None = None  # where the coefficients are rough, if they may be
    focus: float = math.inf  # the widest that the mesh's dense part may be


def normal_domain(process: OrnsteinUhlenbeck, rate_map: RateMap, steps: Steps, breadth: float) -> Domain:
    rows, middles = np.zeros((6, len(steps.table) + 1)), steps.middles
    deviations = DEVIATIONS * math.sqrt(breadth)
    low, high, duration = _moments(steps.table, process.a.at(middles), process.sigma.at(middles), deviations, rows)
    below_zero, usual, smooth = rate_map.steepness(float(steps.edges[-1]), high / deviations)
    # `low` allows for the pull of discounting at a rate that falls one for one with the state.
    low = below_zero * low - (1 - below_zero) * high
    return Domain(Axis(), rows[0], rows[1], rows[2], low, high, min(smooth, 1 / max(usual * duration, 1e-300)))


@kernel
def _moments(table: Array, a: Array, sigma: Array, deviations: float, rows: Array) -> tuple[float, float, float]:
    """Write the variances and noises to rows 1 and 2. Return the extreme states and a bond's longest duration."""
    count, covariances, decays, durations = len(table), rows[3], rows[4], rows[5]
    for i in range(count):
        pull = a[i] * table[i, 0]
        decay, duration = math.exp(-pull), table[i, 0] * (-math.expm1(-pull) / pull if pull else 1.0)
        decays[i], durations[i] = decay, duration
        covariances[i + 1] = decay * (covariances[i] + duration * rows[1, i]) + (sigma[i] * duration) ** 2 / 2
        rows[1, i + 1] = decay * decay * rows[1, i] + sigma[i] ** 2 * duration * (1 + decay) / 2
        rows[2, i + 1] = rows[2, i] + sigma[i] ** 2 * table[i, 0]
    low = high = duration = longest = 0.0
    for i in range(count, 0, -1):
        deviation = math.sqrt(rows[1, i])
        low = min(low, -deviations * deviation - covariances[i] - rows[1, i] * duration)
        high = max(high, deviations * deviation)
        duration = durations[i - 1] + decays[i - 1] * duration
        longest = max(longest, duration)
    return low, high, longest
