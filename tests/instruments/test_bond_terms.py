"""Floaters, and the settlement and ex-coupon dates of bonds: by hand and by identities."""

import re
from dataclasses import replace
from datetime import date

import pytest

import pdesolver as ps

TODAY = date(2025, 9, 15)
CURVE = ps.Curve.from_zero_rates([1, 3, 10], [0.03, 0.034, 0.039], as_of=TODAY)
FORWARD = ps.Curve.flat(0.04)
MODEL = ps.HullWhite(CURVE, 0.05, 0.012)
P = CURVE.discount
COLLARED = ps.FloatingRateBond(3, 0.002, frequency=4, cap=0.045, floor=0.03, forward_curve=FORWARD)
GILT = ps.FixedRateBond(
    date(2028, 9, 22), 0.04, frequency=2, day_count="ACT/ACT", calendar="UK", settlement_days=1, ex_coupon_days=7
)


def exact(trade, model=MODEL, **terms):
    return ps.price(trade, model, "closed-form", **terms).value


def agree(result, expected):
    return abs(result.value - expected) <= result.error + 1e-10


def test_a_plain_floater_is_at_par_on_a_reset_date():
    bond = ps.FloatingRateBond(date(2030, 3, 15), frequency=4, calendar="TARGET", face=[100] * 10 + [60] * 8)
    assert exact(bond) == pytest.approx(100, abs=1e-11)


@pytest.mark.parametrize("method", ["pde", "tree", "closed-form"])
def test_an_inverse_floater_is_a_fixed_bond_less_swaps_plus_caps(method):
    """11.5% - 2 L, floored at 1%."""
    bond = ps.FloatingRateBond(4, 0.115, gearing=-2, floor=0.01)
    parts = exact(ps.FixedRateBond(4, 0.115)) - 2 * exact(ps.Swap(0, 4, 0.0)) + 2 * exact(ps.Cap(0, 4, 0.0525))
    assert agree(ps.price(bond, MODEL, method), parts)


def test_a_known_rate_is_geared_and_bounded():
    bond = ps.FloatingRateBond(0.4, 0.01, gearing=2, cap=0.06, fixing=0.03)
    result = ps.price(bond, MODEL, "closed-form")
    assert (result.value, result.accrued) == pytest.approx((106 * P(0.4), 3.6), abs=1e-12)


def test_a_rate_that_is_set_before_settlement_accrues_at_the_forward_rate():
    bond = ps.FloatingRateBond(date(2027, 9, 16), frequency=2, calendar="TARGET", settlement_days=2, fixing=0.09)
    result, reset = ps.price(bond, MODEL), date(2025, 9, 16)
    assert agree(result, 100 * P(reset))
    assert result.accrued == pytest.approx(100 * (P(reset) / P(date(2026, 3, 16)) - 1) / 181, abs=1e-12)


@pytest.mark.parametrize("notice", [0, 0.1, 0.25, 0.6])
@pytest.mark.parametrize("method", ["pde", "tree"])
def test_a_floater_that_is_sure_to_be_called_keeps_the_bounds_of_coupons_until_then(method, notice):
    result = ps.price(ps.CallableBond(COLLARED, calls={2: 50}, notice=notice), MODEL, method, tol=1e-5, spread=0.01)
    shorter = exact(replace(COLLARED, maturity=2), spread=0.01) - exact(ps.ZeroCouponBond(2, face=50), spread=0.01)
    assert agree(result, shorter)


@pytest.mark.parametrize("model", [MODEL, ps.BlackKarasinski(CURVE, 0.1, 0.3), ps.CIR(0.03, 0.3, 0.04, 0.07)])
def test_a_callable_collared_floater_is_the_bond_less_an_option_on_it(model):
    trades = ps.CallableBond(COLLARED, calls={1: 100.5, 2: 100.5}), ps.BondOption(COLLARED, 100.5, [1, 2]), COLLARED
    called, option, plain = (ps.price(each, model, tol=1e-5) for each in trades)
    assert option.value > 0.05
    assert abs(called.value + option.value - plain.value) <= called.error + option.error + plain.error


def test_fixed_to_floating_may_be_called_on_any_day_while_it_is_fixed():
    bond = ps.FloatingRateBond(6, coupon=0.04, fixed_until=3)
    calls = {ps.American(1, 3): 100}
    floating, fixed = (
        ps.price(ps.CallableBond(b, calls=calls), MODEL, tol=1e-5) for b in (bond, ps.FixedRateBond(3, 0.04))
    )
    assert abs(floating.value - fixed.value) <= floating.error + fixed.error


@pytest.mark.parametrize("day", [date(2027, 1, 30), date(2028, 1, 30), date(2027, 10, 30)])
def test_a_call_on_an_unadjusted_date_goes_with_the_rolled_one(day):
    terms = {"frequency": 4, "start": date(2025, 10, 30), "calendar": "TARGET", "end_of_month": False}
    called = ps.CallableBond(ps.FloatingRateBond(date(2029, 9, 30), 0.02, stub="short-back", **terms), calls={day: 100})
    assert agree(ps.price(called, MODEL), exact(ps.FloatingRateBond(day, 0.02, **terms)))


def test_a_buyer_after_the_ex_date_goes_without_the_coupon():
    result, cum = (
        ps.price(each, MODEL, "closed-form", spread=0.01) for each in (GILT, replace(GILT, ex_coupon_days=0))
    )
    coupon, settlement = (exact(ps.ZeroCouponBond(date(2025, 9, day), face=1), spread=0.01) for day in (22, 16))
    assert cum.value - result.value == pytest.approx(2 * coupon, abs=1e-12)
    assert result.accrued == pytest.approx(-2 * 6 / 184, abs=1e-14)
    assert result.clean == pytest.approx(result.value / settlement - result.accrued, abs=1e-12)
    assert ps.oas(GILT, MODEL, result.clean, "closed-form") == pytest.approx(0.01, abs=1e-10)


def test_a_call_that_is_open_today_gives_its_price_at_settlement():
    bond = ps.CallableBond(replace(GILT, coupon=0.15), calls={ps.American(date(2024, 1, 1), GILT.maturity): 101})
    assert ps.price(bond, MODEL).clean == pytest.approx(101, abs=1e-4)


def test_an_option_does_not_deliver_a_coupon_that_has_gone_ex():
    day, still = date(2026, 9, 16), ps.HullWhite(CURVE, 0.05, 0.0)
    later = replace(GILT, start=date(2026, 9, 22), settlement_days=0)
    expected = exact(later) - (50 - 2 * 6 / 184) * P(day)
    assert exact(ps.BondOption(GILT, 50, day), still) == pytest.approx(expected, abs=1e-11)
    assert agree(ps.price(ps.BondOption(GILT, 50, ps.American(day, date(2026, 9, 18))), still), expected)


def test_a_listed_first_coupon_that_is_odd_by_three_days_is_measured():
    days = [date(2026, 3, 15), date(2026, 9, 15), date(2027, 3, 16), date(2027, 9, 15), date(2027, 11, 1)]
    bond = ps.FixedRateBond(days[-1], 0.04, frequency=2, start=date(2025, 9, 12), dates=days, day_count="ACT/ACT")
    accruals = [row.accrual for row in ps.cash_flows(bond, CURVE).rows[:-1]]
    assert accruals == pytest.approx([(1 + 3 / 184) / 2, 0.5, 0.5, 0.5, 47 / 182 / 2], abs=1e-14)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: ps.FloatingRateBond(5, cap=0.02, floor=0.03), "floor is 0.03 and cap is 0.02"),
        (lambda: ps.FloatingRateBond(2, cap=[0.05, 0.02], floor=0.03), "floor is 0.03 and cap is 0.02"),
        (lambda: ps.FloatingRateBond(5, coupon=0.04), "fixed_until"),
        (lambda: ps.FloatingRateBond(5, coupon=[0.04] * 3, fixed_until=2), "2 fixed periods"),
        (lambda: ps.FloatingRateBond(5, day_count="30/360"), "needs dates"),
        (lambda: ps.FloatingRateBond(TODAY, calendar="UK", accrual="unadjusted"), "accrual="),
        (lambda: ps.FixedRateBond(5, 0.04, settlement_days=1), "settlement_days=1 needs dates"),
        (lambda: ps.FixedRateBond(5, 0.04, stub="long-front"), "give start="),
        (lambda: ps.ZeroCouponBond(5, stub="long-back"), "stub is a term of coupons"),
        (lambda: exact(ps.FixedRateBond(3, 0.04, dates=[1, 2, 3])), "there is no start"),
        (lambda: exact(ps.FloatingRateBond(4.5)), "give it as fixing="),
        (lambda: exact(ps.FloatingRateBond(5, coupon=0.04, fixed_until=2, fixing=0.03)), "leave it out"),
        (lambda: exact(replace(GILT, maturity=date(2025, 9, 16))), "settles on 2025-09-16"),
        (lambda: exact(ps.CallableBond(COLLARED, calls={2.3: 100})), "The right at 2.3 is within"),
        (lambda: exact(ps.BondOption(COLLARED, 100, ps.American(1, 2))), "floating period from 1 to 1.25"),
        (
            lambda: exact(ps.CallableBond(ps.FloatingRateBond(date(2030, 9, 15)), puts={date(2027, 1, 5): 100})),
            "2027-01-05 is within the floating period from 2026-09-15",
        ),
    ],
)
def test_terms_that_contradict_are_refused_by_name(make, words):
    with pytest.raises(ps.InputError, match=re.escape(words)):
        make()
