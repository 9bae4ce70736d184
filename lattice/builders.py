"""Trees for the usual models, from plain numbers and functions."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lattice import geometry
from lattice.branching import Array, Integers
from lattice.levels import Rate, fit_levels, rates_at
from lattice.rollback import Rollback
from lattice.tree import TrinomialTree, lognormal_basis, normal_basis

Discount = Callable[[float], Any]
Parameter = ArrayLike | Callable[[float], Any]


def hull_white(
    discount: Discount, times: ArrayLike, a: Parameter, sigma: Parameter, *, textbook: bool = False
) -> TrinomialTree:
    """The tree for dr = (theta(t) - a r) dt + sigma dW that reprices `discount` at each of `times`.

    Parameters
    ----------
    discount : function of time
        Today's discount factor.
    times : array
        The layers' times in years, increasing from 0, evenly or not.
    a, sigma : float, array with a value for each step, or function of time
        The speed of reversion a year, and the normal volatility (0.01 is 100 bp a year).
    textbook : bool
        Hull's construction, which is first order in the step. The default is second order.

    Examples
    --------
    >>> import numpy as np
    >>> import lattice
    >>> tree = lattice.hull_white(lambda t: np.exp(-0.04 * t), [0, 1, 2], a=0.1, sigma=0.01, textbook=True)
    >>> tree.state_prices(1).round(4)
    array([0.1601, 0.6405, 0.1601])
    """
    return _fitted(discount, _times(times), a, sigma, textbook)


def black_karasinski(
    discount: Discount, times: ArrayLike, a: Parameter, sigma: Parameter, *, shift: float = 0, textbook: bool = False
) -> TrinomialTree:
    """The tree for d ln(r + shift) = (theta(t) - a ln(r + shift)) dt + sigma dW that reprices `discount`.

    `sigma` is lognormal (0.25 is 25% a year), and `shift` a decimal. The rest is as for `hull_white`.

    Examples
    --------
    >>> import numpy as np
    >>> import lattice
    >>> tree = lattice.black_karasinski(lambda t: np.exp(-0.04 * t), [0, 1, 2], a=0.1, sigma=0.25, textbook=True)
    >>> tree.rates(1).round(4)
    array([0.0252, 0.0388, 0.0599])
    """
    return _fitted(discount, _times(times), a, sigma, textbook, float(_per_step("shift", shift, np.arange(2.0))[0]))


def generalized_hull_white(
    discount: Discount, times: ArrayLike, a: Parameter, sigma: Parameter, rate: Rate, *, textbook: bool = False
) -> TrinomialTree:
    """The tree for r = rate(level(t) + x), with dx = -a x dt + sigma dW, that reprices `discount`.

    `rate` takes and gives arrays. It rises, perhaps only from its minimum on. The rest is as for `hull_white`.

    Examples
    --------
    >>> import numpy as np
    >>> import lattice
    >>> discount, shadow = lambda t: np.exp(-0.01 * t), lambda z: np.maximum(z, 0)
    >>> lattice.generalized_hull_white(discount, [0, 1, 2], 0.1, 0.01, shadow).rates(1).round(4)
    array([0.    , 0.0088, 0.0252])
    """
    if not callable(rate):
        raise ValueError(f"rate is {rate!r:.80}; give a function of an array, such as np.exp.")
    return _fitted(discount, _times(times), a, sigma, textbook, rate=rate)


def cox_ingersoll_ross(r0: float, times: ArrayLike, a: Parameter, b: Parameter, sigma: Parameter) -> TrinomialTree:
    """The tree for dr = a (b - r) dt + sigma sqrt(r) dW, whether or not the Feller condition holds.

    Rates are decimals and times years. `a`, `b` and `sigma` take the forms that they do in `hull_white`.

    Examples
    --------
    >>> import numpy as np
    >>> import lattice
    >>> tree = lattice.cox_ingersoll_ross(0.03, np.linspace(0, 5, 101), a=0.3, b=0.05, sigma=0.1)
    >>> round(float(tree.state_prices(100).sum()), 4)  # the 5-year bond
    0.8225
    """
    layers = _times(times)
    speeds, levels = _per_step("a", a, layers), _per_step("b", b, layers)
    if not 0 <= r0 < np.inf or (speeds * levels < 0).any():
        raise ValueError(f"r0 is {r0} and a * b falls to {(speeds * levels).min():g}; give zero or more for both.")
    lengths = np.diff(layers)
    shape = geometry.square_root(lengths, r0, speeds, levels, _volatility(sigma, layers))
    return TrinomialTree(layers, shape, False, np.array([np.repeat(lengths / 2, 2), np.ones(2 * len(lengths))]))


def _fitted(
    discount: Discount,
    times: Array,
    a: Parameter,
    sigma: Parameter,
    textbook: bool,
    shift: float | None = None,
    rate: Rate | None = None,
) -> TrinomialTree:
    """The short rate is lognormal if there is a `shift`, `rate` of the state if there is that, and else normal."""
    speeds, volatilities = _per_step("a", a, times), _volatility(sigma, times)
    shape = geometry.gaussian(np.diff(times), speeds, volatilities, textbook)
    factors = np.array([float(discount(time)) for time in times.tolist()])
    if not (np.isfinite(factors) & (factors > 0)).all() or abs(factors[0] - 1) > 1e-9:
        raise ValueError(f"discount gives {factors!r:.80}; it must be 1 at time 0, and finite and above zero after.")
    # Both halves of a step share its average forward rate.
    shares = np.array([1.0, 0.0] if textbook else [0.5, 0.5])
    spans, growths = np.outer(np.diff(times), shares).ravel(), np.outer(-np.diff(np.log(factors)), shares).ravel()
    targets = np.repeat(factors[1:], 2)
    targets[::2] *= np.exp(growths[1::2])
    halves = np.array([spans, np.ones(len(spans))])
    basis = partial(_mapped, rate, fit_levels(shape, rate, times, spans, growths)) if rate else None
    if not basis:
        growths = np.empty(0) if shift is None else _shifted_growths(growths, spans, times, shift)
        Rollback(shape, normal_basis if shift is None else lognormal_basis, halves[0], halves[1]).fit(growths, targets)

    @cache
    def longer() -> TrinomialTree:
        extended = np.append(times, 2 * times[-1] - times[-2])
        more = (given if callable(given) else np.append(values, values[-1]) for given, values in pairs)
        return _fitted(discount, extended, next(more), next(more), textbook, shift, rate)

    pairs = (a, speeds), (sigma, volatilities)
    return TrinomialTree(times, shape, shift is not None, halves, longer if textbook else None, basis)


def _mapped(rate: Rate, levels: Array, states: Array, halves: Integers) -> Array:
    return rates_at(rate, levels[halves] + states)


def _shifted_growths(growths: Array, spans: Array, times: Array, shift: float) -> Array:
    shifted = growths + shift * spans
    unfit = (shifted <= 0) & (spans > 1e-9)
    if unfit.any():
        half = int(unfit.argmax())
        forward = growths[half] / spans[half]
        raise ValueError(
            f"The forward rate from {times[half // 2]:g} to {times[half // 2 + 1]:g} years is {forward:.4%}, which "
            f"a lognormal rate with shift={shift:g} cannot fit; give a shift above {0 - forward:.4g}."
        )
    return shifted


def _times(times: ArrayLike) -> Array:
    values = np.array(times, dtype=float)
    if values.ndim != 1 or len(values) < 2 or values[0] != 0 or not (np.diff(values) > 0).all() or values[-1] == np.inf:
        raise ValueError(f"times is {times!r:.80}; give two or more finite times, increasing from 0.")
    return values


def _per_step(name: str, parameter: Parameter, times: Array) -> Array:
    middles = (times[1:] + times[:-1]) / 2
    values = np.asarray([parameter(time) for time in middles.tolist()] if callable(parameter) else parameter, float)
    if values.shape not in ((), middles.shape) or not np.isfinite(values).all():
        raise ValueError(
            f"{name} is {parameter!r:.80}; give a finite number, one for each step, or a function of time."
        )
    return np.full(middles.shape, values)


def _volatility(sigma: Parameter, times: Array) -> Array:
    values = _per_step("sigma", sigma, times)
    if values.min() < 0:
        raise ValueError(f"sigma is {values.min():g}, but cannot be negative; give zero or more.")
    return values
