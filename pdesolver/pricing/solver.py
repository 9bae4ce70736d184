"""The refinement loop. Every grid method runs under it."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from pdesolver.checks import Array
from pdesolver.errors import InputError
from pdesolver.models.dynamics import Dynamics
from pdesolver.pricing.grid import Layout, Resolution
from pdesolver.pricing.induction import Solution, induct, induct_each
from pdesolver.pricing.limits import within_limits
from pdesolver.pricing.refinement import ROUNDING, estimate, witnessed

# The seconds, as `RateFunction.work` counts them, that a price may spend on the user's functions. A level and its
# witness cost about this many times the level before: its calls double and its points quadruple.
MOST_WORK, NEXT_LEVEL = 5.0, 5.0
# How much further a witness reaches. If the user's functions have no value out there, it takes the second.
WITNESS_REACHES = 1.25, 0.95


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
    functions = [*dynamics.process.functions, *program.functions]
    witness = _Witness(layout, dynamics) if functions else None

    def work() -> float:
        return sum(function.work for function in functions)

    def judged(outputs: Array, errors: Array) -> tuple[Array, Array, bool]:
        values, errors = program.decide(outputs, errors)
        floor = (ROUNDING + layout.leak) * np.maximum(notionals, np.abs(values))
        return values, errors + floor, bool(((errors + floor <= tol * notionals) | (errors <= floor / 4)).all())

    with np.errstate(all="ignore"):
        solutions: list[Solution] = []
        levels: Iterable[int] = range(layout.convergence.fewest_levels)
        while True:
            before = work()
            solutions += _solve_levels(layout, dynamics, levels)
            level, spent = len(solutions) - 1, work()
            outputs, roughness = [each.outputs for each in solutions], [each.roughness for each in solutions]
            found = estimate(outputs, roughness, layout.convergence, wary=bool(functions))
            values, errors, done = judged(*found)
            final = level >= last or spent + NEXT_LEVEL * (spent - before) > MOST_WORK
            final = not done and (final or not layout.affordable(level + 1))
            if witness and (done or final):
                values, errors, done = judged(*witnessed(*found, witness.outputs(level), layout.convergence))
                final = final or level >= last or not layout.affordable(level + 1) or work() > MOST_WORK / 2
            if done or final:
                if functions or not done:
                    values, errors = within_limits(layout, dynamics, values, errors)
                return Refined(values, errors, level, *solutions[-1][2:], outputs)
            levels = [level + 1]


def _solve_levels(layout: Layout, dynamics: Dynamics, levels: Iterable[int]) -> list[Solution]:
    grids = [layout.grid(dynamics, layout.level(level)) for level in levels]
    return induct_each(layout.program, grids, layout.smoothing)


class _Witness:
    """A second family of grids, with other nodes, other times and a wider domain, and so with other blind spots."""

    def __init__(self, layout: Layout, dynamics: Dynamics) -> None:
        self.main, self.dynamics = layout, dynamics
        self.layout, self.solved = layout.witness(WITNESS_REACHES[0]), dict[int, Array]()

    def outputs(self, level: int) -> list[Array]:
        """Those of the two or three levels whose finest lies between the main family's `level` and the one before."""
        wanted = range(level - (2 if level < 4 else 3), level)
        missing = [each for each in wanted if each not in self.solved]
        try:
            solutions = _solve_levels(self.layout, self.dynamics, missing)
        except InputError:
            self.layout, self.solved, missing = self.main.witness(WITNESS_REACHES[1]), {}, list(wanted)
            solutions = _solve_levels(self.layout, self.dynamics, missing)
        self.solved |= {each: solution.outputs for each, solution in zip(missing, solutions, strict=True)}
        return [self.solved[each] for each in wanted]
