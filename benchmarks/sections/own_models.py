"""What a rate map of the user's own, the solver by itself and scenarios cost."""

import time
import tracemalloc
from functools import partial

import numpy as np
from rich.console import Console
from scipy.linalg import solve_banded

import pdesolver as ps
from benchmarks.tables import verdict
from benchmarks.timing import measure
from benchmarks.trades import CURVE_TIMES, ZERO_RATES

RATES, TIMES = np.linspace(-0.1, 0.2, 1000), np.linspace(0, 5, 1001)


def _curve() -> ps.Curve:
    return ps.Curve.from_zero_rates(CURVE_TIMES, ZERO_RATES)


def _bermudan(family: type, *rate) -> float:
    return ps.price(ps.Swaption(ps.Swap(1, 10, 0.04), "bermudan"), family(_curve(), 0.1, 0.25, *rate)).value


def _ours() -> float:
    solution = ps.fd.solve(
        RATES, TIMES, np.ones(len(RATES)), drift=lambda t, x: 0.3 * (0.04 - x), volatility=0.01, discount=lambda t, x: x
    )
    return float(solution.values[0, len(RATES) // 2])


def _loop() -> float:
    """The same equation by Crank–Nicolson, with its matrices made once."""
    cell, step = RATES[1] - RATES[0], TIMES[1]
    push, spread = 0.3 * (0.04 - RATES) / (2 * cell), np.full(len(RATES), 0.01**2 / (2 * cell**2))
    below, middle, above = spread - push, -2 * spread - RATES, spread + push
    middle[[0, -1]], above[0], below[-1] = [-2, 2] * push[[0, -1]] - RATES[[0, -1]], 2 * push[0], -2 * push[-1]
    below, middle, above = (band * step / 2 for band in (below, middle, above))
    bands, values = np.array([-np.roll(above, 1), 1 - middle, -np.roll(below, -1)]), np.ones((len(TIMES), len(RATES)))
    for layer in reversed(range(len(TIMES) - 1)):
        later = values[layer + 1]
        known = (1 + middle) * later
        known[1:] += below[1:] * later[:-1]
        known[:-1] += above[:-1] * later[1:]
        values[layer] = solve_banded((1, 1), bands, known, check_finite=False)
    return float(values[0, len(RATES) // 2])


def _scenarios(paths: int) -> tuple[float, float]:
    """The seconds, and the peak megabytes of the arrays."""
    tracemalloc.start()
    started = time.perf_counter()
    drawn = ps.simulate(ps.BlackKarasinski(_curve(), 0.1, 0.25), range(51), paths, maturities=range(1, 31), seed=1)
    assert drawn.yields.shape == (paths, 51, 30)
    seconds, peak = time.perf_counter() - started, tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak / 1e6


def run(console: Console, repeats: int) -> bool:
    console.print("\nOwn models, the solver and scenarios")
    built_in, own = (
        measure(partial(_bermudan, *model), repeats)
        for model in [(ps.BlackKarasinski,), (ps.GeneralizedHullWhite, np.exp)]
    )
    ours, loop = measure(_ours, repeats), measure(_loop, repeats)
    if abs(own.value - built_in.value) > 2e-4 or abs(ours.value - loop.value) > 1e-6:
        raise RuntimeError("two sides of a ratio solve different problems")
    _scenarios(10)
    seconds, megabytes = _scenarios(10_000)
    return all(
        [
            verdict(
                console,
                "The 10-year trade with rate=np.exp, in Black–Karasinski prices",
                own.best / built_in.best,
                most=10,
            ),
            verdict(
                console, "fd.solve on 1,000 by 1,000, times faster than solve_banded", loop.best / ours.best, least=10
            ),
            verdict(console, "10,000 paths of 50 years and 30 maturities, in seconds", seconds, most=60),
            verdict(console, "Their arrays' peak memory, in MB", megabytes, most=700),
        ]
    )
