"""The domain of a normal state, whose law is known."""

import math
from typing import NamedTuple

import numpy as np

from lattice.jit import kernel
from pdesolver.checks import Array
from pdesolver.fd.mesh import Axis
from pdesolver.features import Panels
from pdesolver.models.rate_maps import RateMap
from pdesolver.pricing.engine.grid import DEVIATIONS

CENTRES, VARIANCES, NOISES = range(3)  # rows of the moments, which have three more to work in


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


def normal_domain(times: Array, a: Array, sigma: Array, rate_map: RateMap, breadth: float) -> Domain:
    """On layers at these times, with `a` and `sigma` from each to the next."""
    rows, deviations = np.zeros((6, len(times))), DEVIATIONS * math.sqrt(breadth)
    low, high, duration = write_moments(times, a, sigma, deviations, rows)
    below_zero, usual, smooth = rate_map.steepness(float(times[-1]), high / deviations)
    # `low` allows for the pull of discounting at a rate that falls one for one with the state.
    low = below_zero * low - (1 - below_zero) * high
    return Domain(
        Axis(), rows[CENTRES], rows[VARIANCES], rows[NOISES], low, high, min(smooth, 1 / max(usual * duration, 1e-300))
    )


@kernel
def write_moments(times: Array, a: Array, sigma: Array, deviations: float, rows: Array) -> tuple[float, float, float]:
    """Write the variances and the noises. Return the extreme states and a bond's longest duration."""
    count, covariances, decays, durations = len(times) - 1, rows[3], rows[4], rows[5]
    for i in range(count):
        length = times[i + 1] - times[i]
        pull = a[i] * length
        decay, duration = math.exp(-pull), length * (-math.expm1(-pull) / pull if pull else 1.0)
        decays[i], durations[i] = decay, duration
        covariances[i + 1] = decay * (covariances[i] + duration * rows[VARIANCES, i]) + (sigma[i] * duration) ** 2 / 2
        rows[VARIANCES, i + 1] = decay * decay * rows[VARIANCES, i] + sigma[i] ** 2 * duration * (1 + decay) / 2
        rows[NOISES, i + 1] = rows[NOISES, i] + sigma[i] ** 2 * length
    low = high = duration = longest = 0.0
    for i in range(count, 0, -1):
        deviation = math.sqrt(rows[VARIANCES, i])
        low = min(low, -deviations * deviation - covariances[i] - rows[VARIANCES, i] * duration)
        high = max(high, deviations * deviation)
        duration = durations[i - 1] + decays[i - 1] * duration
        longest = max(longest, duration)
    return low, high, longest
