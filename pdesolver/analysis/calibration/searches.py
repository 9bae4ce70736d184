"""Ways to drive misses to zero. Where a flag comes with the values found, it says that they are a best fit."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from pdesolver.checks import Array
from pdesolver.errors import InputError

Miss = Callable[[Sequence[float]], float]


def together(
    misses: Sequence[Miss], start: Sequence[float], noise: float, limits: Sequence[tuple[float, float]]
) -> tuple[list[float], bool]:
    """Least squares in all the values at once. `noise` is about how exactly a miss is known."""
    from scipy.optimize import least_squares

    # In these units every value starts at about 1, as the solver's steps and differences assume.
    sizes = np.maximum(np.abs(start), 0.005)
    low, high = np.array(limits).T / sizes
    first = np.clip(start / sizes, low + 1e-3, high - 1e-3)
    known = np.array([miss(list(first * sizes)) for miss in misses])

    def residuals(values: Array) -> Array:
        try:
            return np.asarray(np.nan_to_num([miss(list(values * sizes)) for miss in misses], nan=10.0) * 1e4)
        except InputError:  # parameters at which the model has no price
            return np.full(len(known), 1e5)

    step, stop = (1e-3, 1e-4) if noise > 1e-8 else (1e-7, 1e-12)
    found = least_squares(
        residuals,
        first,
        bounds=(low, high),
        diff_step=step,
        x_scale="jac",
        xtol=stop,
        ftol=stop,
        gtol=1e-13,
        max_nfev=300,
    )
    return list((found.x * sizes).tolist()), bool(found.status > 0)


def best_of(
    misses: Sequence[Miss],
    start: list[float],
    others: list[list[float]],
    noise: float,
    limits: Sequence[tuple[float, float]],
) -> list[float]:
    """Least squares from the start and, unless that matches, from the two best of the others.

    From far off, a price can be zero all around, or the nearest minimum not the lowest.
    """

    def cost(values: Sequence[float]) -> float:
        try:
            return float(np.nan_to_num(math.hypot(*(miss(values) for miss in misses)), nan=np.inf))
        except InputError:
            return math.inf

    best = together(misses, start, noise, limits)[0] if not others or cost(start) < math.inf else start
    least = cost(best)
    for other in sorted(others, key=cost)[:2] if least > noise else ():
        if least > noise and cost(other) < math.inf:
            found = together(misses, other, noise, limits)[0]
            # The user's own start stands unless another is clearly better.
            least, best = min((least, best), (1.01 * cost(found), found))
    return best


def in_turn(
    misses: Sequence[Miss], start: Sequence[float], noise: float, once: bool = False
) -> tuple[list[float], bool]:
    """Each miss rises with its own volatility and depends mostly on those before it, so solve one after another.

    One that is too high even with no volatility of its own gets none. `once` says that none depends on those after it.
    """
    values, slopes = list(start), [math.nan] * len(start)
    for sweep in range(30):
        moved = False
        for index, miss in enumerate(misses):
            before = values[index]
            guess = values[index - 1] if index and not sweep and values[index - 1] else before

            def own(variance: float, index: int = index, miss: Miss = miss, lead: bool = not sweep) -> float:
                # At first the later pieces follow this one, which is a better guess than their starting values.
                stop = len(values) if lead else index + 1
                values[index:stop] = [math.sqrt(variance)] * (stop - index)
                return miss(values)

            slopes[index], steps = _secant(own, guess**2, slopes[index if sweep else index - 1], noise)
            moved = moved or (steps > 0 and values[index] != before)
        if once or not moved:
            return values, True
    return values, False


def _secant(miss: Callable[[float], float], variance: float, slope: float, noise: float) -> tuple[float, int]:
    """Leave `miss` last called at its root, or at zero. Return its slope there, and the steps taken."""
    value, low, high, most = miss(variance), 0.0, math.inf, 100 * max(100 * variance, 1.0)  # a state has any units
    for step in range(60):
        if abs(value) <= noise or (variance == 0 and value > 0) or high - low <= 1e-14 * low or variance > most:
            return slope, step
        low, high = (low, variance) if value > 0 else (variance, high)
        trial = variance - value / slope if slope > 0 else (variance or 1e-6) * (0.8 if value > 0 else 1.25)
        trial = min(max(trial, 0.0), 16 * (variance or 1e-4))
        if not (low < trial < high or (trial == 0 and low == 0 and value > 0)):
            trial = (low + high) / 2 if high < math.inf else 4 * variance
        new = miss(trial)
        slope, variance, value = (new - value) / (trial - variance), trial, new
        slope = slope if slope > 0 else abs(value) / (3 * variance or 1e-4)  # flat, far out of the money
    return slope, 60
