"""Find a bound that the user did not name: a state that a diffusion cannot cross.

It cannot cross where its volatility vanishes and its drift does not point across, nor where its drift pushes back
without limit. Left inside a mesh, such a point would be crossed by the scheme, at a rate that falls too slowly with the
cell for any error estimate to see.
"""

import math
from collections.abc import Callable

import numpy as np

from pdesolver.checks import Array, Integers

Tables = Callable[[Array], list[Array]]  # the drift and the volatility at some states, with a row for each time

DISTANCES = 0.002 * np.sinh(np.linspace(0, 7.6, 153))  # from the start: a basis point apart at first, and out to 200%
# A volatility counts as vanished if it lets the state past by no more than this, against the drift. That takes in a
# floor such as sqrt(max(r, 1e-12)), which users write to keep the root real.
DEPTH = 1e-9
MAX_CANDIDATES = 4  # on each side, nearest first


def natural_bound(tables: Tables, start: float, named: float, side: int) -> float:
    """The first state on this side of the start that cannot be crossed, or else the bound that was `named`."""
    states = start + side * DISTANCES
    states = states[side * (named - states) > 0]
    if len(states) < 3:
        return named
    with np.errstate(all="ignore"):
        drift, volatility = tables(states)
        for measure in _noise, _weakness:
            heights = measure(drift, volatility)
            # A plateau counts at its near end. The start counts if it is lower than the state after it.
            falls = np.append(heights[0] < heights[1], heights[1:-1] < heights[:-2])
            dips = np.flatnonzero(falls & (heights[:-1] <= heights[1:]))
            for dip in dips[:MAX_CANDIDATES].tolist() if measure is _noise else _poles(heights, dips, drift, side):
                bound = _lowest(lambda near, of=measure: of(*tables(near)), states[max(dip - 1, 0)], states[dip + 1])  # type: ignore[misc]
                if bound is not None and side * (named - bound) > 0 and _holds(tables, bound, side):
                    named = bound
                    break
    return named


def _noise(drift: Array, volatility: Array) -> Array:
    return np.asarray(np.square(volatility).sum(axis=0))


def _weakness(drift: Array, volatility: Array) -> Array:
    """Falls to zero at a pole of the drift."""
    return np.asarray(1 / np.abs(drift).sum(axis=0))


def _poles(weakness: Array, dips: Integers, drift: Array, side: int) -> list[int]:
    """The dips at which the drift, coming from the start, pushes back."""
    return [dip for dip in dips[:MAX_CANDIDATES].tolist() if dip and (side * drift[:, dip - 1] < 0).all()]


def _lowest(measure: Callable[[Array], Array], near: float, far: float) -> float | None:
    """The first state from `near` to `far` at which the measure is lowest, unless it is plain that it stays above 0."""
    highest = 0.0
    for _ in range(16):
        states = np.linspace(near, far, 65)
        heights = np.nan_to_num(measure(states), nan=math.inf)
        best, highest = int(heights.argmin()), max(highest, float(heights[np.isfinite(heights)].max(initial=0)))
        if heights[best] > 0.99 * heights.max() and heights[best] > 1e-3 * highest:
            return None
        near, far = states[max(best - 1, 0)], states[min(best + 1, 64)]
        # The bound is most often a round number, which ends the search at once.
        guess = round(float(near + far) / 2, -math.floor(math.log10(2 * abs(far - near) + 1e-18)) - 1) + 0.0
        beside = measure(np.array([guess, guess + math.copysign(1e-14, near - far)]))
        if min(near, far) <= guess <= max(near, far) and beside[0] == 0 < beside[1]:
            return guess
    return float(states[best])


def _holds(tables: Tables, bound: float, side: int) -> bool:
    """Whether the state, coming from the other side, cannot get past this bound at any time."""
    drift, volatility = tables(bound - side * np.array([0.0, 1e-10, 1e-4]))
    back, variance = -side * drift, np.square(volatility)
    if (back[:, 1] * 1e-10 > 1e-3 * variance[:, 1]).all() and (back[:, 1] > 1e3 * np.abs(back[:, 2])).all():
        return True  # a pole
    push = np.where(np.isfinite(back[:, 0]), back[:, 0], back[:, 1])
    vanishes = (variance[:, 0] <= DEPTH * np.abs(push) + 1e-30) & (variance[:, 0] <= 1e-3 * variance[:, 2])
    return bool(vanishes.all() and (push >= -1e-15).all() and variance[:, 2].any())
