"""Estimating a model from the history of a rate, by exact maximum likelihood."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np

from pdesolver import checks
from pdesolver.checks import Array
from pdesolver.errors import InputError, UnitWarning, warn
from pdesolver.frames import DataFrame, frame_of
from pdesolver.market.series import Series, dated_history
from pdesolver.market.times import Span, to_span
from pdesolver.models import CIR, Vasicek
from pdesolver.models.formulas.gaussian_moments import average_decay
from pdesolver.tables import Tabular
from pdesolver.tables.layout import Table

Family = TypeVar("Family", bound=Vasicek | CIR)

NAMES = ("a", "b", "sigma")
MISMATCH = 1.2  # between dt and the dates' step: for business days 1/365 is off by 1.45, and 1/260 by 1.04


@dataclass(frozen=True, repr=False)
class Estimate(Tabular, Generic[Family]):
    """`model` starts from the last rate. `standard_errors` are by name. The likelihood is given the first rate.

    `dt` is the years in an ordinary step, and `gaps` counts the steps that were given another length, from their dates.
    """

    model: Family
    standard_errors: dict[str, float]
    log_likelihood: float
    dt: float
    gaps: int

    def to_frame(self) -> DataFrame:
        """Each parameter's `estimate` and `standard_error`."""
        errors = self.standard_errors
        columns = {"estimate": [getattr(self.model, name) for name in errors], "standard_error": [*errors.values()]}
        return frame_of(columns, parameter=[*errors])

    def _table(self) -> Table:
        # A standard error is the sample's, and no doubt about the digits, which users copy into a model.
        rows = [
            [name, f"{getattr(self.model, name):.8f}", f"{error:.8f}"] for name, error in self.standard_errors.items()
        ]
        note = f"{type(self.model).__name__} under the real-world measure; log-likelihood {self.log_likelihood:.3f}."
        if self.gaps:
            note += f" Steps of their own length, where the dates are not {self.dt:.4g} years apart: {self.gaps}."
        return Table(["parameter", "estimate", "standard error"], rows, note)


def estimate(family: type[Family], rates: Any, dt: Span | None = None) -> Estimate[Family]:
    """Estimate Vasicek or CIR from rates observed every `dt` years, oldest first.

    These are real-world parameters, not the ones that price. In a short sample the speed `a` is biased upward, by about
    4 over the sample's length in years.

    Parameters
    ----------
    family : Vasicek or CIR
    rates : array of decimals, a pandas Series, or the result of `read_series`
        A Series with dates is sorted by them, and its empty ones are left out.
    dt : float or tenor
        1 / 12 for monthly rates, and 1 / 252 for those of each business day. A history with dates needs none, and a gap
        in it has its true length.

    Examples
    --------
    >>> import numpy as np
    >>> import pdesolver as ps
    >>> history = ps.simulate(ps.Vasicek(0.03, 0.5, 0.04, 0.01), np.arange(4000) / 12, 1, seed=1).rates[0]
    >>> round(ps.estimate(ps.Vasicek, history, dt="1M").model.b, 2)
    0.04
    """
    if family is not Vasicek and family is not CIR:
        raise InputError(f"family is {family!r:.60}; give the class Vasicek or CIR.")
    rates = dated_history(rates) or rates
    values = np.array(checks.number_list("rates", rates.rates if isinstance(rates, Series) else rates))
    if len(values) < 5 or np.ptp(values[:-1]) == 0:
        raise InputError(
            f"rates has {len(values)} values, too few or too alike to estimate from; give a longer history."
        )
    checks.decimal("one of the rates", float(np.abs(values).max()))
    if family is CIR and values.min() <= 0:
        raise InputError(
            f"rates[{values.argmin()}] is {values.min():g}, but CIR's likelihood needs every rate above zero; "
            "use Vasicek, or add a constant to the history and take it off the result."
        )
    dt, multiples = _steps(rates, dt, len(values) - 1)
    gaps = int((multiples != 1).sum())
    if family is CIR:
        parameters, errors, likelihood = _cir(values, dt * multiples)
    else:
        parameters, errors, likelihood = _uneven_vasicek(values, dt * multiples) if gaps else _vasicek(values, dt)
    model: Any = family(float(values[-1]), *parameters.tolist())
    return Estimate(model, dict(zip(NAMES, errors.tolist(), strict=True)), likelihood, dt, gaps)


def _steps(rates: Any, given: Span | None, count: int) -> tuple[float, Array]:
    """The years in an ordinary step, and each step's length in such steps."""
    dt = None if given is None else checks.positive("dt", to_span("dt", given))
    if not isinstance(rates, Series) or rates.dates is None:
        if dt is None:
            raise InputError("rates has no dates, so it needs dt; give the years between rates, such as dt=1 / 12.")
        return dt, np.ones(count)
    dated, multiples = rates.steps()
    if dt is not None and not 1 / MISMATCH < dt / dated < MISMATCH:
        warn(
            f"dt is {dt:.4g}, but the dates are {dated:.4g} years apart; it is in years, and may be left out.",
            UnitWarning,
        )
    return dt or dated, multiples


def _vasicek(rates: Array, dt: float) -> tuple[Array, Array, float]:
    """Each rate is exactly a line in the one before plus normal noise, so least squares is maximum likelihood."""
    design, count = np.column_stack([np.ones(len(rates) - 1), rates[:-1]]), len(rates) - 1
    constant, slope = np.linalg.lstsq(design, rates[1:])[0]
    if not 0 < slope < 1 - 1e-12:
        raise _no_reversion(f"each rate is {slope:.6f} times the one before, plus a constant", slope > 0)
    variance = max(float(np.mean((rates[1:] - design @ [constant, slope]) ** 2)), 1e-300)
    a, b = -math.log(slope) / dt, constant / (1 - slope)
    sigma = math.sqrt(2 * a * variance / (1 - slope**2))
    covariance = np.zeros((3, 3))  # of the constant, the slope and the log of the variance
    covariance[:2, :2], covariance[2, 2] = variance * np.linalg.inv(design.T @ design), 2 / count
    bend = sigma * (slope / (1 - slope**2) - 1 / (2 * a * slope * dt))
    jacobian = np.array([[0, -1 / (slope * dt), 0], [1 / (1 - slope), b / (1 - slope), 0], [0, bend, sigma / 2]])
    errors = np.sqrt(np.diag(jacobian @ covariance @ jacobian.T))
    return np.array([a, b, sigma]), errors, -count / 2 * (math.log(2 * math.pi * variance) + 1)


def _uneven_vasicek(rates: Array, steps: Array) -> tuple[Array, Array, float]:
    """Given the speed, weighted least squares finds the level and sigma. So only the speed is searched for."""
    from scipy.optimize import minimize_scalar

    def parts(a: float) -> tuple[Array, Array, Array]:
        """What each rate adds to the one before, decayed, and what a unit of a b and of sigma squared put in."""
        added = rates[1:] - np.exp(-a * steps) * rates[:-1]
        return added, steps * average_decay(a * steps), steps * average_decay(2 * a * steps)

    def cost(a: float, push: float, sigma: float) -> float:
        added, durations, variances = parts(a)
        variances = sigma**2 * variances
        return float(np.sum(np.log(2 * math.pi * variances) + (added - push * durations) ** 2 / variances) / 2)

    def best_at(a: float) -> tuple[float, float, float]:
        added, durations, variances = parts(a)
        push = float(np.sum(added * durations / variances) / np.sum(durations**2 / variances))
        return a, push, max(math.sqrt(np.mean((added - push * durations) ** 2 / variances)), 1e-150)

    fastest, slowest = 20 / float(np.median(steps)), 1e-3 / float(steps.sum())
    speeds = np.append(-slowest, np.geomspace(slowest, fastest, 40))
    best = int(np.argmin([cost(*best_at(a)) for a in speeds.tolist()]))
    if best < 2 or speeds[best] > fastest / 2:
        raise _no_reversion(f"the likeliest speed is {'zero or less' if best < 2 else 'without limit'}", best < 2)
    bounds, options = speeds[[best - 1, best + 1]], {"xatol": 1e-10 * speeds[best]}
    a, push, sigma = best_at(float(minimize_scalar(lambda a: cost(*best_at(a)), bounds=bounds, options=options).x))
    found = np.array([a, push / a, sigma])
    information = _hessian(lambda x: cost(x[0], x[0] * x[1], x[2]), found, np.array([a, float(rates.std()), sigma]))
    return found, np.sqrt(np.diag(np.linalg.inv(information))), -cost(a, push, sigma)


def _cir(rates: Array, steps: Array) -> tuple[Array, Array, float]:
    from scipy.optimize import minimize
    from scipy.stats import ncx2

    def cost(a: float, push: float, sigma: float) -> float:
        with np.errstate(all="ignore"):
            scale = sigma**2 * steps * average_decay(a * steps) / 4
            law = rates[1:] / scale, 4 * push / sigma**2, rates[:-1] * np.exp(-a * steps) / scale
            logs = ncx2.logpdf(*law)
            # Where the Bessel function underflows, the density itself may still be representable.
            if not np.isfinite(logs).all():
                logs = np.log(ncx2.pdf(*law))
            return float(np.sum(np.log(scale) - np.nan_to_num(logs, nan=-1e3, neginf=-1e3)))

    # In these terms the speed is free to come out at or below zero, and so show a history that does not revert.
    years, dt = float(steps.sum()), float(np.median(steps))
    sigma = math.sqrt(np.mean(np.diff(rates) ** 2 / (rates[1:] + rates[:-1]) * 2 / steps))
    speed = max(-math.log(np.clip(np.polyfit(rates[:-1], rates[1:], 1)[0], 0.01, 1)) / dt, 1 / years)
    start = np.array([speed, speed * rates.mean(), sigma])
    found = minimize(
        lambda x: cost(*start * [x[0], *np.exp(x[1:].clip(-25, 25))]),
        [1.0, 0.0, 0.0],
        method="Nelder-Mead",
        options={"xatol": 1e-8, "fatol": 1e-9, "maxfev": 4000, "initial_simplex": np.eye(4, 3) * 0.3 + [1, 0, 0]},
    )
    a, push, sigma = start * [found.x[0], *np.exp(found.x[1:].clip(-25, 25))]
    if a <= 0 or a * dt > 10:
        raise _no_reversion(f"the likeliest speed is {a:.4g}", a <= 0)
    best = np.array([a, push / a, sigma])
    information = _hessian(lambda x: cost(x[0], x[0] * x[1], x[2]), best, best)
    if not found.success or np.linalg.eigvalsh(information * np.outer(best, best)).min() <= 1e-6:
        raise InputError(
            "The history does not settle CIR's parameters, as when it only falls; give a longer one, or use Vasicek."
        )
    return best, np.sqrt(np.diag(np.linalg.inv(information))), -float(found.fun)


def _hessian(function: Callable[[Array], float], point: Array, sizes: Array) -> Array:
    steps = np.diag(sizes * 2e-3)
    corners = [
        [
            function(point + u + v) - function(point + u - v) - function(point - u + v) + function(point - u - v)
            for v in steps
        ]
        for u in steps
    ]
    return np.asarray(corners / (4 * np.outer(np.diag(steps), np.diag(steps))))


def _no_reversion(evidence: str, trends: bool) -> InputError:
    if trends:
        return InputError(
            f"The history does not revert to a mean: {evidence}. Over a stretch in which rates only rise or fall "
            "that is usual; give a longer history."
        )
    return InputError(
        f"The history keeps no memory from one rate to the next: {evidence}. "
        "Give more frequent rates, in order of time."
    )
