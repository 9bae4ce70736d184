"""The price of a bond at a later time, given the short rate then."""

from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from pdesolver import checks
from pdesolver.analysis.affine_rates import AffineRate
from pdesolver.checks import Array, Integers
from pdesolver.errors import InputError
from pdesolver.frames import is_frame
from pdesolver.market.curve import Times
from pdesolver.market.times import SAME_TIME, Time, years_array
from pdesolver.models import G2
from pdesolver.models.model import Model
from pdesolver.pricing.problem import AsOf, dated


@overload
def bond_price(model: Model, t: Time, maturity: Time, r: float, *, tol: float = ..., as_of: AsOf = ...) -> float: ...
@overload
def bond_price(  # type: ignore[overload-overlap]
    model: G2, t: Time, maturity: Time, r: tuple[float, float], *, tol: float = ..., as_of: AsOf = ...
) -> float: ...
@overload
def bond_price(
    model: Model, t: Times, maturity: Times, r: ArrayLike, *, tol: float = ..., as_of: AsOf = ...
) -> Array: ...
def bond_price(model: Model, t: Times, maturity: Times, r: ArrayLike, *, tol: float = 1e-8, as_of: AsOf = None) -> Any:
    """P(t, maturity), per unit, given that the short rate at t is r: the solution of the term-structure equation.

    It comes from a formula if the model is affine, and otherwise from the PDE.

    Parameters
    ----------
    model
        One whose short rate tells its state, or `G2`.
    t, maturity, r : numbers or arrays
        They are broadcast together, and the times count from today. Under `G2`, r is the pair (x, y).
    tol : float
        The error allowed in a price by the PDE. If that cannot be reached there is an `AccuracyWarning`.

    Examples
    --------
    >>> import pdesolver as ps
    >>> ps.bond_price(ps.BlackKarasinski(ps.Curve.flat(0.03), a=0.1, sigma=0.25), 2, 7, [0.02, 0.04]).round(4)
    array([0.8951, 0.8266])
    """
    date, model = dated(model, as_of)
    tol, process = checks.positive("tol", tol), model.dynamics().process
    if process.is_matrix:
        raise InputError(
            f"The state of {type(model).__name__} is a matrix, which its short rate does not tell; "
            "use simulate(..., maturities=), which follows the state."
        )
    given = {"r": r} if process.factors == 1 else _factors(model, r)
    states = {name: checks.array(name, values) for name, values in given.items()}
    for name, values in states.items():
        checks.decimal(name, float(np.median(values)) if values.size else 0.0)
    starts, ends, *columns = checks.broadcast(
        t=years_array("t", t, date), maturity=years_array("maturity", maturity, date), **states
    )
    times, groups = _grouped(starts, ends)
    rates, maturities = np.array([column.ravel() for column in columns]), np.maximum(ends, starts).ravel()
    asked = [(time, maturities[group], rates[:, group]) for time, group in zip(times.tolist(), groups, strict=True)]
    prices = np.empty(starts.size)
    for group, found in zip(groups, _prices(model, asked, tol) if asked else [], strict=True):
        prices[group] = found
    return checks.plain(prices.reshape(starts.shape))


@overload
def affine_terms(model: Model, t: Time, maturity: Time, *, as_of: AsOf = ...) -> tuple[float, float]: ...  # type: ignore[overload-overlap]
@overload
def affine_terms(model: Model, t: Times, maturity: Times, *, as_of: AsOf = ...) -> tuple[Array, Array]: ...
def affine_terms(model: Model, t: Times, maturity: Times, *, as_of: AsOf = None) -> tuple[Any, Any]:
    """A and B in P(t, maturity) = exp(A - B r), for an affine model of one factor. The times are broadcast together.

    Examples
    --------
    >>> import pdesolver as ps
    >>> [round(term, 4) for term in ps.affine_terms(ps.Vasicek(0.03, 0.3, 0.05, 0.01), 0, 5)]
    [-0.1197, 2.5896]
    """
    date, model = dated(model, as_of)
    if not (affine := AffineRate.of(model)):
        raise InputError(
            f"{type(model).__name__} is not known to have bond prices of the form exp(A - B r) in one short rate; "
            "use bond_price(model, t, maturity, r)."
        )
    starts, ends = checks.broadcast(t=years_array("t", t, date), maturity=years_array("maturity", maturity, date))
    (times, groups), terms = _grouped(starts, ends), np.empty((2, starts.size))
    for time, group, offset in zip(times.tolist(), groups, affine.offsets(times) if groups else [], strict=True):
        logs, durations = affine.exponents(time, np.maximum(ends.ravel()[group], time))
        terms[:, group] = logs + durations * offset, durations
    return checks.plain(terms[0].reshape(starts.shape)), checks.plain(terms[1].reshape(starts.shape))


def _factors(model: Model, r: Any) -> dict[str, Any]:
    pair = [column for _, column in r.items()] if is_frame(r) else list(r) if checks.is_list(r) else []
    if len(pair) != 2:
        raise InputError(f"r is {r!r:.60}, but {type(model).__name__} has two factors; give the pair (x, y).")
    return {"x": pair[0], "y": pair[1]}


def _grouped(starts: Array, ends: Array) -> tuple[Array, list[Integers]]:
    """The distinct times, and the flat indices that have each."""
    if (early := ends < starts - SAME_TIME).any():
        raise InputError(
            f"maturity is {ends[early][0]:g} years, before t, which is {starts[early][0]:g}; "
            "both count from today, so for a bond with n years left give t + n."
        )
    order = starts.argsort(axis=None, kind="stable")
    times, firsts = np.unique(starts.ravel()[order], return_index=True)
    return times, np.split(order, firsts[1:]) if len(times) else []


def _prices(model: Model, asked: list[tuple[float, Array, Array]], tol: float) -> list[Array]:
    """Each of those `asked` is a time, some maturities, and for each factor a row of states."""
    times, formulas = np.array([time for time, _, _ in asked]), model.formulas()
    if affine := AffineRate.of(model):
        return [_by_formula(affine, *each, offset) for each, offset in zip(asked, affine.offsets(times), strict=True)]
    if formulas and formulas.later_bonds:
        found = []
        for time, maturities, states in asked:
            found.append(np.empty(len(maturities)))
            for maturity in np.unique(maturities):
                same = maturities == maturity
                found[-1][same] = formulas.later_bonds(time, np.array([maturity]), states[:, same])[0]
        return found
    from pdesolver.pricing.methods.pde.readings.later_bonds import LaterBonds

    solver = LaterBonds(model.dynamics(), times, [maturities for _, maturities, _ in asked])
    return solver.at_rates([rates[0] for _, _, rates in asked], tol)


def _by_formula(affine: AffineRate, time: float, maturities: Array, rates: Array, offset: float) -> Array:
    low, high = np.add(affine.process.support(max(time, 1e-3)), offset)
    if (outside := (rates < low - 1e-9) | (rates > high + 1e-9)).any():
        raise InputError(
            f"r is {rates[outside][0]:g}, which the short rate cannot be at {time:.4g} years; "
            f"give one that it can, from {low:.6g} to {high:.6g}."
        )
    logs, durations = affine.exponents(time, maturities)
    return np.asarray(np.exp(logs - durations * (rates[0] - offset)))
