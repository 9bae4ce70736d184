"""American windows, notice within them, and payoffs of the user's own."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import norm

import pdesolver as ps

BOND = ps.FixedRateBond(5, 0.04, frequency=2)


@pytest.mark.parametrize("method", ["pde", "tree"])
@pytest.mark.parametrize(
    "contract",
    [
        lambda when: ps.CallableBond(BOND, calls=dict.fromkeys(when, 100)),
        lambda when: ps.CallableBond(BOND, calls=dict.fromkeys(when, 101), puts=dict.fromkeys(when, 98), notice=0.125),
        lambda when: ps.BondOption(BOND, 101, when, kind="put"),
    ],
)
def test_an_american_right_is_the_limit_of_bermudan_ones(assert_priced, hull_white, contract, method):
    coarse, fine = (ps.price(contract(list(np.linspace(1, 2, count + 1))), hull_white).value for count in (64, 256))
    limit = fine + (fine - coarse) / 3
    assert_priced(contract([ps.American(1, 2)]), hull_white, method, limit, tol=2e-5, slack=abs(fine - coarse) / 20)


@pytest.mark.parametrize("method", ["pde", "tree"])
def test_a_call_on_a_zero_under_positive_rates_is_never_used_early(assert_priced, method):
    model, bond = ps.CIR(0.04, 0.3, 0.04, 0.1), ps.ZeroCouponBond(5)
    european = ps.price(ps.BondOption(bond, 88, 2), model, "closed-form").value
    assert_priced(ps.BondOption(bond, 88, ps.American(0, 2)), model, method, european, tol=1e-5)


def test_a_dirty_strike_is_paid_just_before_the_coupon(assert_priced, hull_white):
    exact = ps.price(ps.BondOption(BOND, 80, 0.5 - 1e-9, clean=False), hull_white, "closed-form").value
    assert_priced(ps.BondOption(BOND, 80, ps.American(0.4999, 0.5), clean=False), hull_white, "pde", exact, slack=1e-3)


def digital(curve, time, strike):
    """Under the forward measure, the Hull–White rate is normal about the forward rate."""
    deviation = 0.01 * np.sqrt(-np.expm1(-0.06 * time) / 0.06)
    return curve.discount(time) * norm.sf((strike - curve.forward_rate(time)) / deviation)


@pytest.mark.parametrize("method", ["pde", "tree"])
@pytest.mark.parametrize("strike", [0.0317, 0.0405, 0.07])
def test_a_digital_on_a_curve_point(assert_priced, curve, hull_white, strike, method):
    claim = ps.Claim(5, lambda t, r: r > strike)
    assert_priced(claim, hull_white, method, digital(curve, 5, strike), notional=1)


@pytest.mark.parametrize("method", ["pde", "tree"])
@pytest.mark.parametrize(("low", "start"), [(0.02, 0), (0.0312, 0), (0.035, 1.2345)])
def test_a_range_accrual(assert_priced, curve, hull_white, low, start, method):
    claim = ps.Claim(3, None, running=lambda t, r: 0.06 * (low < r) * (r < 0.05) * (t > start))
    points = [point for point in (1e-4, 1e-2, 1, 2) if point > start]
    exact = quad(lambda t: digital(curve, t, low) - digital(curve, t, 0.05), start, 3, points=points, epsabs=1e-12)[0]
    assert_priced(claim, hull_white, method, 0.06 * exact, notional=1)


@pytest.mark.parametrize("method", ["pde", "tree"])
def test_a_note_that_pays_the_short_rate_plus_the_spread_is_worth_par(assert_priced, black_karasinski, method):
    note = ps.Claim(7, lambda t, r: 1, running=lambda t, r: r + 0.01, notional=100)
    for model in black_karasinski, ps.CIR(0.01, 0.2, 0.03, 0.3):
        assert_priced(note, model, method, 100, spread=0.01)


@pytest.mark.parametrize("exercise", [2, [0, 1, 1.5, 2], ps.American(0, 2)])
def test_a_claim_can_spell_out_a_bond_option(assert_priced, exercise):
    model = ps.Vasicek(0.03, 0.3, 0.05, 0.01)

    def put(t, r):
        duration = -np.expm1(-0.3 * (5 - t)) / 0.3
        log_bond = (duration - 5 + t) * (0.05 - 1e-4 / 0.18) - 1e-4 * duration**2 / 1.2 - duration * r
        return np.maximum(0.83 - np.exp(log_bond), 0)

    exact = ps.price(ps.BondOption(ps.ZeroCouponBond(5), 83, exercise, kind="put"), model, tol=3e-7)
    assert_priced(ps.Claim(2, put, exercise=exercise, notional=100), model, "pde", exact.value, slack=exact.error)


def test_a_one_touch(assert_priced):
    # With no drift and rates near zero, the chance of a touch is twice that of ending beyond the barrier.
    model, claim = ps.Vasicek(0, 0, 0, 1e-5), ps.Claim(1, lambda t, r: r > 0.7e-5, exercise=ps.American(0, 1))
    assert_priced(claim, model, "pde", 2 * norm.sf(0.7), tol=3e-4, notional=1)


def test_a_faulty_payoff_is_named(hull_white):
    with pytest.raises(ps.InputError, match=r"payoff\(5, .*nan"):
        ps.price(ps.Claim(5, lambda t, r: np.log(r)), hull_white)


@pytest.mark.parametrize(("method", "tol"), [("pde", 1e-6), ("tree", 1e-5)])
def test_a_right_that_is_only_just_worth_keeping_today_is_not_taken_for_certain(method, tol):
    """The same right, if it opens an hour later, is worth no more, and yet more than exercise at once."""
    model = ps.Vasicek(0.0562, 0.6, 0.05, 0.012)

    def claim(exercise):
        return ps.Claim(1.5, lambda t, r: np.maximum(r - 0.03, 0), exercise=exercise)

    later = ps.price(claim(ps.American(1e-4, 1.5)), model, ps.CrankNicolson(nodes=3001, steps=1500)).value
    result = ps.price(claim(ps.American(0, 1.5)), model, method, tol=tol)
    assert later > 0.0262 + 1e-5
    assert result.value == pytest.approx(later, abs=result.error + 3e-7)


@pytest.mark.parametrize("tol", [1e-5, 1e-6])
def test_with_no_volatility_the_best_time_to_exercise_may_fall_between_layers(assert_priced, tol):
    """It is when the rate, rising from 1% to 8%, passes what the payoff grows by."""
    model, times = ps.Vasicek(0.01, 0.5, 0.08, 0), np.linspace(0, 4, 400_001)
    exact = np.exp(times * (0.03767 - ps.yield_curve(model, times))).max()
    claim = ps.Claim(4, lambda t, r: np.exp(0.03767 * t) + 0 * r, exercise=ps.American(0, 4))
    assert_priced(claim, model, "pde", exact, tol=tol, notional=1)
