import datetime
import math

import numpy as np
import pytest
from scipy import optimize, stats

import pdesolver as ps

BERMUDAN = ps.Swaption(ps.Swap(1, 6, 0.04), "bermudan")
USUAL, OPPOSED = (0.5, 0.01, 0.05, 0.008, -0.7), (1, 0.02, 0.03, 0.01, -1)


@pytest.fixture(scope="module")
def twins():
    curve = ps.Curve.flat(0.04)
    return ps.HullWhite(curve, 0.1, math.sqrt(0.01**2 + 0.008**2 - 0.01 * 0.008)), ps.G2(
        curve, 0.1, 0.01, 0.1, 0.008, -0.5
    )


@pytest.mark.parametrize(
    ("trade", "within"),
    [
        (BERMUDAN, 5e-4),
        (ps.CallableBond(ps.FixedRateBond(10, 0.045, frequency=2), calls={3: 102, 5: 100}, puts={7: 98}), 5e-4),
        (ps.Swaption(ps.Swap(1, 6, 0.04), ps.American(1, 5)), 5e-3),
        (ps.Claim(2, lambda t, r: np.maximum(r - 0.03, 0), exercise=ps.American(0, 2)), 5e-3),
    ],
    ids=["bermudan", "callable", "american", "claim"],
)
def test_with_equal_speeds_the_profile_is_that_of_hull_white(twins, trade, within):
    one, two = (ps.exercise_profile(trade, model) for model in twins)
    assert two.probabilities.sum() == pytest.approx(one.probabilities.sum(), abs=within)
    assert np.nanmedian(np.abs(np.interp(two.times, one.times, one.boundary) - two.boundary)) < 1e-4


def test_a_europeans_probability_is_that_of_a_normal_bond_yield(curve):
    a, sigma, b, eta, rho = USUAL
    model, speeds = ps.G2(curve, *USUAL), np.array([a, b])
    sums, durations = np.add.outer(speeds, speeds), -np.expm1(-4 * speeds) / speeds
    law = np.outer([sigma, eta], [sigma, eta]) * [[1, rho], [rho, 1]] * -np.expm1(-2 * sums) / sums
    expected = stats.norm.cdf(
        math.log(ps.bond_price(model, 2, 6, (0, 0)) / 0.86) / math.sqrt(durations @ law @ durations)
    )
    profile = ps.exercise_profile(ps.BondOption(ps.ZeroCouponBond(6), 86, 2), model)
    assert profile.probabilities == pytest.approx([expected], abs=3e-4)


def test_a_right_that_gives_what_the_next_one_does_is_never_used(curve):
    profile = ps.exercise_profile(ps.Swaption(ps.Swap(1, 6, 0.04), np.linspace(1, 3, 25)), ps.G2(curve, *OPPOSED))
    assert np.flatnonzero(profile.probabilities).tolist() == [0, 12, 24]


def test_a_payoff_that_is_paid_at_maturity_either_way_is_not_exercised_then(twins):
    claim = ps.Claim(2, lambda t, r: np.maximum(r - 0.03, 0), exercise=ps.American(0, 2))
    profile = ps.exercise_profile(claim, twins[0])
    assert np.isnan(profile.boundary[-1])
    assert profile.probabilities[-1] < 2 * profile.probabilities[-2]


def test_a_barrier_between_nodes_warns(twins):
    with pytest.warns(ps.AccuracyWarning, match="nearest node"):
        ps.exercise_profile(ps.Claim(1, lambda t, r: r > 0.045, exercise=ps.American(0, 1)), twins[1])


@pytest.mark.parametrize("terms", [USUAL, OPPOSED])
@pytest.mark.parametrize("time", [0, 3.3, 10])
def test_a_bonds_surface_is_its_formula(curve, terms, time):
    model = ps.G2(curve, *terms)
    surface = ps.value_surface(ps.ZeroCouponBond(10), model, time=time, spread=0.01)
    expected = 100 * ps.bond_price(model, time, 10, np.meshgrid(surface.x, surface.y, indexing="ij"))
    assert surface.values == pytest.approx(expected * math.exp(0.01 * (time - 10)), abs=0.01)


def test_an_options_surface_is_its_payoff_at_expiry_and_its_price_today(curve):
    model, option = ps.G2(curve, *USUAL), ps.BondOption(ps.ZeroCouponBond(6), 86, 2)
    surface = ps.value_surface(option, model, time=2, factors=([0.01, -0.02], np.linspace(-0.02, 0.02, 9)))
    bonds = 100 * ps.bond_price(model, 2, 6, np.meshgrid(surface.x, surface.y, indexing="ij"))
    assert surface.values == pytest.approx(np.maximum(bonds - 86, 0), abs=0.005)
    today = ps.value_surface(BERMUDAN, model, time=0, factors=([0], [0]))
    assert today.values[0, 0] == pytest.approx(ps.price(BERMUDAN, model).value, abs=0.005)
    assert "y = -2.00%" in str(surface)


def test_the_time_may_be_a_date(curve):
    as_of = datetime.date(2025, 1, 1)
    surface = ps.value_surface(BERMUDAN, ps.G2(curve, *USUAL), time=datetime.date(2026, 1, 1), as_of=as_of)
    assert (surface.time, surface.values.shape) == (1, (41, 41))


@pytest.mark.parametrize(
    ("factors", "options", "words"),
    [
        (2, {}, "give time="),
        (2, {"time": 1, "rates": [0.03]}, "no rates"),
        (2, {"time": 7}, "ends at 6"),
        (2, {"time": -1}, "before the valuation date"),
        (2, {"time": 1, "factors": [[0]]}, "two lists"),
        (2, {"time": 1, "factors": [[0], [1.5]]}, "decimals"),
        (1, {"time": 1}, "are for G2"),
    ],
)
def test_refusals(twins, factors, options, words):
    with pytest.raises(ps.InputError, match=words):
        ps.value_surface(BERMUDAN, twins[factors - 1], **options)


@pytest.mark.parametrize("put", [100, 99.99, 99.9])
@pytest.mark.parametrize("factors", [1, 2])
def test_a_call_and_a_put_whose_edges_share_a_cell(twins, factors, put):
    bond, law = ps.FixedRateBond(4, 0.041), ps.rate_distribution(twins[0], 1)

    def rate_at(price):
        return optimize.brentq(lambda r: ps.bond_price(twins[0], 1, [2, 3, 4], r) @ [4.1, 4.1, 104.1] - price, 0, 0.1)

    profile = ps.exercise_profile(ps.CallableBond(bond, calls={1: 100}, puts={1: put}), twins[factors - 1])
    assert profile.boundary == pytest.approx([rate_at(100), rate_at(put)], abs=1e-5)
    assert profile.probabilities == pytest.approx([law.cdf(rate_at(100)), law.sf(rate_at(put))], abs=5e-4)


def test_a_window_in_which_the_noises_cancel():
    curve, trade = ps.Curve.flat(0.04), ps.Swaption(ps.Swap(1, 5, 0.042), ps.American(1, 4))
    two = ps.G2(curve, 0.1, ps.Piecewise([2], [0.02, 0.01]), 0.1, ps.Piecewise([2], [0.005, 0.01]), -1)
    one = ps.exercise_profile(trade, ps.HullWhite(curve, 0.1, ps.Piecewise([2], [0.015, 0])))
    assert ps.exercise_profile(trade, two).probabilities.sum() == pytest.approx(one.probabilities.sum(), abs=0.01)
