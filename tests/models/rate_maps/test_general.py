"""A rate map that gives only its `rate`, against the fast fits and against formulas."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pytest

import pdesolver as ps
from pdesolver.models.model import Dynamics, Model
from pdesolver.models.processes.ornstein_uhlenbeck import ornstein_uhlenbeck
from pdesolver.models.rate_maps import KnownPath, RateMap

BERMUDAN = ps.Swaption(ps.Swap(1, 6, 0.037), "bermudan")


@dataclass(frozen=True)
class Mapped(Model):
    curve: ps.Curve | None
    a: float
    sigma: float
    function: Callable
    start: float = 0.0

    def dynamics(self):
        shape = type("Shape", (RateMap,), {"rate": staticmethod(self.function)})
        path = None if self.curve else KnownPath(lambda times: self.start * np.exp(-self.a * times))
        return Dynamics(ornstein_uhlenbeck(self.a, self.sigma), shape(self.curve, path=path))


def agree(first, second):
    assert abs(first.value - second.value) <= first.error + second.error


@pytest.mark.parametrize(("method", "tol"), [("pde", 1e-7), ("tree", 1e-5)])
@pytest.mark.parametrize(
    "instrument", [BERMUDAN, ps.Claim(3, lambda t, r: np.maximum(r - 0.04, 0), running=lambda t, r: r * r)]
)
@pytest.mark.parametrize(("twin", "function"), [("hull_white", np.positive), ("black_karasinski", np.exp)])
def test_the_general_fit_finds_what_the_fast_ones_do(request, twin, function, instrument, method, tol):
    twin = request.getfixturevalue(twin)
    model = Mapped(twin.curve, twin.a, twin.sigma, function)
    agree(ps.price(instrument, model, method, tol=tol), ps.price(instrument, twin, tol=1e-7))


@pytest.mark.parametrize("method", ["pde", "tree", ps.MonteCarlo(seed=1)])
def test_the_square_of_a_state_that_reverts_to_zero_is_cir(method):
    a, sigma, start = 0.1, 0.05, 0.2
    exact = ps.price(ps.ZeroCouponBond(5), ps.CIR(start**2, 2 * a, sigma**2 / (2 * a), 2 * sigma), "closed-form")
    agree(ps.price(ps.ZeroCouponBond(5), Mapped(None, a, sigma, np.square, start), method), exact)


SHAPES = [(0.03, np.square), (0.012, lambda z: np.maximum(z, 0)), (0.4, lambda z: 0.02 * np.sinh(z))]


@pytest.mark.parametrize(("sigma", "function"), SHAPES)
def test_any_shape_reprices_its_curve_and_the_methods_agree(curve, sigma, function):
    model = Mapped(curve, 0.1, sigma, function)
    assert ps.price(ps.ZeroCouponBond(7.3), model).value == pytest.approx(100 * curve.discount(7.3), abs=1e-9)
    assert ps.cross_check(ps.Swaption(ps.Swap(2, 6, 0.04)), model, tol=1e-5).agree


def test_risk_and_a_shift_serve_any_shape(curve, black_karasinski):
    model, other = Mapped(curve, 0.1, 0.25, np.exp), ps.Curve.flat(0.02)
    given, known = ps.risk(BERMUDAN, model), ps.risk(BERMUDAN, black_karasinski)
    assert (given.dv01, given.vega) == pytest.approx((known.dv01, known.vega), rel=1e-3)
    agree(*(ps.price(BERMUDAN, ps.Shifted(each, other)) for each in (model, black_karasinski)))


def test_a_curve_out_of_reach_is_refused_by_its_interval():
    curve = ps.Curve.from_discount_factors([2, 3], [math.exp(-0.04), math.exp(-0.03)])
    with pytest.raises(ps.InputError, match=r"from 2 to .* is -1.0000%"):
        ps.price(BERMUDAN, Mapped(curve, 0.1, 0.01, lambda z: np.maximum(z, 0)))
    with pytest.raises(ps.InputError, match="must rise"):
        ps.price(BERMUDAN, Mapped(curve, 0.1, 0.01, np.negative))


def test_a_tree_is_the_same_when_its_rates_are_tabulated_in_blocks(curve, monkeypatch):
    option = ps.Swaption(ps.Swap(1, 6, 0.037), ps.American(1, 3))
    models = Mapped(curve, 0.1, 0.03, np.square), ps.BlackKarasinski(curve, 0.1, 0.25)
    whole = [ps.price(option, model, ps.Tree(steps=60)).value for model in models]
    monkeypatch.setattr("lattice.rollback.BLOCK", 200)
    assert [ps.price(option, model, ps.Tree(steps=60)).value for model in models] == pytest.approx(whole, rel=1e-12)
