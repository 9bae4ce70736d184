"""Bermudans under one Black–Karasinski model: against an earlier release and a loop, and ten times as large."""

import time
import tracemalloc
from collections.abc import Callable
from functools import partial

from rich.console import Console

import pdesolver as ps
from benchmarks.ours import book_of_bermudans, model_of
from benchmarks.peers.release import RELEASE, beside_the_release
from benchmarks.tables import verdict
from benchmarks.trades import BLACK_KARASINSKI

COUNT = 1000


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
    model, whole, large = model_of(BLACK_KARASINSKI), book_of_bermudans(COUNT), book_of_bermudans(10 * COUNT)
    scattered, book = book_of_bermudans(COUNT // 4, scattered=True), partial(ps.price_book, model=model, workers=1)
    book(whole[:200])

    def loop(trades: list[ps.Swaption]) -> object:
        return [ps.price(trade, model) for trade in trades]

    jobs = [partial(loop, whole), partial(book, whole), partial(book, whole, workers=2), partial(book, large)]
    looped, one, two, ten = _best(jobs, repeats + 2)
    odd_looped, odd = _best([partial(loop, scattered), partial(book, scattered, workers=None)], repeats + 2)
    small, big = (_memory_beyond_results(partial(book, trades)) for trades in (large[: COUNT + 24], large))
    with beside_the_release() as pair:
        gain, threaded_gain = (pair.gain(f"book {workers}", 5 * repeats)[0] for workers in (1, 2))
    console.print(f"\nA book of {COUNT:,} Bermudans of 5 to 30 years, on whole-year dates")
    console.print(f"  {looped:.2f} s by a loop, {one:.2f} s by price_book, and {two:.2f} s on two threads")
    console.print(f"  Times faster than {RELEASE}, both on two threads: {threaded_gain:.2f}")
    return all(
        [
            verdict(console, f"Times faster than {RELEASE}, both on one", gain, least=2),
            verdict(console, "One thread, against the loop", looped / one, least=3),
            verdict(console, "Two threads, against one", one / two, least=1.6),
            verdict(console, "Scattered dates, default threads, against the loop", odd_looped / odd, least=1),
            verdict(console, "Time for ten times the trades", ten / one, most=12),
            verdict(
                console, f"Memory beyond the results ({small:.1f} MB) for ten times the trades", big / small, most=1.5
            ),
        ]
    )
