import numpy as np
import pytest
from numpy.testing import assert_allclose

import pdesolver as ps

RATES = [0.01, 0.03, 0.07]
MODELS = {"vasicek": lambda r: ps.Vasicek(r, 0.3, 0.05, 0.01), "cir": lambda r: ps.CIR(r, 0.3, 0.05, 0.08)}
TRADES = {
    "zero": lambda t: ps.ZeroCouponBond(5 - t),
    "call": lambda t: ps.BondOption(ps.ZeroCouponBond(7 - t), 87, 4 - t),
}


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
@pytest.mark.parametrize("trade", TRADES.values(), ids=TRADES)
def test_each_point_is_the_closed_form_of_what_is_left(trade, model):
    surface = ps.value_surface(trade(0), model(0.03), rates=RATES)
    for row in surface.times.searchsorted([0, 1, 3]):
        exact = [ps.price(trade(surface.times[row]), model(rate), "closed-form").value for rate in RATES]
        assert_allclose(surface.values[row], exact, rtol=0, atol=1e-3)


def test_a_fitted_bond_follows_hull_and_whites_formula(hull_white, curve):
    surface = ps.value_surface(ps.ZeroCouponBond(8), hull_white, rates=RATES)
    t, a, sigma = surface.times[:, None], 0.03, 0.01
    slope, variance = -np.expm1(-a * (8 - t)) / a, -(sigma**2) * np.expm1(-2 * a * t) / (2 * a)
    exponent = slope * (curve.forward_rate(t) - RATES) - variance * slope**2 / 2
    assert_allclose(surface.values, 100 * curve.discount(8) / curve.discount(t) * np.exp(exponent), atol=1e-3)


def test_a_bermudan_starts_at_its_price_and_rises_with_the_rate(black_karasinski, curve):
    option = ps.Swaption(ps.Swap(1, 6, 0.04), "bermudan")
    surface = ps.value_surface(option, black_karasinski)
    today = np.interp(curve.forward_rate(0), surface.rates, surface.values[0])
    assert today == pytest.approx(ps.price(option, black_karasinski).value, abs=1e-3)
    assert np.diff(surface.values).min() > -1e-6
    assert set(range(6)) <= set(surface.times)


def test_a_spread_discounts_only_the_time_that_is_left():
    plain, wide = (ps.value_surface(TRADES["zero"](0), MODELS["cir"](0.03), spread=each) for each in (0, 0.01))
    assert_allclose(wide.values, plain.values * np.exp(-0.01 * (5 - plain.times))[:, None], rtol=1e-8)


def test_a_rate_that_the_model_cannot_reach_is_refused():
    with pytest.raises(ps.InputError, match="stays from 0 to inf"):
        ps.value_surface(ps.ZeroCouponBond(5), ps.CIR(0.03, 0.2, 0.03, 0.1), rates=[-0.05, 0.03])


def test_a_floater_is_at_par_with_its_interest_so_far():
    model = ps.HullWhite(ps.Curve.flat(0.04), 0.05, 0.01)
    surface = ps.value_surface(ps.FloatingRateBond(3), model, rates=[0.02, 0.06])
    since_reset = surface.times - np.maximum(np.ceil(surface.times - 1e-9) - 1, 0)
    assert surface.values == pytest.approx(np.outer(100 * np.exp(0.04 * since_reset), [1, 1]), abs=1e-9)
