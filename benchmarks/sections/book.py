"""A book of Bermudans under one Black–Karasinski model: against a loop, on two threads, and ten times as large."""

import random
import time
import tracemalloc
from collections.abc import Callable
from functools import partial

from rich.console import Console

import pdesolver as ps
from benchmarks.tables import verdict
from benchmarks.trades import CURVE_TIMES, ZERO_RATES

COUNT = 1000


def _book(count: int, scattered: bool = False) -> list[ps.Swaption]:
    draws = random.Random(1)
    starts = [1 + scattered * draws.random() for _ in range(count)]
    swaps = (ps.Swap(start, start + draws.randint(4, 29), draws.uniform(0.03, 0.05)) for start in starts)
    return [ps.Swaption(swap, "bermudan") for swap in swaps]


def _best(jobs: list[Callable[[], object]], repeats: int) -> list[float]:
    """The jobs take turns, so that a slow spell on the machine falls on all of them."""
    seconds = [float("inf")] * len(jobs)
    for _ in range(repeats):
        for index, job in enumerate(jobs):
            started = time.perf_counter()
            job()
            seconds[index] = min(seconds[index], time.perf_counter() - started)
    return seconds


def _memory_beyond_results(job: Callable[[], object]) -> float:
    tracemalloc.start()
    results = job()
    kept, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    del results
    return (peak - kept) / 1e6


def run(console: Console, repeats: int) -> bool:
    model = ps.BlackKarasinski(ps.Curve.from_zero_rates(CURVE_TIMES, ZERO_RATES), 0.1, 0.25)
    whole, scattered, large = _book(COUNT), _book(COUNT // 4, scattered=True), _book(10 * COUNT)
    book = partial(ps.price_book, model=model, workers=1)
    book(whole[:200])

    def loop(trades: list[ps.Swaption]) -> object:
        return [ps.price(trade, model) for trade in trades]

    jobs = [partial(loop, whole), partial(book, whole), partial(book, whole, workers=2), partial(book, large)]
    looped, one, two, ten = _best(jobs, repeats + 2)
    odd_looped, odd = _best([partial(loop, scattered), partial(book, scattered, workers=None)], repeats + 2)
    small, big = (_memory_beyond_results(partial(book, trades)) for trades in (large[: COUNT + 24], large))
    console.print(
        f"\nA book of {COUNT:,} Bermudans of 5 to 30 years: {looped:.2f} s by a loop, {one:.2f} s by price_book"
    )
    return all(
        [
            verdict(console, "Whole-year dates, one thread, against the loop", looped / one, least=3),
            verdict(console, "The same on two threads, against one", one / two, least=1.6),
            verdict(console, "Scattered dates, default threads, against the loop", odd_looped / odd, least=1),
            verdict(console, "Time for ten times the trades", ten / one, most=12),
            verdict(
                console, f"Memory beyond the results ({small:.1f} MB) for ten times the trades", big / small, most=1.5
            ),
        ]
    )
