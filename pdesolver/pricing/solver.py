"""The refinement loop. Every grid method runs under it."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from pdesolver.checks import Array
from pdesolver.models.dynamics import Dynamics
from pdesolver.pricing.grid import Layout, Resolution
from pdesolver.pricing.induction import Solution, induct, induct_each
from pdesolver.pricing.refinement import ROUNDING, estimate


class Refined(NamedTuple):
    """Each contract's value and error, the last level solved, and what each level gave."""

    values: Array
    errors: Array
    level: int
    nodes: int
    steps: int
    outputs: list[Array]


def solve(layout: Layout, dynamics: Dynamics, resolution: Resolution) -> Solution:
    return induct(layout.program, layout.grid(dynamics, resolution), layout.smoothing)


def solve_once(layout: Layout, dynamics: Dynamics, resolution: Resolution) -> tuple[float, int, int]:
    """One contract's value on one grid, and that grid's nodes and steps."""
    with np.errstate(all="ignore"):
        outputs, _, nodes, steps = solve(layout, dynamics, resolution)
        return float(layout.program.decide(outputs, np.zeros(len(outputs)))[0][0]), nodes, steps


def refine(layout: Layout, dynamics: Dynamics, tol: float, last: int = 99) -> Refined:
    """Halve the grid until every contract's error is within `tol` of its notional, or to the limit on work.

    It stops at level `last` in any case.
    """
    program = layout.program
    notionals = np.array([draft.timeline.notional for draft in program.drafts])
    with np.errstate(all="ignore"):
        solutions = _solve_levels(layout, dynamics, range(layout.convergence.fewest_levels))
        while True:
            outputs, roughness = [each.outputs for each in solutions], [each.roughness for each in solutions]
            values, errors = program.decide(*estimate(outputs, roughness, layout.convergence))
            floor = (ROUNDING + layout.leak) * np.maximum(notionals, np.abs(values))
            done = (errors + floor <= tol * notionals) | (errors <= floor / 4)
            if done.all() or len(outputs) > last or not layout.affordable(len(outputs)):
                return Refined(values, errors + floor, len(outputs) - 1, *solutions[-1][2:], outputs)
            solutions += _solve_levels(layout, dynamics, [len(outputs)])


def _solve_levels(layout: Layout, dynamics: Dynamics, levels: Iterable[int]) -> list[Solution]:
    grids = [layout.grid(dynamics, layout.level(level)) for level in levels]
    return induct_each(layout.program, grids, layout.smoothing)
