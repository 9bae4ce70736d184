"""One stopwatch for us and for every peer. FinancePy's environment imports it too, so it needs no library."""

import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass

# A fast job is repeated for this long, so that some of its runs escape whatever else the machine is doing.
MINIMUM_SECONDS = 0.5


@dataclass(frozen=True)
class Timing:
    """What a job returned, and its best and median wall times in seconds."""

    value: float
    best: float
    median: float


def measure(job: Callable[[], float], repeats: int, *, warm_up: bool = True) -> Timing:
    """Time `job` at least `repeats` times, after an untimed run that pays for imports and compilation."""
    if warm_up:
        job()
    seconds: list[float] = []
    deadline = time.perf_counter() + MINIMUM_SECONDS
    while len(seconds) < repeats or time.perf_counter() < deadline:
        started = time.perf_counter()
        value = job()
        seconds.append(time.perf_counter() - started)
    return Timing(value, min(seconds), statistics.median(seconds))


def side_by_side(first: Callable[[], object], second: Callable[[], object], repeats: int) -> tuple[float, float]:
    """The best time of each of two jobs. They take turns, so that a change in the machine's speed falls on both."""
    best, deadline, runs = [float("inf")] * 2, time.perf_counter() + 4 * MINIMUM_SECONDS, -1
    while runs < repeats or time.perf_counter() < deadline:
        for index, job in enumerate((first, second)):
            job()  # so that it is not timed with the other's data in the processor's caches
            started = time.perf_counter()
            job()
            best[index] = min(best[index], time.perf_counter() - started)
        runs += 1
    return best[0], best[1]
