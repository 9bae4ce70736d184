"""How often the error estimate holds, over random models, contracts and tolerances, and how well `risk` does."""

from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product

from rich import box
from rich.console import Console
from rich.table import Table

from benchmarks.sweep import mapped_cases, random_cases, risk_cases, rough_cases
from benchmarks.sweep.honesty import Trial, summarise, trials
from benchmarks.tables import verdict
from pdesolver import InputError

# No constant of the estimate was set on these seeds. To retune one, use others.
SEEDS = {
    "rough": range(600_000, 602_400),
    "rate maps": range(700_000, 700_600),
    "diffusion": range(600_000, 602_000),
    "two factors": range(700_000, 700_200),
    "two factors in time": range(700_000, 700_150),
    "jumps": range(600_000, 600_200),
}
RISK_SEEDS = range(600_000, 600_300)
MUST_COVER, MAX_SILENT_MISS, MAX_SECONDS = 0.999, 1, 10


def family_trials(family: str, seed: int) -> list[Trial] | str:
    """The case's prices, or the words with which it was refused."""
    draw = {"rough": rough_cases.case, "rate maps": mapped_cases.case}.get(
        family, partial(random_cases.case, family=family)
    )
    try:
        return trials(draw(seed))
    except InputError as error:
        return f"{family}, seed {seed}, refused: {error}"


def run(console: Console, repeats: int) -> bool:
    with ProcessPoolExecutor() as pool:
        found: dict[str, list[Trial]] = {family: [] for family in SEEDS}
        for family, seeds in SEEDS.items():
            for outcome in pool.map(partial(family_trials, family), seeds, chunksize=5):
                if isinstance(outcome, str):
                    console.print(outcome)
                else:
                    found[family] += outcome
        risks = [one for some in pool.map(risk_cases.comparisons, RISK_SEEDS) for one in some if one.judged]
    return all([_report_errors(console, found), _report_risks(console, risks)])


def _report_errors(console: Console, found: dict[str, list[Trial]]) -> bool:
    console.print("\nThe error estimate on random models and contracts")
    headings = (
        "Prices",
        "Covered",
        "Worst true/reported",
        "Median reported/true",
        "Warned",
        "Worst silent/tol",
        "Slowest",
    )
    table = Table("Inputs", "Method", *headings, box=box.SIMPLE_HEAD)
    for family, some in found.items():
        methods = sorted({trial.method for trial in some})
        for kind, method in product(sorted({"", *(trial.kind for trial in some)}), methods):
            summary = summarise([trial for trial in some if kind in ("", trial.kind) and trial.method == method])
            formats = "d", ".2%", ".2f", ".0f", "d", ".2f", ".1f"
            table.add_row(f"  {kind}" if kind else family, method, *map(format, summary, formats))
    console.print(table)
    everything = [(family, trial) for family, some in found.items() for trial in some]
    for family, trial in everything:
        if trial.missed > trial.reported:
            console.print(
                f"{family}, seed {trial.seed}, {trial.method}: off {trial.missed:.1e}, reported {trial.reported:.1e}"
            )
    whole, rough = summarise([trial for _, trial in everything]), summarise(found["rough"])
    return all(
        [
            verdict(
                console, f"Of all {whole.prices:,} prices, percent covered", 100 * whole.covered, least=100 * MUST_COVER
            ),
            verdict(console, f"Of the {rough.prices:,} rough ones", 100 * rough.covered, least=100 * MUST_COVER),
            verdict(
                console, "The worst miss with no warning, in tolerances", whole.worst_silent_miss, most=MAX_SILENT_MISS
            ),
            verdict(console, "The slowest rough price, in seconds", rough.slowest, most=MAX_SECONDS),
        ]
    )


def _report_risks(console: Console, found: list[risk_cases.Comparison]) -> bool:
    console.print("\nRisk against repricing: the worst miss, in percent of the figure")
    passed = []
    for figure, allowed in risk_cases.ALLOWED.items():
        some = [one for one in found if one.figure == figure]
        worst = max(some, key=lambda one: one.miss)
        passed.append(
            verdict(console, f"{figure}, of {len(some)} (seed {worst.seed})", 100 * worst.miss, most=100 * allowed)
        )
    return all(passed)
