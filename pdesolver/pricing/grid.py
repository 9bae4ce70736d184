"""The interface between the backward induction and a grid method."""

from abc import ABC, abstractmethod
from typing import NamedTuple, Protocol

import numpy as np

from pdesolver.checks import Array, Integers
from pdesolver.errors import InputError
from pdesolver.models.dynamics import Dynamics
from pdesolver.pricing.events import Unaided
from pdesolver.pricing.program import Program
from pdesolver.pricing.refinement import Convergence
from pdesolver.pricing.time_plan import Steps, TimePlan

WITNESS_FINENESS = 2**0.5  # irrational, so that a witness shares no node but the start
MOST_STEPS = 1_000_000
MOST_NODES = 1_000_000
MOST_WORK = 2e9  # nodes times steps, on a grid that the caller fixes


class Resolution(NamedTuple):
    """The steps in each interval, and the cells across the mesh if the method has one."""

    counts: Integers
    cells: int = 0


class Grid(ABC):
    """Layers of nodes, fitted to a model. Values are rows of `width` entries, of which a layer uses the first.

    `clocks` is the state's variance accumulated by each event, and `widths` its variance then. Times `fineness`
    they are in cells squared. The nodes lie in `lines` equal rows, along which a kink is corrected.
    """

    dynamics: Dynamics
    steps: Steps
    width: int
    clocks: Array
    widths: Array
    fineness = 1.0
    roughness = 0.0  # that of a `Solution`, as far as the model bears on it
    unaided: Unaided | None = None  # if `fd` can roll this grid back by itself
    lines = 1

    def size(self, layer: int) -> int:
        return self.width

    @abstractmethod
    def roll_back(self, values: Array, start: int, stop: int) -> None:
        """Take each row of `values` from layer `stop` back to layer `start`, in place."""

    @abstractmethod
    def roll_path(
        self, values: Array, start: int, stop: int, running: Array, lower: Array, upper: Array, history: Array
    ) -> None:
        """Roll back while row 0 earns `running` a year and is kept between `lower` and `upper`.

        Those three and `history`, which receives the values, have a row for each layer from `start` on, or are empty.
        """

    @abstractmethod
    def roll_forward(self, weights: Array, step: int) -> Array:
        """Probabilities on the next layer, from those on this one."""

    @abstractmethod
    def start_weights(self) -> tuple[int, Array]:
        """The first node of layer 0 that today's state is read from, and the weights from there on."""

    def initial_weights(self) -> Array:
        weights, (first, near) = np.zeros(self.width), self.start_weights()
        weights[first : first + len(near)] = near
        return weights

    @abstractmethod
    def rates(self, layers: Integers, times: Array) -> Array:
        """The short rate at each node of these layers, one row a layer. A time may fall just short of its layer's."""


class Observer(Protocol):
    """Sees the induction's values as it goes, latest first."""

    def event(self, event: int, values: Array) -> None:
        """Called with all columns just after an event, before its rights and payments are applied."""

    def path(self, start: int, values: Array, lower: Array, upper: Array) -> None:
        """Called with the contract's values, and any bounds on them, one row a layer from `start` on."""


class Layout(ABC):
    """A family of nested grids for one program. Nearby dynamics can share it, which makes their differences smooth.

    `leak` bounds the error, as a fraction of notional, of cutting off the domain, which no refinement can see.
    """

    program: Program
    plan: TimePlan
    convergence: Convergence
    smoothing = True
    leak = 0.0
    widest_level = 0  # the first whose grid reaches as far as any

    @abstractmethod
    def witness(self, reach: float) -> "Layout":
        """A family that goes `reach` times as far, and whose every level lies between two of this one's."""

    @abstractmethod
    def level(self, level: int) -> Resolution: ...

    @abstractmethod
    def affordable(self, level: int) -> bool:
        """Whether refinement may go this far."""

    def holds(self, dynamics: Dynamics) -> bool:
        """Whether these dynamics are near enough to those that it was laid out for."""
        return True

    def finest_within(self, level: int) -> int:
        """This level, or a coarser one if that is too near the limit on work for a solve that keeps its history."""
        return max(coarser for coarser in range(level + 1) if not coarser or self.affordable(coarser + 1))

    @abstractmethod
    def fixed(self, nodes: int | None, steps: int | None) -> Resolution: ...

    @abstractmethod
    def check(self, resolution: Resolution) -> None:
        """Refuse a grid beyond the limits, before anything is allocated."""

    @abstractmethod
    def grid(self, dynamics: Dynamics, resolution: Resolution) -> Grid: ...


def check_size(nodes: float, steps: float, most: float = MOST_WORK) -> None:
    if nodes > MOST_NODES or steps > MOST_STEPS or nodes * steps > most:
        raise InputError(
            f"A grid of {nodes:,.0f} nodes and {steps:,.0f} steps is beyond the limits of {MOST_NODES:,} nodes, "
            f"{MOST_STEPS:,} steps and {most:.0e} for their product. Give fewer, or give tol and let the grid be "
            "chosen; if it was chosen, check that the model's parameters are decimals of a usual size."
        )


NO_ROWS, NO_HISTORY = np.empty((0, 0)), np.empty((0, 0, 0))
