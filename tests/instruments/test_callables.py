import math
from datetime import date, timedelta

import numpy as np
import pytest

import pdesolver as ps

TODAY = date(2025, 9, 26)
MODEL = ps.HullWhite(ps.Curve.flat(0.03, as_of=TODAY), a=0.05, sigma=0.01)
STILL = ps.HullWhite(ps.Curve.flat(0.03), a=0.05, sigma=0.001)
# 15 June 2030 is a Saturday.
COUPON_DAY = date(2030, 6, 15)
CONVENTIONS = [{}, {"calendar": "US", "roll": "following"}, {"calendar": "US", "roll": "preceding"}]


def value(contract, model=MODEL, **options):
    return ps.price(contract, model, **options).value


@pytest.mark.parametrize("terms", CONVENTIONS, ids=["unrolled", "following", "preceding"])
@pytest.mark.parametrize("notice", [0, 3 / 365, 30 / 365])
@pytest.mark.parametrize("lags", [[0], [0, 3]], ids=["one call", "two calls"])
def test_calls_move_smoothly_across_a_coupon(terms, notice, lags):
    bond = ps.FixedRateBond(date(2033, 6, 15), 0.08, frequency=2, **terms)
    schedules = [{COUPON_DAY + timedelta(day + lag): 100 for lag in lags} for day in range(-6, 7)]
    moves = np.diff([value(ps.CallableBond(bond, calls=calls, notice=notice)) for calls in schedules])
    # A day earns 8 / 360 and costs about 3 / 365 to fund. A coupon is 4.
    assert np.abs(moves).max() < 0.04
    assert moves.mean() == pytest.approx(0.012, abs=0.002)


@pytest.mark.parametrize("method", ["pde", "tree"])
def test_a_bond_sure_to_be_called_is_paid_after_the_notice(method):
    bond = ps.CallableBond(ps.FixedRateBond(4, 0.08, frequency=2), calls={ps.American(0, 4): 100}, notice=30 / 365)
    assert value(bond, STILL, method=method) == pytest.approx(100.409643, abs=1e-6)


def test_a_coupon_due_on_the_call_date_is_paid():
    bond = ps.CallableBond(ps.FixedRateBond(5, 0.08), calls={1: 101})
    assert value(bond, STILL) == pytest.approx(109 * math.exp(-0.03), abs=1e-4)


def test_the_call_caps_a_put_on_the_same_date():
    bond = ps.CallableBond(ps.FixedRateBond(5, 0.03), calls={1: 99}, puts={1: 104})
    with pytest.warns(UserWarning, match="put at 104 is above the call at 99 at 1 years"):
        assert value(bond) == pytest.approx(102 * math.exp(-0.03), abs=1e-4)


@pytest.mark.parametrize(("side", "kind", "sign"), [("calls", "call", -1), ("puts", "put", 1)])
def test_one_right_is_the_bond_and_an_option(side, kind, sign):
    bond = ps.FixedRateBond(5, 0.035, face=[100, 100, 80, 50, 20])
    option = value(ps.BondOption(bond, 100.5, 2.4, kind=kind), method="closed-form")
    assert value(ps.CallableBond(bond, **{side: {2.4: 100.5}})) == pytest.approx(value(bond) + sign * option, abs=1e-4)


def test_a_sinking_bond_repays_what_falls_away():
    result = ps.price(ps.FixedRateBond(1.5, 0.05, start=-1.5, face=[100, 60, 20]), MODEL, "closed-form")
    exact = 43 * math.exp(-0.015) + 21 * math.exp(-0.045)
    assert (result.value, result.accrued, result.clean) == pytest.approx((exact, 2.5, exact / 0.6 - 2.5), abs=1e-11)


def test_a_call_price_is_per_100_of_the_face_left():
    bond = ps.CallableBond(ps.FixedRateBond(3, 0.1, face=[100, 60, 20]), calls={1: 102})
    assert value(bond, STILL) == pytest.approx((10 + 40 + 0.6 * 102) * math.exp(-0.03), abs=1e-4)


def test_a_list_of_faces_must_match_the_periods():
    with pytest.raises(ps.InputError, match="2 amounts, but there are 3 periods"):
        ps.FixedRateBond(3, 0.05, face=[100, 50])
