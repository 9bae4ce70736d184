import math

import numpy as np
import pytest
from scipy import stats

import pdesolver as ps

CURVE = ps.Curve.nelson_siegel(0.045, -0.015, 0.01, 2)
CIR = ps.CIR(0.03, 0.3, 0.045, 0.08)
SHADOW = ps.GeneralizedHullWhite(ps.Curve.flat(0.005), 0.1, 0.01, lambda z: np.maximum(z, 0))
FITTED = [
    ps.HullWhite(CURVE, 0.1, ps.Piecewise([1], [0.02, 0.01])),
    ps.G2(CURVE, 0.5, 0.01, 0.05, 0.008, -0.7),
    ps.BlackKarasinski(CURVE, 0.1, 0.25, shift=0.01),
    ps.Shifted(CIR, CURVE),
    ps.Shifted(ps.CKLS(0.03, 0.3, 0.04, 0.2, 0.8), CURVE),
    ps.Shifted(ps.WithJumps(CIR, 1, stats.expon(scale=0.005)), CURVE),
    ps.GeneralizedHullWhite(CURVE, 0.1, 0.03, np.square),
    SHADOW,
]


def own_cir(a, b, sigma):
    return ps.ShortRateModel(lambda t, r: a * (b - r), lambda t, r: sigma * np.sqrt(r), 0.03, lower=0)


@pytest.mark.parametrize("model", FITTED, ids=lambda model: type(model).__name__)
def test_under_the_forward_measure_the_mean_is_the_forward_rate_and_a_probability_a_price(model):
    law = ps.rate_distribution(model, 2.5, measure="forward")
    assert law.mean() == pytest.approx(model.curve.forward_rate(2.5), abs=1e-7)
    strike = law.ppf(0.8)
    digital = ps.price(ps.Claim(2.5, lambda t, r: r < strike), model).value
    assert digital == pytest.approx(0.8 * model.curve.discount(2.5), abs=2e-6)


@pytest.mark.parametrize("measure", ["risk-neutral", "forward"])
@pytest.mark.parametrize(
    ("model", "twin"),
    [
        (own_cir(0.3, 0.045, 0.08), CIR),
        (own_cir(0.2, 0.03, 0.2), ps.CIR(0.03, 0.2, 0.03, 0.2)),
        (
            ps.StateModel(lambda t, x: -0.1 * x, lambda t, x: 0.05, 0.1, lambda t, x: x**2),
            ps.CIR(0.01, 0.2, 0.0125, 0.1),
        ),
        (
            ps.StateModel(lambda t, x: -0.3 * x, lambda t, x: 1, 0, lambda t, x: 0.03 - x / 100),
            ps.Vasicek(0.03, 0.3, 0.03, 0.01),
        ),
    ],
)
def test_the_forward_equation_gives_the_exact_law(model, twin, measure):
    found, exact = (ps.rate_distribution(each, 2.5, measure=measure) for each in (model, twin))
    shares = np.array([0.001, 0.1, 0.5, 0.9, 0.999])
    rates = exact.ppf(shares)
    assert (found.mean(), found.std()) == pytest.approx((exact.mean(), exact.std()), abs=1e-7)
    assert found.cdf(rates) == pytest.approx(shares, abs=1e-5)
    assert found.ppf(shares) == pytest.approx(rates, abs=1e-6)
    assert found.pdf(rates[2:]) == pytest.approx(exact.pdf(rates[2:]), rel=1e-3)


def test_a_heavy_tail_is_followed_past_where_prices_end():
    law = ps.rate_distribution(ps.ShortRateModel(lambda t, r: 0 * r, lambda t, r: 0.3 * r, 0.03), 10)
    assert (law.mean(), law.std()) == pytest.approx((0.03, 0.03 * math.sqrt(math.expm1(0.9))), abs=1e-6)


def test_a_floor_has_the_probability_of_the_shadow_below_it():
    law, shadow = (
        ps.rate_distribution(SHADOW, 3),
        stats.norm(ps.fitted_level(SHADOW, 3), 0.01 * math.sqrt(-math.expm1(-0.6) / 0.2)),
    )
    assert law.cdf([-1e-9, 0, 0.01]) == pytest.approx([0, shadow.cdf(0), shadow.cdf(0.01)], abs=2e-6)
    assert law.ppf(0.1) == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize(("model", "time"), [(CIR, 0), (ps.Vasicek(0.03, 0.3, 0.03, 0), 2), (own_cir(0.3, 0.03, 0), 2)])
def test_a_certain_rate(model, time):
    law = ps.rate_distribution(model, time)
    assert [law.mean(), law.std(), law.ppf(0.3), *law.cdf([0.029, 0.031])] == pytest.approx([0.03, 0, 0.03, 0, 1])


def test_the_level_of_each_kind_of_fit():
    times = np.array([[0, 2.5], [7, 2.5]])
    forwards = CURVE.forward_rate(times)
    phi = forwards + (0.01 * np.expm1(-0.1 * times) / 0.1) ** 2 / 2
    assert ps.fitted_level(ps.HullWhite(CURVE, 0.1, 0.01), times) == pytest.approx(phi, abs=1e-13)
    assert ps.fitted_level(ps.GeneralizedHullWhite(CURVE, 0.1, 0.01, np.positive), times) == pytest.approx(
        phi, abs=1e-8
    )
    shifted = ps.Shifted(ps.Vasicek(0.03, 0.1, 0.03, 0.01), CURVE)
    assert ps.fitted_level(shifted, times) == pytest.approx(phi - 0.03, abs=1e-13)
    own = ps.fitted_level(ps.Shifted(own_cir(0.3, 0.045, 0.08), CURVE), times)
    assert own == pytest.approx(ps.fitted_level(ps.Shifted(CIR, CURVE), times), abs=1e-8)
    assert ps.fitted_level(ps.BlackKarasinski(CURVE, 0.1, 0, shift=0.01), times) == pytest.approx(
        np.log(forwards + 0.01)
    )


def test_a_vasicek_model_with_theta_as_its_drift_reprices_the_curve():
    model = ps.HullWhite(CURVE, 0.2, 0.01)
    twin = ps.Vasicek(CURVE.forward_rate(0), 0.2, lambda t: model.theta(t) / 0.2, 0.01)
    assert ps.yield_curve(twin, [1, 8]) == pytest.approx(CURVE.zero_rate([1, 8]), abs=1e-9)


def test_theta_leaves_out_the_jumps_of_the_forward_rate():
    curve = ps.Curve.from_zero_rates([1, 2], [0.02, 0.03])
    assert ps.HullWhite(curve, 0.5, 0).theta([0, 1 - 1e-6, 1]) == pytest.approx([0.01, 0.01, 0.02], abs=1e-9)


@pytest.mark.parametrize("model", [CIR, ps.Vasicek(0.03, ps.Piecewise([1], [1, 0.3]), 0.045, 0.02)])
def test_the_long_rate_is_the_far_forward_rate(model):
    assert np.diff(ps.yield_curve(model, [200, 201]) * [200, 201])[0] == pytest.approx(model.long_rate, abs=1e-10)


def test_feller():
    sigmas = 0.1, 0.1001, ps.Piecewise([5], [0.05, 0.2])
    assert [ps.CIR(0.03, 0.5, 0.01, sigma).feller for sigma in sigmas] == [True, False, False]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: ps.rate_distribution(CIR, 1, measure="real"), "risk-neutral"),
        (lambda: ps.rate_distribution(ps.Wishart([[0.03]], 1, [[-0.1]], [[0.02]], [[1]]), 1), "simulate"),
        (lambda: ps.fitted_level(CIR, 1), "Shifted"),
        (lambda: ps.Vasicek(0.03, 0.3, lambda t: 0.04, 0.01).long_rate, "yield_curve"),
    ],
)
def test_bad_input(call, words):
    with pytest.raises(ps.InputError, match=words):
        call()
