"""The coarsest mesh and steps for a tolerance, or the finding that the scheme does not suit."""

import math
from typing import NamedTuple

import numpy as np

from lattice.jit import allocating, inner
from pdesolver.checks import Array, Flags, Integers
from pdesolver.models.model import Dynamics
from pdesolver.models.processes.ornstein_uhlenbeck import OrnsteinUhlenbeck
from pdesolver.pricing.cashflows.program import Program
from pdesolver.pricing.engine.domain.normal import NOISES, VARIANCES, write_moments
from pdesolver.pricing.engine.grid import DEVIATIONS
from pdesolver.pricing.engine.time_grid import count_steps, grid_timing, merged

# With these, the first three levels reach USUAL_TOL on most contracts: the longest step in years, the steps before the
# first kink, and the cell in the mesh's even coordinate. The mesh is dense within WIDTH deviations at the first kink.
USUAL_TOL, LONGEST, BEFORE_KINK, CELL, WIDTH = 1e-6, 0.25, 6.0, 0.125, 2.5
# There are at least so many steps, and in one the state reverts, or a lognormal rate spreads, by at most this much.
LEAST_STEPS, OF_PACE = 8.0, 0.25
# Steps go as the fourth root of the tolerance and cells as the sixth, as their errors do. Coarser than the first of
# these the errors have no expansion, and beyond the second it is better to refine only as far as proves needful.
COARSEST, FINEST = 0.5, 4.0
# A window's edge falls between nodes, which cannot be corrected for. So at any tolerance it starts with the usual
# steps, and with a cell of half a step's spread, as far as that lies between these shares of the usual one.
WINDOW_LEAST, WINDOW_MOST = 0.26, 0.72
# A cell is at most this share of the distance over which a kink is smoothed before the next decision, and of that over
# which a bond's price varies. If that leaves under LEAST_SHARE of the usual cell, the decisions are too close together.
OF_BLUR, OF_SMOOTH, LEAST_SHARE = 0.9, 0.35, 0.2
MAX_PECLET = 0.5  # the drift times a cell, over the variance, a deviation out. With more the scheme loses its order
LEAST_DEVIATION = 1e-5  # with less, the corner cases of a rate that is all but certain begin
# Notice and lags leave intervals of days. One shorter than this share of a step, and far from any later kink, gets only
# the steps that keep its own so much shorter than the rest that their error counts for nothing.
BRIEF = 1 / 8
SHORTEST = 1e-5  # years. Over less, the growth that a lognormal rate must match is lost in rounding

# Rows of the table of intervals between knots: the time at its end, and the event then or 0; its pairs of steps; 1 if
# the last is damped; and, if a kink ends it, the deviation that the state has gained since the one before.
END, EVENT, PAIRS, DAMPED, BLUR = range(5)


class Layout(NamedTuple):
    """Nodes lie at `width` sinh(u), for u from `low` to `high` in steps of `cell`. `pairs` is the intervals' sum."""

    knots: Array
    a: Array
    sigma: Array
    intervals: Array
    pairs: float
    width: float
    low: float
    high: float
    cell: float


def parameters(process: OrnsteinUhlenbeck, knots: Array) -> tuple[Array, Array]:
    """`a` and `sigma` from each knot on."""
    return process.a.at(knots), process.sigma.at(knots)


def lay_out(program: Program, dynamics: Dynamics, process: OrnsteinUhlenbeck, tol: float) -> Layout | None:
    knots, events = merged(program.times, grid_timing(program, dynamics).knots)
    windows = bool(program.windows)
    fineness = 1.0 if windows else min(max((USUAL_TOL / tol) ** 0.25, COARSEST), FINEST)
    (a, sigma), steepness = parameters(process, knots), dynamics.rate_map.steepness(0.0, 0.0)
    layout = Layout(knots, a, sigma, *_lay_out(knots, events, program.kinks, a, sigma, fineness, windows, *steepness))
    return layout if layout.cell > 0 and math.isfinite(layout.high - layout.low) else None


@allocating
def _lay_out(
    knots: Array,
    events: Integers,
    kinks: Flags,
    a: Array,
    sigma: Array,
    fineness: float,
    windows: bool,
    below_zero: float,
    usual: float,
    smooth: float,
) -> tuple[Array, float, float, float, float, float]:
    """The last three arguments are the map's `Steepness`, which for these maps depends on nothing."""
    intervals, moments, longest = np.zeros((5, len(knots) - 1)), np.zeros((6, len(knots))), LONGEST
    for knot in range(len(knots) - 1):
        pace = abs(a[knot]) + (sigma[knot] / smooth) * (sigma[knot] / smooth) + 1e-9
        longest = min(min(longest, knots[-1] / LEAST_STEPS), OF_PACE / pace)
    count_steps(knots, events, kinks, longest / fineness, BEFORE_KINK * fineness, intervals[PAIRS], intervals[DAMPED])
    low, high, duration = write_moments(knots, a, sigma, DEVIATIONS, moments)
    low, smooth = below_zero * low - (1 - below_zero) * high, min(smooth, 1 / (usual * duration + 1e-300))
    pairs, width, cell = _spacing(knots, events, kinks, a, sigma, moments[VARIANCES], smooth, intervals)
    if windows:
        spread = math.sqrt(moments[NOISES, -1] / (2 * pairs) / (width * width + moments[VARIANCES, -1]))
        cell = min(WINDOW_MOST * cell, max(WINDOW_LEAST * cell, spread / 2))
    else:
        cell, pairs = cell * fineness ** (-2 / 3), pairs - _spare_steps(knots, longest / fineness, intervals)
    return intervals, pairs, width, math.asinh(low / width), math.asinh(high / width), cell


@inner
def _spacing(
    knots: Array, events: Integers, kinks: Flags, a: Array, sigma: Array, variances: Array, smooth: float, rows: Array
) -> tuple[float, float, float]:
    """Finish the table of intervals. Returns the pairs, the width, and the usual cell, or 0 if none would do."""
    widest, narrowest, gained, pairs, event, suits = 1e-300, math.inf, 0.0, 0.0, 1, True
    for i in range(len(knots) - 1):
        length, variance = knots[i + 1] - knots[i], variances[i + 1]
        gained = variance + (gained - variances[i]) * math.exp(-2 * a[i] * length)
        rows[END, i], rows[PAIRS, i] = knots[i + 1], math.ceil(rows[PAIRS, i] / 2 - 1e-3)
        widest, pairs, suits = max(widest, variance), pairs + rows[PAIRS, i], suits and length > SHORTEST
        if events[event] == i + 1:
            if kinks[event]:
                rows[BLUR, i], narrowest, gained = math.sqrt(max(gained, 1e-300)), min(narrowest, variance), 0.0
            rows[EVENT, i], event = event, event + 1
    width = WIDTH * math.sqrt(max(min(narrowest, widest), 1e-300))
    stretch = math.sqrt(width * width + widest)
    cell = min(CELL, OF_SMOOTH * smooth / stretch)
    for i in range(len(knots) - 1):
        if rows[BLUR, i]:
            cell = min(cell, OF_BLUR * rows[BLUR, i] / math.sqrt(width * width + variances[i + 1]))
        suits = suits and abs(a[i]) * math.sqrt(widest) * stretch * CELL < MAX_PECLET * sigma[i] * sigma[i]
    return pairs, width, cell if suits and cell > LEAST_SHARE * CELL and width > WIDTH * LEAST_DEVIATION else 0.0


@inner
def _spare_steps(knots: Array, step: float, rows: Array) -> float:
    """Give each brief interval a share of one pair. Returns the pairs that are spared."""
    spared, next_kink = 0.0, math.inf
    for i in range(len(knots) - 2, 0, -1):
        next_kink, share = knots[i + 1] if rows[BLUR, i] else next_kink, (knots[i + 1] - knots[i]) / (BRIEF * step)
        if share < 1 and next_kink - knots[i + 1] > step / 2 and not rows[DAMPED, i]:
            rows[PAIRS, i], spared = share / 2, spared + rows[PAIRS, i] - share / 2
    return spared
