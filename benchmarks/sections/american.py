"""What a right that holds on any day costs, beside one that holds each quarter."""

from functools import partial

from rich.console import Console

import pdesolver as ps
from benchmarks.timing import measure
from benchmarks.trades import CURVE_TIMES, ZERO_RATES

MOST = 10


def _price(family: type, a: float, sigma: float, calls: dict) -> float:
    model = family(ps.Curve.from_zero_rates(CURVE_TIMES, ZERO_RATES), a, sigma)
    return ps.price(ps.CallableBond(ps.FixedRateBond(30, 0.045, frequency=2), calls=calls), model, tol=1e-5).value


def run(console: Console, repeats: int) -> bool:
    console.print(f"\nA 30-year 4.5% bond at tol=1e-5, callable on any day against quarterly (target: at most {MOST}×)")
    ratios = []
    for model in (ps.HullWhite, 0.03, 0.01), (ps.BlackKarasinski, 0.1, 0.25):
        for first in (1, 5):
            schedules = {ps.American(first, 30): 100}, {quarter / 4: 100 for quarter in range(4 * first, 120)}
            daily, quarterly = (measure(partial(_price, *model, calls), repeats).best for calls in schedules)
            ratios.append(daily / quarterly)
            console.print(
                f"  {model[0].__name__}, from year {first}: "
                f"{1e3 * daily:.1f} ms / {1e3 * quarterly:.1f} ms = {ratios[-1]:.1f}×"
            )
    return max(ratios) <= MOST
