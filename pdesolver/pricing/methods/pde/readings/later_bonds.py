"""Bond prices at later times, as functions of the state then. One column serves each maturity date."""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from pdesolver.checks import Array
from pdesolver.errors import AccuracyWarning, warn
from pdesolver.fd.mesh import cubic
from pdesolver.models.model import Dynamics
from pdesolver.pricing.cashflows.program import Program
from pdesolver.pricing.discounts import COLUMNS
from pdesolver.pricing.engine.grid import Grid
from pdesolver.pricing.engine.refinement import converge
from pdesolver.pricing.methods.pde.readings.instants import LAST_LEVEL, family_for, layers_at, states_at

FAR_OUT = 1e-3  # a bond that is worth next to nothing must still have its yield right, to this share
TABLE_LEVEL = 2  # whose nodes the bonds of paths are interpolated between, which leaves about 1e-8
MOST_WORK = 2e9  # nodes times steps times columns, on the last level

# Given a grid and a time's index: the states at which bonds are wanted, a row for each maturity or one for all.
Wanted = Callable[[Grid, int], Array]


class LaterBonds:
    """For each of the `times`, the bonds that mature at its own `maturities`."""

    def __init__(self, dynamics: Dynamics, times: Array, maturities: Sequence[Array]) -> None:
        self.dynamics, self.times = dynamics, times
        self.program = Program.marking(np.concatenate([times, *maturities]))
        self.events = [np.array([self.program.event(end) for end in ends.tolist()]) for ends in maturities]
        self.family = family_for(self.program, dynamics)
        self._coarsest = self.family.grid(dynamics, self.family.level(0))

    def at_rates(self, rates: Sequence[Array], tol: float) -> list[Array]:
        """Each maturity has a short rate of its own."""
        reach = float(self._coarsest.states(0)[0]), float(self._coarsest.states(0)[-1])

        def wanted(grid: Grid, index: int) -> Array:
            (layer,) = layers_at(self.program, grid, self.times[index : index + 1])
            return states_at(self.dynamics, grid, layer, float(self.times[index]), rates[index], reach)[:, None]

        self._widen(np.concatenate([wanted(self._coarsest, index) for index in range(len(self.times))]))
        return [np.exp(table[:, 0]) for table in self._logarithms(wanted, tol)]

    def on_paths(self, states: Array, tol: float, bonds: Array) -> None:
        """Fill in `bonds[path, time, maturity]`, given the process's `states[path, time]`."""
        origins = self._coarsest.dynamics.process.origins(self.times)
        lows, highs = states.min(axis=0) - origins, states.max(axis=0) - origins
        self._widen(np.append(lows, highs))
        nodes = self.family.mesh.nodes(self.family.level(TABLE_LEVEL).cells)
        firsts, lasts = (nodes.searchsorted(lows) - 2).clip(0, len(nodes) - 4), (nodes.searchsorted(highs) + 2).clip(4)
        points = [nodes[first:last] for first, last in zip(firsts, lasts, strict=True)]
        for index, table in enumerate(self._logarithms(lambda grid, index: points[index][None], tol)):
            bonds[:, index] = np.exp(cubic(points[index], table.T, states[:, index] - origins[index]))

    def _widen(self, states: Array) -> None:
        states = np.append(states, self._coarsest.dynamics.process.start)
        self.family = self.family.widened((float(states.min()), float(states.max())), width=0.25, fineness=1.0)

    def _logarithms(self, wanted: Wanted, tol: float) -> list[Array]:
        """For each time, a row for each maturity. `tol` is in a price, or a share of one that is above 1."""
        shapes: list[tuple[int, ...]] = []

        def read(grid: Grid) -> Array:
            tables = self._solve(grid, wanted)
            shapes[:] = [table.shape for table in tables]
            return np.concatenate([table.ravel() for table in tables])

        def allowed(logs: Array) -> Array:
            return np.asarray(np.clip(tol * np.exp(-logs), tol, tol + FAR_OUT * np.abs(logs)))

        work = self._coarsest.width * len(self._coarsest.steps.table) * len(np.unique(np.concatenate(self.events)))
        last = min(int(np.log2(MOST_WORK / work) / 2), LAST_LEVEL)
        logs, errors = converge(self.family, self.dynamics, read, allowed, last)
        if not (errors <= allowed(logs)).all():
            worst = int(np.nan_to_num(errors / allowed(logs), nan=np.inf).argmax())
            warn(
                f"Some bond prices missed their tolerance, within the limits on work. The worst is "
                f"{np.exp(logs[worst]):.6g}, and is good only to {errors[worst]:.1e} of its size.",
                AccuracyWarning,
            )
        parts = np.split(logs, np.cumsum([np.prod(shape) for shape in shapes])[:-1])
        return [part.reshape(shape) for part, shape in zip(parts, shapes, strict=True)]

    def _solve(self, grid: Grid, wanted: Wanted) -> list[Array]:
        points, nodes, layers = (
            [wanted(grid, index) for index in range(len(self.times))],
            grid.states(0),
            grid.steps.layers,
        )
        tables = [np.zeros((len(ends), row.shape[1])) for ends, row in zip(self.events, points, strict=True)]
        starts, dates = (
            [self.program.event(time) for time in self.times.tolist()],
            np.unique(np.concatenate(self.events)),
        )
        for group in np.array_split(dates, 1 + len(dates) // COLUMNS):
            readers: dict[int, list[int]] = {}
            for index, ends in enumerate(self.events):
                if ((group[0] <= ends) & (ends <= group[-1])).any():
                    readers.setdefault(starts[index], []).append(index)
            values = np.ones((len(group), grid.width))
            for later, event in pairwise(sorted({*group.tolist(), *readers}, reverse=True)):
                grid.roll_back(values[group.searchsorted(later) :], int(layers[event]), int(layers[later]))
                for index in readers.get(event, ()):
                    ends = self.events[index]
                    for column in np.flatnonzero(np.isin(group, ends)).tolist():
                        rows = ends == group[column]
                        states = points[index] if len(points[index]) == 1 else points[index][rows]
                        logs = np.log(np.maximum(values[column], 1e-300))
                        tables[index][rows] = cubic(nodes, logs, states.ravel()).reshape(states.shape)
        return tables
