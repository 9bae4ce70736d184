"""Runs under either release. For each job's name on its input, it answers with the best of some runs, in seconds."""

import sys
import time
from functools import partial

import pdesolver as ps
from benchmarks.ours import Ours, book_of_bermudans, model_of
from benchmarks.trades import BLACK_KARASINSKI, G2_10Y, TRADES

TURN = 0.03  # seconds. The machine's speed changes little over two such


def main() -> None:
    jobs = {name: partial(Ours("pde", 1e-6).price, trade, 0.04) for name, trade in TRADES.items()}
    jobs[G2_10Y.name] = partial(Ours("pde", 1e-5).price, G2_10Y, 0.04)
    for workers in 1, 2:
        jobs[f"book {workers}"] = partial(
            ps.price_book, book_of_bermudans(1000), model_of(BLACK_KARASINSKI), workers=workers
        )
    by_line = {ascii(name): job for name, job in jobs.items()}
    for line in sys.stdin:
        best, deadline = float("inf"), time.perf_counter() + TURN
        while (started := time.perf_counter()) < deadline:
            by_line[line.strip()]()
            best = min(best, time.perf_counter() - started)
        print(best, flush=True)


if __name__ == "__main__":
    main()
