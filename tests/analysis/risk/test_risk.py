from dataclasses import replace

import numpy as np
import pytest

import pdesolver as ps
from benchmarks.sweep.exact import Normal, accrued
from benchmarks.sweep.risk_cases import ALLOWED, comparisons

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


@pytest.mark.parametrize("interpolation", ["log-linear", "linear-zero", "monotone-cubic"])
@pytest.mark.parametrize(
    "contract", [ps.ZeroCouponBond(7), ps.ZeroCouponBond(3), ps.Claim(5, lambda t, r: r, notional=100)]
)
def test_key_rates_are_those_of_the_curve_built_again(interpolation, contract):
    times, rates = [1, 2, 5, 10, 30], np.array([0.03, 0.033, 0.037, 0.04, 0.042])

    def model(shifts):
        return ps.HullWhite(ps.Curve.from_zero_rates(times, rates + shifts, interpolation=interpolation), 0.03, 0.01)

    def exact(shifts):
        curve = model(shifts).curve
        return (
            100 * curve.discount(contract.maturity) * (curve.forward_rate(5) if isinstance(contract, ps.Claim) else 1)
        )

    expected = [(exact(-1e-6 * unit) - exact(1e-6 * unit)) * 50 for unit in np.eye(5)]
    assert list(ps.risk(contract, model(0)).key_rates.values()) == pytest.approx(expected, abs=1e-6)


def test_the_last_bucket_of_a_flat_curve_takes_all_beyond_it():
    risk = ps.risk(ps.ZeroCouponBond(50), ps.HullWhite(ps.Curve.flat(0.04), 0.03, 0.01))
    assert list(risk.key_rates.values()) == pytest.approx([0] * 8 + [0.5 * np.exp(-2)], abs=1e-7)


@pytest.mark.parametrize(
    "model", [ps.CKLS(0.001, 0.2, 0.001, 0.2, 1.5), ps.CIR(0.03, 0.2, 0.03, 0), ps.CIR(0, 0.2, 0, 0.001)]
)
def test_a_rate_that_is_all_but_certain(model):
    risk, duration = ps.risk(ps.ZeroCouponBond(1), model), -np.expm1(-0.2) / 0.2
    assert (risk.duration, risk.convexity) == pytest.approx((duration, duration**2), rel=2e-3)


def test_vega_with_no_volatility():
    curve = ps.Curve.flat(0.04)
    option = ps.BondOption(ps.ZeroCouponBond(5), 100 * np.exp(-0.12), 2)
    slope = ps.price(option, ps.HullWhite(curve, 0.1, 1e-4), "closed-form").value / 1e-4
    assert ps.risk(option, ps.HullWhite(curve, 0.1, 0)).vega == pytest.approx(slope, rel=1e-3)


def test_an_accrual_whose_barrier_is_todays_rate():
    def exact(forward):
        def law(t):  # under the forward measure the rate is normal about the forward rate
            return Normal(np.exp(-forward * t), forward, 0.01 * np.sqrt(-np.expm1(-0.2 * t) / 0.2))

        return accrued(law, lambda t, r: 0.05 * (r > 0.04), lambda t: [0.04], 4, [])

    risk = ps.risk(
        ps.Claim(4, None, running=lambda t, r: 0.05 * (r > 0.04)), ps.HullWhite(ps.Curve.flat(0.04), 0.1, 0.01)
    )
    assert risk.dv01 == pytest.approx(50 * (exact(0.039999) - exact(0.040001)), rel=3e-3)


@pytest.mark.parametrize("seed", range(200_000, 200_016, 2))
def test_random_cases_against_repricing(seed):
    assert [one for one in comparisons(seed) if one.judged and one.miss > ALLOWED[one.figure]] == []


def test_convexity_at_the_usual_tolerance_is_clear_of_a_kinks_ripple():
    (convexity,) = (each for each in comparisons(600_284) if each.figure == "convexity")
    assert convexity.miss < 0.01
