"""Flows that are functions of one moment's bond prices, on the nodes of that moment's layer."""

import numpy as np

from pdesolver import features
from pdesolver.checks import Array
from pdesolver.errors import InputError
from pdesolver.fd.projection import MIN_NODES, Projection
from pdesolver.instruments.timeline import ContingentFlow
from pdesolver.market.times import SAME_TIME, spell
from pdesolver.pricing.cashflows.program import Program
from pdesolver.pricing.engine.error_estimate import ERRATIC, SMOOTH, UNRESOLVED
from pdesolver.pricing.engine.grid import Grid
from pdesolver.pricing.engine.settlement import RESOLVED
from pdesolver.pricing.engine.special_terms.payoffs import READABLE

CHEAPEST_BOND = 1e-100  # far out in a tail a bond's price is all rounding, and an amount may divide by it
MAX_BLOCKS = 4096  # in the survey of a layer, which up to this many nodes takes 16 samples in every cell
NOISE = 1e-8  # of the notional: bond prices between nodes are cubics, whose joins must not count as kinks
JUMP = 1e-6  # of the notional: a step of this size, within a millionth of a cell, is a jump and no kink


class ContingentFlows:
    """Their kinks and jumps are found between the nodes, and the nodes nearby get averages, as for a payoff."""

    def __init__(self, program: Program, grid: Grid, smoothing: bool) -> None:
        self.program, self.grid, self.smoothing, self.roughness = program, grid, smoothing, SMOOTH

    def add(self, event: int, values: Array) -> None:
        """Add the value of each flow that is set at this event to its column."""
        for flow, column in self.program.contingent.get(event, ()):
            size = self.grid.size(int(self.grid.steps.layers[event]))
            bonds = self._bonds(flow, values[:, :size])
            worth = self._worth(flow, bonds)
            if self.smoothing and not flow.smooth and self.grid.variances.current[event] > 0:
                self._average(flow, event, bonds, worth)
            values[column, :size] += worth

    def add_today(self, values: Array) -> None:
        for flow, column in self.program.contingent.get(0, ()):
            values[column] += self._worth(flow, self._bonds(flow, values))

    def _bonds(self, flow: ContingentFlow, values: Array) -> Array:
        """A row for the flow's own date of payment, and one for each maturity and each leg that it reads."""
        columns, now = self.program.contract.columns, flow.start + SAME_TIME
        ones = np.ones(values.shape[1])
        rows = [values[columns.bonds[time]] if time > now else ones for time in (flow.time, *flow.maturities)]
        legs = [columns.legs[flow.start, leg] for leg in flow.legs]
        return np.array(rows + [values[column] + cash for column, cash in legs])

    def _worth(self, flow: ContingentFlow, bonds: Array) -> Array:
        count = 1 + len(flow.maturities)
        payment, *read = np.maximum(bonds[:count], CHEAPEST_BOND)
        worth = np.asarray(flow.amount(*read, *bonds[count:]), dtype=float) * payment
        if worth.shape != payment.shape or np.isnan(worth).any():
            raise InputError(
                f"The amount that is set at {spell(flow.start)} years is not a number for each bond price; "
                "have its function take and return arrays, for any prices above zero."
            )
        return np.asarray(worth * np.exp(-self.program.contract.spread * flow.time))

    def _average(self, flow: ContingentFlow, event: int, bonds: Array, worth: Array) -> None:
        """Places count nodes along the lines, which lie end to end."""
        lines, notional = self.grid.lines, self.program.contract.timeline.notional
        size = len(worth) // lines
        if size < MIN_NODES or self.grid.variances.current[event] < RESOLVED:
            self.roughness = UNRESOLVED
            return

        def worth_at(places: Array) -> Array:
            return self._worth(flow, _between_nodes(bonds, size, places))

        blocks = np.linspace(0, len(worth) - 1, min(len(worth), MAX_BLOCKS))
        panels = features.resolve(worth_at, blocks, unit=notional, noise=NOISE * notional)
        nodes = np.arange(len(worth), dtype=float).reshape(lines, size)
        ends = panels.cuts.searchsorted(nodes[1:, 0])
        projection = Projection(nodes, np.full(lines, size), np.split(panels.cuts, ends), np.split(panels.scales, ends))
        if not len(projection.marked):
            return
        projection.apply(worth, worth_at(projection.points))
        if not panels.complete:
            self.roughness = UNRESOLVED
        elif self._is_decided_on(event):
            # Averaged values overshoot, and the edge of exercise may lie just there. At a jump it is likely to.
            cuts = panels.cuts[(panels.scales < 0.5) & (panels.cuts % size < size - 1)]
            steps = np.abs(worth_at(cuts + 1e-6) - worth_at(np.maximum(cuts - 1e-6, 0.0)))
            self.roughness = max(self.roughness, UNRESOLVED if (steps > JUMP * notional).any() else ERRATIC)

    def _is_decided_on(self, event: int) -> bool:
        """Whether a choice reads this event's values before they have diffused."""
        program, accumulated = self.program, self.grid.variances.accumulated
        choices = (*(program.event(value.time) for value in program.contract.exercises), *program.windows)
        return any(0 <= accumulated[event] - accumulated[earlier] < READABLE for earlier in choices)


def _between_nodes(rows: Array, size: int, places: Array) -> Array:
    """Each row at these places, by the cubic through the nearest four nodes of the same line."""
    line_starts = places.astype(np.int64) // size * size
    first = np.clip(places.astype(np.int64) - 1, line_starts, line_starts + size - 4)
    u = places - first
    weights = (
        -(u - 1) * (u - 2) * (u - 3) / 6,
        u * (u - 2) * (u - 3) / 2,
        -u * (u - 1) * (u - 3) / 2,
        u * (u - 1) * (u - 2) / 6,
    )
    return np.asarray(sum(weight * rows[:, first + offset] for offset, weight in enumerate(weights)))
