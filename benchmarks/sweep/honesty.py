"""Reported errors against true ones."""

import math
import statistics
import time
import warnings
from typing import NamedTuple

import pdesolver as ps
from benchmarks.sweep.random_cases import Case
from pdesolver.fd.mesh import Mesh
from pdesolver.pricing.engine.error_estimate import ROUNDING
from pdesolver.pricing.engine.refinement import refine
from pdesolver.pricing.methods.pde.two_factor import TwoFactorFamily
from pdesolver.pricing.price import pose


class Trial(NamedTuple):
    """`missed` is the true error, less any `doubt` about the exact value. All three are fractions of the notional."""

    seed: int
    method: str
    tol: float
    missed: float
    reported: float
    warned: bool
    doubt: float
    kind: str
    seconds: float


class Summary(NamedTuple):
    prices: int
    covered: float
    worst_ratio: float
    median_overstatement: float
    warned: int
    worst_silent_miss: float  # as a multiple of the tolerance
    slowest: float


def exact_value(case: Case, tol: float = 0.0) -> tuple[float, float]:
    """The closed form, or else the PDE on finer nodes and steps, over twice the domain, far within the case's `tol`."""
    try:
        result = ps.price(case.instrument, case.twin, "closed-form")
        return result.value, result.error
    except ps.InputError:
        problem = pose(case.instrument, case.twin)
    family = ps.CrankNicolson().family_for(problem)
    if isinstance(family, TwoFactorFamily):
        along, across = (
            Mesh.covering(mesh.axis, 0.0, mesh.width, -reach, reach, mesh.step / fineness)
            for mesh, fineness in ((family.mesh, 1.15), (family.across, 1.3))
            for reach in [2 * mesh.width * math.sinh(mesh.high)]
        )
        family = family.changed(mesh=along, across=across)
    else:
        ends = family.mesh.nodes(family.mesh.cells)[[0, -1]]
        family = family.widened((ends[0], ends[1]), width=0, fineness=1.4 if problem.dynamics.jumps else 2.7)
    costly = isinstance(family, TwoFactorFamily) or problem.dynamics.jumps
    family.plan.counts = family.plan.counts * 3 // (2 if costly else 1)
    refined = refine(family, problem.dynamics, tol or max(case.tol / (10 if costly else 100), 3 * ROUNDING))
    return float(refined.values[0]), float(refined.errors[0])


def trials(case: Case) -> list[Trial]:
    exact, doubt = case.exact() if case.exact else exact_value(case)
    doubt = 0.0 if math.isnan(doubt) else doubt  # a reference with no estimate of its own gets no allowance
    notional = pose(case.instrument, case.model).timeline.notional
    found = []
    for method in ("pde", "tree"):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            started = time.process_time()
            try:
                result = ps.price(case.instrument, case.model, method, tol=case.tol)
            except ps.InputError as error:
                if "'tree' cannot price" in str(error):
                    continue
                raise
        warned = any(warning.category is ps.AccuracyWarning for warning in caught)
        missed, seconds = max(float(abs(result.value - exact) - doubt), 0.0) / notional, time.process_time() - started
        reported = result.error / notional
        found.append(Trial(case.seed, method, case.tol, missed, reported, warned, doubt / notional, case.kind, seconds))
    return found


def summarise(found: list[Trial]) -> Summary:
    # Overstatement means something only where the true error is known and is more than rounding.
    known = [trial for trial in found if trial.missed > max(trial.doubt, ROUNDING)]
    return Summary(
        len(found),
        statistics.mean(trial.missed <= trial.reported for trial in found),
        max(trial.missed / trial.reported for trial in found),
        statistics.median(trial.reported / (trial.missed + trial.doubt) for trial in known),
        sum(trial.warned for trial in found),
        max(trial.missed / trial.tol for trial in found if not trial.warned),
        max(trial.seconds for trial in found),
    )
