"""A user's functions of the short rate, on a grid's nodes, with their jumps and kinks corrected for."""

from functools import cached_property

import numpy as np

from pdesolver.checks import Array
from pdesolver.functions import evaluate
from pdesolver.instruments.timeline import Payoff
from pdesolver.market.times import SAME_TIME
from pdesolver.pricing.barriers import Jump
from pdesolver.pricing.corners import OfRate, corrected, find_corners
from pdesolver.pricing.draft import CONTRACT
from pdesolver.pricing.events import RESOLVED, Integers
from pdesolver.pricing.exercises import Exercise
from pdesolver.pricing.grid import NO_ROWS, Grid
from pdesolver.pricing.program import Program


class Payoffs:
    def __init__(self, program: Program, grid: Grid, smoothing: bool) -> None:
        self.program, self.grid, self.smoothing = program, grid, smoothing
        self.timeline = program.draft.timeline
        self._seen: dict[str, tuple[Array, Array, list[float]]] = {}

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
            lines = rates.reshape(self.grid.lines, -1)
            if self._resolved(event) and (np.diff(lines) > 0).all():
                for line, kept in zip(lines, held.reshape(lines.shape), strict=True):
                    gain = _gain(payoff, line, kept)
                    kept += corrected(gain, line, find_corners(gain, line), 1)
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
        for row, (layer, time) in enumerate(zip(layers.tolist(), times.tolist(), strict=True)):
            function, nodes = self._of_rate("running", self.timeline.running, time), rates[row, : self.grid.size(layer)]
            corners = self._corners("running", function) if self.smoothing and self.grid.widths.any() else []
            result[row, : len(nodes)] = corrected(function, nodes, corners, self.grid.lines)
        return result

    def jumps(self, layer: int) -> tuple[Array, list[Jump]]:
        """A layer's rates, and where the payoff jumps among them."""
        assert self.timeline.payoff
        times = self.grid.steps.times[layer : layer + 1]
        function = self._of_rate("payoff", self.timeline.payoff, float(times[0]))
        corners = self._corners("payoff", function)
        sides = function(np.add.outer(corners, [-1e-10, 1e-10]).clip(self._span[0], self._span[-1]).ravel())
        found = zip(corners, sides[::2].tolist(), sides[1::2].tolist(), strict=True)
        rates = self.grid.rates(np.array([layer]), times)[0, : self.grid.size(layer)]
        return rates, [jump for jump in found if abs(jump[2] - jump[1]) > 1e-6 * self.timeline.notional]

    @cached_property
    def _span(self) -> Array:
        """Quantiles of the rates on the whole grid."""
        layers = np.linspace(0, len(self.grid.steps.table), 100 if self.grid.lines == 1 else 8).astype(np.int64)
        return np.asarray(np.quantile(self.grid.rates(layers, self.grid.steps.times[layers]), np.linspace(0, 1, 65)))

    def _corners(self, name: str, function: OfRate) -> list[float]:
        """Search again only if the function has changed, by more than a factor, since the last search."""
        if name in self._seen:
            probes, before, corners = self._seen[name]
            now = function(probes)
            size, size_before = np.abs(now).max(), np.abs(before).max()
            if size_before and np.abs(now * size_before - before * size).max() <= 1e-13 * size * size_before:
                return corners
        corners = find_corners(function, self._span)
        beside = np.add.outer(corners, [-1e-9, 1e-9]).clip(self._span[0], self._span[-1])
        probes = np.union1d(self._span, beside)
        self._seen[name] = probes, function(probes), corners
        return corners

    def _layer(self, event: int) -> tuple[float, Array]:
        layers, times = self.grid.steps.layers[event : event + 1], self.program.times[event : event + 1]
        return float(times[0]), self.grid.rates(layers, times)[0, : self.grid.size(layers[0])]

    def _resolved(self, event: int) -> bool:
        return self.smoothing and bool(self.grid.widths[event] * self.grid.fineness >= RESOLVED)

    def _sampled(self, function: OfRate, rates: Array, event: int) -> Array:
        corners = find_corners(function, np.sort(rates)) if self._resolved(event) else []
        return corrected(function, rates, corners, self.grid.lines)

    def _of_rate(self, name: str, function: Payoff, time: float) -> OfRate:
        scale = self.timeline.notional * np.exp(-self.program.draft.spread * time)
        return lambda rates: scale * evaluate(name, function, rates, time)


def _gain(payoff: OfRate, rates: Array, held: Array) -> OfRate:
    from scipy.interpolate import make_interp_spline

    between = make_interp_spline(rates, held.copy(), k=min(7, len(rates) - 1))
    return lambda wanted: np.maximum(payoff(wanted) - between(wanted), 0.0)
