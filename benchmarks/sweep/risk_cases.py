"""Each figure of `risk` against repricing: the model built again from shifted inputs, on grids of its own."""

import dataclasses
import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

import pdesolver as ps
from benchmarks.sweep import random_cases, rough_cases
from pdesolver.pricing.price import pose

TOL = 1e-9  # of the prices that are differenced
ALLOWED = {"dv01": 0.01, "key rate": 0.01, "vega": 0.01, "convexity": 0.05}  # of the figure
# A derivative that is smaller than this, a unit of notional, is judged against this.
SMALL = {"dv01": 0.01, "key rate": 0.01, "vega": 0.01, "convexity": 10.0}


class Comparison(NamedTuple):
    """`doubt` is how well repricing knows the figure."""

    seed: int
    figure: str
    given: float
    repriced: float
    doubt: float
    size: float

    @property
    def judged(self) -> bool:
        return self.doubt < ALLOWED[self.figure] * self.size

    @property
    def miss(self) -> float:
        return max(abs(self.given - self.repriced) - self.doubt, 0.0) / self.size


def _changed(model, name: str, change: Callable):
    if hasattr(model, name):
        return dataclasses.replace(model, **{name: change(getattr(model, name))})
    return dataclasses.replace(model, model=_changed(model.model, name, change))


def _has(model, name: str) -> bool:
    return hasattr(model, name) or (hasattr(model, "model") and _has(model.model, name))


def shifted(curve: ps.Curve, size: float, point: float | None) -> ps.Curve:
    if not curve.times:
        return ps.Curve.flat(curve.zero_rate(1) + size)
    times = np.array(curve.times)
    moved = size * (times == point if point else 1)
    return ps.Curve.from_zero_rates(times, curve.zero_rate(times) + moved, interpolation=curve.interpolation)


def _raised(sigma, size: float):
    if isinstance(sigma, ps.Piecewise):
        return ps.Piecewise(sigma.times, np.add(sigma.values, size))
    return (lambda t: sigma(t) + size) if callable(sigma) else sigma + size


def comparisons(seed: int) -> list[Comparison]:
    case = rough_cases.case(seed) if seed % 2 else random_cases.case(seed)
    instrument, model = case.instrument, case.model
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        if isinstance(model, ps.G2) or (hasattr(model, "curve") and not (model.curve.times or _is_flat(model.curve))):
            return []
        risk, notional = ps.risk(instrument, model), pose(instrument, model).timeline.notional
        if risk.price.error > 1e-6 * notional:  # it has warned
            return []
        tol = 1e-7 if "American" in repr(instrument) else TOL

        def compare(figure: str, given: float, moved: Callable, step: float, scale: float = 0.0) -> list[Comparison]:
            try:
                prices = [ps.price(instrument, moved(k * step), tol=tol) for k in (-2, -1, 0, 1, 2)]
            except ps.InputError:  # on a bound
                return []
            far_down, down, at, up, far_up = (price.value / notional for price in prices)
            noise = max(price.error for price in prices) / notional
            if figure == "convexity":
                near, far = (up - 2 * at + down) / step**2, (far_up - 2 * at + far_down) / (2 * step) ** 2
                noise *= 4 / step
            else:
                near, far = (up - down) / (2 * step), (far_up - far_down) / (4 * step)
            size = max(abs(near), scale / notional, SMALL[figure])
            return [Comparison(seed, figure, given / notional, near, abs(far - near) + noise / step, size)]

        def in_rates(size: float, point: float | None = None):
            if hasattr(model, "curve"):
                return _changed(model, "curve", lambda curve: shifted(curve, size, point))
            return _changed(model, "r0", lambda r0: r0 + size)

        step = 2e-4 if tol > TOL else 2e-5
        found = compare("dv01", -1e4 * risk.dv01, in_rates, step)
        if risk.convexity is not None:
            found += compare("convexity", risk.convexity * risk.price.value, in_rates, 10 * step)
        if hasattr(model, "curve") and model.curve.times:
            moving = [time for time, part in risk.key_rates.items() if part] or list(risk.key_rates)
            point, largest = moving[seed // 2 % len(moving)], 1e4 * max(map(abs, risk.key_rates.values()))
            found += compare(
                "key rate", -1e4 * risk.key_rates[point], lambda size: in_rates(size, point), step, largest
            )
        if _has(model, "sigma"):
            holder = model if hasattr(model, "sigma") else model.model
            sigma = holder.sigma(0.0) if callable(holder.sigma) else holder.sigma
            if sigma > 1e-4:
                moved = lambda size: _changed(model, "sigma", lambda old: _raised(old, size))  # noqa: E731
                found += compare("vega", risk.vega, moved, 50 * step * float(sigma))
    return found


def _is_flat(curve: ps.Curve) -> bool:
    return np.ptp(curve.zero_rate([1, 5, 30])) < 1e-14
