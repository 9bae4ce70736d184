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


FLAT = ps.HullWhite(ps.Curve.flat(0.04), 0.03, 0.01)


@pytest.mark.parametrize("payer", [True, False])
@pytest.mark.parametrize("strike", [0.0608, 0.0208])
def test_a_short_quote_far_from_the_money_keeps_its_digits(payer, strike):
    # Nine deviations out, the normal volatility is that of the swap rate halfway between the forward and the strike.
    def sigma(rate, forward):
        swap = ps.Swap(1 / 12, 5 + 1 / 12, rate, payer=payer)
        model = ps.HullWhite(ps.Curve.flat(np.log1p(forward)), 0.03, 0.01)
        return ps.calibrate(model, [ps.Quote(ps.Swaption(swap), normal_vol=0.008)]).model.sigma

    assert sigma(strike, 0.0408) == pytest.approx(sigma((strike + 0.0408) / 2, (strike + 0.0408) / 2), rel=1e-3)


def test_a_quote_that_a_grid_cannot_resolve_is_not_called_converged():
    quote = ps.Quote(ps.Swaption(ps.Swap(1 / 12, 5, 0.062, payer=False)), black_vol=0.2)
    with pytest.warns(ps.AccuracyWarning):
        assert not ps.calibrate(ps.BlackKarasinski(FLAT.curve, 0.03, 0.25), [quote]).converged


def test_a_black_volatility_given_as_a_normal_one_warns():
    with pytest.warns(ps.UnitWarning, match="1,300 bp.*black_vol"):
        ps.Quote(ps.Swaption(ps.Swap(1, 5, 0.04)), normal_vol=0.13)


def test_just_outside_a_matrix_its_edge_holds_and_the_result_says_so():
    option = ps.Swaption(ps.Swap(0.25, 10.75, 0.04, frequency=2), "bermudan")
    narrow, wide = (ps.VolatilityMatrix(axis, axis, np.full((2, 2), 0.009), "normal") for axis in ([1, 10], [0.1, 20]))
    fit, padded = (ps.calibrate_to_coterminals(FLAT, option, matrix) for matrix in (narrow, wide))
    assert (fit.model.sigma, padded.notes) == (padded.model.sigma, ())
    assert "expiry 0.25 is read at 1 and tenor 10.5 is read at 10" in str(fit)
    with pytest.raises(ps.InputError, match="tenor is 19"):
        ps.coterminals(FLAT, ps.Swaption(ps.Swap(1, 20, 0.04), "bermudan"), narrow)


def test_a_matrix_brings_its_own_shift():
    option = ps.Swaption(ps.Swap(1, 2, 0.04))
    stated, unknown = (ps.VolatilityMatrix([1], [1], [[0.15]], "black", shift=shift) for shift in (0.03, None))
    assert (
        ps.coterminals(FLAT, option, stated)[0].shift
        == ps.coterminals(FLAT, option, unknown, shift=0.03)[0].shift
        == 0.03
    )
    for matrix, shift, message in (unknown, 0, "give shift="), (stated, 0.02, "state 0.03"):
        with pytest.raises(ps.InputError, match=message):
            ps.coterminals(FLAT, option, matrix, shift=shift)


def test_a_fit_that_ends_on_a_limit_says_so():
    rates = [0.0402, 0.0383, 0.0367, 0.0363, 0.0366, 0.0376, 0.0396, 0.042, 0.0474, 0.0477]
    with pytest.warns(ps.AccuracyWarning, match="on a limit, at b = 0.99"):
        fit = ps.fit_to_curve(ps.Vasicek, ps.Curve.from_zero_rates([0.25, 0.5, 1, 2, 3, 5, 7, 10, 20, 30], rates))
    assert not fit.converged


@pytest.mark.filterwarnings("ignore::pdesolver.AccuracyWarning")
@pytest.mark.parametrize("seed", range(6))
def test_a_svensson_fit_is_sane_before_its_first_point(seed):
    times = np.array([1, 2, 3, 5, 7, 10, 20, 30])
    rates = 0.04 - 0.016 * np.exp(-times / 2.3) + np.random.default_rng(seed).normal(0, 1e-4, 8)
    fit = ps.fit_to_curve("svensson", ps.Curve.from_zero_rates(times, rates))
    assert np.abs(fit.residuals).max() < 3e-4
    assert np.abs(fit.model.zero_rate(np.linspace(0, 1, 21)) - rates[0]).max() < 0.015
