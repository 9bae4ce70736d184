import math

import numpy as np
import pytest
from scipy.stats import norm

import pdesolver as ps

BERMUDAN = ps.Swaption(ps.Swap(1, 10, 0.04), "bermudan")
MATRIX = ps.VolatilityMatrix(
    [1, 5, 10], [1, 5, 10], np.array([[112, 103, 96], [98, 92, 86], [88, 82, 77]]) / 1e4, "normal"
)
OPTIONS = [ps.Swaption(ps.Swap(*terms)) for terms in [(1, 10, 0.04), (3, 5, 0.035), (5, 10, 0.045)]] + [
    ps.Cap(1, 6, 0.04)
]


def annuity_and_forward(curve, start, end):
    annuity = curve.discount(np.arange(start + 1, end + 1)).sum()
    return 100 * annuity, (curve.discount(start) - curve.discount(end)) / annuity


@pytest.mark.parametrize("name", ["hull_white", "black_karasinski"])
def test_a_stepped_sigma_reprices_the_coterminals(request, curve, name):
    fit = ps.calibrate_to_coterminals(request.getfixturevalue(name), BERMUDAN, MATRIX)
    assert fit.converged
    assert fit.model.sigma.times == tuple(range(1, 9))
    for start in range(1, 10):
        annuity, forward = annuity_and_forward(curve, start, 10)
        value = ps.price(ps.Swaption(ps.Swap(start, 10, forward)), fit.model, tol=1e-8).value
        assert value / (annuity * math.sqrt(start / (2 * math.pi))) == pytest.approx(
            MATRIX.at(start, 10 - start), abs=1e-7
        )
    assert "Swaption from 9 to 10 years" in str(fit)


@pytest.mark.parametrize(("speed", "volatility"), [(10, 10), (0.1, 0.1), (10, 0.1), (0.1, 10)])
@pytest.mark.parametrize("family", [ps.HullWhite, ps.BlackKarasinski, ps.CIR])
def test_known_parameters_come_back_from_ten_times_off(curve, family, speed, volatility):
    sigma = {ps.HullWhite: 0.01, ps.BlackKarasinski: 0.25, ps.CIR: 0.08}[family]

    def build(a, sigma):
        return ps.CIR(0.03, a, 0.04, sigma) if family is ps.CIR else family(curve, a, sigma)

    quotes = [ps.Quote(option, price=ps.price(option, build(0.1, sigma), tol=1e-9).value) for option in OPTIONS]
    fit = ps.calibrate(build(0.1 * speed, sigma * volatility), quotes, free=("a", "sigma"))
    assert fit.converged
    assert (fit.model.a, fit.model.sigma) == pytest.approx((0.1, sigma), rel=1e-5)


def test_a_shifted_black_quote_is_blacks_price():
    curve = ps.Curve.flat(-0.005)
    annuity, forward = annuity_and_forward(curve, 4, 9)
    high = math.log((forward + 0.03) / 0.03) / 0.4 + 0.2
    black = annuity * ((forward + 0.03) * norm.cdf(high) - 0.03 * norm.cdf(high - 0.4))
    option, model = ps.Swaption(ps.Swap(4, 9, 0)), ps.Shifted(ps.Vasicek(0, 0.05, 0, 0.01), curve)
    fit = ps.calibrate(model, [ps.Quote(option, black_vol=0.2, shift=0.03)])
    assert ps.price(option, fit.model, "closed-form").value == pytest.approx(black, rel=1e-8)
    with pytest.raises(ps.InputError, match=r"quotes\[0\].*shift=.*normal_vol"):
        ps.calibrate(model, [ps.Quote(option, black_vol=0.2)])


@pytest.mark.parametrize("sigma", [ps.Piecewise([1], [0.01, 0.01]), ps.Piecewise([0.5], [0.01, 0.01]), 0.01])
def test_quotes_that_cannot_be_matched_are_named(curve, sigma):
    quotes = [
        ps.Quote(ps.Swaption(ps.Swap(start, 10, 0.04)), normal_vol=level) for start, level in [(1, 0.015), (2, 0.006)]
    ]
    with pytest.warns(ps.AccuracyWarning, match=r"cannot match quotes\[\d\] \(Swaption from"):
        fit = ps.calibrate(ps.HullWhite(curve, 0.03, sigma), quotes)
    assert not fit.converged
    assert fit.residuals[1] == fit.volatility_residuals[1] > 0.002
    assert fit.price_residuals[1] > 0


@pytest.mark.parametrize(
    ("quotes", "free", "message"),
    [
        (lambda: [ps.Quote(OPTIONS[0], price=1)], ("sigmma",), "choose from 'a', 'sigma'"),
        (lambda: [ps.Quote(OPTIONS[0], price=1)], ("a", "sigma"), "1 quotes for 2"),
        (lambda: [ps.Quote(BERMUDAN, normal_vol=0.01)], ("sigma",), "European"),
        (lambda: [ps.Quote(BERMUDAN, price=1, normal_vol=0.01)], ("sigma",), "exactly one"),
    ],
)
def test_bad_input_is_named(hull_white, quotes, free, message):
    with pytest.raises(ps.InputError, match=message):
        ps.calibrate(hull_white, quotes(), free=free)


@pytest.mark.parametrize("model", [ps.Vasicek(0.02, 0.25, 0.05, 0.02), ps.CIR(0.02, 0.25, 0.05, 0.1)])
def test_a_model_is_found_again_from_its_own_curve(model):
    times = [0.5, 1, 2, 3, 5, 7, 10, 20, 30]
    fit = ps.fit_to_curve(type(model), ps.Curve.from_zero_rates(times, ps.yield_curve(model, times)))
    assert fit.converged
    assert fit.parameters == pytest.approx(vars(model), rel=1e-5)


def test_a_svensson_curve_is_found_again():
    curve = ps.Curve.svensson(0.04, -0.02, 0.03, -0.015, 1.5, 9)
    fit = ps.fit_to_curve(ps.Curve.svensson, curve)
    assert np.abs(fit.residuals).max() < 1e-9
    assert fit.model.zero_rate(4.2) == pytest.approx(curve.zero_rate(4.2), abs=1e-8)


def test_cir_says_that_it_cannot_fit_negative_rates():
    with pytest.warns(ps.AccuracyWarning, match="CIR cannot match"):
        assert not ps.fit_to_curve(ps.CIR, ps.Curve.flat(-0.005)).converged
