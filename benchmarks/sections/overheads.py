"""What risk costs beside a price, and what a process costs to start and to hold."""

import os
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

from rich.console import Console

import pdesolver as ps
from benchmarks.tables import verdict
from benchmarks.timing import measure
from benchmarks.trades import CURVE_TIMES, ZERO_RATES

DEMO = Path(__file__).parents[2] / "examples" / "bermudan.toml"


def _call(function, family: type, a: float, sigma: float) -> float:
    model = family(ps.Curve.from_zero_rates(CURVE_TIMES, ZERO_RATES), a, sigma)
    function(ps.Swaption(ps.Swap(1, 10, 0.04), "bermudan"), model)
    return 0.0


def _demo() -> tuple[float, float]:
    """The seconds and the peak megabytes of one `pdesolver price`."""
    started, quiet = time.perf_counter(), subprocess.DEVNULL
    with subprocess.Popen([sys.executable, "-m", "pdesolver", "price", DEMO], stdout=quiet, stderr=quiet) as process:
        # The peak that the system reports on exit can be the parent's, from before the program was replaced.
        peak = 0.0
        while process.poll() is None:
            peak = max(peak, _peak_megabytes(process.pid))
            time.sleep(0.01)
    if process.returncode:
        raise RuntimeError("the demo failed")
    return time.perf_counter() - started, peak


def _peak_megabytes(pid: int) -> float:
    try:
        lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    except OSError:
        return 0.0
    return max((int(line.split()[1]) / 1024 for line in lines if line.startswith("VmHWM")), default=0.0)


def run(console: Console, repeats: int) -> bool:
    console.print("\nRisk, start-up and memory")
    passed = []
    for model in (ps.HullWhite, 0.03, 0.01), (ps.BlackKarasinski, 0.1, 0.25):
        price, risk = (measure(partial(_call, function, *model), repeats).best for function in (ps.price, ps.risk))
        passed.append(
            verdict(console, f"Full risk on the 10-year {model[0].__name__} trade, in prices", risk / price, most=8)
        )
    seconds, megabytes = min(_demo() for _ in range(repeats + 1))
    passed.append(verdict(console, "The demo's price from the command line, warm cache, in seconds", seconds, most=2))
    if os.path.isdir("/proc/self"):
        passed.append(verdict(console, "That process's peak memory, in MB", megabytes, most=300))
    return all(passed)
