"""The front door: a parabolic equation in one variable, solved once on the caller's grid."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pdesolver import checks
from pdesolver.checks import Array, Flags
from pdesolver.errors import InputError
from pdesolver.fd.solver.boundaries import Boundary, boundary_data
from pdesolver.fd.solver.solution import Solution
from pdesolver.functions import RateFunction, evaluate

Coefficient = float | Callable[[Any, Any], Any]

MAX_VALUES = 250_000_000  # nodes times times, which take 2 GB
CHUNK = 100_000  # values in a table of a coefficient, which keeps it in the cache
# A step is damped if less than this many times its own length has gone before it. With equal steps that is the first
# two, as Rannacher has it: one leaves the value of a jump smooth, but not its curvature.
DAMPED_WITHIN = 1.5


def solve(
    x: ArrayLike,
    times: ArrayLike,
    terminal: ArrayLike | Callable[[Any], Any],
    *,
    drift: Coefficient = 0,
    volatility: Coefficient = 0,
    discount: Coefficient = 0,
    source: Coefficient = 0,
    lower: Boundary = None,
    upper: Boundary = None,
    obstacle: Coefficient | None = None,
    theta: float = 0.5,
    damping: bool = True,
) -> Solution:
    """Solve V_t + drift V_x + volatility^2 V_xx / 2 - discount V + source = 0, backward from the last of `times`.

    It refines nothing and estimates no error.

    Parameters
    ----------
    x, times : array
        Increasing, evenly spaced or not.
    terminal : array or function of x
        V at the last time.
    drift, volatility, discount, source : float or function of (t, x)
        They are read halfway through each step, so put a time wherever one of them jumps.
    lower, upper : Dirichlet or Neumann, optional
        With None the equation itself holds at that end, with V_xx = 0.
    obstacle : float or function of (t, x), optional
        V is kept at or above it at every moment, as the value of an American option is.
    theta : float
        From 0.5, which is Crank–Nicolson, to 1, which is fully implicit and first order in time.
    damping : bool
        Replace each of the first two steps by two implicit half-steps, which stops a kink in `terminal` ringing.

    Examples
    --------
    A Black–Scholes put:

    >>> import numpy as np
    >>> import pdesolver as ps
    >>> put = ps.fd.solve(
    ...     np.linspace(0, 160, 801), np.linspace(0, 1, 201), lambda x: np.maximum(40 - x, 0),
    ...     drift=lambda t, x: 0.06 * x, volatility=lambda t, x: 0.2 * x, discount=0.06,
    ... )
    >>> round(put(0, 36), 3)
    3.844
    """
    from pdesolver.fd.solver.marching import Marcher

    nodes, layers, theta = _increasing("x", x, 3), _increasing("times", times, 2), checks.theta(theta)
    if len(nodes) * len(layers) > MAX_VALUES:
        raise InputError(f"{len(nodes):,} nodes by {len(layers):,} times is over {MAX_VALUES:,} values; give fewer.")
    given = {"drift": drift, "volatility": volatility, "discount": discount, "source": source}
    coefficients = {name: _Tabulated(name, value, nodes) for name, value in given.items()}
    floor = None if obstacle is None else _Tabulated("obstacle", obstacle, nodes)
    edges, rows, damped = _steps(layers, checks.flag("damping", damping) and theta < 1)
    middles = (edges[1:] + edges[:-1]) / 2
    ends = [boundary_data(name, end, middles, edges[1:]) for name, end in (("lower", lower), ("upper", upper))]
    values = np.empty((len(layers), len(nodes)))
    values[-1] = _terminal(terminal, nodes)
    if floor:
        np.maximum(values[-1], floor.at(layers[-1:])[0], out=values[-1])
    marcher = Marcher(nodes, values, -np.diff(edges), np.where(damped, 1.0, theta), rows, (lower, upper), ends)
    steady = all(each.steady for each in coefficients.values()) and (not floor or floor.steady)
    size = len(middles) if steady else max(CHUNK // len(nodes), 8)
    for first in range(0, len(middles), size):
        steps = slice(first, first + size)
        tables = {name: each.at(middles[steps]) for name, each in coefficients.items()}
        marcher.march(steps, obstacle=floor.at(edges[1:][steps]) if floor else None, **tables)
    if not np.isfinite(values[0]).all():
        raise InputError(
            "The solution overflows; check the sizes of the coefficients, and the sign of discount, "
            "or take shorter steps."
        )
    return Solution(nodes, layers, values)


def _increasing(name: str, given: ArrayLike, least: int) -> Array:
    points = checks.array(name, given)
    if points.ndim != 1 or len(points) < least:
        raise InputError(f"{name} has shape {points.shape}; give a list of {least} or more increasing numbers.")
    if (wrong := np.flatnonzero(np.diff(points) <= 0)).size:
        at = wrong[0]
        raise InputError(
            f"{name} must increase, but {name}[{at + 1}] is {points[at + 1]:g} and {name}[{at}] is {points[at]:g}; "
            "sort it and drop any repeats, as np.unique does."
        )
    return points


def _terminal(terminal: ArrayLike | Callable[[Any], Any], nodes: Array) -> Array:
    values = evaluate("terminal", terminal, nodes) if callable(terminal) else checks.array("terminal", terminal)
    if values.shape not in ((), nodes.shape):
        raise InputError(f"terminal has shape {values.shape}; give one value for each of the {len(nodes)} nodes of x.")
    return values


def _steps(layers: Array, damping: bool) -> tuple[Array, checks.Integers, Flags]:
    """The steps' edges from the last time back, the row of the solution that each step ends on, and if it is damped.

    A damped step is split in two, and its second half writes over its first.
    """
    backward = layers[::-1]
    lengths = -np.diff(backward)
    damped = damping & (backward[0] - backward[:-1] < DAMPED_WITHIN * lengths)
    split = np.flatnonzero(damped)
    edges = np.insert(backward, split + 1, backward[split] - lengths[split] / 2)
    return edges, np.repeat(np.arange(len(lengths))[::-1], 1 + damped), np.repeat(damped, 1 + damped)


class _Tabulated:
    """A coefficient on the nodes. If it is `steady` in time, one row serves every step."""

    def __init__(self, name: str, given: Coefficient, nodes: Array) -> None:
        if not callable(given) and checks.is_list(given):
            raise InputError(f"{name} is an array; give a number, or a function, as lambda t, x: np.interp(x, ...).")
        self.nodes, remedy = nodes, "Make it finite on every node of x."
        self.given = RateFunction(name, given, remedy) if callable(given) else checks.number(name, given)
        self.steady = not isinstance(self.given, RateFunction) or self.given.is_steady(nodes)

    def at(self, times: Array) -> Array:
        if not isinstance(self.given, RateFunction):
            return np.full((1, len(self.nodes)), self.given)
        times = times[:1] if self.steady else times
        return np.array(self.given.require(times, self.nodes, self.given.table(times, self.nodes)), order="C")
