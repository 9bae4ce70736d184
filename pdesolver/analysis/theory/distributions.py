"""The law of the short rate at a later time."""

import math
from collections.abc import Callable
from typing import Any, Protocol, cast

import numpy as np
from numpy.typing import ArrayLike

from pdesolver import checks
from pdesolver.analysis.affine_rates import AffineRate
from pdesolver.analysis.theory.levels import fitted_level
from pdesolver.checks import Array, Seed
from pdesolver.errors import AccuracyWarning, InputError, warn
from pdesolver.market.times import SAME_TIME, Time, to_time, years_array
from pdesolver.models.formulas.square_root import MOST_FREEDOM, forward_law
from pdesolver.models.model import Model
from pdesolver.models.processes.linear_drift import SquareRoot
from pdesolver.models.rate_maps import Exponential
from pdesolver.pricing.problem import AsOf, dated

MEASURES = "risk-neutral", "forward"
GOOD_ENOUGH = 1e-5, 1e-6  # beyond these errors, in a probability and in a moment, there is a warning


class Distribution(Protocol):
    """For type checkers, since SciPy has no types of its own: the commonest methods of a frozen distribution."""

    def mean(self) -> float: ...
    def median(self) -> float: ...
    def std(self) -> float: ...
    def var(self) -> float: ...
    def support(self) -> tuple[float, float]: ...
    def interval(self, confidence: float) -> tuple[float, float]: ...
    def moment(self, order: int) -> float: ...
    def pdf(self, x: ArrayLike) -> Array: ...
    def logpdf(self, x: ArrayLike) -> Array: ...
    def cdf(self, x: ArrayLike) -> Array: ...
    def sf(self, x: ArrayLike) -> Array: ...
    def ppf(self, q: ArrayLike) -> Array: ...
    def isf(self, q: ArrayLike) -> Array: ...
    def rvs(self, size: int | tuple[int, ...] | None = None, random_state: Seed = None) -> Array: ...
    def expect(self, func: Callable[[float], float] | None = None, **limits: Any) -> float: ...


def rate_distribution(model: Model, t: Time, *, measure: str = "risk-neutral", as_of: AsOf = None) -> Distribution:
    """The law of the short rate at t, as a frozen SciPy distribution: with `mean`, `std`, `pdf`, `cdf` and `ppf`.

    It is normal, lognormal or noncentral chi-square where that is exact, and otherwise comes from the forward equation,
    with an `AccuracyWarning` if a probability may be off by 1e-5, or a moment by 1e-6. A rate that has a probability of
    its own, as a floor does, shows as a jump in `cdf`, and not in `pdf`.

    Parameters
    ----------
    measure : "risk-neutral" or "forward"
        The second is that of the bond that matures at t, under which the mean is today's forward rate.

    Examples
    --------
    >>> import pdesolver as ps
    >>> law = ps.rate_distribution(ps.Vasicek(0.01, 0.3, 0.02, 0.01), 5)
    >>> round(float(law.cdf(0)), 3)
    0.079
    """
    date, model = dated(model, as_of)
    time = float(years_array("t", to_time("t", t), date))
    return cast(Distribution, _law(model, time, checks.choice("measure", measure, MEASURES) == "forward"))


def _law(model: Model, time: float, forward: bool) -> Any:
    from pdesolver.analysis.theory import mapped_law

    dynamics = model.dynamics()
    if dynamics.process.is_matrix:
        raise InputError(f"The state of {type(model).__name__} is a matrix, which no grid holds; use simulate.")
    if time <= SAME_TIME:
        return mapped_law.certain(dynamics.rate_today())
    if exact := _exact(model, time, forward):
        return exact
    from pdesolver.pricing.methods.pde.readings.state_laws import state_law

    law = state_law(dynamics, time, forward)
    distribution, doubt = mapped_law.tabulated(law) if len(law.points) else (mapped_law.certain(law.mean), 0.0)
    errors = max(law.errors[0], doubt), law.errors[1]
    found = [
        f"its {name} only to {error:.1e}"
        for name, error, most in zip(("probabilities", "moments"), errors, GOOD_ENOUGH, strict=True)
        if not error <= most
    ]
    if found:
        warn(f"Within the limits on work, the law of the rate has {' and '.join(found)}.", AccuracyWarning)
    return distribution


def _exact(model: Model, time: float, forward: bool) -> Any:
    from scipy import stats

    from pdesolver.analysis.theory.mapped_law import certain

    dynamics, times, affine = model.dynamics(), np.array([time]), AffineRate.of(model)
    process, rate_map = dynamics.process, dynamics.rate_map
    if dynamics.gaussian:
        variance, covariance = process.normal_law(times)
        mean = float((rate_map.offsets(times, -covariance) - forward * covariance)[0])
        return stats.norm(mean, math.sqrt(variance[0])) if variance[0] > 0 else certain(mean)
    if process.normal and isinstance(rate_map, Exponential) and not (forward or rate_map.offset_curve):
        level = fitted_level(model, time) if rate_map.curve else rate_map.known(times)[0]
        if deviation := math.sqrt(process.normal_law(times)[0][0]):
            return stats.lognorm(deviation, 0 - rate_map.shift, math.exp(level))
    if affine and isinstance(process, SquareRoot) and process.constants and not dynamics.jumps:
        if forward:
            at_expiry = forward_law(process.start, *process.constants, time, np.zeros(1))
            scale, central, noncentral = np.ravel(at_expiry).tolist()
        else:
            scale, central, decay = process.transition(0.0, time)
            noncentral = process.start * decay
        if central > 0 and central + noncentral < MOST_FREEDOM * scale:
            return stats.ncx2(central / scale, noncentral / scale, affine.offsets(times)[0], scale)
    return None
