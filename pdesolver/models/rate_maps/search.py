"""The displacements at which a rate map of any shape earns the forward rates."""

import math
from collections.abc import Callable

import numpy as np

from pdesolver.checks import Array, Integers
from pdesolver.errors import InputError
from pdesolver.market import Curve
from pdesolver.market.times import SAME_TIME
from pdesolver.models.rate_maps.fitting import Discounting, Halves, Nodes, StatePrices

ROOT_TOLERANCE = 1e-12  # in the rate, which moves a price by a tenth of the least error that is claimed
MAX_PASSES = 9  # of the secant rule. It takes three or four, and more only at a corner or a flat
BLOCK = 15_000  # nodes times half-steps in one table. A larger one leaves the cache, and is slower to allocate
NUDGE = 1e-7  # of the argument, for a first slope. A secant over less than a hundredth of that is mostly rounding
NO_SLOPES = np.empty((0, 0))


def average_forwards(curve: Curve, edges: Array, spans: Array) -> Array:
    """The mean forward rate over each span. Over a very short one, a difference of integrals would be all rounding."""
    means = np.diff(curve.shape.integral(edges)) / np.maximum(spans, 1e-6)
    return np.asarray(np.where(spans < 1e-6, curve.shape.forward(edges[:-1] + spans / 2), means))


class Search:
    """It keeps `laws`: the probabilities on each layer under that time's forward measure.

    A map is the user's Python, which a kernel cannot call. So it is tabulated for a block of half-steps at a guess,
    the grid takes a step of Newton's on every half as it rolls through them, and that is repeated until it settles.
    """

    def __init__(self, name: str, discounting: Discounting, inverse: Callable[[Array], Array], nodes: Nodes) -> None:
        """`inverse` gives about where the rising part of the map has given values."""
        self.name, self.discounting, self.inverse, self.nodes = name, discounting, inverse, nodes
        self.laws = NO_SLOPES

    def _start(self, grid: StatePrices) -> Array:
        weights = grid.initial_weights()
        self.laws = np.empty((len(self.discounting.scales) // 2 + 1, len(weights)))
        self.laws[0] = weights
        return weights

    def _rates(self, halves: Integers) -> Array:
        return self.discounting.on(self.nodes, halves)

    def _earn(
        self, grid: StatePrices, weights: Array, halves: Integers, forwards: Array, rates: Array, slopes: Array
    ) -> Halves:
        spans, found = self.discounting.scales[halves], np.empty((2, len(halves)))
        block = Halves(int(halves[0]), spans, forwards[halves], rates, slopes, found[0], found[1], self.laws)
        grid.earn(weights, block)
        return block

    def offsets(self, grid: StatePrices, forwards: Array) -> Array:
        """What must be added to each half's rates, with the displacements as they are."""
        weights = self._start(grid)
        blocks = np.array_split(np.arange(len(forwards)), min(len(forwards) * len(weights) // BLOCK + 1, len(forwards)))
        found = [self._earn(grid, weights, halves, forwards, self._rates(halves), NO_SLOPES) for halves in blocks]
        return np.concatenate([block.shifts for block in found])

    def fit(self, grid: StatePrices, forwards: Array, earlier: list[tuple[Array, Array]]) -> Array:
        """Set the displacements, and return the rates on the nodes, a row for each half-step.

        The first guess is where the map itself gives the forward rate, plus what the state's spread added to that on
        the last of the `earlier` grids, at its times. This grid is added to them.
        """
        weights, (basis, spans, _, times, displacements, *_) = self._start(grid), self.discounting
        table, plain = np.empty((len(spans), len(weights))), self.inverse(forwards)
        plain += plain - self.inverse(basis.at(times[:1], plain[None])[0])
        mean = float(weights @ self.nodes.states(np.zeros(1, np.int64))[0])
        layer_times = times + spans * (np.arange(len(spans)) % 2 - 0.5)
        guesses = plain + (np.interp(layer_times, *earlier[-1]) if earlier else -mean)
        most = max(BLOCK // len(weights), 2)
        first, count, lately = 0, most, 0.0
        while first < len(spans):
            halves = np.arange(first, min(first + count, len(spans)))
            displacements[halves] = guesses[halves] + lately
            if not self._settle(grid, weights, halves, forwards, table[first : first + count]):
                # A block that does not settle is halved, down to one half-step, which is bracketed.
                if (count := len(halves) // 2) > 0:
                    continue
                law = grid.roll_forward(weights, first // 2) if first % 2 else weights
                displacements[first] = self._bracketed(
                    law, (first + 1) // 2, times[first], spans[first], forwards[first]
                )
                table[halves] = self._rates(halves)
                self._earn(grid, weights, halves, forwards, table[halves], NO_SLOPES)
            if len(used := halves[spans[halves] > 0]):
                lately = displacements[used[-1]] - guesses[used[-1]]
            first, count = first + len(halves), min(2 * len(halves), most)
        earlier[:] = [(layer_times[::2], (displacements - plain)[::2])]
        return table

    def _settle(self, grid: StatePrices, weights: Array, halves: Integers, forwards: Array, slopes: Array) -> bool:
        """If the secant rule settles on these halves, move the weights past them, and leave their rates in `slopes`."""
        displacements = self.discounting.displacements[halves[0] : halves[-1] + 1]
        rates, before = self._rates(halves), 0.0
        self._first_slopes(halves, rates, slopes)
        for _ in range(MAX_PASSES):
            block = self._earn(grid, trial := weights.copy(), halves, forwards, rates, slopes)
            moves, miss = block.shifts, float(np.abs(block.shortfalls).max())
            if not np.abs(moves).max() < 1 + np.abs(displacements).max() or (before and miss > before):
                return False
            displacements += moves
            # Each miss is a smaller share of the last than that was of the one before.
            if miss <= ROOT_TOLERANCE or miss * miss <= ROOT_TOLERANCE * before:
                slopes *= moves[:, None]
                slopes += rates
                weights[:] = trial
                return True
            earlier, rates, before, far = rates, self._rates(halves), miss, np.abs(moves) > NUDGE / 100
            if far.all():  # in place, since a new table costs as much to allocate as to fill
                np.subtract(rates, earlier, out=slopes)
                slopes *= 1 / moves[:, None]
            else:
                slopes[far] = (rates[far] - earlier[far]) / moves[far, None]
        return False

    def _first_slopes(self, halves: Integers, rates: Array, slopes: Array) -> None:
        """On a mesh, the nodes to either side give them. That spares a table."""
        layers, (times, displacements) = (halves + 1) // 2, self.discounting.of(halves)
        states = self.nodes.states(layers[:2])
        if len(states) < len(layers[:2]) and (gaps := states[0, 2:] - states[0, :-2]).min() > NUDGE:
            np.subtract(rates[:, 2:], rates[:, :-2], out=slopes[:, 1:-1])
            slopes[:, 1:-1] *= 1 / gaps
            slopes[:, 0], slopes[:, -1] = slopes[:, 1], slopes[:, -2]
        else:
            nudged = self.nodes.tabulate(self.discounting.basis, layers, times, displacements + NUDGE)
            slopes[:] = (nudged - rates) / NUDGE

    def mean_rates(self, layers: Integers, times: Array, displacements: Array) -> Array:
        """Under each time's forward measure."""
        rates = self.nodes.tabulate(self.discounting.basis, layers, times, displacements)
        return np.asarray(np.einsum("ij,ij->i", self.laws[layers], rates))

    def at_instants(self, layers: Integers, times: Array, forwards: Array) -> Array:
        """The displacements at which the mean short rate under the forward measure is the forward rate."""
        _, spans, _, middles, displacements, *_ = self.discounting
        ends = (middles + spans / 2)[spans > 0]
        points = displacements[spans > 0][ends[:-1].searchsorted(times + SAME_TIME, "right")]
        misses = self.mean_rates(layers, times, points) - forwards
        live, moves = np.arange(len(layers)), np.full(len(layers), NUDGE)
        for _ in range(MAX_PASSES):
            points[live] += moves
            before, misses[live] = misses[live], self.mean_rates(layers[live], times[live], points[live])
            misses[live] -= forwards[live]
            moves = moves * misses[live] / (before - misses[live])
            # A rate that falls as the argument rises is on the wrong side of the map's minimum.
            going = (np.abs(misses[live]) > ROOT_TOLERANCE) & (moves * misses[live] < 0) & (np.abs(moves) < 1)
            if not len(live := live[going]):
                break
            moves = moves[going]
        for row in np.flatnonzero(~(np.abs(misses) <= ROOT_TOLERANCE)).tolist():
            points[row] = self._bracketed(self.laws[layers[row]], layers[row], times[row], 0.0, forwards[row])
        return np.asarray(points)

    def _bracketed(self, weights: Array, layer: int, middle: float, span: float, forward: float) -> float:
        """The displacement at which these weights earn the forward rate over the span, or at that instant."""
        from scipy.optimize import brentq

        if not np.isfinite(weights).all():
            raise InputError(
                f"The rate of {self.name} falls so fast below zero that by {middle:.3g} years bond prices are "
                "infinite, or beyond any grid; give it a floor, as with np.maximum, or lower the volatility."
            )
        basis, layers, times = self.discounting.basis, np.array([layer]), np.array([middle])

        def miss(displacement: float) -> float:
            excess = self.nodes.tabulate(basis, layers, times, np.array([displacement]))[0] - forward
            return float(weights @ np.expm1(np.minimum(-span * excess, 600)) / -span if span else weights @ excess)

        mean = float(weights @ self.nodes.states(layers)[0])
        lowest, guess = self.inverse(np.array([-np.inf, forward])).tolist()
        # Where the map only flattens out below its minimum, the state's spread can call for a displacement below that.
        flat = bool(np.ptp(basis.at(times, lowest - np.array([[0.0, 1e-3, 1.0]]))) <= ROOT_TOLERANCE)
        floor = -math.inf if flat else lowest - mean
        for width in (1e-4 * 4.0 ** np.arange(14)).tolist():
            low, high = max(guess - mean - width, floor), guess - mean + width
            if miss(low) <= 0 <= miss(high):
                return float(brentq(miss, low, high, xtol=1e-15))
        raise InputError(
            f"The forward rate from {max(middle - span / 2, 0):.4g} to {middle + span / 2:.4g} years is {forward:.4%}, "
            f"which {self.name} cannot reach with its state spread so far; lower the volatility, "
            "or give a map whose range holds that rate."
        )
