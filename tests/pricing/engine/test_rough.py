"""Rough functions of the user's own, against values from outside the toolkit."""

import math
import warnings

import numpy as np
import pytest
from scipy import stats

import pdesolver as ps
from benchmarks.sweep import exact, mapped_cases, rough_cases
from benchmarks.sweep.honesty import trials
from pdesolver.pricing.engine.value_limits import within_limits
from pdesolver.pricing.price import pose

VASICEK = ps.Vasicek(0.03, 0.2, 0.04, 0.01)
GAUSSIAN = exact.Gaussian(0.03, 0.2, lambda t: 0.008 + 0 * t, lambda t: 0.01 + 0 * t)
DAY = 1 / 365


def own(drift, volatility, r0=0.03, **bounds):
    return ps.ShortRateModel(lambda t, r: drift(r), lambda t, r: volatility(r), r0, **bounds)


@pytest.mark.parametrize(
    ("family", "first"), [*((rough_cases, first) for first in range(200_000, 200_060, 20)), (mapped_cases, 200_000)]
)
def test_the_estimate_covers_the_true_error_on_random_cases(family, first):
    cases = [family.case(seed)._replace(tol=1e-5) for seed in range(first, first + 20)]
    found = [trial for case in cases for trial in trials(case)]
    assert len(found) >= 20
    assert [trial for trial in found if trial.missed > trial.reported] == []


IN_TIME = {
    "hike": (5, lambda t: 0.5 * np.exp(-(((t - 1) / 0.005) ** 2)), np.linspace(0.96, 1.04, 33)),
    "steep": (10, lambda t: 0.003 * np.tanh((t - 3.005) / 0.002), np.linspace(2.96, 3.05, 46)),
    "turn of the year": (60, lambda t: 0.3 * (t % 1 > 1 - DAY), np.add.outer(range(61), [-DAY, 0]).ravel()),
    "monthly": (30, lambda t: 0.003 * np.sin(np.floor(12 * t)), np.arange(360) / 12),
}


@pytest.mark.parametrize("name", IN_TIME)
def test_features_in_time(assert_priced, name):
    life, extra, knots = IN_TIME[name]
    value = 100 * GAUSSIAN._replace(push=lambda t: 0.008 + extra(t), knots=knots).law(life).discount
    mine = ps.ShortRateModel(lambda t, r: 0.008 + extra(t) - 0.2 * r, lambda t, r: 0.01, 0.03)
    built_in = ps.Vasicek(0.03, 0.2, lambda t: 0.04 + extra(t) / 0.2, 0.01)
    for model, method in (mine, "pde"), (built_in, "pde"), (built_in, "tree"), (built_in, "closed-form"):
        assert_priced(ps.ZeroCouponBond(life), model, method, value, slack=1e-8)


STEADY = {
    "step in the volatility": (lambda r: 0.2 * (0.04 - r), lambda r: np.where(r < 0.04, 0.008, 0.016), [0.04]),
    "step at the start": (lambda r: -0.005 * np.sign(r - 0.03), lambda r: 0.01, [0.03]),
    "one basis point": (lambda r: 0.2 * (0.04 - r) + 0.5 * (abs(r - 0.03525) < 5e-5), lambda r: 0.01, [0.0352, 0.0353]),
    "double well": (lambda r: -1000 * (r - 0.01) * (r - 0.03) * (r - 0.05), lambda r: 0.01, []),
}


@pytest.mark.parametrize("name", STEADY)
def test_features_in_the_rate(assert_priced, name):
    drift, volatility, corners = STEADY[name]
    reach = 0.07 if name == "double well" else 0.25
    value, doubt = exact.Steady(drift, volatility, 0.03, 0.03 - reach, 0.03 + reach, corners).value(lambda r: 1, [], 10)
    assert doubt < 1e-9
    assert_priced(ps.ZeroCouponBond(10, face=1), own(drift, volatility), "pde", value, slack=doubt, notional=1)


@pytest.mark.parametrize("floor", [0, -0.01, -0.01 / math.pi])
@pytest.mark.parametrize("positive", [np.abs, lambda x: np.maximum(x, 0), lambda x: np.maximum(x, 1e-14)])
@pytest.mark.parametrize("side", [1, -1])
def test_a_square_root_needs_no_named_bound(assert_priced, floor, positive, side):
    model = own(
        lambda r: 0.1 * (floor + side * 0.02 - r),
        lambda r: 0.1 * np.sqrt(positive(side * (r - floor))),
        floor + side * 0.03,
    )
    twin = ps.Affine(floor + side * 0.03, (0.1 * (floor + side * 0.02), -0.1), (-0.01 * side * floor, 0.01 * side))
    value = ps.price(ps.ZeroCouponBond(5), twin, "closed-form")
    assert_priced(ps.ZeroCouponBond(5), model, "pde", value.value, slack=value.error)


def test_a_lognormal_rate_needs_none_either(assert_priced):
    value = ps.price(ps.ZeroCouponBond(30), ps.CKLS(0.04, 0.05, 0.05, 0.6, 1), tol=1e-8)
    mine = own(lambda r: 0.05 * (0.05 - r), lambda r: 0.6 * r, 0.04)
    assert_priced(ps.ZeroCouponBond(30), mine, "pde", value.value, slack=value.error)


@pytest.mark.parametrize("bounds", [{}, {"lower": 0}])
def test_a_drift_may_be_infinite_on_a_bound(assert_priced, bounds):
    steady = exact.Steady(lambda r: 2e-4 / r - 0.2 * r, lambda r: 0.01, 0.03, 1e-7, 0.4)
    model, (value, doubt) = own(*steady[:2], **bounds), steady.value(lambda r: 1, [], 10)
    assert_priced(ps.ZeroCouponBond(10, face=1), model, "pde", value, slack=doubt, notional=1)
    assert ps.risk(ps.ZeroCouponBond(10), model).duration > 0


def test_a_variance_that_rises_steeply_from_zero_converges(assert_priced):
    # With so little variance the rate's mean, which is Vasicek's, gives nearly all of the price.
    result = ps.price(ps.ZeroCouponBond(5), ps.CKLS(0.01, 0.3, 0.02, 0.04, 0.1), tol=1e-9)
    assert 0 < result.value - ps.price(ps.ZeroCouponBond(5), ps.Vasicek(0.01, 0.3, 0.02, 0), "closed-form").value < 0.6


PAYOFFS = {
    "narrow": (lambda r: (r > 0.08) & (r < 0.0801), [0.08, 0.0801], 0),
    "root": (lambda r: np.maximum(r - 0.035, 0) ** 0.5, exact.graded(0.035, 0.01), 0),
    "growing": (lambda r: np.exp(400 * r - 31.62), [], 400),
    "falling": (lambda r: np.exp(-300 * r + 0.5), [], -300),
}


@pytest.mark.parametrize("method", ["pde", "tree"])
@pytest.mark.parametrize("name", PAYOFFS)
def test_payoffs(assert_priced, name, method):
    payoff = PAYOFFS[name][0]
    value = GAUSSIAN.law(5).value(*PAYOFFS[name])
    assert_priced(
        ps.Claim(5, lambda t, r: payoff(r)), VASICEK, method, value, tol=1e-4 if method == "tree" else 1e-6, notional=1
    )


def test_simulation_owns_up_to_a_payoff_that_its_paths_do_not_reach():
    result = ps.price(ps.Claim(5, lambda t, r: np.exp(400 * r - 31.62)), VASICEK, ps.MonteCarlo(seed=1))
    assert abs(result.value - GAUSSIAN.law(5).value(*PAYOFFS["growing"])) < result.error


def test_a_payoff_with_no_finite_price_is_refused():
    with pytest.raises(ps.InputError, match=r"payoff.*(inf|grows)"):
        ps.price(ps.Claim(5, lambda t, r: np.exp(100 * r)), ps.CIR(0.03, 0.3, 0.04, 0.1))


def test_a_running_payment_of_one_day_and_one_basis_point(assert_priced):
    def payment(t, r):
        return 1e4 * (2.01 < t < 2.01 + DAY) * ((r > 0.05) & (r < 0.0501))

    value = exact.accrued(GAUSSIAN.law, payment, lambda t: [0.05, 0.0501], 5, [2.01, 2.01 + DAY])
    assert value > 0.01
    assert_priced(ps.Claim(5, None, running=payment), VASICEK, "pde", value, notional=1)


@pytest.mark.parametrize(("top", "times"), [(1, [1, 1 + DAY, 2]), (0.0452, np.arange(1, 9) / 4)])
def test_bermudan_digitals(assert_priced, top, times):
    value = GAUSSIAN.bermudan(lambda r: 1.0 * ((r > 0.045) & (r < top)), [0.045, top], times)
    claim = ps.Claim(2, lambda t, r: (r > 0.045) & (r < top), exercise=times)
    assert_priced(claim, VASICEK, "pde", value, notional=1)


@pytest.mark.parametrize("payoff", [lambda x: abs(x - 0.75) < 0.05, lambda x: np.maximum(1 - abs(x - 0.7) / 0.01, 0)])
def test_a_window_finds_a_spike_between_nodes(payoff):
    # With no drift and next to no interest, the chance of a touch is twice that of ending beyond the spike.
    claim = ps.Claim(1, lambda t, r: payoff(r / 1e-5), exercise=ps.American(0, 1))
    result = ps.price(claim, ps.Vasicek(0, 0, 0, 1e-5), tol=1e-3)
    assert abs(result.value - 2 * stats.norm.sf(0.7)) < result.error


def test_a_value_that_the_payments_rule_out_is_held_to_them():
    problem = pose(ps.ZeroCouponBond(5), ps.CIR(0.03, 0.3, 0.04, 0.1))
    family = ps.CrankNicolson().family_for(problem)
    for found, held in ((-1e91, 1e80), (0, 100)), ((100.5, 1), (100, 1)), ((math.nan, math.nan), (50, 50)):
        assert np.ravel(within_limits(family, problem.dynamics, *np.array(found)[:, None])) == pytest.approx(held)


@pytest.mark.parametrize(
    ("drift", "bound", "area"),
    [(lambda t, r: 0.01, {"upper": 0.05}, 0.23), (lambda t, r: -0.01 if t < 4 else 0.01, {"lower": 0}, 0.05)],
)
def test_a_rate_with_no_volatility_waits_at_its_bound(drift, bound, area):
    result = ps.price(ps.ZeroCouponBond(5, face=1), ps.ShortRateModel(drift, lambda t, r: 0, 0.03, **bound))
    assert abs(result.value - np.exp(-area)) <= result.error <= 1e-6


@pytest.mark.parametrize("offset", [0, 1e-7, 1e-6])
def test_a_quiet_rate_that_starts_at_a_fork_in_its_drift_may_go_either_way(offset):
    model = ps.ShortRateModel(lambda t, r: np.where(r > 0.04, 0.01, -0.01), lambda t, r: 1e-4, 0.04 + offset)
    falls = np.exp(-2 * 0.01 * offset / 1e-4**2) / 2  # by the scale function
    exact = np.exp(-0.2 - 5 * offset) * (falls * np.exp(0.125) + (1 - falls) * np.exp(-0.125))
    result = ps.price(ps.ZeroCouponBond(5, face=1), model, tol=1e-4)
    assert abs(result.value - exact) <= result.error


@pytest.mark.parametrize("method", ["pde", "tree"])
@pytest.mark.parametrize("gap", [2e-4, 5e-4])
def test_a_digital_just_beside_a_jump_in_the_volatility(method, gap):
    """With no drift that is an oscillating Brownian motion, whose law is normal on each side of its start."""
    model = ps.StateModel(lambda t, x: 0, lambda t, x: np.where(x > 0, 0.02, 0.008), 0, lambda t, x: 1e-9 * x)
    claim = ps.Claim(1, lambda t, r: r > 1e-9 * gap)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ps.AccuracyWarning)
        result = ps.price(claim, model, method, tol=1e-4)
    assert result.value == pytest.approx(2 * 0.008 / 0.028 * stats.norm.sf(gap / 0.02), abs=result.error + 1e-10)


@pytest.mark.parametrize("seed", [600_082, 600_543])
def test_a_corner_or_a_jump_of_the_rate_just_beside_todays_state(seed):
    assert [trial for trial in trials(mapped_cases.case(seed)) if trial.missed > trial.reported] == []
