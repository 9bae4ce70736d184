"""A user's functions of the short rate on a grid's nodes, averaged wherever the nodes are too coarse for them."""

import math
from collections.abc import Callable

import numpy as np

from pdesolver.checks import Array, Integers
from pdesolver.fd.mesh import cubic
from pdesolver.fd.projection import MIN_NODES, Projection
from pdesolver.features import Panels
from pdesolver.market.times import SAME_TIME
from pdesolver.pricing.cashflows.exercises import ExerciseValue
from pdesolver.pricing.cashflows.operations import CONTRACT
from pdesolver.pricing.cashflows.program import Program
from pdesolver.pricing.cashflows.surveyed import SurveyedPayoff
from pdesolver.pricing.engine.error_estimate import CROWDED, SMOOTH, UNRESOLVED
from pdesolver.pricing.engine.grid import NO_ROWS, Grid
from pdesolver.pricing.engine.settlement import RESOLVED
from pdesolver.pricing.engine.special_terms.barriers import Barriers, find_barriers
from pdesolver.pricing.engine.special_terms.composed import Composed

OfRate = Callable[[Array], Array]
BESIDE = 1e-11  # a rate this far from a jump is surely on one side of it
# Averaged values must diffuse over this many cells squared before they can be read between nodes, to decide a right.
READABLE = 0.5


class Payoffs:
    """`roughness` is that of a `Solution`, as far as the payoffs bear on it.

    A node's *place* is its short rate. Where the rate map may be rough it is the state instead, unless `by_rate`.
    """

    def __init__(self, program: Program, grid: Grid, smoothing: bool, by_rate: bool = False) -> None:
        self.by_rate = by_rate or grid.dynamics.rate_map.separable
        self.program, self.grid, self.smoothing = program, grid, smoothing
        self.timeline, self.roughness = program.contract.timeline, SMOOTH
        self.rate_today = grid.dynamics.rate_today() if program.functions else math.nan
        self._sharp_event: int | None = None  # the last one so far at which the values were given a sharp feature

    def values(self, layers: Integers) -> Array:
        """The payoff at each node of these layers, as it is."""
        times = self.grid.steps.times[layers]
        return np.asarray(self._scale(times)[:, None] * self._payoff.table(times, self.grid.rates(layers, times)))

    def gain(self, choice: ExerciseValue, layer: int, values: Array) -> Array:
        """What using a right would gain its owner, at each node of a layer that holds these columns."""
        worth = np.full(values.shape[1], choice.cash)
        for column, amount in self.program.contract.columns.weights(choice):
            worth += amount * values[column]
        if choice.payoff:
            worth += self.values(np.array([layer]))[0]
        return np.asarray(choice.side * (worth - values[CONTRACT] if choice.ends else worth))

    def today(self) -> float:
        """The payoff of a right that falls today."""
        if not any(choice.payoff for choice in self.program.contract.today):
            return 0.0
        return float(self.of_rate(0.0)(np.array([self.rate_today]))[0])

    def of_rate(self, time: float, payoff: SurveyedPayoff | Composed | None = None) -> OfRate:
        scale, function = self._scale(np.array(time)), payoff or self._payoff
        return lambda places: scale * function(time, places)

    def _placed(
        self, payoff: SurveyedPayoff, layers: Integers, times: Array
    ) -> tuple[SurveyedPayoff | Composed, Array]:
        """The payoff as a function of the place, and the places of these layers' nodes."""
        if self.by_rate:
            return payoff, self.grid.rates(layers, times)
        states = np.broadcast_to(self.grid.nodes.states(layers), (len(layers), self.grid.width))
        return Composed(payoff, self.grid, layers, times), np.array(states)

    def mature(self, event: int, values: Array) -> None:
        if self.program.payoff and event == self.program.event(self.timeline.maturity):
            layers, times = self.grid.steps.layers[event : event + 1], self.program.times[event : event + 1]
            rows, sharp = self._averaged(self._payoff, layers, times, self._resolved(event))
            values += rows[0]
            if sharp:
                self._note_sharp(event)

    def exercise(self, event: int, values: Array) -> None:
        if event not in self.program.payoffs:
            return
        layers, times = self.grid.steps.layers[event : event + 1], self.program.times[event : event + 1]
        size, lines, time = self.grid.size(layers[0]), self.grid.lines, float(times[0])
        placed, places = self._placed(self._payoff, layers, times)
        places, held = places[0, :size].reshape(lines, -1), values[:size].reshape(lines, -1)
        payoff, noise = self.of_rate(time, placed), self.grid.variances.accumulated
        if self._sharp_event is not None and noise[self._sharp_event] - noise[event] < READABLE and noise[event]:
            self.note(UNRESOLVED)
        gains = np.maximum(payoff(places.ravel()).reshape(places.shape) - held, 0.0)
        if self._resolved(event) and size >= MIN_NODES * lines and (np.diff(places) > 0).all():
            panels = self.panels(placed, time, places)
            between = [net_of(payoff, *line) for line in zip(places, held, strict=True)]
            cuts, scales = zip(
                *(exercise_cuts(*line, panels) for line in zip(between, places, strict=True)), strict=True
            )
            projection = Projection(places, np.full(lines, size // lines), cuts, scales)
            parts = np.split(projection.points, projection.firsts[1:-1])
            sampled = np.concatenate([gain(part) for gain, part in zip(between, parts, strict=True)])
            projection.apply(gains, np.maximum(sampled, 0.0))
            self._note_crowding(layers, projection)
        held += gains
        self._note_sharp(event)

    def running(self, start: int, stop: int) -> Array:
        """The running payment on the layers from `start` to `stop`, with the first and last read just inside."""
        if not self.program.running or self.grid.steps.times[start] >= self.timeline.maturity - 1.5 * SAME_TIME:
            return NO_ROWS
        layers, times = np.arange(start, stop + 1), self.grid.steps.times[start : stop + 1].copy()
        nudge = min(1e3 * SAME_TIME, (times[1] - times[0]) / 4)
        times[0], times[-1] = times[0] + nudge, times[-1] - nudge
        spreads = self.smoothing and bool(self.grid.variances.current.any())
        rows, sharp = self._averaged(self.program.running, layers, times, spreads)
        # Where the rate's path crosses a jump faster than it spreads, the jump is one in time, between two layers.
        if sharp and not (
            spreads and self.grid.variances.current[self.program.event(self.timeline.maturity)] >= RESOLVED
        ):
            self.note(UNRESOLVED)
        return rows

    def barriers(self, layer: int) -> Barriers | None:
        """Where the payoff stands out between the nodes of a layer, or of its middle line."""
        times = self.grid.steps.times[layer : layer + 1]
        placed, rows = self._placed(self._payoff, np.array([layer]), times)
        lines = rows[0, : self.grid.size(layer)].reshape(self.grid.lines, -1)
        places = lines[len(lines) // 2]
        cuts = self.panels(placed, float(times[0]), places).sharp(places)
        return find_barriers(self.of_rate(float(times[0]), placed), places, cuts, BESIDE, 1e-9 * self.timeline.notional)

    def panels(self, payoff: SurveyedPayoff | Composed, time: float, places: Array) -> Panels:
        found = payoff.panels(time, float(places.min()), float(places.max()), self.rate_today)
        self.note(SMOOTH if found.complete else UNRESOLVED)
        return found

    def _averaged(self, given: SurveyedPayoff, layers: Integers, times: Array, average: bool) -> tuple[Array, bool]:
        """A function on the nodes of these layers, and whether it has features that are too sharp for them."""
        (payoff, places), lines = self._placed(given, layers, times), self.grid.lines
        values, extremes = np.array(payoff.table(times, places)), np.array([places.min(), places.max()])
        panels = [self.panels(payoff, time, extremes) for time in times.tolist()]
        sizes = np.repeat([self.grid.size(layer) // lines for layer in layers.tolist()], lines)
        cuts, scales = zip(*(each[2:4] for each in panels for _ in range(lines)), strict=True)
        sharp = any(map(len, cuts))
        if sharp:
            projection = Projection(places.reshape(len(sizes), -1), sizes, cuts, scales)
            sharp = bool(len(projection.marked))
        if sharp:
            parts = (
                [projection.points] if payoff.steady else np.split(projection.points, projection.firsts[lines:-1:lines])
            )
            sampled = np.concatenate([payoff(time, part) for time, part in zip(times.tolist(), parts, strict=False)])
            # A feature that no node touches is averaged in any case, since it would otherwise be lost.
            if average or projection.hides(values, sampled):
                projection.apply(values, sampled)
            self._note_crowding(layers, projection)
        return values * self._scale(times)[:, None], sharp

    def _note_crowding(self, layers: Integers, projection: Projection) -> None:
        """An average takes the state's density to be smooth, which it is not at one of the grid's own cuts."""
        if len(cuts := self.grid.cuts):
            states = np.broadcast_to(self.grid.nodes.states(layers), (len(layers), self.grid.width))
            states = states[:, : projection.width].ravel()
            below, above = (cuts.searchsorted(states.take(projection.marked + side, mode="clip")) for side in (-1, 1))
            if (below < above).any():
                self.note(CROWDED)

    def note(self, roughness: float) -> None:
        self.roughness = max(self.roughness, roughness)

    def _note_sharp(self, event: int) -> None:
        self._sharp_event = event
        if not self._resolved(event) and self.grid.variances.current[event]:
            self.note(UNRESOLVED)

    def _resolved(self, event: int) -> bool:
        return self.smoothing and bool(self.grid.variances.current[event] >= RESOLVED)

    def _scale(self, times: Array) -> Array:
        return np.asarray(self.timeline.notional * np.exp(-self.program.contract.spread * times))

    @property
    def _payoff(self) -> SurveyedPayoff:
        assert self.program.payoff
        return self.program.payoff


def net_of(payoff: OfRate, rates: Array, held: Array) -> OfRate:
    """What taking the payoff would gain over values that are held on these nodes, at any rate."""
    kept = held.copy()
    return lambda wanted: payoff(wanted) - cubic(rates, kept, wanted)


def exercise_cuts(gain: OfRate, rates: Array, panels: Panels) -> tuple[Array, Array]:
    """The payoff's cuts and the rates at which the gain crosses zero, in order, with their scales."""
    cuts = panels.cuts[(rates[0] + BESIDE < panels.cuts) & (panels.cuts < rates[-1] - BESIDE)]
    probes = np.sort(np.concatenate([rates, cuts - BESIDE, cuts + BESIDE, (cuts[1:] + cuts[:-1]) / 2]))
    gains = gain(probes)
    noise = 1e-13 * np.median(np.abs(gains))
    taken = gains > noise
    crossed = np.flatnonzero((taken[1:] != taken[:-1]) & (np.diff(probes) > 3 * BESIDE))
    low, high = probes[crossed], probes[crossed + 1]
    # A cut that misses the crossing by a 4,096th of a cell changes the average by the square of that.
    for _ in range(2 if len(crossed) else 0):
        trials = np.linspace(low, high, 65).T
        flipped = (gain(trials.ravel()).reshape(trials.shape) > noise) != taken[crossed, None]
        first = flipped.argmax(axis=1).clip(1)
        low, high = (trials[np.arange(len(first)), first + offset] for offset in (-1, 0))
    found = np.concatenate([panels.cuts, (low + high) / 2])
    order = found.argsort()
    return found[order], np.concatenate([panels.scales, np.zeros(len(low))])[order]
