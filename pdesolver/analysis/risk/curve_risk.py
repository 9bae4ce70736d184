"""The derivatives of a value in a curve's zero rates, and in the quotes that the curve was built from."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from pdesolver import checks
from pdesolver.checks import Array
from pdesolver.errors import InputError
from pdesolver.instruments.timeline import Discount
from pdesolver.market import Curve
from pdesolver.market.bootstrap import Bootstrap
from pdesolver.models.model import Model, fitted_curve
from pdesolver.pricing.repricing import Repricer

USUAL_POINTS = (1.0, 2.0, 3.0, 5.0, 7.0, 10.0, 15.0, 20.0, 30.0)  # for a curve that has none of its own


@dataclass(frozen=True)
class CurveBumps:
    """`base` is the `value` of the model itself, whose discount factors are `discount`. Nothing after `last` counts.

    First differences are taken over `step`, on both sides if `central`.
    """

    value: Repricer
    base: float
    model: Model
    discount: Discount
    last: float
    step: float
    central: bool

    def key_rates(self, curve: Curve) -> dict[float, float]:
        """In the zero rate at each point of the model's curve. A forward curve moves with it."""
        return self._slopes(curve, partial(self._with_curve, self.discount))

    def curvature(self, curve: Curve, bend: float) -> float:
        points = curve.times or USUAL_POINTS

        def shifted(size: float) -> float:
            return self._with_curve(self.discount, curve.shifted(points, np.full(len(points), size)))

        try:
            return (shifted(bend) - 2 * self.base + shifted(-bend)) / bend**2
        except InputError:  # a lognormal model whose forward rates are too near zero to be shifted down
            return (shifted(2 * bend) - 2 * shifted(bend) + self.base) / bend**2

    def quotes(self, key_rates: dict[float, float], forward: Curve | None) -> tuple[dict[Any, float], dict[Any, float]]:
        """In each quote of the model's curve, and in each of the forward curve's, with all the other quotes held."""
        curve, slopes, in_forward_quotes = fitted_curve(self.model), np.array([*key_rates.values()]), {}
        if forward and forward.bootstrap and forward is not curve:
            zeros = self._slopes(forward, partial(self._with_forward, forward))
            found = forward.bootstrap.in_the_quotes(forward.shape, np.array([*zeros.values()]))
            in_forward_quotes = _labelled(forward.bootstrap, found)
            if curve and curve.bootstrap:
                slopes = np.array([*self._slopes(curve, partial(self._with_curve, None)).values()])
                if _discounts(curve, forward.bootstrap):
                    slopes += forward.bootstrap.through_discounting(forward.shape, found, np.array(curve.times))
        if not (curve and curve.bootstrap):
            return {}, in_forward_quotes
        return _labelled(curve.bootstrap, curve.bootstrap.in_the_quotes(curve.shape, slopes)), in_forward_quotes

    def _with_curve(self, basis_discount: Discount | None, curve: Curve) -> float:
        return self.value.value(checks.unchecked_copy(self.model, curve=curve), basis_discount)

    def _with_forward(self, old: Curve, new: Curve) -> float:
        """Only the ratio of the forward curve to the one that its basis is measured against has any effect."""
        return self.value.value(self.model, lambda t: self.discount(t) * old.discount(t) / new.discount(t))

    def _slopes(self, curve: Curve, value_on: Callable[[Curve], float]) -> dict[float, float]:
        points = curve.times or USUAL_POINTS

        def slope(index: int) -> float:
            unit = np.arange(len(points)) == index
            above = value_on(curve.shifted(points, self.step * unit))
            if not self.central:
                return (above - self.base) / self.step
            return (above - value_on(curve.shifted(points, -self.step * unit))) / (2 * self.step)

        # A point moves the curve only from the point before it on, or the one before that if the curve is a cubic.
        # That includes the short rate at that very time, which a claim may pay.
        starts = (0.0, 0.0, *points) if curve.interpolation == "monotone-cubic" else (0.0, *points)
        rows = enumerate(zip(points, starts, strict=False))
        return {time: slope(index) if start <= self.last else 0.0 for index, (time, start) in rows}


def _discounts(curve: Curve, quoted: Bootstrap) -> bool:
    """Whether the quotes were discounted on this curve, or on a copy of it."""
    points = np.array(curve.times)
    return quoted.discount is not None and np.array_equal(
        quoted.discount.integral(points), curve.shape.integral(points)
    )


def _labelled(quoted: Bootstrap, values: Array) -> dict[Any, float]:
    return dict(zip((quote.label for quote in quoted.quotes), values.tolist(), strict=True))
