"""Bond prices and the law of the rate under Cox, Ingersoll and Ross's model with constant parameters."""

import math

import numpy as np

from pdesolver.checks import Array
from pdesolver.models.formulas.gaussian_moments import average_decay
from pdesolver.models.formulas.options import normal_cdf

MOST_FREEDOM = 1e8  # with its noncentrality. SciPy's noncentral chi-square fails beyond that


def constant_exponents(a: float, b: float, sigma: float, spans: Array) -> tuple[Array, Array]:
    """A and B in P = exp(A - B r), arranged to hold as sigma or a goes to zero and for long spans."""
    gamma = math.sqrt(a * a + 2 * sigma**2)
    if gamma == 0:
        return np.zeros(len(spans)), spans
    faded = spans * average_decay(gamma * spans)
    bend = np.minimum(-(sigma**2) / (gamma + a) * faded, -1e-300)
    return -2 * a * b / (gamma + a) * (spans - faded * (np.log1p(bend) / bend)), faded / (1 + bend)


def forward_law(
    r0: float, a: float, b: float, sigma: float, time: float, durations: Array
) -> tuple[Array, Array, Array]:
    """Under the forward measure of a bond that then has each duration, r(time) is a scaled noncentral chi-square.

    Returns that scale, and the scale times the degrees of freedom and times the noncentrality.
    """
    gamma = math.sqrt(a * a + 2 * sigma**2)
    span, decay = time * float(average_decay(np.array(gamma * time))), math.exp(-gamma * time)
    k = np.maximum(2 * decay / span + a + gamma + sigma**2 * durations, 1e-300)
    return sigma**2 / (2 * k), 2 * a * b / k, 4 * decay * r0 / (span * k) ** 2


def chi_square_below(rate: float, scale: Array, central: Array, noncentral: Array) -> Array:
    from scipy.stats import ncx2

    freedom, offset = central / scale, noncentral / scale
    if (freedom + offset).min() > MOST_FREEDOM:
        # The series inside ncx2 fails out here, where two terms of Edgeworth's are exact to rounding.
        variance = 2 * (freedom + 2 * offset)
        skew, excess = 8 * (freedom + 3 * offset) / variance**1.5, 48 * (freedom + 4 * offset) / variance**2
        z = (rate - central - noncentral) / (scale * np.sqrt(variance))
        terms = skew / 6 * (z**2 - 1) + excess / 24 * (z**3 - 3 * z) + skew**2 / 72 * (z**5 - 10 * z**3 + 15 * z)
        return np.asarray(normal_cdf(z) - terms * np.exp(-z * z / 2) / math.sqrt(2 * math.pi))
    point = np.maximum(rate / scale, 1e-300)
    if freedom.min() < 1e-12:  # a b = 0: the law has an atom at zero, which ncx2 does not allow
        return np.asarray(ncx2.sf(offset, 2, point))
    return np.asarray(ncx2.cdf(point, freedom, offset))
