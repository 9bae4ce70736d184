"""G2++ where its fits usually end: a fast factor and a slow one, with a correlation near -1."""

from functools import partial

from rich.console import Console

import pdesolver as ps
from benchmarks.tables import verdict
from benchmarks.timing import measure
from benchmarks.trades import CURVE_TIMES, ZERO_RATES

TOL, MAX_MILLISECONDS = 1e-5, 1000
STEPPED = ps.Piecewise([2, 5], [0.018, 0.014, 0.01])
# Each contract, with sigma and rho.
CASES = {
    "10-into-20 European at -0.99": (ps.Swaption(ps.Swap(10, 30, 0.04)), 0.014, -0.99),
    "20-into-10 European at -1": (ps.Swaption(ps.Swap(20, 30, 0.04)), 0.014, -1),
    "30-year Bermudan at -0.99": (ps.Swaption(ps.Swap(5, 30, 0.04), "bermudan"), 0.014, -0.99),
    "10-year Bermudan at -0.99, stepped": (ps.Swaption(ps.Swap(1, 10, 0.04), "bermudan"), STEPPED, -0.99),
    "10-year callable capped floater at -0.99": (
        ps.CallableBond(ps.FloatingRateBond(10, 0.008, frequency=2, cap=0.05), calls=dict.fromkeys(range(2, 10), 100)),
        0.014,
        -0.99,
    ),
}


def _error(trade, sigma, rho: float) -> float:
    model = ps.G2(ps.Curve.from_zero_rates(CURVE_TIMES, ZERO_RATES), 0.7, sigma, 0.03, 0.009, rho)
    return ps.price(trade, model, tol=TOL).error / 100


def run(console: Console, repeats: int) -> bool:
    console.print(f"\nG2++ with opposed factors, at tol={TOL:g}")
    passed = []
    for name, terms in CASES.items():
        timing = measure(partial(_error, *terms), repeats)
        passed.append(verdict(console, f"{name}, in milliseconds", 1e3 * timing.best, most=MAX_MILLISECONDS))
        passed.append(verdict(console, "  its reported error, in tolerances", timing.value / TOL, most=1))
    return all(passed)
