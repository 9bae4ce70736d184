"""How often the error estimate holds, over random models, contracts and tolerances."""

from concurrent.futures import ProcessPoolExecutor
from functools import partial

from rich import box
from rich.console import Console
from rich.table import Table

from benchmarks.honesty import Trial, summarise, trials
from benchmarks.random_cases import case

SEEDS = {"diffusion": range(400_000, 402_000), "two factors": range(410_000, 410_200), "jumps": range(400_000, 400_200)}
MUST_COVER, MOST_SILENT_MISS = 0.995, 3


def _trials(family: str, seed: int) -> list[Trial]:
    return trials(case(seed, family))


def run(console: Console, repeats: int) -> bool:
    passed = [_sweep(console, family, seeds) for family, seeds in SEEDS.items()]
    return all(passed)


def _sweep(console: Console, family: str, seeds: range) -> bool:
    with ProcessPoolExecutor() as pool:
        found = [trial for some in pool.map(partial(_trials, family), seeds, chunksize=5) for trial in some]
    console.print(f"\nThe error estimate on {len(seeds):,} random pairs: {family}")
    headings = (
        "Method",
        "Prices",
        "Covered",
        "Worst true/reported",
        "Median reported/true",
        "Warned",
        "Worst silent/tol",
    )
    table, passed = Table(*headings, box=box.SIMPLE_HEAD), True
    for method in dict.fromkeys(trial.method for trial in found):
        prices, covered, worst, median, warned, silent = summarise([trial for trial in found if trial.method == method])
        table.add_row(
            method, f"{prices}", f"{covered:.2%}", f"{worst:.2f}", f"{median:.0f}", f"{warned}", f"{silent:.2f}"
        )
        passed &= covered >= MUST_COVER and silent <= MOST_SILENT_MISS
    console.print(table)
    for trial in found:
        if trial.missed > trial.reported:
            console.print(f"Seed {trial.seed}, {trial.method}: off {trial.missed:.1e}, reported {trial.reported:.1e}")
    console.print(
        f"Targets ({MUST_COVER:.1%} covered, no silent miss over {MOST_SILENT_MISS} tol): "
        f"{'met' if passed else 'MISSED'}"
    )
    return passed
