"""The interface between the engine and a grid method: a `GridFamily`, each of whose levels is a `Grid`."""

import math
from abc import ABC, abstractmethod
from copy import copy
from typing import NamedTuple, Protocol, Self

import numpy as np

from pdesolver.checks import Array, Integers
from pdesolver.errors import InputError
from pdesolver.fd.discounts import Discounts
from pdesolver.fd.operator import Operator
from pdesolver.models.model import Dynamics
from pdesolver.models.rate_maps import Discounting, Halves
from pdesolver.pricing.cashflows.program import Program
from pdesolver.pricing.engine.error_estimate import ErrorModel
from pdesolver.pricing.engine.nodes import Nodes
from pdesolver.pricing.engine.time_grid import Steps, TimePlan

NEGLIGIBLE = 1e-13  # the probability that an ordinary domain cuts off
DEVIATIONS = 7.5  # a normal law has less than that beyond
WITNESS_FINENESS = 2**0.5  # irrational, so that a witness shares no node but the start
MAX_STEPS = 1_000_000
MAX_NODES = 1_000_000
MAX_WORK = 2e9  # nodes times steps, on a grid that the caller fixes
# Nodes times steps where every step has a table of its own in memory: in a refinement, and on a fixed grid.
MAX_TABULATED, MAX_TABULATED_FIXED = 5e6, 5e7
NO_ROWS, NO_HISTORY = np.empty((0, 0)), np.empty((0, 0, 0))


class Resolution(NamedTuple):
    """The steps in each interval, and the cells across the mesh if the method has one."""

    counts: Integers
    cells: int = 0


class Solution(NamedTuple):
    """One grid's `Program.outputs`, and their roughness, as `error_estimate` has it.

    `unseen` is as a `Grid` has it, for all the contracts or for each.
    """

    outputs: Array
    roughness: float
    nodes: int
    steps: int
    unseen: float | list[float]


class Slopes(NamedTuple):
    """The derivatives of a value under a model that is fitted to a curve, with the fit made again.

    Attributes
    ----------
    curve
        A row of times, and one of the derivatives in the integral of the forward rate up to each.
    starts, parameters
        The times at which intervals start, and by name the derivatives in a parameter's value over each.
    amounts
        In the amount of each row of the program's table.
    basis
        As `curve`, in the logarithm of a forward curve's discount factor over the model's. None if that is not known.
    """

    curve: Array
    starts: Array
    parameters: dict[str, Array]
    amounts: Array
    basis: Array | None = None


class EventVariances(NamedTuple):
    """At each event, in cells squared: the variance that noise has put into the state so far, and what it has then.

    They say whether a kink has had room to diffuse, which a correction for it needs.
    """

    accumulated: Array
    current: Array

    @classmethod
    def added_by(cls, steps: Steps, noises: Array) -> "EventVariances":
        """From the variance that each step adds, in cells squared, taking none of it to be lost to reversion."""
        accumulated = np.append(0.0, noises.cumsum())[steps.layers]
        return cls(accumulated, accumulated)

    def finer(self, times: float) -> "EventVariances":
        """On cells that are so many times smaller."""
        return EventVariances(self.accumulated * times**2, self.current * times**2)


class Grid(ABC):
    """Layers of nodes, fitted to a model. Values are rows of `width` entries, of which a layer uses its first `size`.

    The nodes lie in `lines` equal rows, along which a kink is corrected. `roughness` is that of a `Solution`, as far as
    the model bears on it. The constructor fits the rate map, so a subclass calls it once it can roll weights forward.
    """

    blind_spot = 0.0  # its own part of `unseen`
    cuts: Array = np.empty(0)  # the states at which the drift or the volatility is too rough for its nodes

    def __init__(
        self, dynamics: Dynamics, steps: Steps, width: int, variances: EventVariances, roughness: float, lines: int = 1
    ) -> None:
        self.dynamics, self.steps, self.width, self.lines = dynamics, steps, width, lines
        self.variances, self._roughness = variances, roughness
        self.nodes = self._nodes()
        self.nodes.start = None if dynamics.rate_map.curve else dynamics.process.start
        self.fitted = dynamics.rate_map.fit(self, steps.edges, steps.spans)

    def _nodes(self) -> Nodes:
        """A grid whose nodes move from layer to layer overrides this."""
        states = self.states(0)[None]
        return Nodes(lambda layers: states, self.spread)

    @property
    def spread(self) -> float:
        """How many cells a step diffuses over."""
        return math.sqrt(self.variances.accumulated[-1] / len(self.steps.table))

    @property
    def roughness(self) -> float:
        return max(self._roughness, self.nodes.roughness)

    @property
    def unseen(self) -> float:
        """The share of the notional that it may miss, as all coarser grids do, so that no change would show it."""
        return self.blind_spot + (self.nodes.ripple and self.nodes.ripple * float(self.steps.lengths.max()))

    def size(self, layer: int) -> int:
        return self.width

    @abstractmethod
    def states(self, layer: int) -> Array:
        """The state at each node of a layer."""

    def rates(self, layers: Integers, times: Array) -> Array:
        """The short rate at each node of these layers, one row a layer. A time may fall just short of its layer's."""
        return self.fitted.rates(layers, times, self.nodes.states(layers))

    @abstractmethod
    def earn(self, weights: Array, halves: Halves) -> None:
        """As `StatePrices` describes it."""

    @abstractmethod
    def match(self, discounting: Discounting, growths: Array, targets: Array) -> Array | None:
        """As `StatePrices` describes it."""

    def as_mesh(self) -> tuple[Operator, Discounts] | None:
        """If `fd` can roll this grid back by itself, what it needs. The induction then runs in one kernel."""
        return None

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


class Observer(Protocol):
    """Sees the induction's values as it goes, latest first."""

    def event(self, event: int, values: Array) -> None:
        """Called with all columns just after an event, before its rights and payments are applied."""

    def path(self, start: int, values: Array, lower: Array, upper: Array) -> None:
        """Called with the contract's values, and any bounds on them, one row a layer from `start` on."""


class Family(ABC):
    """Ever finer levels for one program. Nearby dynamics can share them, which makes their differences smooth.

    `leak` bounds the error, as a fraction of notional, of cutting off the domain, which no refinement can see.
    """

    certain = False  # whether the state has no noise at all
    bend = 0.0  # a shift of rates over which values are known to be all but quadratic

    def __init__(self, program: Program, error_model: ErrorModel, leak: float = 0.0) -> None:
        self.program, self.error_model, self.leak = program, error_model, leak

    def changed(self, **changes: object) -> Self:
        """A copy with other attributes."""
        other = copy(self)
        vars(other).update(changes)
        return other

    @abstractmethod
    def affordable(self, level: int) -> bool:
        """Whether refinement may go this far."""

    def holds(self, dynamics: Dynamics) -> bool:
        """Whether these dynamics are near enough to those that it was laid out for."""
        return True

    def for_differences(self, level: int) -> tuple[Self, range]:
        """The family and the levels whose extrapolation is smooth in the dynamics, for a price that took `level`."""
        return self, range(level - (2 if level > 3 and self.error_model.regular else 1), level + 1)

    def for_curvature(self, levels: range) -> tuple[Self, range]:
        """The same for second differences, from the levels for first ones."""
        return self, levels

    def slopes(self, dynamics: Dynamics, levels: range, seeds: Array) -> Slopes | None:
        """By a reverse sweep, if it has one: those of today's columns times the `seeds`, from these `levels`."""
        return None


class OwnInduction(Family):
    """One that has a quicker way than the engine's to solve the few kinds of problem that it serves."""

    @abstractmethod
    def solve(self, dynamics: Dynamics, levels: range) -> list[Solution]:
        """One for each of these levels, which count from 0."""


class GridFamily(Family):
    """Nested grids, which the engine's induction rolls back. `smoothing` says whether kinks are corrected."""

    widest_level = 0  # the first whose grid reaches as far as any
    wary = False  # whether its order of convergence is not to be taken on trust, whatever the model

    def __init__(
        self, program: Program, plan: TimePlan, error_model: ErrorModel, smoothing: bool, leak: float = 0.0
    ) -> None:
        super().__init__(program, error_model, leak)
        self.plan, self.smoothing = plan, smoothing

    @abstractmethod
    def level(self, level: int) -> Resolution:
        """The size of a level of refinement, from 0."""

    @abstractmethod
    def witness(self, reach: float) -> "GridFamily":
        """A family that goes `reach` times as far, and whose every level lies between two of this one's."""

    def finest_within(self, level: int) -> int:
        """This level, or a coarser one if that is too near the limit on work for a solve that keeps its history."""
        return max(coarser for coarser in range(level + 1) if not coarser or self.affordable(coarser + 1))

    @abstractmethod
    def fixed(self, nodes: int | None, steps: int | None) -> Resolution:
        """The size nearest to one that the caller fixed."""

    @abstractmethod
    def check(self, resolution: Resolution) -> None:
        """Refuse a grid beyond the limits, before anything is allocated."""

    @abstractmethod
    def grid(self, dynamics: Dynamics, resolution: Resolution) -> Grid:
        """A grid of this size, fitted to these dynamics."""


def check_size(nodes: float, steps: float, most: float = MAX_WORK) -> None:
    if nodes > MAX_NODES or steps > MAX_STEPS or nodes * steps > most:
        raise InputError(
            f"A grid of {nodes:,.0f} nodes and {steps:,.0f} steps is beyond the limits of {MAX_NODES:,} nodes, "
            f"{MAX_STEPS:,} steps and {most:.0e} for their product. Give fewer, or give tol and let the grid be "
            "chosen; if it was chosen, check that the model's parameters are decimals of a usual size."
        )
