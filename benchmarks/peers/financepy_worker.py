"""Runs in FinancePy's environment. Answers ``version`` or ``time TRADE STEPS REPEATS`` on its last line of output."""

import json
import sys
from dataclasses import asdict
from functools import partial
from importlib import metadata

import numpy as np
from financepy.models.bk_tree import BKTree
from financepy.utils.global_types import ExerciseTypes

from benchmarks.timing import measure
from benchmarks.trades import TRADES, Bermudan, discount_points


def price(trade: Bermudan, strike: float, steps: int) -> float:
    """Call the tree directly: FinancePy's swaption class takes dates, which would not give whole-year fractions."""
    start, end = float(trade.start), float(trade.end)
    times, factors = discount_points()
    tree = BKTree(trade.model.sigma, trade.model.a, steps)
    tree.build_tree(end, np.array(times), np.array(factors))  # Log-linear, as ours is.
    coupon_times = np.arange(start, end + 1)
    coupons = np.where(coupon_times > start, strike, 0.0)
    payer, _ = tree.bermudan_swaption(start, end, 1.0, 1.0, coupon_times, coupons, ExerciseTypes.BERMUDAN)
    return float(payer)


def timings(trade: Bermudan, steps: int, repeats: int) -> str:
    if trade.model.name != "Black–Karasinski" or trade.frequency != 1:
        # Its tree exercises on every coupon date, which is our trade only when coupons are yearly.
        raise SystemExit(f"BKTree cannot price {trade.name}")
    jobs = {strike: partial(price, trade, strike, steps) for strike in trade.exact}
    return json.dumps({strike: asdict(measure(job, repeats)) for strike, job in jobs.items()})


def version() -> str:
    financepy, numpy, numba = (metadata.version(name) for name in ("financepy", "numpy", "numba"))
    return f"FinancePy {financepy} (on numpy {numpy}, numba {numba})"


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["version"]:
            print(version())
        case ["time", name, steps, repeats]:
            print(timings(TRADES[name], int(steps), int(repeats)))
        case _:
            raise SystemExit(__doc__)
