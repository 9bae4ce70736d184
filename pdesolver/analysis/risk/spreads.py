"""The option-adjusted spread."""

from functools import cache

from pdesolver import checks
from pdesolver.errors import AccuracyWarning, InputError, warn
from pdesolver.instruments.timeline import Instrument
from pdesolver.models.model import Model
from pdesolver.pricing import Result
from pdesolver.pricing.method import Method
from pdesolver.pricing.price import choose, pose, shortfall
from pdesolver.pricing.problem import AsOf

TRIALS = (0.01, 0.03, 0.1, 0.3, 1.0, 3.0)  # spreads tried in turn, on the side of zero that the price points to
ROUNDING = 1e-12  # of a price


def oas(
    bond: Instrument,
    model: Model,
    clean_price: float,
    method: str | Method = "pde",
    *,
    tol: float = 1e-6,
    as_of: AsOf = None,
) -> float:
    """The `spread` at which `price` gives this clean price, per 100 of the face outstanding.

    It is continuously compounded, and good to about `tol` over the bond's duration. Where many spreads give the
    price, as they do that of a call that is open today, it is the one nearest to zero.

    Examples
    --------
    >>> import pdesolver as ps
    >>> bond = ps.CallableBond(ps.FixedRateBond(10, 0.045), calls={5: 100})
    >>> model = ps.HullWhite(ps.Curve.flat(0.03), a=0.05, sigma=0.01)
    >>> round(ps.oas(bond, model, ps.price(bond, model, spread=0.0123).clean), 8)
    0.0123
    """
    from scipy.optimize import brentq

    target, tol = checks.positive("clean_price", clean_price), checks.positive("tol", tol)
    problem = pose(bond, model, 0.0, as_of)
    if problem.timeline.outstanding is None:
        raise InputError(f"bond is a {type(bond).__name__}; give a bond, such as a FixedRateBond or a CallableBond.")
    chosen = choose(method, problem)

    @cache
    def priced(spread: float) -> Result:
        return chosen.price(problem.at_spread(spread), tol)

    def miss(spread: float) -> float:
        return priced(spread).clean - target

    def reached(spread: float) -> float:
        if message := shortfall(priced(spread), tol, problem.timeline.notional):
            warn(message, AccuracyWarning)
        return spread

    # A call or a put that is open today gives its own price over a whole range of spreads, but for rounding.
    direction, near, slack = 1 if miss(0.0) > 0 else -1, 0.0, ROUNDING * target
    if abs(miss(0.0)) <= slack:
        return reached(0.0)
    for far in (direction * trial for trial in TRIALS):
        if direction * miss(far) <= slack:
            return reached(float(brentq(lambda s: direction * miss(s) - slack, near, far, xtol=1e-13 + tol * 1e-5)))
        near = far
        if abs(far) >= 1 and direction < 0:
            break
    raise InputError(
        f"clean_price is {target:g}, but spreads from 0 to {near:g} give only {priced(0.0).clean:.6g} to "
        f"{priced(near).clean:.6g}; check that it is per 100 of face, "
        "and not beyond a call or a put that is open today."
    )
