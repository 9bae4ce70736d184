import pickle

import numpy as np
import pytest

import pdesolver as ps

MODELS = {
    "vasicek": ps.Vasicek(0.03, 0.3, 0.05, 0.01),
    "cir": ps.CIR(0.04, 0.3, 0.04, 0.1),
    "hull-white": ps.HullWhite(ps.Curve.from_zero_rates([1, 2, 5], [0.01, 0.03, 0.034]), 0.05, 0.012),
}
EUROPEANS = {
    "zero": ps.ZeroCouponBond(12.3),
    "bond": ps.FixedRateBond(7.25, 0.045, frequency=2),
    "swap": ps.Swap(0.5, 6, 0.04),
    "put": ps.BondOption(ps.FixedRateBond(6, 0.04), 99, 2.4, kind="put"),
    "swaption": ps.Swaption(ps.Swap(2, 7, 0.042, frequency=2)),
}
BERMUDAN = ps.Swaption(ps.Swap(1, 10, 0.04), "bermudan")


@pytest.mark.parametrize(
    ("method", "tol"), [("pde", 1e-4), ("pde", 1e-6), ("pde", 1e-8), ("tree", 1e-5), ("tree", 1e-6)]
)
@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("instrument", EUROPEANS)
def test_grids_reach_the_closed_form(assert_priced, instrument, model, method, tol):
    exact = ps.price(EUROPEANS[instrument], MODELS[model], "closed-form")
    assert exact.error == 0
    assert_priced(EUROPEANS[instrument], MODELS[model], method, exact.value, tol)


@pytest.mark.parametrize(
    "method", [ps.CrankNicolson(11, 7), ps.CrankNicolson(80, 50, theta=1), ps.Tree(9), ps.Tree(9, True)]
)
@pytest.mark.parametrize("maturity", [0.01, 4.2, 35])
def test_any_grid_reprices_the_curve_to_rounding(hull_white, black_karasinski, curve, method, maturity):
    for model in (hull_white, black_karasinski):
        result = ps.price(ps.ZeroCouponBond(maturity), model, method)
        assert result.value == pytest.approx(100 * curve.discount(maturity), rel=1e-12)
        assert result.error is None


@pytest.mark.parametrize("method", ["pde", "tree"])
def test_hulls_example_32_1(assert_priced, method):
    days = np.array([3, 31, 62, 94, 185, 367, 731, 1096, 1461, 1826, 2194, 2558, 2922, 3287, 3653])
    rates = [5.01772, 4.98284, 4.97234, 4.96157, 4.99058, 5.09389, 5.79733, 6.30595, 6.73464, 6.94816, 7.08807]
    rates += [7.27527, 7.30852, 7.3979, 7.49015]
    curve = ps.Curve.from_zero_rates(days / 365, np.array(rates) / 100, interpolation="linear-zero")
    put = ps.BondOption(ps.ZeroCouponBond(9), 63, 3, kind="put")
    assert_priced(put, ps.HullWhite(curve, 0.1, 0.01), method, 1.8093, slack=5e-5)


@pytest.mark.parametrize(("rate", "payer", "published"), [(0.07, True, 0.3634), (0.0725, False, 0.4798)])
def test_the_textbook_tree_gives_the_figures_of_matlabs_swaptionbybk(rate, payer, published):
    model = ps.BlackKarasinski(ps.Curve.flat(0.07, "semiannual"), 0.05, 0.1)
    result = ps.price(ps.Swaption(ps.Swap(4, 5, rate, frequency=2, payer=payer)), model, ps.Tree(10, textbook=True))
    assert (round(result.value, 4), result.steps) == (published, 10)


@pytest.mark.parametrize("method", ["pde", "tree"])
def test_bermudans_reach_values_found_by_other_means(assert_priced, hull_white, black_karasinski, method):
    assert_priced(BERMUDAN, hull_white, method, 5.0328091369, slack=2e-7)
    assert_priced(BERMUDAN, black_karasinski, method, 3.9529173062, slack=2e-7)


def test_a_model_of_your_own_matches_the_one_it_spells_out(assert_priced):
    mine = ps.ShortRateModel(lambda t, r: 0.3 * (0.05 - r), lambda t, r: 0.01, 0.03)
    exact = ps.price(BERMUDAN, MODELS["vasicek"], tol=1e-9)
    assert_priced(BERMUDAN, mine, "pde", exact.value, slack=exact.error)


def test_a_fixed_grid_is_the_one_asked_for(hull_white):
    result = ps.price(BERMUDAN, hull_white, ps.CrankNicolson(nodes=200, steps=137))
    assert (result.nodes, result.steps, result.error) == (200, 137, None)
    assert ps.price(BERMUDAN, hull_white, ps.Tree(steps=3)).steps == 10


def test_everything_pickles(black_karasinski):
    arguments = BERMUDAN, black_karasinski, ps.Tree()
    result = ps.price(*arguments)
    assert ps.price(*pickle.loads(pickle.dumps(arguments))) == pickle.loads(pickle.dumps(result))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ps.Vasicek(0.03, 0.1, 0.03, -0.01), "sigma is -0.01"),
        (lambda: ps.CIR(-0.01, 0.1, 0.03, 0.1), "r0 is -0.01"),
        (lambda: ps.CIR(0.01, 0.1, -0.03, 0.1), "below zero"),
        (lambda: ps.HullWhite(0.03, 0.1, 0.01), "Curve.flat"),
        (lambda: ps.BlackKarasinski(ps.Curve.flat(0.03), np.nan, 0.2), "a is nan"),
        (lambda: ps.Swap(5, 2, 0.03), "start must be before end"),
        (lambda: ps.Swap(1, 2, "4%"), "rate must be a number"),
        (lambda: ps.BondOption(ps.ZeroCouponBond(5), 90, [1, 6]), "exercise is 6"),
        (lambda: ps.Swaption(ps.Swap(1, 5, 0.03), 6), "exercise is 6"),
        (lambda: ps.Swaption(ps.Swap(1, 5, 0.03), "bermuda"), "Did you mean 'bermudan'"),
        (lambda: ps.price(MODELS["cir"], BERMUDAN), "instrument must be"),
        (lambda: ps.price(BERMUDAN, MODELS["cir"], tol=0), "tol is 0"),
        (lambda: ps.price(BERMUDAN, MODELS["cir"], "closed-form"), "early exercise.*'pde' or 'tree'"),
        (lambda: ps.price(BERMUDAN, MODELS["cir"], ps.Tree(textbook=True)), "no textbook tree"),
        (lambda: ps.CrankNicolson(nodes=2), "nodes is 2"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ps.InputError, match=message):
        call()
