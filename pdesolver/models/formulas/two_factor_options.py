"""European options on fixed cash flows, where bond prices are lognormal in two factors.

The factors are turned so that the flows' value changes mostly with the first. Given the second, the option is a sum of
normal probabilities at the roots in the first, and that sum is so smooth that the trapezoid rule integrates it.
"""

import math

import numpy as np

from pdesolver.checks import Array
from pdesolver.models.formulas.options import bachelier

ERROR = 1e-10  # a bound on the quadrature's error, relative to the flows
REACH = 8.5  # standard deviations


def two_factor_option(values: Array, loadings: Array) -> float:
    """The mean positive part of sum(values * exp(-loadings @ z - |loadings|^2 / 2)), for a standard normal pair z."""
    slope = values @ loadings
    if np.abs(loadings).max() < 1e-6:  # the flows are linear across so narrow a law
        return bachelier(float(values.sum()), math.hypot(*slope))
    if not np.abs(loadings).max() < 15:
        return math.nan  # the terms below would overflow
    angle = math.atan2(slope[1], slope[0])
    along, across = (loadings @ [[math.cos(angle), -math.sin(angle)], [math.sin(angle), math.cos(angle)]]).T
    step = 0.375
    count = 2 * math.ceil((REACH + np.abs(across).max()) / (2 * step))
    sums = _lines(values, along, across, step * np.arange(-count, count + 1))
    coarse, fine = 2 * step * sums[::2].sum(), step * sums.sum()
    # Only where the edge of exercise turns parallel to the first factor does this need more points.
    while abs(fine - coarse) > ERROR / 100 * np.abs(values).sum() and count < 10_000:
        between = _lines(values, along, across, step * (np.arange(-count, count) + 0.5))
        coarse, fine, step, count = fine, (fine + step * between.sum()) / 2, step / 2, 2 * count
    return max(float(fine), 0.0)


def _lines(values: Array, along: Array, across: Array, seconds: Array) -> Array:
    """The option's value given each of these values of the second factor, times its density."""
    from scipy.special import ndtr

    flows = values * np.exp(-((seconds[:, None] + across) ** 2) / 2) / math.sqrt(2 * math.pi)
    # By Descartes' rule there are no more roots than changes of sign, with the flows in order of their exponents.
    signs = np.sign(values[along.argsort()])
    changes, reach = np.count_nonzero(np.diff(signs[signs != 0])), REACH + np.abs(along).max()
    firsts = np.linspace(-reach, reach, 33 if changes <= 1 else 513)
    worth = flows @ np.exp(-along[:, None] * (firsts + along[:, None] / 2))
    taken = worth > 0
    lines, cells = np.nonzero(taken[:, 1:] != taken[:, :-1])
    low, high, crossed = firsts[cells], firsts[cells + 1], flows[lines]
    roots = low + (high - low) * worth[lines, cells] / (worth[lines, cells] - worth[lines, cells + 1])
    for _ in range(4):
        terms = crossed * np.exp(-along * (roots[:, None] + along / 2))
        roots = np.fmin(np.fmax(roots + terms.sum(axis=1) / (terms @ along), low), high)
    below = (crossed * ndtr(roots[:, None] + along)).sum(axis=1) * np.where(taken[lines, cells], 1.0, -1.0)
    return np.asarray(flows.sum(axis=1) * taken[:, -1] + np.bincount(lines, below, len(seconds)))
