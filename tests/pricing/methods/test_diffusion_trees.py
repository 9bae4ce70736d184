"""The tree for any diffusion, against formulas, and against the PDE where there are none."""

import numpy as np
import pytest

import pdesolver as ps

OPTION, BERMUDAN = ps.Swaption(ps.Swap(2, 6, 0.035)), ps.Swaption(ps.Swap(1, 6, 0.035), "bermudan")
STEPS = ps.Piecewise([1, 1.01, 3], [0.012, 0.05, 0.0, 0.008])


def wave(t):
    return 0.04 + 0.01 * np.sin(2 * t)


def own_cir(r0, a, b, sigma):
    own = ps.ShortRateModel(lambda t, r: a * (b - r), lambda t, r: sigma * np.sqrt(r), r0, lower=0)
    return own, ps.CIR(r0, a, b, sigma)


def own_vasicek(r0, a, b, sigma):
    own = ps.ShortRateModel(lambda t, r: a * (b(t) - r), lambda t, r, s: s, r0, parameters={"s": sigma})
    return own, ps.Vasicek(r0, a, b, sigma)


TWINS = {
    "within Feller": own_cir(0.03, 0.3, 0.045, 0.08),
    "far past Feller": own_cir(0.02, 0.1, 0.02, 0.3),
    "from the bound": own_cir(0.0, 0.3, 0.045, 0.08),
    "absorbed": own_cir(0.04, 0.1, 0.0, 0.15),
    "stiff": own_cir(0.02, 8, 0.04, 0.1),
    "moving level": own_vasicek(0.03, 0.3, wave, 0.01),
    "a burst and a quiet spell": own_vasicek(0.03, 0.3, wave, STEPS),
    "all but certain": own_vasicek(0.02, 0.3, wave, 1e-5),
    "certain": own_vasicek(0.02, 0.3, wave, 0.0),
    "power law": (ps.CKLS(0.03, 0.3, 0.045, 0.08, 0.5), ps.CIR(0.03, 0.3, 0.045, 0.08)),
    "affine": (ps.Affine(0.03, (0.012, -0.3), (1e-4, 0)), ps.Vasicek(0.03, 0.3, 0.04, 0.01)),
}


@pytest.mark.parametrize("name", TWINS)
def test_against_the_closed_form(name, assert_priced):
    model, twin = TWINS[name]
    exact = ps.price(OPTION, twin, "closed-form")
    assert_priced(OPTION, model, "tree", exact.value, slack=exact.error)


def test_a_reflected_rate_is_the_size_of_a_free_one(assert_priced):
    reflected = ps.ShortRateModel(lambda t, r: -0.1 * r, lambda t, r: 0.015, 0.01, lower=0)
    folded = ps.StateModel(lambda t, x: -0.1 * x, lambda t, x: 0.015, 0.01, lambda t, x: np.abs(x))
    bond = ps.ZeroCouponBond(5)
    assert_priced(bond, reflected, "tree", ps.price(bond, folded, tol=1e-7).value, slack=1e-5)


@pytest.mark.parametrize(
    "model",
    [
        ps.CKLS(0.04, 0.3, 0.05, 0.9, 1.5),
        ps.CKLS(0.03, 0.2, 0.04, 0.04, 0.25),
        ps.Shifted(ps.CKLS(0.03, 0.3, 0.04, 0.2, 0.8), ps.Curve.flat(0.035)),
        ps.ShortRateModel(lambda t, r: 0.01 * r, lambda t, r: 0.4 * r, 0.03),
        ps.ShortRateModel(lambda t, r: 1e-4 / r - 0.1 * r, lambda t, r: 0.08 * np.sqrt(r), 0.03, lower=0),
        ps.ShortRateModel(lambda t, r: 0.1 * (0.03 - r), lambda t, r: 0.015, 0.02, lower=0, upper=0.06),
        ps.ShortRateModel(lambda t, r: 0.2 * (0.04 - r), lambda t, r: np.where(r < 0.025, 0.005, 0.012), 0.03),
        ps.StateModel(lambda t, x: 0.3 * (100 - x), lambda t, x: 0.2 * x, 80, lambda t, x: np.minimum(x / 2500, 0.05)),
    ],
)
def test_a_bermudan_has_a_second_opinion(model):
    check = ps.cross_check(BERMUDAN, model, tol=1e-5)
    assert (list(check.results), check.agree) == (["pde", "tree"], True)


def test_it_is_of_second_order():
    study = ps.convergence(BERMUDAN, ps.CKLS(0.04, 0.4, 0.055, 0.2, 0.8), "tree")
    assert study.order == pytest.approx(2, abs=0.2)


def test_a_payoff_in_a_tail_that_coarse_trees_stop_short_of_is_not_missed(assert_priced):
    model, twin = own_cir(0.04, 0.5, 0.04, 0.09)
    law = ps.rate_distribution(twin, 3, measure="forward")
    strike, bond = law.ppf(3e-7), ps.price(ps.ZeroCouponBond(3, face=1), twin, "closed-form").value
    for each in model, twin:
        assert_priced(ps.Claim(3, lambda t, r: r < strike), each, "tree", 3e-7 * bond, notional=1)


def test_risk_by_tree():
    model, twin = TWINS["within Feller"]
    given, known = ps.risk(OPTION, model, "tree"), ps.risk(OPTION, twin, "closed-form")
    assert (given.dv01, given.convexity) == pytest.approx((known.dv01, known.convexity), rel=5e-3)


def test_there_is_no_textbook_tree_for_it():
    with pytest.raises(ps.InputError, match="no textbook tree"):
        ps.price(OPTION, TWINS["power law"][0], ps.Tree(textbook=True))
