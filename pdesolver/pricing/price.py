"""The front door."""

from pdesolver import checks
from pdesolver.checks import Array
from pdesolver.errors import AccuracyWarning, InputError, warn
from pdesolver.instruments.timeline import Instrument
from pdesolver.models.model import Model
from pdesolver.pricing import discounts
from pdesolver.pricing.method import Method
from pdesolver.pricing.methods.closed_form import ClosedForm
from pdesolver.pricing.methods.monte_carlo.settings import MonteCarlo
from pdesolver.pricing.methods.pde.settings import CrankNicolson
from pdesolver.pricing.methods.tree.settings import Tree
from pdesolver.pricing.problem import AsOf, Problem
from pdesolver.pricing.result import Result

METHODS: dict[str, Method] = {method.name: method for method in (CrankNicolson(), Tree(), ClosedForm(), MonteCarlo())}
# The methods know nothing of each other. One that needs a grid on the side is handed this.
SUPPORTING_PDE = CrankNicolson().family


def price(
    instrument: Instrument,
    model: Model,
    method: str | Method = "pde",
    *,
    tol: float = 1e-6,
    spread: float = 0.0,
    as_of: AsOf = None,
) -> Result:
    """Price a contract under a model, to a stated tolerance.

    Parameters
    ----------
    instrument, model
    method : str or object
        "pde", "tree", "closed-form" or "monte-carlo", or a `CrankNicolson`, `Tree`, `ClosedForm` or `MonteCarlo`.
    tol : float
        The error allowed, as a fraction of the largest notional: 1e-6 is 0.01 bp.
    spread : float
        Added to the discount rate after the model is fitted. It changes no volatility and no floating coupon.
    as_of : datetime.date, optional
        The valuation date, from which dates are counted. It defaults to the curve's.

    Returns
    -------
    Result
        The true error lies within `.error`. If a bounded amount of work cannot bring that within `tol`,
        there is an `AccuracyWarning`.

    Examples
    --------
    >>> import pdesolver as ps
    >>> model = ps.HullWhite(ps.Curve.flat(0.03), a=0.05, sigma=0.01)
    >>> round(ps.price(ps.Swaption(ps.Swap(5, 10, 0.04)), model).value, 4)
    1.3685
    """
    problem = pose(instrument, model, spread, as_of)
    return evaluate(problem, choose(method, problem), checks.positive("tol", tol))


def pose(instrument: Instrument, model: Model, spread: float = 0.0, as_of: AsOf = None) -> Problem:
    return Problem.of(instrument, model, spread, as_of, SUPPORTING_PDE)


def discount_factors(model: Model, times: Array, tol: float) -> Array:
    """From the model's curve or its closed form, or else by the PDE, to within `tol` a year of their own size."""
    return discounts.discount_factors(model, times, tol, SUPPORTING_PDE)


def named(method: str | Method) -> Method:
    return method if isinstance(method, Method) else METHODS[checks.choice("method", method, METHODS)]


def choose(method: str | Method, problem: Problem) -> Method:
    """The method asked for, if it can honour the problem."""
    chosen = named(method)
    if reason := chosen.refusal(problem):
        able = [name for name, other in METHODS.items() if not other.refusal(problem)]
        defaults = ", with the default settings" if chosen.name in able else ""
        remedy = f"Use method={' or '.join(map(repr, able))}{defaults}." if able else "No method can."
        raise InputError(f"method={chosen.name!r} cannot price this: {reason}. {remedy}")
    return chosen


def evaluate(problem: Problem, method: Method, tol: float) -> Result:
    result = method.price(problem, tol)
    if method.takes_tolerance and (message := shortfall(result, tol, problem.timeline.notional)):
        warn(message, AccuracyWarning)
    return result


def shortfall(result: Result, tol: float, notional: float) -> str | None:
    if result.error is None or result.error <= tol * notional:
        return None
    return (
        f"method={result.method!r} reached an error of {result.error / notional:.1e} of notional, not tol={tol:g}, "
        "within its limits on work and rounding. The result reports that error; ask for a looser tol to be rid of this."
    )
