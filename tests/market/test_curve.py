import pickle
from datetime import date

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad

import pdesolver as ps

TIMES, RATES = np.array([0.5, 1, 2, 5, 10]), np.array([0.01, 0.012, 0.03, 0.024, 0.03])
INTERPOLATIONS = ["log-linear", "linear-zero", "monotone-cubic"]
CURVES = [
    *(ps.Curve.from_zero_rates(TIMES, RATES, interpolation=name) for name in INTERPOLATIONS),
    ps.Curve.nelson_siegel(0.04, -0.02, 0.01, 2),
    ps.Curve.svensson(0.04, -0.02, 0.01, -0.015, 2, 9),
    ps.Curve.flat(0.03, "simple"),
]


@pytest.mark.parametrize("curve", CURVES[:3])
def test_a_curve_passes_through_its_points_and_then_holds_its_last_forward(curve):
    assert_allclose(curve.zero_rate(TIMES), RATES, rtol=1e-14)
    assert_allclose(curve.forward_rate([10, 12, 80]), curve.forward_rate(10 - 1e-9), rtol=1e-8)


@pytest.mark.parametrize("curve", CURVES)
def test_the_forward_rate_integrates_to_the_discount_factor(curve):
    for time in (0.3, 1.7, 14):
        integral = quad(curve.forward_rate, 0, time, points=TIMES[time > TIMES])[0]
        assert pickle.loads(pickle.dumps(curve)).discount(time) == pytest.approx(np.exp(-integral), rel=1e-12)
    assert curve.zero_rate(0) == curve.forward_rate(0)


def test_a_forward_rate_that_jumps_has_its_later_value():
    assert CURVES[0].forward_rate([1, 4.1 - 3.1]) == pytest.approx([0.048, 0.048])


def test_the_monotone_cubic_keeps_forwards_positive_and_continuous():
    forwards = CURVES[2].forward_rate(np.linspace(0, 12, 24001))
    assert forwards.min() > 0
    assert np.abs(np.diff(forwards)).max() < 2e-4


def test_nelson_siegel_has_its_published_zero_rate():
    loading = (1 - np.exp(-2.5)) / 2.5
    assert CURVES[3].zero_rate(5) == pytest.approx(0.04 - 0.02 * loading + 0.01 * (loading - np.exp(-2.5)))


@pytest.mark.parametrize(
    ("compounding", "factor"),
    [
        ("continuous", np.exp(-0.15)),
        ("annual", 1.05**-3),
        ("semiannual", 1.025**-6),
        ("quarterly", 1.0125**-12),
        ("simple", 1 / 1.15),
    ],
)
def test_compounding(compounding, factor):
    assert ps.Curve.flat(0.05, compounding).discount(3) == pytest.approx(factor, rel=1e-14)
    assert ps.Curve.from_zero_rates([3], [0.05], compounding).discount(3) == pytest.approx(factor, rel=1e-14)


@pytest.mark.parametrize("level", [-0.02, 0.03, 0.4])
def test_each_par_bond_is_worth_par(level):
    times, rates = [1 / 12, 0.75, 2, 10, 30], level + np.array([0.004, 0.002, 0.001, 0.003, 0.002])
    model = ps.HullWhite(ps.Curve.from_par_rates(times, rates), 0.1, 0.01)
    for time, rate in zip(times, rates, strict=True):
        bond = ps.FixedRateBond(time, rate, frequency=2, start=0)
        assert ps.price(bond, model, "closed-form").value == pytest.approx(100, rel=1e-12)


def test_dates_count_from_the_valuation_date():
    curve = ps.Curve.from_discount_factors([date(2025, 1, 1), date(2026, 1, 1)], [1, 0.96], as_of=date(2025, 1, 1))
    assert curve.discount(1) == curve.discount(date(2026, 1, 1)) == pytest.approx(0.96)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: ps.Curve.flat(np.nan), "rate is nan"),
        (lambda: ps.Curve.from_zero_rates([2, 1], [0.03, 0.03]), "1 follows 2"),
        (lambda: ps.Curve.from_zero_rates([1, 1], [0.03, 0.03]), "1 twice"),
        (lambda: ps.Curve.from_zero_rates([1, 2], [0.03]), "2 entries"),
        (lambda: ps.Curve.from_zero_rates([1, 2], [0.03, np.nan]), r"rates\[1\]"),
        (lambda: ps.Curve.from_zero_rates([1], [0.03], "anual"), "Did you mean 'annual'"),
        (lambda: ps.Curve.from_discount_factors([1], [0]), "above zero"),
        (lambda: ps.Curve.from_par_rates([10, 30], [0.01, 0.5]), "at 30 years"),
        (lambda: ps.Curve.flat(0.03).discount(-1), "before the valuation date"),
        (lambda: ps.Curve.flat(0.03).discount(date(2030, 1, 1)), "as_of"),
    ],
)
def test_bad_input_is_named(build, message):
    with pytest.raises(ps.InputError, match=message):
        build()


def test_a_rate_in_percent_warns_at_the_callers_line():
    with pytest.warns(ps.UnitWarning, match="0.03") as caught:
        ps.Curve.flat(3)
    assert caught[0].filename == __file__


@pytest.mark.parametrize("frequency", [1, 2, 4])
@pytest.mark.parametrize("today", [date(2026, 1, 15), date(2027, 8, 31), date(2026, 3, 30)])
def test_a_par_curve_from_dates_prices_its_own_bonds_at_par(today, frequency):
    ends, rates = [today.replace(year=today.year + years) for years in (1, 2, 5, 30)], [0.038, 0.036, 0.037, 0.048]
    model = ps.HullWhite(ps.Curve.from_par_rates(ends, rates, frequency, as_of=today), 0.03, 0.01)
    for end, rate in zip(ends, rates, strict=True):
        bond = ps.FixedRateBond(end, rate, frequency=frequency, start=today, day_count="ACT/ACT")
        assert ps.price(bond, model, "closed-form").clean == pytest.approx(100, abs=1e-9)
