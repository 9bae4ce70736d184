"""What a one-factor mesh says of single instants: the level that was fitted, and which state has which short rate."""

from collections.abc import Callable

import numpy as np

from pdesolver.checks import Array
from pdesolver.errors import InputError
from pdesolver.models.model import Dynamics
from pdesolver.models.rate_maps.branches import Branches
from pdesolver.pricing.cashflows.program import Program
from pdesolver.pricing.engine.grid import Grid
from pdesolver.pricing.engine.refinement import converge
from pdesolver.pricing.methods.pde.family import Scheme
from pdesolver.pricing.methods.pde.one_factor import OneFactorFamily

LAST_LEVEL = 7
PROBES = 1e-3 * np.sinh(np.linspace(-10.5, 10.5, 841))  # states to ±18 from the start, which a logarithm may reach
SAME_RATE = 1e-9


def family_for(program: Program, dynamics: Dynamics) -> OneFactorFamily:
    return OneFactorFamily(program, dynamics, 1.0, Scheme())


def layers_at(program: Program, grid: Grid, times: Array) -> list[int]:
    return [int(grid.steps.layers[program.event(time)]) for time in times.tolist()]


def probes(grid: Grid) -> Array:
    """States that reach far beyond the grid's own."""
    return grid.dynamics.process.start + PROBES * max(float(np.ptp(grid.states(0))) / 4, 1.0)


def fitted_levels(dynamics: Dynamics, times: Array, tol: float) -> tuple[Array, Array]:
    """The offset that was fitted at each time, or if there is none the displacement, and their errors."""
    program, rate_map = Program.marking(times), dynamics.rate_map

    def read(grid: Grid) -> Array:
        offsets, displacements = grid.fitted.terms(np.array(layers_at(program, grid, times)), times)
        return offsets if rate_map.offset_curve else displacements - grid.dynamics.process.origins(times)

    family = family_for(program, dynamics)
    return converge(family, dynamics, read, lambda levels: tol * np.maximum(1, 10 * np.abs(levels)), LAST_LEVEL)


def rate_function(grid: Grid, time: float, offset: float, displacement: float) -> Callable[[Array], Array]:
    """The short rate at the grid's states, with NaN where it has no value."""
    rate_map, times = grid.dynamics.rate_map, np.array([time])
    return lambda states: offset + rate_map.tolerant(times, displacement + states[None])[0]


def states_at(
    dynamics: Dynamics, grid: Grid, layer: int, time: float, rates: Array, reach: tuple[float, float]
) -> Array:
    """The one state within `reach` that has each short rate, or if there is none the nearest beyond that does."""
    times = np.array([time])
    offset, displacement = (float(each[0]) for each in grid.fitted.terms(np.array([layer]), times))
    rate = rate_function(grid, time, offset, displacement)
    bounds = np.subtract(dynamics.process.support(float(grid.steps.times[-1])), grid.dynamics.process.origins(times))
    branches = Branches(rate, np.unique(np.append(probes(grid), np.linspace(*reach, 1025)).clip(*bounds)))
    lowest, highest, nearest, distances = np.full((4, len(rates)), np.inf) * [[1], [-1], [1], [1]]
    for index, (states, values, sign) in enumerate(branches.stretches):
        some = np.flatnonzero((values.min() - 1e-15 <= rates) & (rates <= values.max() + 1e-15))
        for found in [branches.invert(index, rates[some])] if sign else states[[0, -1], None] + 0 * some:
            hit = np.abs(rate(found) - rates[some]) <= SAME_RATE
            places, found, held = some[hit], found[hit], found[hit].clip(*reach)
            away = np.abs(found - held)
            inside = (away == 0) | (not sign and states[0] <= reach[1] and reach[0] <= states[-1])
            lowest[places[inside]] = np.minimum(lowest[places], held)[inside]
            highest[places[inside]] = np.maximum(highest[places], held)[inside]
            nearest[places] = np.where(away < distances[places], found, nearest[places])
            distances[places] = np.minimum(away, distances[places])
    if not np.isfinite(nearest).all():
        values = np.concatenate([values for _, values, _ in branches.stretches])
        raise InputError(
            f"r is {rates[~np.isfinite(nearest)][0]:g}, which the short rate cannot be at {time:.4g} years; give one "
            f"that it can, from {values.min():.6g} to {values.max():.6g}."
        )
    if (several := highest - lowest > 1e-6 * (reach[1] - reach[0]) + 1e-9).any():
        raise InputError(
            f"At {time:.4g} years more than one state has the short rate {rates[several][0]:g}, and their bond prices "
            "differ; use simulate(..., maturities=), which follows the state."
        )
    return np.asarray(nearest)
