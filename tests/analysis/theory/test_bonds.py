import datetime
import math

import numpy as np
import pytest
from scipy import stats

import pdesolver as ps

CURVE = ps.Curve.from_zero_rates([1, 3, 10], [0.03, 0.034, 0.038])
CIR = ps.CIR(0.03, 0.3, 0.045, 0.08)
OWN_CIR = ps.ShortRateModel(lambda t, r: 0.3 * (0.045 - r), lambda t, r: 0.08 * np.sqrt(r), 0.03, lower=0)
AFFINE = [
    ps.Vasicek(0.03, ps.Piecewise([4], [0.3, 0.1]), lambda t: 0.04 + 0.01 * np.sin(t), 0.01),
    ps.HullWhite(CURVE, 0.1, ps.Piecewise([1, 5], [0.01, 0.02, 0.005])),
    CIR,
    ps.CKLS(0.03, 0.3, 0.045, 0.01, 0),
    ps.Affine(0.03, (0.012, -0.3), (1e-4, 0.005)),
    ps.Shifted(ps.CIR(0.02, 0.3, ps.Piecewise([3], [0.02, 0.03]), 0.08), CURVE),
    ps.Shifted(ps.Vasicek(0.03, 0.3, 0.04, 0.01), CURVE),
    ps.Shifted(ps.WithJumps(ps.Vasicek(0.03, 0.3, 0.04, 0.008), 1, stats.norm(0.001, 0.005)), CURVE),
]


@pytest.mark.parametrize("model", AFFINE, ids=lambda model: type(model).__name__)
def test_a_claim_on_the_later_bond_is_worth_the_bond(model):
    a, b = ps.affine_terms(model, 2.5, 9)
    claim = ps.price(ps.Claim(2.5, lambda t, r: np.exp(a - b * r)), model, tol=1e-7)
    assert claim.value == pytest.approx(math.exp(-9 * ps.yield_curve(model, 9)), abs=2e-7)
    assert ps.bond_price(model, 2.5, 9, 0.05) == pytest.approx(math.exp(a - b * 0.05), rel=1e-13)


def test_vasiceks_formula():
    b = (1 - math.exp(-0.3 * 6)) / 0.3
    a = (0.045 - 0.01**2 / 2 / 0.3**2) * (b - 6) - 0.01**2 * b * b / 4 / 0.3
    assert ps.affine_terms(ps.Vasicek(0.03, 0.3, 0.045, 0.01), 1, 7) == pytest.approx((a, b), rel=1e-12)


@pytest.mark.parametrize(
    ("model", "twin", "rates"),
    [
        (OWN_CIR, CIR, [0, 0.03, 0.5]),
        (ps.Shifted(OWN_CIR, CURVE), ps.Shifted(CIR, CURVE), [0.01, 0.03, 0.1]),
        (ps.GeneralizedHullWhite(CURVE, 0.1, 1, lambda z: z / 100), ps.HullWhite(CURVE, 0.1, 0.01), [-0.2, 0.03, 0.2]),
        (
            ps.StateModel(lambda t, x: 0.3 * (95.5 - x), lambda t, x: 0.5, 97, lambda t, x: 1 - x / 100),
            ps.Vasicek(0.03, 0.3, 0.045, 0.005),
            [0.0, 0.04, 0.08],
        ),
    ],
)
def test_the_pde_gives_the_formula_at_any_times_and_rates(model, twin, rates):
    t, maturity = np.array([0, 1, 2.5, 2.5])[:, None], np.array([4, 1, 4, 12])[:, None]
    found = ps.bond_price(model, t, maturity, rates)
    assert found == pytest.approx(ps.bond_price(twin, t, maturity, rates), abs=1e-8, rel=1e-8)
    assert (found.shape, found[1].tolist()) == ((4, 3), [1, 1, 1])


def test_two_factors_with_one_speed_are_hull_white():
    g2, twin = ps.G2(CURVE, 0.1, 0.006, 0.1, 0.008, 0), ps.HullWhite(CURVE, 0.1, 0.01)
    x, y = np.array([0.0, 0.01]), -0.003
    assert ps.bond_price(g2, 2, [5, 9], (x, y)) == pytest.approx(
        ps.bond_price(twin, 2, [5, 9], x + y + ps.fitted_level(g2, 2))
    )


def test_dates():
    today = datetime.date(2025, 1, 1)
    assert ps.bond_price(CIR, today, datetime.date(2026, 1, 1), 0.03, as_of=today) == ps.bond_price(CIR, 0, 1, 0.03)


SHADOW = ps.GeneralizedHullWhite(ps.Curve.flat(0.01), 0.1, 0.01, lambda z: np.maximum(z, 0))


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: ps.bond_price(CIR, 5, 2, 0.03), "before t"),
        (lambda: ps.bond_price(CIR, 1, 2, -0.01), "cannot be at 1 years"),
        (lambda: ps.bond_price(OWN_CIR, 1, 2, -0.01), "cannot be at 1 years"),
        (lambda: ps.bond_price(CIR, [1, 2], 5, [0.01, 0.02, 0.03]), "broadcast"),
        (lambda: ps.bond_price(SHADOW, 1, 2, 0), "more than one state"),
        (lambda: ps.bond_price(ps.GeneralizedHullWhite(CURVE, 0.1, 0.03, np.square), 5, 9, 0.001), "more than one"),
        (lambda: ps.bond_price(ps.G2(CURVE, 0.5, 0.01, 0.1, 0.01, 0), 1, 2, 0.03), r"pair \(x, y\)"),
        (lambda: ps.affine_terms(OWN_CIR, 1, 2), "bond_price"),
    ],
)
def test_bad_input(call, words):
    with pytest.raises(ps.InputError, match=words):
        call()


def test_a_bond_depends_only_on_its_time_left_even_where_todays_overflow():
    prices = ps.bond_price(ps.Vasicek(0.03, -0.1, 0.05, 0.01), [0, 50, 100], [5, 55, 105], 0.03)
    assert prices == pytest.approx(prices[0], rel=1e-10)
