"""How much further a state travels for its jumps."""

import math

import numpy as np

from pdesolver.checks import Array
from pdesolver.models.formulas.gaussian_moments import average_decay
from pdesolver.models.processes.jumps import Jumps
from pdesolver.models.processes.process import Process
from pdesolver.pricing.engine.domain.normal import Domain
from pdesolver.pricing.engine.grid import DEVIATIONS

ODDS = 30.0  # the jumps pass their bound with a probability below exp(-ODDS)


def with_jumps(domain: Domain, jumps: Jumps, process: Process, times: Array, breadth: float) -> Domain:
    horizon, axis = float(times[-1]), domain.axis
    speed, duration = jumps.slowest(horizon), jumps.duration(horizon)
    sizes, weights = jumps.sizes.points(duration)
    # Where the mesh is dense should not depend on a heavy tail.
    usual = sizes.clip(*sizes[weights.cumsum().searchsorted([1e-3, 1 - 1e-3]).clip(max=len(sizes) - 1)])
    counts = jumps.intensity * times
    means = axis.state(domain.centres) + counts * (weights @ usual) * average_decay(speed * times)
    deviations = np.sqrt(counts * (weights @ usual**2) * average_decay(2 * speed * times))
    spreads = (axis.coordinate(means + deviations) - axis.coordinate(means - deviations)) / 2
    # Discounting makes a downward jump count for more.
    rates = jumps.intensity * weights * np.exp(-duration * np.minimum(sizes, 0.0))
    fall, rise = (_furthest(side * sizes, rates, speed, horizon, breadth * ODDS) for side in (-1, 1))
    low, high = axis.state(np.array([domain.low, domain.high]))
    # After a jump the volatility may be higher.
    variances = process.coefficients(times[:-1], np.array([high, high + rise]))[1]
    rise += DEVIATIONS * math.sqrt(breadth * max(np.diff(variances).max(), 0.0) * duration)
    low, high = axis.coordinate(np.array([low - fall, high + rise]))
    return domain._replace(
        centres=axis.coordinate(means), variances=domain.variances + spreads**2, low=float(low), high=float(high)
    )


def _furthest(sizes: Array, rates: Array, speed: float, horizon: float, odds: float) -> float:
    """Chernoff's bound on what jumps of these sizes, which come at these rates, add up to at any time as they fade."""
    if sizes.max() <= 0:
        return 0.0
    ages = np.append(0.0, np.geomspace(1e-4, 1, 40)) * horizon
    faded = np.exp(-speed * np.sqrt(ages[1:] * ages[:-1]))
    tilts = np.geomspace(0.01, 300, 50) / (sizes.max() * faded.max())
    growths = np.expm1(tilts[:, None, None] * faded[:, None] * sizes) @ rates
    bounds = ((growths * np.diff(ages)).cumsum(axis=1) + odds) / tilts[:, None]
    return max(float(bounds.min(axis=0).max()), 0.0)
