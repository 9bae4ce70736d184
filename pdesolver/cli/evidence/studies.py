"""What is found out about each trade beyond its prices."""

from dataclasses import dataclass, field

from pdesolver.analysis import convergence, exercise_profile
from pdesolver.analysis.studies.convergence import Convergence
from pdesolver.analysis.studies.cross_check import CrossCheck
from pdesolver.analysis.studies.profile import ExerciseProfile
from pdesolver.cli.messages import say, say_compiling, warnings_as_lines
from pdesolver.cli.progress import progress
from pdesolver.cli.running import Outcome
from pdesolver.errors import InputError
from pdesolver.io import Job
from pdesolver.pricing import on_compile
from pdesolver.pricing.method import GridMethod
from pdesolver.pricing.price import METHODS, pose

MAX_STUDIED = 50  # trades. Each adds about 100 kB to the page, and up to some seconds to the run
# The grids of a study. With two factors each costs eight times the last, and with jumps the matrix is dense.
LEVELS, COSTLY_LEVELS = 6, 4
FEWEST_LEVELS = 3  # that still give two observed orders


@dataclass
class Studied:
    convergence: list[Convergence] = field(default_factory=list)
    profile: ExerciseProfile | None = None
    has_rights: bool = False


def studied(job: Job, outcomes: list[Outcome[CrossCheck]]) -> dict[str, Studied]:
    """By id. A study that cannot be made is a warning, since the prices stand without it."""
    priced = [outcome for outcome in outcomes if outcome.answer is not None]
    if len(priced) > MAX_STUDIED:
        say(f"note: only the first {MAX_STUDIED} of {len(priced):,} trades are studied; choose others with --trade")
    found = {}
    with on_compile(say_compiling), progress(len(priced[:MAX_STUDIED]), "studies") as advance:
        for outcome in priced[:MAX_STUDIED]:
            with warnings_as_lines(f"{job.places[outcome.id]}: "):
                found[outcome.id] = _study(job, outcome)
            advance()
    return found


def _study(job: Job, outcome: Outcome[CrossCheck]) -> Studied:
    assert outcome.answer is not None
    trade, place = job.trades[outcome.id], job.places[outcome.id]
    spread = job.spreads.get(outcome.id) or outcome.oas or 0.0
    problem = pose(trade, job.model, spread, job.as_of)
    is_costly = problem.dynamics.process.factors > 1 or problem.dynamics.jumps is not None
    found = Studied(has_rights=problem.timeline.has_rights)
    for method in (name for name in outcome.answer.results if isinstance(METHODS[name], GridMethod)):
        # A grid that is beyond the limits on size is refused before any solve.
        for levels in range(COSTLY_LEVELS if is_costly else LEVELS, FEWEST_LEVELS - 1, -1):
            try:
                study = convergence(trade, job.model, method, levels=levels, spread=spread, as_of=job.as_of)
            except InputError as error:
                if levels == FEWEST_LEVELS:
                    say(f"warning: {place} has no convergence study by {method}: {error}")
            else:
                found.convergence.append(study)
                break
    if found.has_rights:
        try:
            found.profile = exercise_profile(trade, job.model, spread=spread, as_of=job.as_of)
        except InputError as error:
            say(f"warning: {place} has no exercise boundary: {error}")
    return found
