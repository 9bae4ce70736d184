"""The refinement loop. Every grid method runs under it."""

from collections.abc import Callable
from functools import partial
from itertools import count, repeat
from typing import NamedTuple

import numpy as np

from pdesolver.checks import Array
from pdesolver.errors import InputError
from pdesolver.models.model import Dynamics
from pdesolver.pricing.engine.error_estimate import ROUNDING, estimate, witnessed
from pdesolver.pricing.engine.grid import Family, Grid, GridFamily, OwnInduction, Resolution, Solution
from pdesolver.pricing.engine.induction import induct_each
from pdesolver.pricing.engine.value_limits import within_limits

# The seconds, as `RateFunction.work` counts them, that a price may spend on the user's functions. A level and its
# witness cost about this many times the level before: its calls double and its points quadruple.
MAX_SECONDS, NEXT_LEVEL = 5.0, 5.0
# How much further a witness reaches. If the user's functions have no value out there, it takes the second.
WITNESS_REACHES = 1.25, 0.95
LOWEST_FLOOR = -0.1  # a rate map that falls further counts as having no floor


class Refined(NamedTuple):
    """Each contract's value and error, the last level solved, and what each level gave."""

    values: Array
    errors: Array
    level: int
    nodes: int
    steps: int
    outputs: list[Array]


def solve_levels(family: Family, dynamics: Dynamics, levels: range) -> list[Solution]:
    if isinstance(family, OwnInduction):
        return family.solve(dynamics, levels)
    assert isinstance(family, GridFamily)
    return solve(family, dynamics, [family.level(level) for level in levels])


def solve(family: GridFamily, dynamics: Dynamics, resolutions: list[Resolution]) -> list[Solution]:
    return induct_each(family.program, [family.grid(dynamics, each) for each in resolutions], family.smoothing)


def solve_once(family: GridFamily, dynamics: Dynamics, resolution: Resolution) -> tuple[float, int, int]:
    """One contract's value on one grid, and that grid's nodes and steps."""
    with np.errstate(all="ignore"):
        outputs, _, nodes, steps, _ = solve(family, dynamics, [resolution])[0]
        return family.program.value(outputs), nodes, steps


def solve_coarsest(family: Family, dynamics: Dynamics) -> float:
    with np.errstate(all="ignore"):
        return family.program.value(solve_levels(family, dynamics, range(1))[0].outputs)


def refine(family: Family, dynamics: Dynamics, tol: float, last: int = 99) -> Refined:
    """Refine until every contract's error is within `tol` of its notional, or to the limit on work.

    It stops at level `last` in any case.
    """
    program, model = family.program, family.error_model
    functions = [*dynamics.process.functions, *dynamics.rate_map.functions, *program.functions]
    # Nothing may be assumed of a function that the toolkit did not write.
    kinked = any(not flow.smooth for flow, _ in program.contract.contingent)
    grids = family if isinstance(family, GridFamily) else None
    unknown = bool((grids and grids.wary) or dynamics.process.functions or program.functions or kinked)
    wary = unknown or not dynamics.rate_map.separable
    witness = Witness(grids, partial(_outputs, dynamics)) if grids and wary else None
    # But a map that rises hides nothing from its survey, and one with a floor asks for no more than the usual domain.
    plain = wary and not unknown and model.regular and dynamics.rate_map.bounds(-np.inf, np.inf)[0] > LOWEST_FLOOR

    solutions: list[Solution] = []

    def seconds_spent() -> float:
        return sum(function.work for function in functions) if functions else 0.0

    def judged(outputs: Array, errors: Array) -> tuple[Array, Array, bool]:
        """The values, their errors, and whether each is within the tolerance or so near rounding that it cannot be."""
        values, errors = program.decide(outputs, errors)
        unseen, totals, done = solutions[-1].unseen, [], True
        shares = unseen if isinstance(unseen, list) else repeat(unseen)
        for value, error, share, contract in zip(
            values.tolist(), errors.tolist(), shares, program.contracts, strict=False
        ):
            notional = contract.timeline.notional
            size = max(notional, abs(value))
            error, floor = error + share * size, (ROUNDING + family.leak) * size
            totals.append(error + floor)
            done = done and (error + floor <= tol * notional or error <= floor / 4)
        return values, np.array(totals), done

    def is_last(level: int) -> bool:
        return level >= last or not family.affordable(level + 1)

    with np.errstate(all="ignore"):
        levels = range(model.min_levels)
        while True:
            before = seconds_spent()
            solutions += solve_levels(family, dynamics, levels)
            level, spent = len(solutions) - 1, seconds_spent()
            outputs, roughness = [each.outputs for each in solutions], [each.roughness for each in solutions]
            found = estimate(outputs, roughness, model, wary)
            values, errors, done = judged(*found)
            exhausted = not done and (spent + NEXT_LEVEL * (spent - before) > MAX_SECONDS or is_last(level))
            if witness and (done or exhausted) and not (plain and done and not any(roughness)):
                values, errors, done = judged(*witnessed(*found, witness.outputs(level), model))
                exhausted = exhausted or is_last(level) or seconds_spent() > MAX_SECONDS / 2
            if done or exhausted:
                if grids and (wary or not done):
                    values, errors = within_limits(grids, dynamics, values, errors)
                return Refined(values, errors, level, solutions[-1].nodes, solutions[-1].steps, outputs)
            levels = range(level + 1, level + 2)


def _outputs(dynamics: Dynamics, family: GridFamily, levels: list[int]) -> list[Array]:
    return [solution.outputs for solution in solve(family, dynamics, [*map(family.level, levels)])]


class Witness:
    """A second family of grids, with other nodes, other times and a wider domain, and so with other blind spots.

    `solve` gives the outputs of some levels of a family.
    """

    def __init__(self, family: GridFamily, solve: Callable[[GridFamily, list[int]], list[Array]]) -> None:
        self.main, self.solve = family, solve
        self.family, self.solved = family.witness(WITNESS_REACHES[0]), dict[int, Array]()

    def outputs(self, level: int) -> list[Array]:
        """Those of the two or three levels whose finest lies between the main family's `level` and the one before."""
        wanted = range(level - (2 if level < 4 else 3), level)
        missing = [each for each in wanted if each not in self.solved]
        try:
            found = self.solve(self.family, missing)
        except InputError:
            self.family, self.solved, missing = self.main.witness(WITNESS_REACHES[1]), {}, list(wanted)
            found = self.solve(self.family, missing)
        self.solved |= dict(zip(missing, found, strict=True))
        return [self.solved[each] for each in wanted]


def converge(
    family: GridFamily,
    dynamics: Dynamics,
    read: Callable[[Grid], Array],
    allowed: Callable[[Array], Array | float],
    last: int,
) -> tuple[Array, Array]:
    """Refine any numbers that can be `read` off a grid, until their errors are what their values are `allowed`.

    Returns the values and the errors. It stops at level `last`, or at the limit on work.
    """
    model, outputs, roughness = family.error_model._replace(plain=False), list[Array](), list[float]()
    witness = Witness(family, lambda other, levels: [read(other.grid(dynamics, other.level(each))) for each in levels])
    with np.errstate(all="ignore"):
        for level in count():
            grid = family.grid(dynamics, family.level(level))
            outputs, roughness = [*outputs, read(grid)], [*roughness, grid.roughness]
            if level + 1 < model.min_levels:
                continue
            values, errors = estimate(outputs, roughness, model, wary=False)
            # Among so many, some changes pass through zero and seem to show any order, so the largest speaks for all.
            worst = [int(np.nan_to_num(np.abs(outputs[-1] - outputs[-2]) / allowed(values)).argmax())]
            errors[worst] = estimate([each[worst] for each in outputs], roughness, model, wary=True)[1]
            exhausted = level >= last or not family.affordable(level + 1)
            if exhausted or (errors <= allowed(values)).all():
                values, errors = witnessed(values, errors, witness.outputs(level), model)
                if exhausted or (errors <= allowed(values)).all():
                    break
    return values, errors
