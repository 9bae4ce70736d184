"""How a method's error falls as its grid is refined."""

import math
import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from pdesolver import checks
from pdesolver.errors import InputError
from pdesolver.frames import DataFrame, frame_of, with_gaps
from pdesolver.instruments.timeline import Instrument
from pdesolver.models.model import Model
from pdesolver.pricing import ClosedForm, CrankNicolson, Result
from pdesolver.pricing.method import GridMethod, Method
from pdesolver.pricing.price import choose, pose
from pdesolver.pricing.problem import AsOf, Problem
from pdesolver.tables import Tabular
from pdesolver.tables.cells import cell, to_error
from pdesolver.tables.layout import Table

REFINEMENTS = ("both", "space", "time")
# A solve of under this many seconds is timed as the best of several runs, since one run is mostly the machine's noise.
STEADY, MAX_RUNS = 0.003, 5


class ConvergenceRow(NamedTuple):
    """One solve. `error` is its distance from the reference, and `order` what that implies beside the row before."""

    nodes: int
    steps: int
    value: float
    error: float
    order: float | None
    seconds: float


@dataclass(frozen=True, repr=False)
class Convergence(Tabular):
    """A convergence study.

    Attributes
    ----------
    rows : tuple
        Each has `nodes`, `steps`, `value`, `error`, `order` and `seconds`.
    order : float or None
        The slope of the error against the resolution, fitted to the finest rows that stand clear of the reference's
        own error. None if there are no two such rows, as when the grid is exact.
    expected_order : float
        The same in theory, for a smooth problem.
    reference, reference_error : float
    label : str
        The method and its settings.
    refine : str
    """

    rows: tuple[ConvergenceRow, ...]
    order: float | None
    expected_order: float
    reference: float
    reference_error: float
    label: str
    refine: str

    def to_frame(self) -> DataFrame:
        """A row for each solve, with a column for each of its attributes."""
        return frame_of({name: with_gaps(getattr(row, name) for row in self.rows) for name in ConvergenceRow._fields})

    def _table(self) -> Table:
        # The digits that change are what is studied, so every value has those of the finest error's first three.
        last_place = min(filter(None, (row.error for row in self.rows)), default=0.0) / 100
        rows = [
            [f"{nodes}", f"{steps}", to_error(value, last_place), f"{error:.2e}", cell(order, ".2f"), f"{seconds:.1e}"]
            for nodes, steps, value, error, order, seconds in self.rows
        ]
        fitted = "no order to fit" if self.order is None else f"order {cell(self.order, '.2f')}"
        note = (
            f"{self.label}, refining {self.refine}: {fitted} "
            f"(in theory {self.expected_order:g}), against {to_error(self.reference, self.reference_error)}."
        )
        return Table(ConvergenceRow._fields, rows, note, (0, 1))


def convergence(
    instrument: Instrument,
    model: Model,
    method: str | Method = "pde",
    *,
    refine: str = "both",
    levels: int = 6,
    reference: float | Result | None = None,
    spread: float = 0.0,
    as_of: AsOf = None,
) -> Convergence:
    """Solve on grids that double, with no extrapolation, and measure the error of each.

    Parameters
    ----------
    method : str or object
        A grid method. Its `nodes` and `steps`, if given, set the first row.
    refine : {"both", "space", "time"}
        When only one is refined, the other is held fixed, and the default reference is the limit with it so held.
        The errors are then those of the refined dimension alone.
    levels : int
        The number of rows.
    reference : float or Result, optional
        The exact value. By default the closed form, or else an extrapolated price at a tight tolerance.

    Examples
    --------
    >>> import pdesolver as ps
    >>> study = ps.convergence(ps.Swaption(ps.Swap(2, 7, 0.04)), ps.Vasicek(0.03, 0.3, 0.05, 0.01))
    >>> round(study.order, 1)
    2.0
    """
    problem = pose(instrument, model, spread, as_of)
    chosen = choose(method, problem)
    checks.choice("refine", refine, REFINEMENTS)
    levels = checks.whole("levels", levels, 2, 20)
    if not isinstance(chosen, GridMethod):
        raise InputError(f"method={chosen.name!r} has no grid to refine; use 'pde' or 'tree'.")
    alone = refine != "both" and chosen.has_mesh
    if refine == "space" and not alone:
        raise InputError("refine is 'space', but a tree's spacing follows from its step; use refine='both'.")
    rows, limit, expected = _solve_levels(problem, chosen, refine, levels, alone and reference is None, reference)
    exact, doubt = limit or _reference(problem, reference, rows)
    noise = 10 * doubt + 1e-12 * problem.timeline.notional
    rows = _with_errors(rows, exact, noise)
    return Convergence(tuple(rows), _fitted_order(rows, noise), expected, exact, doubt, chosen.label, refine)


def _solve_levels(
    problem: Problem, method: GridMethod, refine: str, levels: int, own_limit: bool, reference: object
) -> tuple[list[ConvergenceRow], tuple[float, float] | None, float]:
    """The rows, without their errors; their own limit and its error, if that is the reference; and their order."""
    from pdesolver.pricing.engine.grid import Resolution
    from pdesolver.pricing.engine.refinement import solve_once

    family = method.family_for(problem)
    counts, cells = family.fixed(*method.fixed_size) if any(method.fixed_size) else family.level(0)
    expected = 2.0 if refine == "space" else math.log2(family.error_model.ratio)
    # The dimension that is held is made fine, so that it does not hide the other's error from a given reference.
    held = 2 if reference is None else min(levels + 1, 6)
    if refine == "space" and not method.fixed_size[1]:
        counts = counts << held
    if refine == "time" and not method.fixed_size[0]:
        cells <<= held
    grids = [
        Resolution(counts << (level if refine != "space" else 0), cells << (level if refine != "time" else 0))
        for level in range(levels + 2 * own_limit)
    ]
    family.check(grids[-1])
    solve_once(family, problem.dynamics, grids[0])  # so that no row's time includes loading the kernels
    rows = [_timed(partial(solve_once, family, problem.dynamics, grid)) for grid in grids]
    if not own_limit:
        return rows, None, expected
    values = np.array([row.value for row in rows[-3:]])
    limits = values[1:] + np.diff(values) / (2**expected - 1)
    return rows[:levels], (float(limits[1]), float(abs(limits[1] - limits[0]))), expected


def _timed(solve: Callable[[], tuple[float, int, int]]) -> ConvergenceRow:
    seconds: list[float] = []
    while len(seconds) < MAX_RUNS and sum(seconds) < STEADY:
        started = time.perf_counter()
        value, nodes, steps = solve()
        seconds.append(time.perf_counter() - started)
    return ConvergenceRow(nodes, steps, value, math.nan, None, min(seconds))


def _reference(problem: Problem, given: float | Result | None, rows: list[ConvergenceRow]) -> tuple[float, float]:
    if given is None:
        method = CrankNicolson() if ClosedForm().refusal(problem) else ClosedForm()
        wanted = abs(rows[-1].value - rows[-2].value) / problem.timeline.notional / 1000
        given = method.price(problem, min(max(wanted, 1e-10), 1e-7))
    if isinstance(given, Result):
        return given.value, given.error or 0.0
    return checks.number("reference", given), 0.0


def _with_errors(rows: list[ConvergenceRow], exact: float, noise: float) -> list[ConvergenceRow]:
    errors = [abs(row.value - exact) for row in rows]
    orders = [
        math.log2(errors[index - 1] / error) if index and min(error, errors[index - 1]) > noise else None
        for index, error in enumerate(errors)
    ]
    return [row._replace(error=error, order=order) for row, error, order in zip(rows, errors, orders, strict=True)]


def _fitted_order(rows: list[ConvergenceRow], noise: float) -> float | None:
    clear = [(level, math.log2(row.error)) for level, row in enumerate(rows) if row.error > noise][-4:]
    return -statistics.linear_regression(*zip(*clear, strict=True)).slope if len(clear) > 1 else None
