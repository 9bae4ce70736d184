"""The option-adjusted spread."""

import math
from collections.abc import Callable
from contextlib import suppress

from pdesolver import checks
from pdesolver.errors import AccuracyWarning, InputError, warn
from pdesolver.instruments.timeline import Instrument
from pdesolver.market.times import SAME_TIME
from pdesolver.models.model import Model
from pdesolver.pricing import Result
from pdesolver.pricing.method import Method
from pdesolver.pricing.price import choose, pose, shortfall
from pdesolver.pricing.problem import AsOf
from pdesolver.pricing.respreading import Spreads

TRIALS = (0.01, 0.03, 0.1, 0.3, 1.0, 3.0)  # spreads tried in turn, on the side of zero that the price points to
ROUNDING = 1e-12  # of a price
# The quick search: the most rough prices and true ones, and the step below which the rough ones are no better.
MAX_ROUGH, MAX_TRUE, ROUGH_STEP = 8, 4, 5e-4
# A secant step leaves the product of the last two errors, times half the convexity over the duration, which is taken
# to be at most BENT. The search ends once that is under this share of the tolerance.
BENT, OF_TOL = 100.0, 1e-3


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
    target, tol = checks.positive("clean_price", clean_price), checks.positive("tol", tol)
    problem = pose(bond, model, 0.0, as_of)
    if problem.timeline.outstanding is None:
        raise InputError(f"bond is a {type(bond).__name__}; give a bond, such as a FixedRateBond or a CallableBond.")
    spreads, timeline = Spreads(problem, choose(method, problem), tol), problem.timeline
    priced, open_today = spreads.price, any(each.time <= timeline.settlement + SAME_TIME for each in timeline.choices())

    def miss(spread: float) -> float:
        return priced(spread).clean - target

    def reached(spread: float, last_priced: float | None = None) -> float:
        if message := shortfall(priced(spread if last_priced is None else last_priced), tol, timeline.notional):
            warn(message, AccuracyWarning)
        return spread

    def excess(result: Result) -> float:
        """The logarithm of a dirty price is nearly a straight line in the spread. It is NaN where that may be flat."""
        ratio = (result.clean + result.accrued) / (target + result.accrued)
        return math.log(ratio) if ratio > 0 and not (open_today and abs(ratio - 1) <= ROUNDING) else math.nan

    life = max((flow.time for flow in timeline.held), default=0.0)
    with suppress(InputError, ZeroDivisionError):  # the search within a bracket has the words for a failure
        rough = _roughly(lambda spread: excess(spreads.roughly(spread)), life)
        if found := rough and _secant(lambda spread: excess(priced(spread)), *rough, OF_TOL * tol):
            return reached(*found)

    from scipy.optimize import brentq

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


def _roughly(excess: Callable[[float], float], life: float) -> tuple[float, float] | None:
    """A spread near the root, and the spread's slope in the excess there, by a parabola through the last three."""
    spreads, excesses = [0.0], [excess(0.0)]
    slope, bend = -1.5 / life, 0.0  # a duration is about two thirds of a life
    for _ in range(MAX_ROUGH):
        before = excesses[max(len(excesses) - 2, 0)]
        guess = spreads[-1] - excesses[-1] * (slope - bend * before)
        if not (slope < 0 and -1 < guess < TRIALS[-1]):
            break  # the price is flat in the spread, or the root is far
        if len(spreads) > 1 and abs(guess - spreads[-1]) < ROUGH_STEP:
            return guess, slope - bend * (excesses[-1] + before)
        spreads.append(guess)
        excesses.append(excess(guess))
        last, slope = slope, (spreads[-1] - spreads[-2]) / (excesses[-1] - excesses[-2])
        bend = (slope - last) / (excesses[-1] - excesses[-3]) if len(spreads) > 2 else 0.0
    return None


def _secant(excess: Callable[[float], float], spread: float, slope: float, within: float) -> tuple[float, float] | None:
    """The root and the last spread tried, unless the price is flat there or the steps do not settle."""
    tried, found = math.inf, math.nan
    for _ in range(MAX_TRUE):
        before, found = found, excess(spread)
        if tried < math.inf:
            slope = (spread - tried) / (found - before)
        root = spread - found * slope
        if not (slope < 0 and -1 < root < TRIALS[-1]):
            break
        if abs(found) <= ROUNDING or BENT * abs(root - spread) * abs(root - tried) < within:
            return root, spread
        tried, spread = spread, root
    return None
