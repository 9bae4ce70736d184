"""Fitting a model's parameters to option quotes."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from copy import copy
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic

import numpy as np

from pdesolver import checks
from pdesolver.analysis.calibration import searches
from pdesolver.analysis.calibration.quotes import Formula, Quote
from pdesolver.analysis.parameters import Free, rebuilt
from pdesolver.checks import Array
from pdesolver.errors import AccuracyWarning, InputError, warn
from pdesolver.frames import DataFrame, frame_of
from pdesolver.models import Piecewise
from pdesolver.models.model import AnyModel, Model, fitted_curve
from pdesolver.pricing import ClosedForm, CrankNicolson
from pdesolver.pricing.price import discount_factors, pose
from pdesolver.pricing.problem import AsOf, dated
from pdesolver.pricing.repricing import repricer
from pdesolver.tables import Tabular
from pdesolver.tables.cells import cell, to_error
from pdesolver.tables.layout import Table

MATCH = 1e-6  # of normal volatility, which is 0.01 bp: how near a fit must come where it has a parameter for each quote
NEAR = 0.1  # of the quote itself: how near it must come where it has fewer
BLUR = 1e-4  # of normal volatility: a quote whose price cannot tell this much apart settles nothing
ROUGH = 1e-5  # the tolerance of prices while the parameters are still far off
ROUNDING = 1e-9  # of notional: what the search may leave of a price that it matches


@dataclass(frozen=True, repr=False, eq=False)
class Calibration(Tabular, Generic[AnyModel]):
    """A fitted model, and how far it is from each quote. Residuals are the model less the market.

    Attributes
    ----------
    model
    residuals : array
        Each in its quote's own terms: a price, a normal volatility or a Black one.
    price_residuals, volatility_residuals : array
        The volatility is normal unless the quote is a Black one. It is NaN for an instrument that has none.
    converged : bool
        Whether the search ended at a best fit that matches the quotes: within 0.01 bp of normal volatility if there are
        as many free numbers as quotes, and otherwise within a tenth of each quote.
    notes : tuple of str
        What was assumed of any quote, such as that a matrix's edge was held flat.
    """

    model: AnyModel
    residuals: Array
    price_residuals: Array
    volatility_residuals: Array
    converged: bool
    labels: tuple[str, ...]
    notes: tuple[str, ...] = ()
    _price_errors: tuple[float, ...] = ()

    def to_frame(self) -> DataFrame:
        """Each quote's `residual`, `price_residual` and `volatility_residual`."""
        columns = {
            "residual": self.residuals,
            "price_residual": self.price_residuals,
            "volatility_residual": self.volatility_residuals,
        }
        return frame_of(columns, quote=self.labels)

    def _table(self) -> Table:
        errors = self._price_errors or [0.0] * len(self.labels)
        rows = [
            [label, to_error(price, max(error, abs(price) / 1000)), cell(1e4 * volatility, "+.4f")]
            for label, price, error, volatility in zip(
                self.labels, self.price_residuals, errors, self.volatility_residuals, strict=True
            )
        ]
        model = re.sub(r"\d+\.\d{7,}(e[-+]\d+)?", lambda number: f"{float(number[0]):.6g}", repr(self.model))
        note = "\n".join([*self.notes, f"{'Converged' if self.converged else 'NOT converged'}: {model}"])
        return Table(["residual of the quote", "in price", "in vol, bp"], rows, note)


class _Target:
    """One quote, and how far a model is from it."""

    def __init__(self, index: int, quote: Quote, model: Model, as_of: AsOf) -> None:
        checks.instance(f"quotes[{index}]", quote, Quote, "a Quote, such as Quote(swaption, normal_vol=0.009)")
        self.quote, self.problem = quote, pose(quote.instrument, model, 0.0, as_of)
        self.method = CrankNicolson() if ClosedForm().refusal(self.problem) else ClosedForm()
        if reason := self.method.refusal(self.problem):
            raise InputError(f"quotes[{index}] has no closed form, and {reason}; calibrate this model to bond prices.")
        self.formula = self._formula(self.problem.model)
        self.name = f"quotes[{index}] ({self.formula.label})"
        self.formula.check(self.name)
        if quote.price is None and self.formula.in_the_money():
            # By parity the opposite option has the same volatility, and no intrinsic value to drown its digits.
            self.quote = copy(quote)
            checks.settle_fields(self.quote, instrument=quote.instrument.opposite())
            self.problem = pose(self.quote.instrument, model, 0.0, as_of)
            self.formula = self._formula(self.problem.model)
        self.market, self.value = self._market(self.formula), self._rough_value
        self.error = 0.0  # of its price, once the fit is close

    def _formula(self, model: Model) -> Formula:
        return Formula(self.quote, self.problem.as_of, partial(discount_factors, model, tol=1e-9))

    def _market(self, formula: Formula) -> tuple[float, float]:
        price = formula.market_price()
        return price, self.quote.normal_vol or formula.implied(price)

    def _rough_value(self, model: Model) -> float:
        return self.method.price(self.problem.under(model), ROUGH).value

    def hold_grid(self, model: Model, tol: float) -> None:
        result, self.value = repricer(self.problem.under(model), self.method, tol)
        self.error = result.error or 0.0

    def is_blurred(self, model: Model) -> bool:
        """Whether it is so far from the money that the error of its price hides its volatility."""
        if not self.formula.usable:
            return False
        price, volatility = self.market
        notional = self.problem.timeline.notional
        formulas = model.formulas()
        error = self.error + (formulas.error(self.problem.horizon) * notional if formulas else 0.0) + 1e-14 * price
        return volatility > 0 and self.formula.price(volatility + BLUR, False) - price <= error

    def measure(self, model: Model) -> tuple[Formula, float, float, float]:
        """The formula, the model's price, and the market's price and normal volatility."""
        if fitted_curve(model) or self.quote.price is not None:
            return self.formula, self.value(model), *self.market
        formula = self._formula(model)  # with no curve, the forward rates move with the parameters
        return formula, self.value(model), *self._market(formula)

    def miss(self, model: Model) -> float:
        return self._miss(model, *self.measure(model))

    def _miss(self, model: Model, formula: Formula, value: float, price: float, volatility: float) -> float:
        """In normal volatility, which is nearly linear in the parameters, or failing that per unit of notional."""
        if self.by_volatility(model) and math.isfinite(implied := formula.implied(value)):
            return implied - volatility
        return (value - price) / self.problem.timeline.notional

    def by_volatility(self, model: Model) -> bool:
        return self.market[1] > 0 and (fitted_curve(model) is not None or self.quote.price is None)

    def residuals(self, model: Model) -> tuple[float, float, float, float]:
        """In price, in volatility, in the quote's own terms, and as the search saw it."""
        black = self.quote.black_vol is not None
        formula, measured = self.formula if fitted_curve(model) else self._formula(model), self.measure(model)
        value, price = measured[1:3]
        volatility = formula.implied(value, black) - formula.implied(price, black)
        own = volatility if self.quote.price is None else value - price
        return value - price, volatility, own, self._miss(model, *measured)


def calibrate(
    model: AnyModel, quotes: Iterable[Quote], *, free: Sequence[str] = ("sigma",), tol: float = 1e-8, as_of: AsOf = None
) -> Calibration[AnyModel]:
    """Fit a model's parameters to quotes, by least squares in normal volatility.

    Prices come from the closed form where there is one, and otherwise from the PDE on grids that are held fixed.
    A fit that cannot match has `.converged` false, and warns with the name of the worst quote.

    Parameters
    ----------
    model
        The starting point, with the values of the parameters that are not free.
    quotes : list of Quote
    free : list of str
        Each piece of a `Piecewise` parameter is free by itself.
    tol : float
        For prices on a grid, as in `price`.

    Examples
    --------
    >>> import pdesolver as ps
    >>> quote = ps.Quote(ps.Swaption(ps.Swap(5, 10, 0.04)), price=1.3685110271)
    >>> round(ps.calibrate(ps.HullWhite(ps.Curve.flat(0.03), a=0.05, sigma=0.005), [quote]).model.sigma, 8)
    0.01
    """
    as_of, model = dated(model, as_of)
    return fit(Free(model, [free] if isinstance(free, str) else checks.listed("free", free)), quotes, tol, as_of)


def fit(unknowns: Free, quotes: Iterable[Quote], tol: float, as_of: AsOf) -> Calibration[Any]:
    model = unknowns.model_at(unknowns.start)
    targets = [_Target(index, quote, model, as_of) for index, quote in enumerate(checks.listed("quotes", quotes))]
    if len(targets) < len(unknowns.start):
        raise InputError(
            f"There are {len(targets)} quotes for {len(unknowns.start)} free numbers, so many models would fit; "
            "give more quotes, or free fewer parameters or pieces."
        )
    values, ended = _search(unknowns, targets, checks.positive("tol", tol))
    fitted = rebuilt(unknowns.model_at(values))
    prices, volatilities, own, misses = np.array([target.residuals(fitted) for target in targets]).T.copy()
    converged = _verdict(targets, own, misses, len(values)) and ended
    if not ended:
        warn("The calibration stopped before it found a best fit; start it from other parameters.", AccuracyWarning)
    blurred = [target for target in targets if target.is_blurred(fitted)]
    if converged and len(targets) - len(blurred) < len(values):
        converged = False
        warn(
            f"{blurred[0].name} is so far from the money, or so hard to price under the fitted model, that its price "
            "does not tell its volatility to 1 bp. The fit is not settled; use a quote nearer the money or a tighter "
            "tol, and check that the fitted parameters make sense.",
            AccuracyWarning,
        )
    labels = tuple(target.formula.label for target in targets)
    notes = tuple(f"{target.formula.label}: {target.quote.note}." for target in targets if target.quote.note)
    errors = tuple(max(target.error, ROUNDING * target.problem.timeline.notional) for target in targets)
    return Calibration(fitted, own, prices, volatilities, converged, labels, notes, errors)


def _search(unknowns: Free, targets: list[_Target], tol: float) -> tuple[list[float], bool]:
    def miss(target: _Target, values: Sequence[float]) -> float:
        return target.miss(unknowns.model_at(values))

    order = _one_piece_each(unknowns, targets)
    misses: list[Callable[[Sequence[float]], float]] = [partial(miss, target) for target in order or targets]
    by_formula = all(isinstance(target.method, ClosedForm) for target in targets)
    # Where rates are normal and fitted to a curve, volatility after an option's expiry does not touch it.
    once = by_formula and fitted_curve(unknowns.model) is not None and unknowns.model.dynamics().process.normal
    solve = partial(searches.in_turn, once=once) if order else partial(searches.together, limits=unknowns.limits)
    values = unknowns.start
    if not order:
        values = searches.best_of(misses, values, unknowns.other_starts(), ROUGH, unknowns.limits)
    elif not by_formula:
        values, _ = solve(misses, values, ROUGH)
    if by_formula:
        return solve(misses, values, 1e-10)
    # A grid suits only models near the one that it was laid out for, so it is fixed once the fit is close.
    for target in targets:
        target.hold_grid(unknowns.model_at(values), tol)
    return solve(misses, values, 1e-10)


def _one_piece_each(unknowns: Free, targets: list[_Target]) -> list[_Target] | None:
    """The quotes in order of expiry, if all the noise is scaled by free steps, and each step holds one expiry."""
    sigma = unknowns.scale_of_noise()
    if not isinstance(sigma, Piecewise) or len(sigma.values) != len(targets):
        return None
    ordered = sorted(targets, key=lambda target: target.formula.expiry or 0.0)
    pieces = [np.searchsorted(np.array(sigma.times), (target.formula.expiry or -1.0) - 1e-9) for target in ordered]
    return ordered if pieces == list(range(len(targets))) and all(target.market[1] > 0 for target in targets) else None


def _verdict(targets: list[_Target], residuals: Array, misses: Array, unknowns: int) -> bool:
    quoted = np.array([t.quote.black_vol or t.quote.normal_vol or t.quote.price or 0.0 for t in targets])
    if len(targets) == unknowns:
        shares = np.abs(misses) / MATCH
    else:
        floors = [MATCH * (1 if t.quote.price is None else t.problem.timeline.notional) for t in targets]
        shares = np.abs(residuals) / np.maximum(NEAR * np.abs(quoted), floors)
    worst = int(np.nan_to_num(shares, nan=np.inf).argmax())
    if shares[worst] <= 1:
        return True
    others = int((shares > 1).sum()) - 1
    warn(
        f"The model cannot match {targets[worst].name}: it gives {quoted[worst] + residuals[worst]:.6g} for "
        f"{quoted[worst]:.6g}{f', and misses {others} more' if others > 0 else ''}. "
        "Check the quote, or free more parameters.",
        AccuracyWarning,
    )
    return False
