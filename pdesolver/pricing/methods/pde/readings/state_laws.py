"""The law of a one-factor state at a later time, from the forward equation."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pdesolver.checks import Array
from pdesolver.fd.mesh import Axis, cubic
from pdesolver.fd.operator import DAMPED, THETA
from pdesolver.market.times import SAME_TIME
from pdesolver.models.model import Dynamics
from pdesolver.pricing.cashflows.program import Program
from pdesolver.pricing.engine.grid import Grid
from pdesolver.pricing.engine.refinement import converge
from pdesolver.pricing.methods.pde.one_factor import OneFactorFamily
from pdesolver.pricing.methods.pde.readings.instants import LAST_LEVEL, family_for, rate_function

TOL = 1e-7  # in a probability, and in the rate's mean and standard deviation
VARIANCE_UNIT = 0.01  # in which a usual variance is as large as its root, so that one tolerance serves
TABLE_LEVEL = 3  # the probabilities are found midway between this level's nodes
NEAR_BOUND = 3  # of those, the nearest to a bound are left out: a density can be infinite there
EDGE = 1e-11  # the most of the mass, and of the rate's variance, that may lie on a mesh's outermost nodes


class StateLaw(NamedTuple):
    """The probability that the state is `below` each of the `points`, which are in the coordinate of the `axis`.

    There are none if the state is certain. `rate` gives the short rate at any states. `mean` and `deviation` are
    that rate's, and `errors` are those of the probabilities and of those two. The mesh has these `ends`.
    """

    axis: Axis
    points: Array
    below: Array
    ends: Array
    rate: Callable[[Array], Array]
    mean: float
    deviation: float
    errors: tuple[float, float]


def state_law(dynamics: Dynamics, time: float, forward: bool) -> StateLaw:
    """Under the risk-neutral measure, or under the `forward` measure of that time."""
    assert time > SAME_TIME
    # A payoff that is read at this time makes the mesh resolve the law then.
    program = Program.marking(np.array([time]), payoff=lambda time, rates: 0 * rates)
    family = _holding_the_tails(family_for(program, dynamics), dynamics, forward)
    axis, nodes = family.mesh.axis, family.mesh.nodes(family.level(TABLE_LEVEL).cells)
    points = nodes[:0] if family.certain and not dynamics.jumps else _middles(axis.coordinate(nodes))
    points = points[NEAR_BOUND * (nodes[0] == axis.lower) : len(points) - NEAR_BOUND * (nodes[-1] == axis.upper)]

    def read(grid: Grid) -> Array:
        weights = _probabilities(grid, forward)
        # Summing a density over the nodes up to a middle misses a twenty-fourth of its slope there.
        below = weights.cumsum()[:-1] + np.diff(weights) / 24
        middles = _middles(axis.coordinate(grid.states(0)))
        terms, squares = _last_layer(grid, weights)
        at_points = cubic(middles, below, points.clip(middles[0], middles[-1]))
        return np.concatenate([terms, [weights @ squares / VARIANCE_UNIT], at_points])

    values, errors = converge(family, dynamics, read, lambda values: TOL * np.maximum(np.abs(values), 1), LAST_LEVEL)
    offset, displacement, mean, variance = values[:4].tolist()
    rate = rate_function(family.grid(dynamics, family.level(0)), time, offset, displacement)
    deviation = max(variance, 0.0) ** 0.5 * VARIANCE_UNIT**0.5
    moments = max(errors[2], errors[3] * VARIANCE_UNIT / max(2 * deviation, TOL))
    below = np.maximum.accumulate(values[4:].clip(0, 1))
    return StateLaw(axis, points, below, nodes[[0, -1]], rate, mean, deviation, (errors[4:].max(initial=0), moments))


def _middles(points: Array) -> Array:
    """Halfway between them by index."""
    indices = np.arange(len(points), dtype=float)
    return cubic(indices, points, indices[:-1] + 0.5)


def _probabilities(grid: Grid, forward: bool) -> Array:
    # The law starts as a point, which rings for longer than a kink does.
    grid.steps.table[:2, THETA] = DAMPED
    weights, discounting = grid.initial_weights(), grid.fitted.discounting
    for half in range(len(discounting.scales)):
        if half % 2:
            weights = grid.roll_forward(weights, half // 2)
        if forward:
            if discounting.varies or not half:
                basis = discounting.on(grid.nodes, np.array([max(half, not discounting.varies)]))[0]
            weights = weights * np.exp(-discounting.scales[half] * basis)
            weights /= weights.sum()
    return weights


def _last_layer(grid: Grid, weights: Array) -> tuple[Array, Array]:
    """Its offset, its displacement and the rate's mean, and each node's squared distance from that mean.

    Both powers of the rate are averaged wherever the nodes are too coarse for them.
    """
    layers, times = np.array([len(grid.steps.table)]), grid.steps.times[-1:]
    (offsets, displacements), basis = grid.fitted.terms(layers, times), grid.dynamics.rate_map.basis(float(times[0]))

    def about(centre: float, power: int) -> Array:
        powers = basis._replace(at=lambda times, arguments: (basis.at(times, arguments) + offsets - centre) ** power)
        return np.asarray(grid.nodes.tabulate(powers, layers, times, displacements)[0])

    mean = float(weights @ about(0.0, 1))
    return np.array([offsets[0], displacements[0], mean]), about(mean, 2)


def _holding_the_tails(family: OneFactorFamily, dynamics: Dynamics, forward: bool) -> OneFactorFamily:
    """A price's domain ends where high rates have discounted all away, but their probability goes on."""
    for _ in range(8):
        with np.errstate(all="ignore"):
            grid = family.grid(dynamics, family.level(1))
            weights, nodes = np.abs(_probabilities(grid, forward)), grid.states(0)
            squares = weights * _last_layer(grid, weights)[1]
        shares, cut = weights + squares / (squares.sum() + 1e-300), nodes[[0, -1]] != family.mesh.axis
        if family.certain or not shares[[0, -1]] @ cut > EDGE:
            break
        family = family.on(family.mesh.varied(1.6, 1.0))
    return family
