import math

import pytest

import pdesolver as ps

CURVE = ps.Curve.from_zero_rates([1, 3, 5, 10], [0.031, 0.034, 0.036, 0.039])
VASICEK = ps.Vasicek(0.03, 0.3, 0.05, 0.01)
MODELS = {
    "vasicek": VASICEK,
    "cir": ps.CIR(0.04, 0.3, 0.05, 0.08),
    "hull-white": ps.HullWhite(CURVE, 0.05, 0.01),
    "black-karasinski": ps.BlackKarasinski(CURVE, 0.1, 0.25),
    "ckls": ps.CKLS(0.04, 0.3, 0.05, 0.2, 0.8),
}
BOND, EUROPEAN = ps.FixedRateBond(10, 0.04), ps.Swaption(ps.Swap(2, 7, 0.04))
OPTIONS = {
    "call": ps.BondOption(ps.FixedRateBond(7, 0.045), 100, 2),
    "european": EUROPEAN,
    "bermudan": ps.Swaption(ps.Swap(1, 6, 0.04), "bermudan"),
}


def assert_order(study, order, cap):
    assert study.expected_order == order
    assert study.order == pytest.approx(order, abs=0.15)
    assert study.rows[-1].error < cap


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("option", OPTIONS)
def test_crank_nicolson_is_second_order_on_options(option, model):
    assert_order(ps.convergence(OPTIONS[option], MODELS[model]), 2, 1e-4)


@pytest.mark.parametrize("model", ["vasicek", "cir", "ckls"])
def test_crank_nicolson_is_second_order_on_a_bond(model):
    assert_order(ps.convergence(BOND, MODELS[model]), 2, 1e-4)


@pytest.mark.parametrize(("refine", "held"), [("space", "steps"), ("time", "nodes")])
@pytest.mark.parametrize("option", OPTIONS)
def test_each_dimension_is_second_order_alone(option, refine, held):
    study = ps.convergence(OPTIONS[option], VASICEK, refine=refine, levels=7)
    assert_order(study, 2, 2e-4)
    assert len({getattr(row, held) for row in study.rows}) == 1


@pytest.mark.parametrize("model", ["vasicek", "cir"])
@pytest.mark.parametrize("trade", [BOND, *OPTIONS.values()], ids=["bond", *OPTIONS])
def test_the_implicit_scheme_is_first_order_in_time(trade, model):
    # The Vasicek bond's first-order term nearly cancels, and leads only from some hundreds of steps on.
    assert_order(ps.convergence(trade, MODELS[model], ps.CrankNicolson(steps=320, theta=1), refine="time"), 1, 1e-3)


def test_the_tree_is_second_order():
    # Its error wobbles with the kink's place between nodes, and settles later than the PDE's.
    assert_order(ps.convergence(EUROPEAN, VASICEK, "tree", levels=9), 2, 1e-7)


def test_rows_are_plain_solves_measured_from_the_closed_form():
    study = ps.convergence(EUROPEAN, VASICEK, ps.CrankNicolson(nodes=41, steps=10), levels=3)
    exact = ps.price(EUROPEAN, VASICEK, "closed-form").value
    first, second, _ = study.rows
    assert [row.nodes for row in study.rows] == [41, 81, 161]
    assert first.value == ps.price(EUROPEAN, VASICEK, ps.CrankNicolson(nodes=41, steps=10)).value
    assert [row.error for row in study.rows] == [abs(row.value - exact) for row in study.rows]
    assert (first.order, second.order) == (None, math.log2(first.error / second.error))


def test_a_given_reference_is_used():
    study = ps.convergence(EUROPEAN, VASICEK, levels=3, reference=0)
    assert [row.error for row in study.rows] == [row.value for row in study.rows]


def test_an_exact_grid_has_no_order():
    study = ps.convergence(BOND, MODELS["hull-white"], levels=3)
    assert study.order is None
    assert max(row.error for row in study.rows) < 1e-10


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "closed-form"}, "no grid to refine"),
        ({"method": "tree", "refine": "space"}, "refine='both'"),
        ({"refine": "tme"}, "Did you mean 'time'"),
        ({"levels": 1}, "levels is 1"),
        ({"levels": 20}, "beyond the limits"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(ps.InputError, match=message):
        ps.convergence(EUROPEAN, VASICEK, **options)
