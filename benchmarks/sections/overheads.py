"""What risk and a spread cost beside a price, and what a process costs to start and to hold."""

import os
import subprocess
import time
import tracemalloc
from functools import partial
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from rich.console import Console

import pdesolver as ps
from benchmarks.peers.environments import CHECKOUT
from benchmarks.peers.release import RELEASE, python_of, unpacked
from benchmarks.tables import verdict
from benchmarks.timing import side_by_side
from benchmarks.trades import CURVE_TIMES, ZERO_RATES

DEMO = CHECKOUT / "examples" / "bermudan.toml"
MODELS = (ps.HullWhite, 0.03, 0.01), (ps.BlackKarasinski, 0.1, 0.25)
BERMUDAN = ps.Swaption(ps.Swap(1, 10, 0.04), "bermudan")
ANY_DAY = ps.CallableBond(ps.FixedRateBond(30, 0.045, frequency=2), calls={ps.American(1, 30): 100})
YEARLY = ps.CallableBond(ps.FixedRateBond(10, 0.045, frequency=2), calls=dict.fromkeys(range(2, 10), 100))


def _model(family: type, a: float, sigma: float, points: int):
    """On a curve from par rates, with a sigma that steps each year. It is built outside the timing of a price."""
    times = CURVE_TIMES if points == len(CURVE_TIMES) else np.linspace(0, 30, points + 1)[1:]
    curve = ps.Curve.from_par_rates(times, np.interp(times, CURVE_TIMES, ZERO_RATES) / 2 + 0.02)
    return family(curve, a, ps.Piecewise(range(1, 9), sigma * (1 + 0.1 * np.sin(np.arange(9)))))


def _risk(console: Console, repeats: int) -> list[bool]:
    passed = []
    for model, points in product(MODELS, (9, 120)):
        console.print(f"In prices, under {model[0].__name__} on {points} points")
        built = _model(*model, points)
        for name, trade, tol, most in ("10-year Bermudan", BERMUDAN, 1e-6, 6), ("any-day callable", ANY_DAY, 1e-5, 8):
            risk, price = side_by_side(*(partial(work, trade, built, tol=tol) for work in (ps.risk, ps.price)), repeats)
            passed.append(verdict(console, f"Full risk on the {name}", risk / price, most=most))
        clean = ps.price(YEARLY, built, spread=0.0123).clean
        search, price = side_by_side(partial(ps.oas, YEARLY, built, clean), partial(ps.price, YEARLY, built), repeats)
        passed.append(verdict(console, "The spread of a 10-year callable", search / price, most=4))
    few, many = (_peak_of_risk(_model(*MODELS[0], points)) for points in (300, 1200))
    return [
        *passed,
        verdict(console, f"Risk's memory ({few:.1f} MB on 300 points) for four times as many", many / few, most=5),
    ]


def _peak_of_risk(model) -> float:
    tracemalloc.start()
    ps.risk(BERMUDAN, model)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def _demo(folder: Path, **settings: str) -> tuple[float, float]:
    """The seconds and the peak megabytes of one `pdesolver price`."""
    (python, env), started, quiet = python_of(folder), time.perf_counter(), subprocess.DEVNULL
    command = [*python, "-m", "pdesolver", "price", DEMO]
    with subprocess.Popen(command, env=env | settings, stdout=quiet, stderr=quiet) as process:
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


def _start_up(console: Console, repeats: int) -> list[bool]:
    console.print("The demo's price from the command line")
    runs = []
    for _ in range(3 * repeats):
        with TemporaryDirectory() as empty:
            runs.append((_demo(CHECKOUT), _demo(unpacked()), _demo(CHECKOUT, NUMBA_CACHE_DIR=empty)))
    (warm, megabytes), (earlier, _), (first, _) = map(min, zip(*runs, strict=True))
    passed = [
        verdict(console, "With a warm cache, in seconds", warm, most=2),
        verdict(console, f"That, in the time of {RELEASE}", warm / earlier, most=1),
        verdict(console, "With an empty cache, in warm runs", first / warm, most=5),
    ]
    if os.path.isdir("/proc/self"):
        passed.append(verdict(console, "The warm run's peak memory, in MB", megabytes, most=300))
    return passed


def run(console: Console, repeats: int) -> bool:
    console.print("\nRisk, spreads, start-up and memory")
    return all([*_risk(console, repeats), *_start_up(console, repeats)])
