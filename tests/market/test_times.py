"""Text stands for a date or a number of years, wherever one goes."""

from datetime import date, timedelta

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import pdesolver as ps

DAY, CURVE = date(2030, 6, 15), ps.Curve.flat(0.04, as_of="2025-09-26")
MODEL, BOND = ps.HullWhite(CURVE, 0.05, 0.01), ps.FixedRateBond(10, 0.04)
MATRIX = ps.VolatilityMatrix([0.5, 5], [0.5, 5], [[0.01, 0.02], [0.03, 0.04]], "normal")

TIMES = {
    "maturity": ps.ZeroCouponBond,
    "start": lambda time: ps.FixedRateBond(date(2035, 6, 15) if "-" in str(time) else 10, 0.04, start=time),
    "end": lambda time: ps.Cap(0, time, 0.04),
    "dates": lambda time: ps.FixedRateBond(
        time, 0.04, start=DAY.replace(2029) if "-" in str(time) else 0, dates=[time]
    ),
    "fixed_until": lambda time: ps.FloatingRateBond(10, coupon=0.04, fixed_until=time),
    "exercise": lambda time: ps.Swaption(ps.Swap(6, 10, 0.04), time),
    "exercises": lambda time: ps.BondOption(BOND, 100, [time, ps.American(time, 9)]),
    "calls": lambda time: ps.CallableBond(BOND, calls={time: 100}),
    "claim": lambda time: ps.Claim(time, np.add),
    "breaks": lambda time: ps.Piecewise([time], [0.01, 0.02]),
    "points": lambda time: ps.Curve.from_par_rates([time], [0.04], as_of=CURVE.as_of),
    "discount": CURVE.discount,
    "theta": MODEL.theta,
    "yield_curve": lambda time: ps.yield_curve(MODEL, [time]).tolist(),
    "bond_price": lambda time: ps.bond_price(MODEL, time, 9, 0.04),
    "law": lambda time: ps.rate_distribution(MODEL, time).std(),
    "simulate": lambda time: ps.simulate(MODEL, [time], 2, seed=1).rates.tolist(),
}
SPANS = {
    "notice": lambda span: ps.CallableBond(BOND, calls={5: 100}, notice=span),
    "tau": lambda span: ps.Curve.nelson_siegel(0.04, 0.01, 0.01, span),
    "matrix": lambda span: MATRIX.at(span, span),
    "expiries": lambda span: ps.VolatilityMatrix([span], [span], [[0.01]], "normal").expiries,
    "maturities": lambda span: ps.simulate(MODEL, [1], 2, maturities=[span], seed=1).yields.tolist(),
    "dt": lambda span: ps.estimate(ps.Vasicek, [0.03, 0.034, 0.036, 0.035, 0.033, 0.031, 0.03] * 3, span).model,
    "step": ps.Piecewise([1], [0.01, 0.02]),
}


@pytest.mark.parametrize("call", TIMES.values(), ids=TIMES)
def test_an_iso_string_is_its_date(call):
    assert call("2030-06-15") == call(DAY)


@pytest.mark.parametrize("call", (TIMES | SPANS).values(), ids=TIMES | SPANS)
def test_a_tenor_is_its_years(call):
    assert call("18M") == call(1.5)


@pytest.mark.parametrize(
    ("given", "years"),
    [("1y6m", 1.5), ("10 Yr", 10), ("2W", 14 / 365), (timedelta(73), 0.2), (np.timedelta64(73 * 86400, "s"), 0.2)],
)
def test_forms_of_a_span(given, years):
    assert ps.ZeroCouponBond(given).maturity == pytest.approx(years, rel=1e-15)


@pytest.mark.parametrize("text", ["10", "1Y5Y", "-6M", "06/15/2030", "2030-02-30", "2030-06-15T12:00", "2000Y", ""])
def test_other_text_is_refused(text):
    with pytest.raises(ps.InputError, match="maturity is"):
        ps.ZeroCouponBond(text)


def test_a_tenor_after_a_date_could_count_from_either():
    with pytest.warns(UserWarning, match="counts from the valuation date and not from start"):
        assert ps.Swap("2026-09-28", "10Y", 0.04).end == 10
    with pytest.warns(UserWarning, match="give maturity as a date"):
        ps.FixedRateBond("10Y", 0.04, start="2024-01-15")


def test_years_beside_a_timedelta_stay_years():
    assert_array_equal(CURVE.discount([np.timedelta64(365, "D"), 10]), CURVE.discount([1, 10]))
    assert_array_equal(CURVE.discount(np.array([6, 24], "m8[M]")), CURVE.discount([0.5, 2]))


def test_a_standard_swap_takes_any_spelling_of_its_tenor():
    assert ps.Swap.standard("USD-SOFR", DAY, "10 Yr", 0.04) == ps.Swap.standard("USD-SOFR", DAY, "10Y", 0.04)


@pytest.mark.parametrize(
    "contract",
    [ps.Swaption(ps.Swap(1, 10, 0.04), "2030-09-26"), ps.FloatingRateBond(10, coupon=0.06, fixed_until="2030-09-26")],
)
def test_an_anniversary_that_misses_a_period_by_a_leap_day_warns(contract):
    with pytest.warns(UserWarning, match="just after the start of the period at 5;"):
        ps.price(contract, MODEL)


def test_two_spellings_of_one_call_date_are_refused():
    with pytest.raises(ps.InputError, match="twice"):
        ps.CallableBond(BOND, calls={5: 100, "5Y": 101})


def test_a_generator_is_a_seed_that_moves_on():
    generator, claim = np.random.default_rng(7), ps.Claim(1, np.add)
    first, second = (ps.simulate(MODEL, [1], 3, seed=generator).rates for _ in range(2))
    assert_array_equal(first, ps.simulate(MODEL, [1], 3, seed=7).rates)
    assert (first != second).all()
    assert ps.price(claim, MODEL, ps.MonteCarlo(200, np.random.default_rng(7))) == ps.price(
        claim, MODEL, ps.MonteCarlo(200, 7)
    )
    one, three = (
        ps.price_book([claim] * 40, MODEL, ps.MonteCarlo(200, np.random.default_rng(7)), workers=count)
        for count in (1, 3)
    )
    assert one == three
