"""Cut the range of a user's function into panels, on each of which it is a polynomial for all that can be seen.

Grids that are nested share their blind spots, so they cannot be left to find a function's features. Instead the
function is surveyed once, at least daily in time and every basis point in the rate. Every sample must then lie on its
panel's polynomial. That one test finds jumps, kinks, roots and narrow bumps alike, and the methods put their steps and
their quadratures on the panels.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pdesolver.checks import Array, Flags

Function = Callable[[Array], Array]

CELLS, DEGREE = 16, 7  # a panel is tested by a polynomial of this degree, fitted to the ends of this many equal cells
TOLERANCE = 1e-9  # of the function's size: a feature that is smaller moves no price by as much as rounding does
MAX_NOISE = 1e-5  # of its size: a function that is rough everywhere by less than this is noisy, as in single precision
DAY = 0.9 / 365  # the survey's spacing in time, so that a pulse of one day cannot fall between two samples
BASIS_POINT, NEAR = 0.7e-4, 0.1  # its spacing in the rate, which grows with the distance once that is more than NEAR
MAX_PANELS = 40_000  # enough for a step on every day of a hundred years
# Each round of the search for breaks finds one in every panel that fails. Features closer than a day take a few rounds.
BREAK_ROUNDS = 8
SAMPLES_A_BREAK = 350  # about what it takes to find one among many
BUDGET = 6_000_000  # samples, for a function that takes whole arrays

_FRACTIONS = np.linspace(0, 1, CELLS + 1)
_POWERS = np.vander(2 * _FRACTIONS - 1, DEGREE + 1)
_FIT = np.linalg.pinv(_POWERS).T
_MISFIT = np.eye(CELLS + 1) - _FIT @ _POWERS.T
# The slope of a panel's polynomial at its start and at its end, times the panel's width.
_SLOPES = _FIT @ [[2 * power * side ** max(power - 1, 0) for side in (-1, 1)] for power in range(DEGREE, -1, -1)]


class Panels(NamedTuple):
    """A function is smooth from `low` to `high` but for the `cuts`, at each of which one panel meets the next.

    `scales` gives the width of the narrower of the two, or 0 at a break: a cut where the function jumps or bends.
    If the search ran out of budget it is not `complete`, and some panels still hold a feature.
    """

    low: float
    high: float
    cuts: Array
    scales: Array
    complete: bool = True

    @property
    def edges(self) -> Array:
        return np.concatenate([[self.low], self.cuts, [self.high]])

    def sharp(self, nodes: Array) -> Array:
        """The cuts that these nodes cannot resolve."""
        inside = (nodes[0] < self.cuts) & (self.cuts < nodes[-1])
        cuts = self.cuts[inside]
        if not len(cuts):
            return np.empty(0)
        after = nodes.searchsorted(cuts)
        room = np.minimum(cuts - nodes[0], nodes[-1] - cuts)
        return np.asarray(cuts[is_sharp(self.scales[inside], nodes[after] - nodes[after - 1], room)])


def is_sharp(scales: Array, cells: Array, room: Array) -> Flags:
    """Whether cuts of these scales are too fine for the cells that they lie in, this far from the mesh's nearer end.

    A power of the distance to an end has panels that shrink with that distance, and is the mesh's own concern.
    """
    return np.asarray((scales < cells / 2) & (scales < room / 16))


class Timing(NamedTuple):
    """What a function of time asks of a time grid: a layer on each of `knots`, and steps of at most 1 / `pace`."""

    knots: list[float]
    pace: float = 0.0
    complete: bool = True


NO_TIMING = Timing([])


def joint_timing(timings: list[Timing]) -> Timing:
    if len(timings) < 2:
        return timings[0] if timings else NO_TIMING
    knots = sorted({knot for timing in timings for knot in timing.knots})
    return Timing(knots, max((timing.pace for timing in timings), default=0.0), all(t.complete for t in timings))


def timing(
    function: Function, horizon: float, budget: int = BUDGET, noise: float = 0.0, surveyed: Array | None = None
) -> Timing:
    """Survey a function of time. The other arguments are those of `resolve`."""
    panels = resolve(function, days(horizon), budget, noise=noise, surveyed=surveyed)
    is_break = np.concatenate([[True], panels.scales == 0, [True]])
    widths = np.diff(panels.edges)[~(is_break[:-1] & is_break[1:])]
    # One that turns at about the same pace throughout needs only short steps, which can then stay equal.
    even = not len(widths) or (widths.max() <= 4.1 * widths.min() and panels.complete)
    times = panels.cuts[is_break[1:-1] | (not even)].tolist()
    # A break that was meant for a round time, such as an exercise date, must fall on it exactly.
    knots = [round(time, 8 if abs(time - round(time, 6)) < 5e-9 else 12) for time in times if time > 1e-8]
    return Timing(knots, 1 / float(widths.min()) if even and len(widths) else 0.0, panels.complete)


def known(values: Array) -> Array:
    """With 0 where a function has no value. A survey looks beyond where the rate goes, so that is no fault yet."""
    return np.asarray(np.where(np.isfinite(values), values, 0.0))


def weighted(table: Array, weights: Array) -> Array:
    """Sums along a table's rows, which are rough wherever any of its columns is."""
    with np.errstate(all="ignore"):
        sums = np.ascontiguousarray(table) @ weights
        return np.asarray(sums if np.isfinite(sums).all() else known(table) @ weights)


def days(horizon: float) -> Array:
    """Blocks of time, each of which is sampled at the ends of its CELLS cells."""
    return np.linspace(0, horizon, max(math.ceil(horizon / (CELLS * DAY)), 32) + 1)


def basis_points(low: float, high: float, centre: float, spacing: float = BASIS_POINT) -> Array:
    """The same for rates. They are finest near `centre`, so that a long tail costs only its logarithm."""
    first, last = math.asinh((low - centre) / NEAR), math.asinh((high - centre) / NEAR)
    count = max(math.ceil((last - first) * NEAR / (CELLS * spacing)), 32)
    blocks = centre + NEAR * np.sinh(np.linspace(first, last, count + 1))
    blocks[0], blocks[-1] = low, high
    return np.asarray(blocks)


def samples(blocks: Array) -> Array:
    return np.append((blocks[:-1, None] + np.diff(blocks)[:, None] * _FRACTIONS[:-1]).ravel(), blocks[-1])


def resolve(
    function: Function,
    blocks: Array,
    budget: int = BUDGET,
    unit: float = math.inf,
    noise: float = 0.0,
    surveyed: Array | None = None,
    guess: Panels | None = None,
) -> Panels:
    """The panels of a function over these blocks.

    Parameters
    ----------
    budget : int
        The samples that the search may take, beyond the survey.
    unit : float
        A function that grows far beyond this is judged against its size nearby, so that its tail hides nothing.
    noise : float
        Wiggles of up to this size are no features.
    surveyed : array, optional
        The function at the blocks' `samples`, if the caller has it.
    guess : Panels, optional
        Returned if it still fits.
    """
    low, high = float(blocks[0]), float(blocks[-1])
    if high - low <= 1e-9 * max(abs(low), abs(high)):
        return Panels(low, high, blocks[:0], blocks[:0])
    survey = _Survey(function, blocks, budget, unit, noise, surveyed)
    if guess and guess.complete and survey.fits((edges := guess.edges)[:-1], edges[1:]).all():
        return guess
    breaks = survey.breaks()
    found = [np.concatenate([[low], breaks, [high]])]
    starts, ends = found[0][:-1], found[0][1:]
    while len(starts) and sum(map(len, found)) <= MAX_PANELS and (survey.budget > 0 or len(found) == 1):
        failed = ~survey.fits(starts, ends)
        starts, ends = _halves(starts[failed], ends[failed])
        found.append(starts[1::2])
    edges = np.sort(np.concatenate(found))
    widths = edges[1:] - edges[:-1]
    scales = np.minimum(widths[1:], widths[:-1])
    scales[edges[1:-1].searchsorted(breaks)] = 0.0
    return Panels(low, high, edges[1:-1], scales, not len(starts))


def _halves(starts: Array, ends: Array, middles: Array | None = None) -> tuple[Array, Array]:
    middles = (starts + ends) / 2 if middles is None else middles
    return np.array([starts, middles]).T.ravel(), np.array([middles, ends]).T.ravel()


class _Survey:
    """A function's samples, and the test of a panel against them."""

    def __init__(
        self, function: Function, blocks: Array, budget: int, unit: float, noise: float, values: Array | None
    ) -> None:
        self.function, self.blocks, self.points, self.budget = function, blocks, samples(blocks), budget
        self.values = function(self.points) if values is None else values
        self.spacing = float(np.diff(blocks).min()) / CELLS
        # No two points closer than this are told apart. A panel is sampled well inside that of its ends.
        self.finest = 1e-13 * max(abs(blocks[0]), abs(blocks[-1]))
        # What is still rough at this scale is a break, and two breaks so close are one.
        self.pinned = max(1e-5 * self.spacing, 64 * self.finest)
        self.by_block = np.column_stack([self.values[:-1].reshape(-1, CELLS), self.values[CELLS::CELLS]])
        self.sizes, self.misfits = np.abs(self.by_block).max(axis=1), np.abs(self.by_block @ _MISFIT).max(axis=1)
        size = min(float(self.sizes.max()), unit)
        self.floor = TOLERANCE * size + noise
        self.rough = self.misfits > self.floor + TOLERANCE * self.sizes
        if self.rough.mean() > 0.5:
            self.floor += min(8 * float(np.median(self.misfits)), MAX_NOISE * size)
            self.rough = self.misfits > self.floor + TOLERANCE * self.sizes
        # Within a smooth block a few samples speak for the rest.
        kept = np.append(self.rough[:, None] | (np.arange(CELLS) % 4 == 0), True)
        self.points, self.values = self.points[kept], self.values[kept]

    def _within(self, starts: Array, ends: Array) -> Array:
        inset = np.minimum(8 * self.finest, (ends - starts) / 64)
        return np.asarray((starts + inset)[:, None] + (ends - starts - 2 * inset)[:, None] * _FRACTIONS)

    def _at(self, points: Array) -> Array:
        self.budget -= points.size
        return self.function(points.ravel()).reshape(points.shape)

    def _allowed(self, values: Array, widths: Array) -> Array:
        # A panel narrower than the survey's spacing counts by its area, which ends the halving toward a root.
        return np.asarray((self.floor + TOLERANCE * np.abs(values).max(axis=1)) * np.maximum(self.spacing / widths, 1))

    def fits(self, starts: Array, ends: Array) -> Flags:
        """Whether on each panel the function is a polynomial: at fresh points, and at all of the survey's."""
        values, widths = self._at(self._within(starts, ends)), ends - starts
        allowed = self._allowed(values, widths)
        fits = (np.abs(values @ _MISFIT).max(axis=1) <= allowed) | (widths <= 64 * self.finest)
        wide = np.flatnonzero(fits & (widths > CELLS * self.spacing))
        if len(wide):
            firsts = self.points.searchsorted(starts[wide] + 8 * self.finest)
            counts = self.points.searchsorted(ends[wide] - 8 * self.finest) - firsts
            within = np.arange(counts.sum()) + np.repeat(firsts - counts.cumsum() + counts, counts)
            panels = np.repeat(wide, counts)
            offsets, fitted = 2 * (self.points[within] - starts[panels]) / widths[panels] - 1, 0.0
            for coefficients in (values[wide] @ _FIT).T.repeat(counts, axis=1):
                fitted = fitted * offsets + coefficients
            # Between the points that it was fitted to, a polynomial strays a little further.
            fits[panels[np.abs(fitted - self.values[within]) > 4 * allowed[panels]]] = False
        return np.asarray(fits)

    def breaks(self) -> Array:
        """The jumps and kinks. Missing one costs only time, since the panels then close in on it by halves."""
        starts, ends, values = self.blocks[:-1][self.rough], self.blocks[1:][self.rough], self.by_block[self.rough]
        sampled = np.column_stack([starts[:, None] + (ends - starts)[:, None] * _FRACTIONS[:-1], ends])
        found = [self._between_blocks()]
        for turn in range(BREAK_ROUNDS):
            if not 0 < len(starts) <= min(MAX_PANELS / 2, self.budget / SAMPLES_A_BREAK):
                break
            points, sharp = self._pinpoint(sampled, values)
            found.append(points[sharp])
            inside = sharp & (np.minimum(points - starts, ends - points) > self.pinned)
            # A root at a panel's end would be found again and again, however often the panel were halved.
            kept = inside | ~sharp | (turn == 0)
            if not kept.any():
                break
            starts, ends = _halves(starts[kept], ends[kept], np.where(inside, points, (starts + ends) / 2)[kept])
            values = self._at(sampled := self._within(starts, ends))
            failed = np.abs(values @ _MISFIT).max(axis=1) > self._allowed(values, ends - starts)
            starts, ends, sampled, values = starts[failed], ends[failed], sampled[failed], values[failed]
        points = np.sort(np.concatenate([self.blocks[:1], *found]))
        apart = (np.diff(points) > self.pinned) & (points[1:] < self.blocks[-1] - self.pinned)
        return np.asarray(points[1:][apart])

    def _between_blocks(self) -> Array:
        """Kinks that fall exactly where two smooth blocks meet, as at a round time."""
        ends = self.by_block @ _SLOPES / np.diff(self.blocks)[:, None]
        turns = np.abs(ends[1:, 0] - ends[:-1, 1]) * np.diff(self.blocks)[1:]
        allowed = 1e3 * (self.floor + TOLERANCE * self.sizes[1:])  # a slope at an end magnifies the misfit so much
        return np.asarray(self.blocks[1:-1][(turns > allowed) & ~self.rough[1:] & ~self.rough[:-1]])

    def _pinpoint(self, points: Array, values: Array) -> tuple[Array, Flags]:
        """Zoom in on the roughest point of each panel.

        It is sharp if it stays rough, where a steep one turns smooth.
        """
        # Few points are quickest to find in a few wide sweeps, and many in sweeps that waste no sample.
        fractions = np.linspace(0, 1, 4 * min(max(64 // len(points), 2), 64) + 1)
        rounding = 1e-13 * np.abs(values).max(axis=1) + (self.floor if self.floor > 1e-7 * self.sizes.max() else 0.0)
        centres, cells = np.empty(len(points)), np.empty(len(points))
        live = np.arange(len(points))
        while True:
            rises, cell = values[:, 1:] - values[:, :-1], points[:, 1] - points[:, 0]
            bends = np.abs(rises[:, 3:] - rises[:, :-3] - 3 * (rises[:, 2:-1] - rises[:, 1:-2]))
            # Where a function is steep, the rounding of its argument shows too.
            rough = (bends.max(axis=1) - rounding[live]) * cell > np.abs(rises).max(axis=1) * self.finest / 20
            rows, worst = np.arange(len(live)), np.where(rough, bends.argmax(axis=1), (points.shape[1] - 5) // 2)
            centres[live], cells[live] = points[rows, worst + 2], cell
            rows = rows[rough & (cell > self.finest)]
            if not len(rows):
                return centres, cells < self.pinned
            live, starts, ends = live[rows], points[rows, worst[rows], None], points[rows, worst[rows] + 4, None]
            points = starts + (ends - starts) * fractions
            points[:, -1:] = ends  # to the last digit, since the break may be exactly there
            values = self._at(points)
