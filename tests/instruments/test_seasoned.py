"""Trades that have begun or ended, and rights that fall today."""

import math
from datetime import date

import pytest

import pdesolver as ps

TODAY, PAST, LATER = date(2025, 9, 26), date(2025, 6, 16), date(2030, 6, 16)
MODEL = ps.HullWhite(ps.Curve.flat(0.03, as_of=TODAY), a=0.05, sigma=0.01)
BOND = ps.FixedRateBond(4.5, 0.06)
grids = pytest.mark.parametrize("method", ["pde", "tree"])


@grids
def test_a_european_today_is_worth_its_intrinsic_value(method):
    clean, swap = ps.price(BOND, MODEL, "closed-form").clean, ps.Swap(0, 5, 0.02)
    options = ps.BondOption(BOND, 100, 0), ps.BondOption(BOND, 100, TODAY, kind="put"), ps.Swaption(swap)
    expected = [clean - 100, 0, ps.price(swap, MODEL, "closed-form").value]
    assert [ps.price(option, MODEL, method).value for option in options] == pytest.approx(expected, abs=1e-4)


@grids
@pytest.mark.parametrize("exercise", [[-1, 0, 2], ps.American(-1, 2)], ids=["bermudan", "american"])
@pytest.mark.parametrize("strike", [90, 112])
def test_a_right_open_today_is_worth_no_less(method, exercise, strike):
    result = ps.price(ps.BondOption(BOND, strike, exercise), MODEL, method, tol=1e-4)
    assert result.value + result.error + 1e-10 >= ps.price(BOND, MODEL, "closed-form").clean - strike > 0


@grids
@pytest.mark.parametrize(("rights", "clean"), [({"calls": {0: 101}}, 101), ({"puts": {TODAY: 120}}, 120)])
def test_a_call_or_put_today_pays_its_price_and_accrued(method, rights, clean):
    result = ps.price(ps.CallableBond(BOND, **rights), MODEL, method)
    assert (result.clean, result.value) == pytest.approx((clean, clean + 3), abs=1e-9)


@pytest.mark.parametrize("rights", [{"calls": {PAST: 100}}, {"calls": {0.05: 100}, "notice": 0.1}])
def test_a_choice_that_has_passed_leaves_the_plain_bond(rights):
    assert ps.price(ps.CallableBond(BOND, **rights), MODEL).value == pytest.approx(
        ps.price(BOND, MODEL).value, abs=1e-4
    )


@pytest.mark.parametrize("end", [PAST, TODAY])
@pytest.mark.parametrize(
    "build",
    [
        ps.ZeroCouponBond,
        lambda end: ps.FixedRateBond(end, 0.04),
        lambda end: ps.CallableBond(ps.FixedRateBond(end, 0.04), calls={end: 100}),
        lambda end: ps.Swap(date(2020, 1, 1), end, 0.04),
        lambda end: ps.Cap(date(2020, 1, 1), end, 0.04),
        lambda end: ps.Claim(end, lambda t, r: r),
    ],
)
def test_a_matured_trade_names_its_date(build, end):
    with pytest.raises(ps.InputError, match=f"{end}, so nothing is left"):
        ps.price(build(end), MODEL)


@pytest.mark.parametrize("option", [ps.BondOption(BOND, 100, PAST), ps.Swaption(ps.Swap(PAST, LATER, 0.04))])
def test_an_expired_option_names_its_date(option):
    with pytest.raises(ps.InputError, match=f"expired at {PAST}"):
        ps.price(option, MODEL)


@pytest.mark.parametrize("cls", [ps.Swap, ps.Cap, ps.Floor])
def test_a_missing_fixing_names_its_date(cls):
    with pytest.raises(ps.InputError, match=f"set on {PAST}.*fixing="):
        ps.price(cls(date(2022, 6, 16), LATER, 0.04), MODEL)


@pytest.mark.parametrize(("cls", "amount"), [(ps.Swap, 1), (ps.Cap, 1), (ps.Floor, 0)])
def test_a_fixing_sets_the_running_period(cls, amount):
    result = ps.price(cls(-1.75, 0.25, 0.04, notional=[500, 100], fixing=0.05), MODEL)
    assert result.value == pytest.approx(amount * math.exp(-0.0075), abs=1e-4)


def test_a_fixing_before_the_start_is_refused():
    with pytest.raises(ps.InputError, match="leave it out"):
        ps.price(ps.Swap(1, 3, 0.04, fixing=0.05), MODEL)


def test_a_seasoned_bermudan_needs_no_fixing():
    seasoned, rest = (ps.price(ps.Swaption(ps.Swap(start, 3.5, 0.03), "bermudan"), MODEL) for start in (-1.5, 0.5))
    assert seasoned.value == pytest.approx(rest.value, abs=1e-4)


def test_exercise_on_a_start_that_rolls_back_enters_that_period():
    model = ps.HullWhite(ps.Curve.flat(0.04, as_of=date(2026, 1, 15)), 0.03, 0.01)
    swap = ps.Swap(date(2027, 10, 30), date(2029, 10, 30), 0.04, frequency=2, calendar="TARGET")
    starts = [date(2027, 10, 30), date(2028, 4, 30), date(2028, 10, 30), date(2029, 4, 30)]
    for given, meant in (swap.start, "european"), (starts, "bermudan"):
        assert ps.price(ps.Swaption(swap, given), model).value == ps.price(ps.Swaption(swap, meant), model).value
