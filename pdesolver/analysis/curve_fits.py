"""Fitting a model that has no curve of its own, or a parametric curve, to zero rates."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from pdesolver import checks
from pdesolver.checks import Array
from pdesolver.errors import AccuracyWarning, InputError, warn
from pdesolver.market import Curve
from pdesolver.market.shapes import Svensson
from pdesolver.models import CIR, Vasicek
from pdesolver.tables import Table, Tabular

USUAL_POINTS = (0.25, 0.5, 1, 2, 3, 5, 7, 10, 15, 20, 30)  # for a curve that has none of its own
NAMES = {"nelson-siegel": Curve.nelson_siegel, "svensson": Curve.svensson}
# Limits on r0, a, b and sigma. They keep a fit to an awkward curve within what makes sense as a model.
LIMITS = {Vasicek: ([-0.99, 1e-4, -0.99, 0], [0.99, 20, 0.99, 0.149]), CIR: ([0, 1e-4, 0, 0], [0.99, 20, 0.99, 1.99])}


@dataclass(frozen=True, repr=False, eq=False)
class CurveFit(Tabular):
    """`model` is the fitted model or curve, and `parameters` its arguments by name.

    `residuals` are its zero rates less the curve's, at `times`. `converged` says that the search ended at a best fit.
    """

    model: Any
    parameters: dict[str, float]
    times: Array
    residuals: Array
    converged: bool

    def _table(self) -> Table:
        rows = [[f"{time:.4g}", f"{1e4 * miss:+.2f}"] for time, miss in zip(self.times, self.residuals, strict=True)]
        found = ", ".join(f"{name} = {value:.6g}" for name, value in self.parameters.items())
        return Table(
            ["maturity", "residual, bp"], rows, f"{'Converged' if self.converged else 'NOT converged'}: {found}"
        )


def fit_to_curve(family: Any, curve: Curve) -> CurveFit:
    """The least-squares fit to a curve's zero rates at its points.

    Parameters
    ----------
    family : Vasicek, CIR, Curve.nelson_siegel or Curve.svensson
        The last two may be named: "nelson-siegel", "svensson". A curve says little of a model's sigma, so take that
        from options with `calibrate` before pricing any.

    Examples
    --------
    >>> curve = Curve.nelson_siegel(0.04, -0.01, 0.01, 2.0)
    >>> round(fit_to_curve("nelson-siegel", curve).parameters["tau"], 6)
    2.0
    """
    checks.instance("curve", curve, Curve, "a Curve")
    family = NAMES.get(family, family) if isinstance(family, str) else family
    if not callable(family) or family not in (*LIMITS, *NAMES.values()):
        raise InputError(f"family is {family!r:.60}; give the class Vasicek or CIR, 'nelson-siegel' or 'svensson'.")
    times = np.array(curve.times or USUAL_POINTS, dtype=float)
    rates, humps = curve.zero_rate(times), 2 if family == Curve.svensson else 1
    if len(times) < 2 + 2 * humps:
        raise InputError(f"curve has {len(times)} points, too few for {2 + 2 * humps} parameters; give one with more.")
    if family in LIMITS:
        parameters, residuals, converged = _fit_model(family, times, rates)
        fitted = family(**parameters)
    else:
        parameters, residuals, converged = _fit_shape(humps, times, rates)
        fitted = family(**parameters, as_of=curve.as_of)
    if family is CIR and rates.min() < 0:
        converged = False
        warn(
            f"CIR cannot match the zero rate of {rates.min():.3%} at {times[rates.argmin()]:g} years; "
            "use Vasicek, or Shifted.",
            AccuracyWarning,
        )
    elif not converged:
        warn("The fit to the curve stopped before it found a best fit; look at its residuals.", AccuracyWarning)
    return CurveFit(fitted, parameters, times, residuals, converged)


def _best(residuals: Callable[[Array], Array], starts: Sequence[Any], limits: Any) -> tuple[Array, bool]:
    from scipy.optimize import least_squares

    def search(start: Any, most: int, stop: float) -> Any:
        inside = np.clip(start, np.add(limits[0], 1e-9), np.subtract(limits[1], 1e-9))
        options = {"x_scale": "jac", "xtol": 1e-13, "ftol": stop, "gtol": 1e-14, "max_nfev": most}
        return least_squares(lambda values: 1e4 * residuals(values), inside, bounds=limits, **options)

    found = search(min((search(start, 40, 1e-6) for start in starts), key=lambda found: found.cost).x, 2000, 1e-9)
    return found.x, bool(found.status > 0)


def _fit_model(family: Any, times: Array, rates: Array) -> tuple[dict[str, float], Array, bool]:
    names, blank = ("r0", "a", "b", "sigma"), family(0.01, 0.1, 0.01, 0.01)

    def residuals(values: Array) -> Array:
        model = blank._with(**dict(zip(names, values.tolist(), strict=True)))
        return np.asarray(-np.log(model._bonds(times).clip(1e-300, 1e300)) / times - rates)

    sigmas = (0.01, 0.03) if family is Vasicek else (0.05, 0.2)
    starts = [(rates[0], a, rates[-1], sigma) for a in (0.03, 0.15, 0.6, 2.5) for sigma in sigmas]
    values, converged = _best(residuals, starts, LIMITS[family])
    return dict(zip(names, values.tolist(), strict=True)), residuals(values), converged


def _fit_shape(humps: int, times: Array, rates: Array) -> tuple[dict[str, float], Array, bool]:
    """The betas are linear, so only the taus are searched for."""

    def solved(logs: Array) -> tuple[Array, Array]:
        taus = np.exp(logs[[0, -1]]).tolist()
        loadings = np.array([Svensson(*unit, *taus).integral(times) / times for unit in np.eye(4)[: 2 + humps]]).T
        betas = np.linalg.lstsq(loadings, rates, rcond=1e-8)[0]
        return betas, loadings @ betas - rates

    limits = np.log([[0.05] * humps, [30.0] * humps])
    trials = [np.array(logs) for logs in combinations(np.linspace(limits[0, 0], limits[1, 0], 16), humps)]
    trials += [logs[::-1] for logs in trials if humps > 1]
    starts = sorted(trials, key=lambda logs: float(np.square(solved(logs)[1]).sum()))[:8]
    logs, converged = _best(lambda logs: solved(logs)[1], starts, limits)
    betas, residuals = solved(logs)
    names = [f"beta{index}" for index in range(2 + humps)] + (["tau"] if humps == 1 else ["tau1", "tau2"])
    return dict(zip(names, [*betas.tolist(), *np.exp(logs).tolist()], strict=True)), residuals, converged
