"""Measure one factor of the error estimate: the sweep, on seeds of its own, at each of several values."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from rich import box
from rich.console import Console
from rich.table import Table

from benchmarks.sections.sweep import SEEDS, family_trials
from benchmarks.sweep.honesty import Trial, summarise
from pdesolver.pricing.engine import error_estimate, layerwise
from pdesolver.pricing.methods.pde import exact_moves
from pdesolver.pricing.methods.pde.fourth_order import family

FACTORS = {name: error_estimate for name in vars(error_estimate) if name.isupper()}
FACTORS |= {"TREE_SAFETY": layerwise, "MOVES_SAFETY": exact_moves, "KINK_LEAVES": exact_moves, "KINK_RIPPLE": family}


def _trials(name: str, value: float, cases: str, seed: int) -> list[Trial]:
    setattr(FACTORS[name], name, value)
    found = family_trials(cases, seed)
    return [] if isinstance(found, str) else found


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.sweep.factors", description=__doc__)
    parser.add_argument("name", choices=sorted(FACTORS), metavar="NAME")
    parser.add_argument("values", nargs="+", type=float, metavar="VALUE")
    parser.add_argument("--family", choices=list(SEEDS), default="diffusion")
    parser.add_argument("--cases", type=int, default=500, help="the seeds run from 0 up to this (default: 500)")
    arguments = parser.parse_args()
    if not 0 < arguments.cases <= SEEDS[arguments.family].start:
        parser.error(f"--cases must be from 1 to {SEEDS[arguments.family].start}, where the published seeds begin")
    headings = "Prices", "Covered", "Worst true/reported", "Median reported/true", "Warned", "Worst silent/tol"
    table = Table(arguments.name, "Method", *headings, "Seconds", box=box.SIMPLE_HEAD)
    for value in arguments.values:
        with ProcessPoolExecutor() as pool:
            each = pool.map(partial(_trials, arguments.name, value, arguments.family), range(arguments.cases))
            found = [trial for some in each for trial in some]
        for method in sorted({trial.method for trial in found}):
            own = [trial for trial in found if trial.method == method]
            figures = map(format, summarise(own), ("d", ".2%", ".2f", ".0f", "d", ".2f"))
            table.add_row(f"{value:g}", method, *figures, f"{sum(trial.seconds for trial in own):.1f}")
    Console(width=132).print(table)


if __name__ == "__main__":
    main()
