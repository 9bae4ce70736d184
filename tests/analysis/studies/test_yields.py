import datetime

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pdesolver as ps

R0, A, B = 0.03, 0.3, 0.05
TIMES = np.array([1 / 365, 0.5, 2, 10, 30])


def vasicek_yields(t, sigma=0.01):
    slope = -np.expm1(-A * t) / A
    return (slope * R0 + (B - sigma**2 / (2 * A**2)) * (t - slope) + sigma**2 * slope**2 / (4 * A)) / t


def cir_yields(t, sigma=0.08):
    root = np.sqrt(A**2 + 2 * sigma**2)
    below = (root + A) * np.expm1(root * t) + 2 * root
    level = 2 * A * B / sigma**2 * (np.log(2 * root / below) + (A + root) * t / 2)
    return (2 * np.expm1(root * t) / below * R0 - level) / t


@pytest.mark.parametrize(
    ("model", "formula", "within"),
    [
        (ps.Vasicek(R0, A, B, 0.01), vasicek_yields, 1e-11),
        (ps.CIR(R0, A, B, 0.08), cir_yields, 1e-11),
        (ps.ShortRateModel(lambda t, r: A * (B - r), lambda t, r: 0.01, R0), vasicek_yields, 5e-8),
        (ps.ShortRateModel(lambda t, r: A * (B - r), lambda t, r: 0.08 * r**0.5, R0, lower=0), cir_yields, 5e-8),
    ],
    ids=["vasicek", "cir", "vasicek by pde", "cir by pde"],
)
def test_against_the_formulas(model, formula, within):
    assert_allclose(ps.yield_curve(model, TIMES), formula(TIMES), rtol=0, atol=within)


def test_a_fitted_model_gives_its_curve(black_karasinski, curve):
    assert_allclose(ps.yield_curve(black_karasinski, [0, *TIMES]), curve.zero_rate([0, *TIMES]), atol=1e-12)


def test_shape_order_and_repeats_are_kept():
    rates = ps.yield_curve(ps.CKLS(R0, A, B, 0.08, 0.5), [[10, 0], [2, 10]])
    assert_allclose(rates, [[cir_yields(10), R0], [cir_yields(2), cir_yields(10)]], atol=5e-8)


def test_dates_count_from_as_of():
    rates = ps.yield_curve(ps.Vasicek(R0, A, B, 0.01), [datetime.date(2026, 1, 1)], as_of="2025-01-01")
    assert_allclose(rates, [vasicek_yields(1)])


def test_a_past_maturity_is_refused():
    with pytest.raises(ps.InputError, match="maturities holds -1"):
        ps.yield_curve(ps.Vasicek(R0, A, B, 0.01), [-1])
