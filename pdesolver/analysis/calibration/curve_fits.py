"""Fitting a model that has no curve of its own, or a parametric curve, to zero rates."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations, compress
from typing import Any, Generic, TypeVar, overload

import numpy as np

from pdesolver import checks
from pdesolver.checks import Array
from pdesolver.errors import AccuracyWarning, InputError, warn
from pdesolver.frames import DataFrame, frame_of
from pdesolver.market import Curve
from pdesolver.market.shapes import Svensson
from pdesolver.models import CIR, Vasicek
from pdesolver.tables import Tabular
from pdesolver.tables.cells import cell
from pdesolver.tables.layout import Table

USUAL_POINTS = (0.25, 0.5, 1, 2, 3, 5, 7, 10, 15, 20, 30)  # for a curve that has none of its own
NAMES = {"nelson-siegel": Curve.nelson_siegel, "svensson": Curve.svensson}
# Limits on r0, a, b and sigma. They keep a fit to an awkward curve within what makes sense as a model.
LIMITS = {Vasicek: ([-0.99, 1e-4, -0.99, 0], [0.99, 20, 0.99, 0.149]), CIR: ([0, 1e-4, 0, 0], [0.99, 20, 0.99, 1.99])}
# A hump that has faded by the first point is free to do anything before it, so no tau is under this share of that time.
SHORTEST_TAU, LONGEST_TAU = 1 / 3, 30.0
# Today's short rate lies within this of the first point's, or within so many times the change that the first two imply.
SHORT_END, SHORT_END_SLOPES = 0.01, 3.0
EXACT = 1e-6  # in basis points squared: a fit this close has not been held back, wherever it ended

Fitted = TypeVar("Fitted", bound=Vasicek | CIR | Curve)
Found = tuple[dict[str, float], Array, bool, list[str]]  # parameters, residuals, whether it ended, and those on a limit


@dataclass(frozen=True, repr=False, eq=False)
class CurveFit(Tabular, Generic[Fitted]):
    """`model` is the fitted model or curve, and `parameters` its arguments by name.

    `residuals` are its zero rates less the curve's, at `times`. `converged` says that the search ended at a best fit,
    with no parameter held back by a limit.
    """

    model: Fitted
    parameters: dict[str, float]
    times: Array
    residuals: Array
    converged: bool

    def to_frame(self) -> DataFrame:
        """The `residual` at each maturity."""
        return frame_of({"residual": self.residuals}, maturity=self.times)

    def _table(self) -> Table:
        rows = [
            [f"{time:.4g}", cell(1e4 * miss, "+.2f")] for time, miss in zip(self.times, self.residuals, strict=True)
        ]
        found = ", ".join(f"{name} = {value:.6g}" for name, value in self.parameters.items())
        return Table(
            ["maturity", "residual, bp"], rows, f"{'Converged' if self.converged else 'NOT converged'}: {found}"
        )


@overload
def fit_to_curve(family: str, curve: Curve) -> CurveFit[Curve]: ...
@overload
def fit_to_curve(family: Callable[..., Fitted], curve: Curve) -> CurveFit[Fitted]: ...
def fit_to_curve(family: Any, curve: Curve) -> CurveFit[Any]:
    """The least-squares fit to a curve's zero rates at its points.

    Parameters
    ----------
    family : Vasicek, CIR, Curve.nelson_siegel or Curve.svensson
        The last two may be named: "nelson-siegel", "svensson". A curve says little of a model's sigma, so take that
        from options with `calibrate` before pricing any.

    Examples
    --------
    >>> import pdesolver as ps
    >>> curve = ps.Curve.nelson_siegel(0.04, -0.01, 0.01, 2.0)
    >>> round(ps.fit_to_curve("nelson-siegel", curve).parameters["tau"], 6)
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
        parameters, residuals, converged, limited = _fit_model(family, times, rates)
        fitted = family(**parameters)
    else:
        parameters, residuals, converged, limited = _fit_shape(humps, times, rates)
        fitted = family(**parameters, as_of=curve.as_of)
    if family is CIR and rates.min() < 0:
        converged = False
        warn(
            f"CIR cannot match the zero rate of {rates.min():.3%} at {times[rates.argmin()]:g} years; "
            "use Vasicek, or Shifted.",
            AccuracyWarning,
        )
    elif limited:
        converged = False
        ended = " and ".join(f"{name} = {parameters[name]:.4g}" for name in limited)
        warn(
            f"The fit ended on a limit, at {ended}, so the curve does not settle these parameters. It is the best fit "
            "within the limits: look at its residuals, and use it only for the curve's own maturities.",
            AccuracyWarning,
        )
    elif not converged:
        warn("The fit to the curve stopped before it found a best fit; look at its residuals.", AccuracyWarning)
    return CurveFit(fitted, parameters, times, residuals, converged)


def _best(residuals: Callable[[Array], Array], starts: Sequence[Any], limits: Any) -> tuple[Array, bool, list[bool]]:
    from scipy.optimize import least_squares

    def search(start: Any, most: int, stop: float) -> Any:
        inside = np.clip(start, np.add(limits[0], 1e-9), np.subtract(limits[1], 1e-9))
        options = {"x_scale": "jac", "xtol": 1e-13, "ftol": stop, "gtol": 1e-14, "max_nfev": most}
        return least_squares(lambda values: 1e4 * residuals(values), inside, bounds=limits, **options)

    found = search(min((search(start, 40, 1e-6) for start in starts), key=lambda found: found.cost).x, 2000, 1e-9)
    # The search only creeps up on a limit, so a value is on one if the fit is no worse there.
    on_limit = []
    for index, (low, high) in enumerate(zip(*limits, strict=True)):
        moved = found.x.copy()
        moved[index] = low if moved[index] - low < high - moved[index] else high
        near = abs(moved[index] - found.x[index]) < 1e-3 * (high - low)
        on_limit.append(
            near and found.cost > EXACT and np.square(1e4 * residuals(moved)).sum() / 2 <= found.cost * (1 + 1e-6)
        )
    return found.x, bool(found.status > 0), on_limit


def _fit_model(family: Any, times: Array, rates: Array) -> Found:
    names, blank = ("r0", "a", "b", "sigma"), family(0.01, 0.1, 0.01, 0.01)

    def residuals(values: Array) -> Array:
        model = checks.unchecked_copy(blank, **dict(zip(names, values.tolist(), strict=True)))
        return np.asarray(-np.log(model.formulas().bonds(times).clip(1e-300, 1e300)) / times - rates)

    sigmas = (0.01, 0.03) if family is Vasicek else (0.05, 0.2)
    starts = [(rates[0], a, rates[-1], sigma) for a in (0.03, 0.15, 0.6, 2.5) for sigma in sigmas]
    values, converged, limited = _best(residuals, starts, LIMITS[family])
    return dict(zip(names, values.tolist(), strict=True)), residuals(values), converged, list(compress(names, limited))


def _fit_shape(humps: int, times: Array, rates: Array) -> Found:
    """The betas are linear, so only the taus are searched for."""
    leeway = max(SHORT_END, SHORT_END_SLOPES * abs(rates[1] - rates[0]) * times[0] / (times[1] - times[0]))

    def solved(logs: Array) -> tuple[Array, Array]:
        taus = np.exp(logs[[0, -1]]).tolist()
        loadings = np.array([Svensson(*unit, *taus).integral(times) / times for unit in np.eye(4)[: 2 + humps]]).T
        betas = np.linalg.lstsq(loadings, rates, rcond=1e-8)[0]
        short = betas[0] + betas[1]
        if abs(short - rates[0]) > leeway:  # fit again, with beta1 whatever puts the short rate on its limit
            short = rates[0] + math.copysign(leeway, short - rates[0])
            others = np.column_stack([loadings[:, 0] - loadings[:, 1], loadings[:, 2:]])
            free = np.linalg.lstsq(others, rates - short * loadings[:, 1], rcond=1e-8)[0]
            betas = np.insert(free, 1, short - free[0])
        return betas, loadings @ betas - rates

    limits = np.log([[min(max(0.05, SHORTEST_TAU * times[0]), 3.0)] * humps, [LONGEST_TAU] * humps])
    trials = [np.array(logs) for logs in combinations(np.linspace(limits[0, 0], limits[1, 0], 16), humps)]
    trials += [logs[::-1] for logs in trials if humps > 1]
    starts = sorted(trials, key=lambda logs: float(np.square(solved(logs)[1]).sum()))[:8]
    logs, converged, limited = _best(lambda logs: solved(logs)[1], starts, limits)
    betas, residuals = solved(logs)
    names = [f"beta{index}" for index in range(2 + humps)] + (["tau"] if humps == 1 else ["tau1", "tau2"])
    parameters = dict(zip(names, [*betas.tolist(), *np.exp(logs).tolist()], strict=True))
    return parameters, residuals, converged, list(compress(names[-humps:], limited))
