"""The derivatives of a value in a curve's zero rates, and in the quotes that the curve was built from."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from pdesolver import checks
from pdesolver.checks import Array
from pdesolver.errors import InputError
from pdesolver.instruments.timeline import Discount
from pdesolver.market import Curve
from pdesolver.market.bootstrap import Bootstrap, on_points
from pdesolver.models.model import Model, fitted_curve
from pdesolver.pricing.repricing import Repricer

if TYPE_CHECKING:
    from pdesolver.pricing.engine.grid import Slopes

USUAL_POINTS = (1.0, 2.0, 3.0, 5.0, 7.0, 10.0, 15.0, 20.0, 30.0)  # for a curve that has none of its own
OF_FORWARD = 0.05  # of a monotone cubic's least forward rate: a shift so small stays clear of its corner at zero
REACH = 4  # between two points a curve depends on no others than these and the next on either side
NUDGE = 1e-8  # of a rate, for a one-sided difference of what is smooth, so that only rounding limits it


@dataclass(frozen=True)
class CurveBumps:
    """`discount` gives the discount factors of the model itself. Nothing after `last` counts.

    First differences are taken over `step`, on both sides if `central`. What any `slopes` cover needs none.
    """

    value: Repricer
    model: Model
    discount: Discount
    last: float
    step: float
    central: bool
    slopes: "Slopes | None"

    def key_rates(self, curve: Curve) -> dict[float, float]:
        """In the zero rate at each point of the model's curve. A forward curve moves with it."""
        if self.slopes:
            return dict(zip(curve.times or USUAL_POINTS, _at_points(curve, *self.slopes.curve).tolist(), strict=True))
        return self._bumped(curve, partial(self._with_curve, self.discount))

    def curvature(self, curve: Curve, value: Repricer, bend: float) -> float:
        points = curve.times or USUAL_POINTS

        def shifted(size: float) -> float:
            moved = curve.shifted(points, np.full(len(points), size))
            return value(checks.unchecked_copy(self.model, curve=moved), self.discount)

        try:
            return (shifted(bend) - 2 * value.base + shifted(-bend)) / bend**2
        except InputError:  # a lognormal model whose forward rates are too near zero to be shifted down
            return (shifted(2 * bend) - 2 * shifted(bend) + value.base) / bend**2

    def quotes(self, key_rates: dict[float, float], forward: Curve | None) -> tuple[dict[Any, float], dict[Any, float]]:
        """In each quote of the model's curve, and in each of the forward curve's, with all the other quotes held."""
        curve, slopes, in_forward_quotes = fitted_curve(self.model), np.array([*key_rates.values()]), {}
        if forward and forward.bootstrap and forward != curve:
            basis = self.slopes.basis if self.slopes else None
            if basis is None:
                zeros = np.array([*self._bumped(forward, partial(self._with_forward, forward)).values()])
            else:
                zeros = -_at_points(forward, *basis)
            found = forward.bootstrap.in_the_quotes(zeros)
            in_forward_quotes = _labelled(forward.bootstrap, found)
            if curve and curve.bootstrap:
                if basis is None:
                    slopes = np.array([*self._bumped(curve, partial(self._with_curve, None)).values()])
                else:
                    slopes += _at_points(curve, *basis)
                if _discounts(curve, forward.bootstrap):
                    slopes += forward.bootstrap.through_discounting(found, np.array(curve.times))
        if not (curve and curve.bootstrap):
            return {}, in_forward_quotes
        return _labelled(curve.bootstrap, curve.bootstrap.in_the_quotes(slopes)), in_forward_quotes

    def _with_curve(self, basis_discount: Discount | None, curve: Curve) -> float:
        return self.value(checks.unchecked_copy(self.model, curve=curve), basis_discount)

    def _with_forward(self, old: Curve, new: Curve) -> float:
        """Only the ratio of the forward curve to the one that its basis is measured against has any effect."""
        return self.value(self.model, lambda t: self.discount(t) * old.discount(t) / new.discount(t))

    def _bumped(self, curve: Curve, value_on: Callable[[Curve], float]) -> dict[float, float]:
        points = curve.times or USUAL_POINTS

        def slope(index: int) -> float:
            unit = np.arange(len(points)) == index
            above = value_on(curve.shifted(points, self.step * unit))
            if not self.central:
                return (above - self.value.base) / self.step
            return (above - value_on(curve.shifted(points, -self.step * unit))) / (2 * self.step)

        # A point moves the curve only from the point before it on, or the one before that if the curve is a cubic.
        # That includes the short rate at that very time, which a claim may pay.
        starts = (0.0, 0.0, *points) if curve.interpolation == "monotone-cubic" else (0.0, *points)
        rows = enumerate(zip(points, starts, strict=False))
        return {time: slope(index) if start <= self.last else 0.0 for index, (time, start) in rows}


def smooth_within(curve: Curve) -> float:
    """A shift over which the curve's shape is all but linear. A monotone cubic bends as a forward rate nears zero."""
    if curve.interpolation != "monotone-cubic":
        return math.inf
    knots = np.array((0.0, *curve.times))
    return OF_FORWARD * float(np.abs(np.diff(curve.shape.integral(knots)) / np.diff(knots)).min())


def _at_points(curve: Curve, times: Array, slopes: Array) -> Array:
    """From derivatives in the integral of the forward rate up to some times, those in the zero rates at the points."""
    points = curve.times or USUAL_POINTS
    if curve.times and curve.interpolation == "log-linear":
        return on_points(np.array(points), times, slopes)
    # Points that are REACH apart move no time in common, so they can be moved at once.
    firsts, places = np.searchsorted(points[:-1], times) - 2, np.arange(len(points))
    found, integrals = np.zeros(len(points)), curve.shape.integral(times)
    for offset in range(REACH):
        moves = curve.shifted(points, NUDGE * (places % REACH == offset)).shape.integral(times) - integrals
        owners = firsts + (offset - firsts) % REACH
        near = (owners >= 0) & (owners < len(points))
        found += np.bincount(owners[near], (slopes * moves)[near], len(points))
    return found / NUDGE


def _discounts(curve: Curve, quoted: Bootstrap) -> bool:
    """Whether the quotes were discounted on this curve, or on a copy of it."""
    points = np.array(curve.times)
    return quoted.discount is not None and np.array_equal(
        quoted.discount.integral(points), curve.shape.integral(points)
    )


def _labelled(quoted: Bootstrap, values: Array) -> dict[Any, float]:
    return dict(zip(quoted.labels, values.tolist(), strict=True))
