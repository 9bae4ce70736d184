from dataclasses import replace

import numpy as np
import pytest

import pdesolver as ps

BERMUDAN = ps.Swaption(ps.Swap(1, 10, 0.04), "bermudan")
CALLABLE = ps.CallableBond(ps.FixedRateBond(8, 0.045), calls={2: 101, 4: 100, 6: 100})


def exact(instrument, model, spread=0.0, **changes):
    return ps.price(instrument, replace(model, **changes), tol=1e-9, spread=spread).value


@pytest.mark.parametrize(("instrument", "spread"), [(BERMUDAN, 0), (CALLABLE, 0.005)])
@pytest.mark.parametrize("name", ["hull_white", "black_karasinski"])
def test_greeks_agree_with_differences_of_exact_prices(request, curve, name, instrument, spread):
    model = request.getfixturevalue(name)
    found = ps.risk(instrument, model, spread=spread)

    def shifted(moves):
        rates = curve.zero_rate(curve.times) + moves
        return exact(instrument, model, spread, curve=ps.Curve.from_zero_rates(curve.times, rates))

    down, base, up = shifted(-1e-4), shifted(0), shifted(1e-4)
    assert found.dv01 == pytest.approx((down - up) / 2, rel=1e-3)
    assert found.duration == pytest.approx((down - up) / 2e-4 / base, rel=1e-3)
    assert found.convexity == pytest.approx((down - 2 * base + up) / 1e-8 / base, rel=1e-3)
    keys = [(shifted(-3e-5 * unit) - shifted(3e-5 * unit)) / 0.6 for unit in np.eye(9)]
    assert list(found.key_rates.values()) == pytest.approx(keys, rel=1e-3, abs=1e-7)
    assert sum(found.key_rates.values()) == pytest.approx(found.dv01, rel=1e-12)
    higher, lower = (exact(instrument, model, spread, sigma=model.sigma * scale) for scale in (1.001, 0.999))
    assert found.vega == pytest.approx((higher - lower) / (0.002 * model.sigma), rel=1e-3)


def test_each_piece_of_a_stepped_sigma_has_its_vega(curve):
    values = np.array([0.011, 0.009, 0.008])
    model = ps.HullWhite(curve, 0.03, ps.Piecewise([2, 5], values))
    found = ps.risk(BERMUDAN, model)
    for start, unit in zip((0, 2, 5), 1e-5 * np.eye(3), strict=True):
        higher, lower = (exact(BERMUDAN, model, sigma=ps.Piecewise([2, 5], values + step)) for step in (unit, -unit))
        assert found.vegas[start] == pytest.approx((higher - lower) / 2e-5, rel=1e-3)
    assert found.vega == pytest.approx(sum(found.vegas.values()))


@pytest.mark.parametrize("r0", [0, 0.03])
def test_with_no_curve_the_shift_is_in_r0(r0):
    bond, model = ps.ZeroCouponBond(5), ps.CIR(r0, 0.3, 0.04, 0.1)
    gamma = np.sqrt(0.11)
    duration = 2 / (0.3 + gamma / np.tanh(2.5 * gamma))
    found = ps.risk(bond, model)
    assert (found.duration, found.convexity) == pytest.approx((duration, duration**2), rel=1e-3)
    assert found.key_rates == {}


def test_dv01_is_smooth_in_the_strike(black_karasinski):
    options = [ps.Swaption(ps.Swap(1, 10, 0.04 + step * 1e-4), "bermudan") for step in range(30)]
    slopes = np.diff([ps.risk(option, black_karasinski).dv01 for option in options])
    assert np.abs(np.diff(slopes, 2)).max() < 0.01 * np.abs(slopes).min()


def test_a_flat_curve_gets_the_usual_key_rates():
    found = ps.risk(ps.ZeroCouponBond(5), ps.HullWhite(ps.Curve.flat(0.03), 0.05, 0.01))
    assert found.key_rates[5] == pytest.approx(5e-4 * 100 * np.exp(-0.15), rel=1e-5)
    assert found.dv01 == pytest.approx(found.key_rates[5], rel=1e-5)
