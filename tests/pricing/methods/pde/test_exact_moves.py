import numpy as np
import pytest

import pdesolver as ps
from pdesolver.pricing.engine.refinement import refine
from pdesolver.pricing.methods.pde.exact_moves import ExactMoves
from pdesolver.pricing.price import pose

OPPOSED = {"0.9": (1.5, 0.03, 0.02, 0.01, -0.9), "0.99": (0.54, 0.02, 0.08, 0.012, -0.99), "1": (1, 0.02, 0, 0.01, -1)}
YEARS = dict.fromkeys(range(1, 5), 100)
TOGETHER = {
    "put and call": ps.CallableBond(ps.FixedRateBond(5, 0.04), calls=YEARS, puts={2: 99.8, 3: 98}, notice=0.1),
    "put and call at one price": ps.CallableBond(ps.FixedRateBond(5, 0.04), calls=YEARS, puts={2: 100}),
    "capped at par": ps.CallableBond(ps.FloatingRateBond(5, cap=0.04), calls=YEARS),
    "floored at par": ps.CallableBond(ps.FloatingRateBond(5, floor=0.04), calls=YEARS),
    "all four": ps.CallableBond(
        ps.FloatingRateBond(5, 0.003, frequency=2, floor=0.035, cap=0.045), calls=YEARS, puts={2: 99.5, 3: 99.5}
    ),
    "open today": ps.BondOption(ps.FixedRateBond(5, 0.04), 100, [0, 1, 2.5]),
}


def is_exact_in_time(trade, model):
    problem = pose(trade, model)
    return isinstance(ps.CrankNicolson().quickest_family(problem.cashflows.program, problem.dynamics, 1e-6), ExactMoves)


@pytest.mark.parametrize("terms", OPPOSED.values(), ids=OPPOSED)
@pytest.mark.parametrize("tol", [1e-5, 1e-9])
def test_long_europeans_under_opposed_factors(curve, terms, tol, assert_priced):
    model = ps.G2(curve, *terms)
    for trade in ps.Swaption(ps.Swap(10, 30, 0.04)), ps.Swaption(ps.Swap(20, 30, 0.03)), ps.Cap(1, 10, 0.04):
        assert_priced(trade, model, "pde", ps.price(trade, model, "closed-form").value, tol=tol, slack=1e-8)


@pytest.mark.parametrize("terms", OPPOSED.values(), ids=OPPOSED)
def test_a_bermudan_is_what_alternating_steps_give(curve, terms, assert_priced):
    trade, model = ps.Swaption(ps.Swap(1, 5, 0.04, frequency=2), [1, 2, 3, 4]), ps.G2(curve, *terms)
    problem = pose(trade, model, 0.002)
    steps = refine(ps.CrankNicolson().family_for(problem), problem.dynamics, 1e-5)
    assert is_exact_in_time(trade, model)
    assert ps.price(trade, model, spread=0.002).value == pytest.approx(steps.values[0], abs=steps.errors[0])


@pytest.mark.parametrize("trade", TOGETHER.values(), ids=TOGETHER)
def test_choices_at_one_time_are_those_of_hull_white(curve, trade, assert_priced):
    one, model = ps.price(trade, ps.HullWhite(curve, 0.03, 0.01), tol=1e-7), ps.G2(curve, 0.03, 0.006, 0.03, 0.008, 0)
    assert is_exact_in_time(trade, model)
    assert_priced(trade, model, "pde", one.value, tol=1e-8, slack=one.error)


@pytest.mark.parametrize(
    ("exercise", "terms"),
    [
        ("bermudan", (0.1, 0.01, 0.1, 0.01, -1)),  # the factors cancel
        ("bermudan", (0.5, ps.Piecewise([1], [0.01, 0]), 0.05, 0, 0)),  # a kink is never smoothed
        ([1, 1 + 1e-6, 2], (0.5, 0.01, 0.05, 0.008, -0.7)),
    ],
)
def test_steps_take_over_where_there_is_no_noise_between_decisions(curve, exercise, terms):
    trade, model = ps.Swaption(ps.Swap(1, 4, 0.03), exercise), ps.G2(curve, *terms)
    assert not is_exact_in_time(trade, model)
    europeans = [ps.price(ps.Swaption(trade.swap, time), model, "closed-form").value for time in (1, 2, 3)]
    found = ps.price(trade, model, tol=1e-4)
    assert max(europeans[:2]) - found.error <= found.value <= np.sum(europeans) + found.error


def test_the_error_holds_wherever_the_kink_falls_between_nodes(curve):
    model = ps.G2(curve, *OPPOSED["0.9"])
    for strike in np.linspace(0.03, 0.05, 150):
        trade = ps.Floor(3, 6, strike)
        found = ps.price(trade, model, tol=1e-4)
        assert abs(found.value - ps.price(trade, model, "closed-form").value) < found.error


def test_an_edge_that_turns_a_right_angle_between_decisions(curve):
    trade, model = ps.Swaption(ps.Swap(0.41, 3.41, 0.04), "bermudan"), ps.G2(curve, 1.5, 0.01, 0.05, 0.0024, -1)
    problem = pose(trade, model)
    assert ExactMoves(problem.cashflows.program, problem.dynamics).shears.max() > 10
    steps = refine(ps.CrankNicolson().family_for(problem), problem.dynamics, 1e-6)
    assert ps.price(trade, model, tol=1e-8).value == pytest.approx(steps.values[0], abs=steps.errors[0])


@pytest.mark.parametrize("terms", [(0.1, 0.01, 0.5, 0, 0.4), (0.1, 0.014, 0.1, 0.004, -1)], ids=["quiet", "one speed"])
def test_a_bermudans_risk_where_the_state_lies_on_a_line(curve, terms):
    trade = ps.Swaption(ps.Swap(1, 6, 0.04), "bermudan")
    found, expected = (ps.risk(trade, model) for model in (ps.G2(curve, *terms), ps.HullWhite(curve, 0.1, 0.01)))
    for greek in "dv01", "vega", "convexity":
        assert getattr(found, greek) == pytest.approx(getattr(expected, greek), rel=2e-3)
    assert found.sensitivities["a"] + found.sensitivities["b"] == pytest.approx(expected.sensitivities["a"], rel=2e-3)
