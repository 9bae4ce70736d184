"""One level under one model, as the kernels hold it, and its fit to the curve."""

import math
from typing import NamedTuple

import numpy as np

from lattice.jit import allocating, inner
from lattice.scales import fit_scale, grown
from pdesolver.checks import Array
from pdesolver.fd import compact
from pdesolver.fd.choices import CHOICE_ROWS
from pdesolver.fd.compact import factor, move_forward, write_bands
from pdesolver.pricing.methods.pde.fourth_order.layout import BLUR, EVENT
from pdesolver.pricing.methods.pde.fourth_order.stages import CELL, INTERVAL, LAST, SOLVED, SPAN, START, STOP, WEIGHT

# Stage k multiplies each node by factor / (1 + grown(scale * basis)). These are the columns of those two.
SCALE, FACTOR = range(2)
# Rows of a level's room: its nodes, the basis there, a stage's discounts but for its factor, and a row of weights.
# Then a second column where there is none, a window's bound, two rows for holding to it, and those of `fd.choices`.
NODES, BASIS, DISCOUNTS, PRICES, SPARE, BOUND, PUSHES, CHOICES = 0, 1, 2, 3, 4, 5, 6, 8
# What the room and the matrix were last made for.
MADE_SCALE, MADE_A, MADE_SIGMA, MADE_WEIGHT = range(4)
STEP_RIPPLE = 0.4  # what a step as wide as its blur leaves of a kink, beside a cell as wide. The sweep measured it


class Setting(NamedTuple):
    """Levels of a `Layout`, as `Stages`, under one model. `a` and `sigma` are those of each interval.

    The rate is lognormal above -`shift`, or normal if that is NaN. It is fitted to the curve's `integrals` at the
    edges, or if those are empty each stage's discounting is `known`.
    """

    table: Array
    levels: Array
    intervals: Array
    width: float
    low: float
    high: float
    compact: bool
    a: Array
    sigma: Array
    shift: float
    integrals: Array
    known: Array


class Level(NamedTuple):
    """`importance` has a row for each event: what a kink in each cell would count for in the error."""

    stages: Array
    intervals: Array
    a: Array
    sigma: Array
    compact: bool
    centre: int
    discounting: Array
    matrix: Array
    room: Array
    made: Array
    importance: Array


@allocating
def new_level(setting: Setting, index: int) -> Level:
    row, intervals = setting.levels[index], setting.intervals
    start, stop, centre = int(row[START]), int(row[STOP]), math.ceil(-setting.low / row[CELL])
    size = (centre + math.ceil(setting.high / row[CELL]) + 2) // 2 * 2
    room, discounting = np.zeros((CHOICES + CHOICE_ROWS, size)), np.zeros((stop - start, 2))
    for i in range(size):
        growth = math.exp((i - centre) * row[CELL])
        room[NODES, i] = setting.width * (growth - 1 / growth) / 2
        room[BASIS, i] = room[NODES, i] if math.isnan(setting.shift) else math.exp(min(room[NODES, i], 60.0))
    for stage in range(stop - start if len(setting.known) else 0):
        discounting[stage, SCALE] = setting.known[SCALE, start + stage]
        discounting[stage, FACTOR] = setting.known[FACTOR, start + stage]
    matrix, importance = np.zeros((compact.ROWS, size)), np.zeros((int(intervals[EVENT, -1]) + 1, size))
    stages, made = setting.table[start:stop], np.zeros(4)
    made[MADE_SCALE] = math.nan
    return Level(
        stages,
        intervals,
        setting.a,
        setting.sigma,
        setting.compact,
        centre,
        discounting,
        matrix,
        room,
        made,
        importance,
    )


@inner
def prepare(level: Level, stage: int) -> None:
    """Bring the discounts and the matrix up to date for a stage."""
    made, room, scale, weight = level.made, level.room, level.discounting[stage, SCALE], level.stages[stage, WEIGHT]
    if scale != made[MADE_SCALE]:
        made[MADE_SCALE] = scale
        for i in range(room.shape[1]):
            room[DISCOUNTS, i] = 1 / (1 + grown(scale * room[BASIS, i]))
    if weight:
        a, sigma = level.a[int(level.stages[stage, INTERVAL])], level.sigma[int(level.stages[stage, INTERVAL])]
        if a != made[MADE_A] or sigma != made[MADE_SIGMA]:
            made[MADE_A], made[MADE_SIGMA], made[MADE_WEIGHT] = a, sigma, 0.0
            write_bands(level.matrix, room[NODES], a, sigma * sigma, level.compact)
        if weight != made[MADE_WEIGHT]:
            made[MADE_WEIGHT] = weight
            factor(level.matrix, weight, not level.compact)


@inner
def fit(level: Level, integrals: Array, shift: float, finest: bool, tape: Array) -> bool:
    """Roll the state prices forward, and with any `integrals` find the discounting on the way, or fail to.

    Only the `finest` level needs its `importance`. Any `tape` receives the state prices after each stage's discount.
    """
    stages, discounting, prices, discounts = level.stages, level.discounting, level.room[PRICES], level.room[DISCOUNTS]
    prices[level.centre] = total = ratio = carried = 1.0  # the factors so far are carried beside the prices
    noisiest = 0.0
    for stage in range(len(stages)):
        interval = int(stages[stage, INTERVAL])
        if len(integrals) and math.isnan(shift):
            discounting[stage, SCALE] = stages[stage, SPAN]
        elif len(integrals):
            growth = integrals[stage + 1] - integrals[stage] + shift * stages[stage, SPAN]
            if not growth > 1e-13 * stages[stage, SPAN]:
                return False
            discounting[stage, SCALE] = fit_scale(prices, level.room[BASIS], total, growth, ratio * growth, True)
            ratio = discounting[stage, SCALE] / growth
        prepare(level, stage)
        total = 0.0
        for i in range(len(prices)):
            prices[i] *= discounts[i]
            total += prices[i]
        if len(integrals):
            discounting[stage, FACTOR] = math.exp(-integrals[stage + 1]) / (carried * total)
        carried *= discounting[stage, FACTOR]
        for i in range(len(prices) if len(tape) else 0):
            tape[stage, i] = carried * prices[i]
        if stages[stage, WEIGHT]:
            move_forward(level.matrix, prices, stages[stage, SOLVED])
            noisiest = max(noisiest, 2 * stages[stage, WEIGHT] * level.sigma[interval] * level.sigma[interval])
        elif finest and stages[stage, LAST] and level.intervals[BLUR, interval]:
            row = level.importance[int(level.intervals[EVENT, interval])]
            _write_importance(row, prices, level.room[NODES], carried, level.intervals[BLUR, interval], noisiest)
            noisiest = 0.0
    return True


@inner
def _write_importance(row: Array, prices: Array, nodes: Array, carried: float, blur: float, noisiest: float) -> None:
    """The usual size of what a kink in each cell leaves after extrapolation, but for a constant and its sharpness.

    That is a high derivative of the state prices' density, and by Cramér's inequality for Hermite functions it fades
    only as the density's root. The cells and the `noisiest` step's variance count by their size beside the `blur`.
    """
    peak = 0.0
    for i in range(len(prices) - 1):
        row[i] = abs(prices[i] + prices[i + 1]) / (2 * (nodes[i + 1] - nodes[i]))
    for i in range(len(prices) - 1):
        peak = max(peak, row[i])
    share = noisiest / (blur * blur)
    in_time = STEP_RIPPLE * (share * share) * (share * share)
    for i in range(len(prices) - 1):
        cell = (nodes[i + 1] - nodes[i]) / blur
        row[i] = carried * math.sqrt(row[i] * peak) * blur * ((cell * cell) * (cell * cell) + in_time / cell)
