"""Reading a 60-year daily history, and ten times that: time and memory must grow no faster than the file."""

import datetime
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

from rich.console import Console
from rich.table import Table

from pdesolver.io.market import read_curve, read_series

DAYS = 60 * 261
TENORS = ("1 Mo", "3 Mo", "6 Mo", "1 Yr", "2 Yr", "3 Yr", "5 Yr", "7 Yr", "10 Yr", "20 Yr", "30 Yr")
READERS: dict[str, Callable[[Path], object]] = {
    "read_curve": read_curve,
    "read_series": partial(read_series, column="3 Mo"),
}
MAX_GROWTH = 20  # ten is linear and a hundred quadratic; the rest is room for a busy machine


def write_history(path: Path, days: int) -> Path:
    lines = [",".join(["Date", *TENORS])]
    for day in range(days):
        rates = (f"{2 + day % 300 / 100 + place / 20:.2f}" for place in range(len(TENORS)))
        lines.append(",".join([str(datetime.date(2025, 9, 26) - datetime.timedelta(day)), *rates]))
    path.write_text("\n".join(lines), "utf-8")
    return path


def measure(read: Callable[[Path], object], path: Path, repeats: int) -> tuple[float, float]:
    """The least processor time in seconds, and the peak megabytes from a run of its own, since tracing is slow."""
    seconds = []
    for _ in range(repeats):
        start = time.process_time()
        read(path)
        seconds.append(time.process_time() - start)
    tracemalloc.start()
    try:
        read(path)
        return min(seconds), tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def run(console: Console, repeats: int) -> bool:
    table = Table("reader", "rows", "file MB", "seconds", "peak MB", title="A daily history of 11 maturities, as CSV")
    passed = True
    with tempfile.TemporaryDirectory() as folder:
        paths = {days: write_history(Path(folder, f"{days}.csv"), days) for days in (DAYS, 10 * DAYS)}
        for name, read in READERS.items():
            figures = [measure(read, path, min(repeats, 3)) for path in paths.values()]
            for (days, path), (seconds, peak) in zip(paths.items(), figures, strict=True):
                table.add_row(name, f"{days:,}", f"{path.stat().st_size / 1e6:.1f}", f"{seconds:.2f}", f"{peak:.0f}")
            growth = [large / small for small, large in zip(*figures, strict=True)]
            table.add_row("", "growth", "", *(f"{ratio:.1f}x" for ratio in growth), end_section=True)
            passed &= max(growth) <= MAX_GROWTH
    console.print(table)
    return passed
