import math

import numpy as np
import pytest
from scipy import integrate, stats

import pdesolver as ps
from benchmarks.ours import SecondOrder

NEGATIVE = ps.Curve.from_zero_rates([1, 5, 10], [-0.009, -0.01, -0.008])
CORNERS = {
    "usual": (0.5, 0.01, 0.05, 0.008, -0.7),
    "opposed": (0.54, 0.02, 0.08, 0.012, -0.99),
    "together": (0.5, 0.01, 0.05, 0.008, 0.99),
    "one-noise": (0.5, 0.01, 0.05, 0.008, -1),
    "equal-speeds": (0.1, 0.01, 0.1, 0.008, -0.5),
    "quiet-factor": (0.5, 0.01, 0.05, 1e-9, 0.3),
    "no-reversion": (0.8, 0.01, 0, 0.006, 0.2),
    "still": (0.5, 0, 0.05, 0, 0),
}
BERMUDAN = ps.Swaption(ps.Swap(1, 6, 0.04), "bermudan")


@pytest.fixture(scope="module")
def g2(curve):
    return ps.G2(curve, *CORNERS["usual"])


def exact(instrument, model):
    return ps.price(instrument, model, "closed-form").value


@pytest.mark.parametrize("terms", CORNERS.values(), ids=CORNERS)
def test_a_bond_option_is_blacks_formula_on_the_integrated_variance(curve, terms):
    a, sigma, b, eta, rho = terms

    def rate(t):
        x, y = (
            size * integrate.quad(lambda u, k=k: math.exp(-k * (u - t)), 2, 5)[0] for k, size in ((a, sigma), (b, eta))
        )
        return x * x + 2 * rho * x * y + y * y

    spread, (near, far) = math.sqrt(integrate.quad(rate, 0, 2)[0]) + 1e-300, curve.discount([2, 5])
    high = math.log(far / near / 0.89) / spread + spread / 2
    expected = 100 * far * stats.norm.cdf(high) - 89 * near * stats.norm.cdf(high - spread)
    assert exact(ps.BondOption(ps.ZeroCouponBond(5), 89, 2), ps.G2(curve, *terms)) == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize("terms", CORNERS.values(), ids=CORNERS)
@pytest.mark.parametrize("method", ["pde", SecondOrder()], ids=["exact moves", "steps"])
def test_the_grid_reaches_the_formulas_on_negative_rates(terms, method, assert_priced):
    model = ps.G2(NEGATIVE, *terms)
    for trade in ps.Swaption(ps.Swap(2, 7, -0.009)), ps.Floor(1, 3, -0.01), ps.ZeroCouponBond(7):
        assert_priced(trade, model, method, exact(trade, model), tol=1e-5, slack=1e-8)


def test_a_fast_factor_that_follows_the_slow_one(curve, assert_priced):
    trade, model = ps.Swaption(ps.Swap(14, 29, 0.037)), ps.G2(curve, 5, 0.0035, 0.05, 0.0053, 0.99)
    assert_priced(trade, model, SecondOrder(), exact(trade, model), tol=1e-4)


@pytest.mark.parametrize("coupon", [0.0434, 0.05])
def test_the_estimate_holds_with_one_noise(curve, coupon, assert_priced):
    trade, model = ps.BondOption(ps.FixedRateBond(8, coupon), 100, 5), ps.G2(curve, 1, 0.005, 0.1, 0.01, 1)
    result = assert_priced(trade, model, SecondOrder(), exact(trade, model), tol=1e-5)
    assert result.value == pytest.approx(exact(trade, model), abs=3e-5)


def test_payer_less_receiver_is_the_swap(g2):
    payer, receiver = (ps.Swap(3, 30, 0.045, frequency=2, payer=side) for side in (True, False))
    assert exact(ps.Swaption(payer), g2) - exact(ps.Swaption(receiver), g2) == pytest.approx(exact(payer, g2), abs=1e-9)


def test_every_grid_reprices_the_curve(g2, curve):
    result = ps.price(ps.ZeroCouponBond(8.3), g2, ps.CrankNicolson(nodes=21, steps=7))
    assert (result.value, result.nodes) == (pytest.approx(100 * curve.discount(8.3), abs=1e-11), 21)


@pytest.mark.parametrize(
    "trade",
    [
        BERMUDAN,
        ps.Swaption(ps.Swap(1, 4, 0.035), ps.American(1, 3)),
        ps.CallableBond(ps.FixedRateBond(5, 0.04), calls={ps.American(2, 4): 100}, puts={3: 99}, notice=0.1),
        ps.Claim(2, lambda t, r: r > 0.035, notional=100),
        ps.Claim(2, lambda t, r: np.maximum(r - 0.03, 0), exercise=[1, 2], running=lambda t, r: r, notional=100),
    ],
    ids=["bermudan", "american", "callable", "digital", "claim"],
)
def test_with_equal_speeds_it_is_hull_white(curve, trade, assert_priced):
    one = ps.price(trade, ps.HullWhite(curve, 0.1, math.sqrt(0.01**2 + 0.008**2 - 0.01 * 0.008)))
    assert_priced(trade, ps.G2(curve, *CORNERS["equal-speeds"]), "pde", one.value, tol=3e-5, slack=one.error)


def test_the_factors_can_change_places(curve, g2, assert_priced):
    other = ps.price(BERMUDAN, ps.G2(curve, 0.05, 0.008, 0.5, 0.01, -0.7))
    assert_priced(BERMUDAN, g2, "pde", other.value, slack=other.error)


def test_the_order_is_two(g2):
    study = ps.convergence(ps.Swaption(ps.Swap(2, 7, 0.04)), g2, levels=4)
    assert study.order == pytest.approx(2, abs=0.15)
    assert study.rows[-1].error < 2e-4


def test_paths_have_the_exact_law(g2, curve):
    paths = ps.simulate(g2, [0.5, 10], 200_000, seed=1)
    errors = 4 * paths.discounts.std(axis=0) / math.sqrt(200_000)
    assert (np.abs(paths.discounts.mean(axis=0) - curve.discount([0.5, 10])) < errors).all()
    variance = 1e-4 * -math.expm1(-10) + 64e-6 * -math.expm1(-1) / 0.1 - 1.4 * 8e-5 * -math.expm1(-5.5) / 0.55
    assert paths.rates[:, 1].var() == pytest.approx(variance, rel=0.015)


def test_all_methods_agree(g2):
    check = ps.cross_check(ps.Swaption(ps.Swap(3, 8, 0.04)), g2, tol=1e-5, spread=0.003)
    assert (set(check.results), check.agree) == ({"pde", "closed-form", "monte-carlo"}, True)


@pytest.mark.parametrize("name", ["usual", "opposed", "quiet-factor"])
def test_greeks_on_the_grid_are_those_of_the_formula(curve, name):
    trade, model = ps.Swaption(ps.Swap(2, 7, 0.04)), ps.G2(curve, *CORNERS[name])
    found, expected = ps.risk(trade, model, tol=1e-5), ps.risk(trade, model, "closed-form")
    for greek in "dv01", "vega", "eta_vega", "convexity":
        assert getattr(found, greek) == pytest.approx(getattr(expected, greek), rel=1e-3)


def test_its_five_parameters_are_recovered(curve, g2):
    trades = [ps.Swaption(ps.Swap(start, start + tenor, 0.04)) for start in (1, 3, 8) for tenor in (1, 4, 10)]
    quotes = [ps.Quote(trade, price=exact(trade, g2)) for trade in trades]
    fit = ps.calibrate(ps.G2(curve, 0.3, 0.007, 0.03, 0.01, -0.3), quotes, free=["a", "sigma", "b", "eta", "rho"])
    assert fit.converged
    assert [getattr(fit.model, name) for name in ("a", "sigma", "b", "eta", "rho")] == pytest.approx(
        CORNERS["usual"], rel=1e-4
    )


@pytest.mark.parametrize(
    ("attempt", "words"),
    [
        (lambda g2: ps.G2(g2.curve, 0.5, 0.01, 0.05, 0.008, -1.2), "rho is -1.2"),
        (lambda g2: ps.G2(g2.curve, 0.5, 0.01, 0.05, -0.008, 0), "eta"),
        (lambda g2: ps.price(BERMUDAN, g2, "tree"), "no tree.*'pde'"),
        (lambda g2: ps.price(BERMUDAN, g2, ps.CrankNicolson(theta=1)), "theta"),
        (lambda g2: ps.price(BERMUDAN, g2, ps.CrankNicolson(nodes=100_000)), "beyond the limits"),
        (lambda g2: ps.G2(g2.curve, 0.5, ps.Piecewise([1], [0.01, -0.01]), 0.05, 0.008, 0), "sigma"),
        (lambda g2: ps.G2(g2.curve, ps.Piecewise([1], [0.5, 0.3]), 0.01, 0.05, 0.008, 0), "^a "),
        (lambda g2: ps.price(BERMUDAN, ps.G2(g2.curve, 0.5, 0.01, 0.05, lambda t: 0.01 - t / 100, 0)), r"eta\("),
        (lambda g2: ps.Shifted(g2, g2.curve), "one-factor"),
    ],
)
def test_refusals(g2, attempt, words):
    with pytest.raises(ps.InputError, match=words):
        attempt(g2)


STEPS = ps.Piecewise([1, 2.5], [0.02, 0.006, 0.012]), ps.Piecewise([1.7], [0.005, 0.011])
IN_TIME = {
    "steps": (0.5, STEPS[0], 0.05, STEPS[1], -0.9),
    "one-noise-that-turns": (1.0, STEPS[0], 0.05, 0.008, -1),
    "late-start": (0.5, ps.Piecewise([1], [0, 0.01]), 0, ps.Piecewise([1.5], [0, 0.008]), 0.4),
    "functions": (0.5, lambda t: 0.01 + 0.005 * np.sin(2 * t), 0.05, lambda t: np.where(t < 1.2, 0.004, 0.009), -0.7),
}


@pytest.mark.parametrize("terms", IN_TIME.values(), ids=IN_TIME)
def test_volatilities_that_change_with_time(curve, terms, assert_priced):
    a, sigma, b, eta, rho = terms

    def rate(t):
        x, y = (
            (size(t) if callable(size) else size) * integrate.quad(lambda u, k=k: math.exp(-k * (u - t)), 3, 6)[0]
            for k, size in ((a, sigma), (b, eta))
        )
        return x * x + 2 * rho * x * y + y * y

    variance = integrate.quad(rate, 0, 3, points=[1, 1.2, 1.5, 1.7, 2.5], epsabs=1e-14)[0]
    spread, (near, far) = math.sqrt(variance), curve.discount([3, 6])
    high = math.log(far / near / 0.89) / spread + spread / 2
    expected = 100 * far * stats.norm.cdf(high) - 89 * near * stats.norm.cdf(high - spread)
    trade, model = ps.BondOption(ps.ZeroCouponBond(6), 89, 3), ps.G2(curve, *terms)
    assert exact(trade, model) == pytest.approx(expected, abs=1e-8)
    assert_priced(trade, model, "pde", expected, tol=1e-8)
    assert_priced(trade, model, SecondOrder(), expected, tol=1e-5)
    paths = ps.price(trade, model, ps.MonteCarlo(paths=40_000, seed=3))
    assert paths.value == pytest.approx(expected, abs=2 * paths.error)


@pytest.mark.parametrize("exercise", ["bermudan", ps.American(1, 3)], ids=["bermudan", "american"])
def test_with_equal_speeds_steps_are_those_of_hull_white(curve, exercise, assert_priced):
    sigma, eta = (each(np.array([0.5, 1.2, 2, 3])) for each in STEPS)
    together = ps.Piecewise([1, 1.7, 2.5], np.sqrt(sigma**2 + eta**2 - sigma * eta))
    trade = ps.Swaption(ps.Swap(1, 5, 0.04), exercise)
    one = ps.price(trade, ps.HullWhite(curve, 0.1, together))
    assert_priced(trade, ps.G2(curve, 0.1, STEPS[0], 0.1, STEPS[1], -0.5), "pde", one.value, tol=5e-5, slack=one.error)


def test_the_order_is_two_with_a_cross_term(curve):
    study = ps.convergence(ps.Swaption(ps.Swap(3, 7, 0.04)), ps.G2(curve, *IN_TIME["steps"]), levels=4)
    assert study.order == pytest.approx(2, abs=0.2)


def test_later_bonds_are_martingales_under_steps(curve):
    paths = ps.simulate(ps.G2(curve, *IN_TIME["steps"]), [2, 4], 100_000, maturities=[5], seed=2)
    discounted = paths.discounts * paths.bonds[:, :, 0]
    assert (np.abs(discounted.mean(axis=0) - curve.discount([7, 9])) < 4 * discounted.std(axis=0) / 316).all()


def test_each_step_has_its_vega(curve):
    trade, model = ps.Swaption(ps.Swap(2, 7, 0.04)), ps.G2(curve, *IN_TIME["steps"])
    found, expected = ps.risk(trade, model), ps.risk(trade, model, "closed-form")
    assert found.vegas == pytest.approx(expected.vegas, rel=1e-3, abs=1e-6)
    assert found.sensitivities == pytest.approx(expected.sensitivities, rel=1e-3)


@pytest.mark.parametrize("terms", [CORNERS["usual"], CORNERS["opposed"], (0.5, 0, 0.05, 0.008, 0)])
def test_coterminals_step_both_volatilities_in_proportion(curve, terms):
    matrix = ps.VolatilityMatrix([1, 5], [1, 5], [[0.011, 0.010], [0.0097, 0.009]], "normal")
    start = ps.G2(curve, *terms)
    fit = ps.calibrate_to_coterminals(start, BERMUDAN, matrix)
    assert fit.converged
    assert fit.model.sigma.times == fit.model.eta.times == (1, 2, 3, 4)
    assert np.divide(fit.model.sigma.values, fit.model.eta.values) == pytest.approx(start.sigma / start.eta)
    for quote in ps.coterminals(start, BERMUDAN, matrix):
        swap, expiry = quote.instrument.swap, quote.instrument.exercise
        annuity = 100 * curve.discount(np.arange(expiry + 1, swap.end + 1)).sum()
        market = annuity * quote.normal_vol * math.sqrt(expiry / (2 * math.pi))
        assert exact(quote.instrument, fit.model) == pytest.approx(market, rel=1e-6)
