"""A program's exercise windows, as bounds that the kernels can work out on each stage."""

import math

import numpy as np

from pdesolver.checks import Array
from pdesolver.market.times import SAME_TIME
from pdesolver.pricing.cashflows.operations import CONTRACT, UNDERLYING
from pdesolver.pricing.cashflows.program import Program
from pdesolver.pricing.methods.pde.fourth_order.stages import WEIGHT, Stages


def are_plain(program: Program) -> bool:
    """Whether each window is worth cash and multiples of columns, and no side has two open at once."""
    return all(window.delay <= SAME_TIME for window in program.contract.windows) and all(
        len({window.first.side for window in windows}) == len(windows) for windows in program.windows.values()
    )


def window_terms(program: Program, stages: Stages) -> Array:
    """As `Contracts` has them. A bound holds where a move's stage starts, which is on a layer."""
    terms = np.zeros((len(stages.table), 2, program.offsets[-1]))
    terms[:, :, CONTRACT] = math.inf
    moves = np.flatnonzero(stages.table[:, WEIGHT])
    moves = moves[stages.edges[moves].argsort()]
    times, bonds = stages.edges[moves], program.contract.columns.bonds
    firsts = times.searchsorted(program.times).tolist()
    for event, windows in program.windows.items():
        within = slice(firsts[event - 1], firsts[event])
        for window in windows:
            (cash, later, _), own = window.amounts(times[within]), terms[:, int(window.first.side < 0)]
            own[moves[within], CONTRACT] = cash
            if window.first.enters is not None:
                own[moves[within], UNDERLYING] = 1.0
            for time, amounts in later.items():
                own[moves[within], bonds[time]] = amounts
    return terms
