"""A user's functions of the short rate, on a grid's nodes, with their jumps and kinks corrected for."""

from collections.abc import Callable

import numpy as np

from pdesolver.checks import Array
from pdesolver.fd.kinks import correct
from pdesolver.functions import evaluate
from pdesolver.instruments.timeline import Payoff
from pdesolver.market.times import SAME_TIME
from pdesolver.pricing.draft import CONTRACT
from pdesolver.pricing.events import RESOLVED, Integers
from pdesolver.pricing.exercises import Exercise
from pdesolver.pricing.grid import NO_ROWS, Grid
from pdesolver.pricing.program import Program
from pdesolver.roughness import rough_points

OfRate = Callable[[Array], Array]

# A cubic through four points on one side of a corner, at these multiples of a small distance, and the matrix that
# turns their values into its value and derivatives at the corner.
_OFFSETS = np.array([0.5, 1.5, 2.5, 3.5])
_DERIVATIVES = np.linalg.inv(_OFFSETS[:, None] ** np.arange(4) / [1, 1, 2, 6])


class Payoffs:
    def __init__(self, program: Program, grid: Grid, smoothing: bool) -> None:
        self.program, self.grid, self.smoothing = program, grid, smoothing
        self.timeline = program.draft.timeline
        self._seen: tuple[Array, Array, list[float]] | None = None

    def values(self, payoff: Payoff, layers: Integers) -> Array:
        """A payoff at each node of these layers."""
        times = self.grid.steps.times[layers]
        rows = zip(times.tolist(), self.grid.rates(layers, times), strict=True)
        return np.array([self._of_rate("payoff", payoff, time)(rates) for time, rates in rows])

    def gain(self, terms: Exercise, layer: int, values: Array) -> Array:
        """What using a right would gain its owner, at each node of a layer that holds these columns."""
        worth = np.full(values.shape[1], terms.cash)
        for column, amount in self.program.draft.weights(terms):
            worth += amount * values[column]
        if terms.payoff:
            worth += self.values(terms.payoff, np.array([layer]))[0]
        return terms.side * (worth - values[CONTRACT]) if terms.ends else worth

    def today(self) -> float:
        """The payoff of a right that falls today."""
        payoffs = [terms.payoff for terms in self.program.draft.today if terms.payoff]
        if not payoffs:
            return 0.0
        return float(self._of_rate("payoff", payoffs[0], 0.0)(self.grid.dynamics.rate_today())[0])

    def mature(self, event: int, values: Array) -> None:
        if self.timeline.payoff and event == self.program.event(self.timeline.maturity):
            time, rates = self._layer(event)
            values[: len(rates)] = self._sampled(self._of_rate("payoff", self.timeline.payoff, time), rates, event)

    def exercise(self, event: int, values: Array) -> None:
        for terms in self.program.payoffs.get(event, ()):
            assert terms.payoff
            time, rates = self._layer(event)
            held, payoff = values[: len(rates)], self._of_rate("payoff", terms.payoff, time)
            if self._resolved(event) and (np.diff(rates) > 0).all():
                held += self._sampled(_gain(payoff, rates, held), rates, event)
            else:
                np.maximum(held, payoff(rates), out=held)

    def running(self, start: int, stop: int) -> Array:
        """The running payment on the layers from `start` to `stop`, with the last read just before its time."""
        if not self.timeline.running:
            return NO_ROWS
        layers, times = np.arange(start, stop + 1), self.grid.steps.times[start : stop + 1].copy()
        nudge = min(1e3 * SAME_TIME, (times[1] - times[0]) / 4)
        times[0], times[-1] = times[0] + nudge, times[-1] - nudge
        rates, result = self.grid.rates(layers, times), np.zeros((len(layers), self.grid.width))
        spread = np.interp(times, self.program.times, self.grid.widths) * self.grid.fineness
        for row, (layer, time) in enumerate(zip(layers.tolist(), times.tolist(), strict=True)):
            function, nodes = self._of_rate("running", self.timeline.running, time), rates[row, : self.grid.size(layer)]
            corners = self._running_corners(function, nodes, rates) if self.smoothing and spread.max() else []
            result[row, : len(nodes)] = _corrected(function, nodes, corners, self.grid.lines)
        return result

    def _running_corners(self, function: OfRate, nodes: Array, rates: Array) -> list[float]:
        """Search again only if the function has changed since the last search, or the rates have left its range."""
        if self._seen and self._seen[0][0] <= nodes.min() and nodes.max() <= self._seen[0][-1]:
            probes, values, corners = self._seen
            if np.allclose(function(probes) * np.abs(values).max(), values * np.abs(function(probes)).max(), 1e-12, 0):
                return corners
        span = np.quantile(rates, np.linspace(0, 1, 65))
        corners = _corners(function, span)
        beside = np.add.outer(corners, np.ptp(span) * np.array([-1e-8, 1e-8]))
        probes = np.union1d(span, beside.clip(span[0], span[-1]))
        self._seen = probes, function(probes), corners
        return corners

    def _layer(self, event: int) -> tuple[float, Array]:
        layers, times = self.grid.steps.layers[event : event + 1], self.program.times[event : event + 1]
        return float(times[0]), self.grid.rates(layers, times)[0, : self.grid.size(layers[0])]

    def _resolved(self, event: int) -> bool:
        return self.smoothing and bool(self.grid.widths[event] * self.grid.fineness >= RESOLVED)

    def _sampled(self, function: OfRate, rates: Array, event: int) -> Array:
        corners = _corners(function, np.sort(rates)) if self._resolved(event) else []
        return _corrected(function, rates, corners, self.grid.lines)

    def _of_rate(self, name: str, function: Payoff, time: float) -> OfRate:
        scale = self.timeline.notional * np.exp(-self.program.draft.spread * time)
        return lambda rates: scale * evaluate(name, function, rates, time)


def _gain(payoff: OfRate, rates: Array, held: Array) -> OfRate:
    from scipy.interpolate import make_interp_spline

    between = make_interp_spline(rates, held.copy(), k=min(7, len(rates) - 1))
    return lambda wanted: np.maximum(payoff(wanted) - between(wanted), 0.0)


def _corners(function: OfRate, rates: Array) -> list[float]:
    """The rates at which a function jumps or bends. The search is finest where the given rates are densest."""
    low, middle, high = rates[0], rates[len(rates) // 2], rates[-1]
    if high <= low:
        return []
    width = max(np.ptp(rates[[2 * len(rates) // 5, 3 * len(rates) // 5]]), 1e-6 * (high - low))
    ends = np.arcsinh((np.array([low, high]) - middle) / width)

    def rate(u: Array) -> Array:
        return np.asarray(np.clip(middle + width * np.sinh(u), low, high))

    # The search judges roughness against the function's range, so it is shown a function of bounded range.
    size = np.abs(function(rate(np.linspace(max(ends[0], -2), min(ends[1], 2), 33)))).max() or 1.0
    found = rough_points(lambda u: np.arcsinh(function(rate(u)) / size), ends[0], ends[1])
    return list(rate(np.array(found)).tolist())


def _corrected(function: OfRate, rates: Array, corners: list[float], lines: int) -> Array:
    values = function(rates)
    for line, nodes in zip(values.reshape(lines, -1), rates.reshape(lines, -1), strict=True):
        inside = [corner for corner in corners if len(nodes) > 3 and nodes[1] < corner < nodes[-2]]
        changes = np.zeros(len(nodes))
        for corner in inside:
            room = min((abs(other - corner) for other in corners if other != corner), default=np.inf)
            _correct_corner(function, nodes, line, changes, corner, room)
        line += changes
    return values


def _correct_corner(function: OfRate, nodes: Array, values: Array, changes: Array, corner: float, room: float) -> None:
    cell = int(nodes.searchsorted(corner)) - 1
    before, here, there, after = nodes[cell - 1 : cell + 3].tolist()
    # The rate as a cubic in the node index, from `cell`.
    third, second = after - 3 * there + 3 * here - before, before - 2 * here + there
    first = there - here - second / 2 - third / 6
    theta = (corner - here) / (there - here)
    for _ in range(3):
        miss = here + theta * (first + theta * (second / 2 + theta * third / 6)) - corner
        theta = min(max(theta - miss / max(first + theta * (second + theta * third / 2), 1e-300), 0.0), 1.0)
    distance = min(0.1, room / (there - here) / 5)
    u = theta + distance * np.concatenate([-_OFFSETS, _OFFSETS])
    sampled = function(here + u * (first + u * (second / 2 + u * third / 6)))
    powers = distance ** np.arange(4)
    left, right = _DERIVATIVES @ sampled[:4] * [1, -1, 1, -1] / powers, _DERIVATIVES @ sampled[4:] / powers
    # A node on the corner itself must take the side that the correction assumes for it.
    if theta < 1e-6:
        values[cell] = left[0]
    elif theta > 1 - 1e-6:
        values[cell + 1] = right[0]
    correct(changes, cell, theta, *(right - left).tolist())
