"""The terms of swaps, swaptions and caps: by hand, by identities and by quadrature."""

import math
import re
from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from scipy import integrate, stats

import pdesolver as ps

TODAY, START, END = date(2025, 9, 15), date(2026, 9, 17), date(2030, 9, 17)
CURVE = ps.Curve.from_zero_rates([1, 3, 10], [0.03, 0.034, 0.039], as_of=TODAY)
FORWARD = ps.Curve.from_zero_rates([1, 5], [0.036, 0.041], as_of=TODAY)
A, SIGMA = 0.05, 0.012
MODEL = ps.HullWhite(CURVE, A, SIGMA)
P = CURVE.discount
EVERYTHING = ps.Swap(
    date(2026, 11, 20),
    END,
    [0.03, 0.035, 0.04, 0.045],
    notional=[100, 90, 70, 40],
    float_frequency=4,
    float_day_count="ACT/360",
    margin=0.002,
    payment_lag=2,
    calendar="TARGET+UK",
    accrual="unadjusted",
    forward_curve=FORWARD,
)


def exact(trade, model=MODEL, **terms):
    return ps.price(trade, model, "closed-form", **terms).value


def test_a_fixing_is_that_of_the_running_floating_period():
    swap = ps.Swap(-0.6, 2.4, 0.04, float_frequency=4, fixing=0.05, margin=0.001)
    floating = 0.05 / 4 * P(0.15) + P(0.15) - P(2.4) + 0.001 / 4 * P(np.arange(0.15, 2.5, 0.25)).sum()
    assert exact(swap) == pytest.approx(100 * (floating - 0.04 * P([0.4, 1.4, 2.4]).sum()), abs=1e-12)


def test_a_period_that_is_over_is_still_owed_until_it_is_paid():
    terms = {"calendar": "weekends", "payment_lag": 2, "day_count": "ACT/365"}
    swap = ps.Swap(date(2024, 9, 12), date(2026, 9, 12), 0.04, **terms, fixing=[0.05, 0.03])
    running = replace(swap, start=date(2025, 9, 12), fixing=0.03)
    assert exact(swap) - exact(running) == pytest.approx(100 * 0.01 * P(date(2025, 9, 16)), abs=1e-12)
    with pytest.raises(ps.InputError, match=r"on 2024-09-12 and on 2025-09-12; .* fixing=\[\.\.\.\]"):
        exact(replace(swap, fixing=0.03))


@pytest.mark.parametrize(
    ("stub", "dates"),
    [
        ("short-front", [1.5, 2.5, 3.5]),
        ("long-front", [2.5, 3.5]),
        ("short-back", [2, 3, 3.5]),
        ("long-back", [1, 2, 3.5]),
    ],
)
def test_each_stub_has_its_dates(stub, dates):
    ends = [end for end in dates if end > 1]
    value = 100 * (P(1) - P(3.5) - 0.04 * np.diff([1, *ends]) @ P(ends))
    by_rule, listed = ps.Swap(1, 3.5, 0.04, stub=stub), ps.Swap(1, 3.5, 0.04, dates=dates)
    assert [exact(by_rule), exact(listed)] == pytest.approx([value] * 2, abs=1e-12)


def test_the_floating_leg_subdivides_listed_dates():
    terms = {"float_frequency": 4, "margin": 0.01, "calendar": "TARGET"}
    listed = ps.Swap(START, END, 0.04, dates=[START.replace(year=year) for year in range(2026, 2031)], **terms)
    assert listed.timeline(TODAY) == ps.Swap(START, END, 0.04, **terms).timeline(TODAY)


@pytest.mark.parametrize("spread", [0, 0.01])
@pytest.mark.parametrize("method", ["pde", "tree", "closed-form"])
def test_a_payer_less_a_receiver_is_the_swap_less_the_fee(method, spread):
    payer = ps.Swaption(EVERYTHING, notice_days=40, fee=0.5)
    one, other = (ps.price(each, MODEL, method, spread=spread) for each in (payer, payer.opposite()))
    chosen = payer.timeline(TODAY).rights[0].time
    expected = exact(EVERYTHING, spread=spread) - 0.5 * P(chosen) * math.exp(-spread * chosen)
    assert abs(one.value - other.value - expected) <= one.error + other.error + 1e-11


def test_long_notice_enters_no_floating_period_ahead_of_the_fixed_one():
    swap = ps.Swap(START, END, 0.0, float_frequency=12, calendar="TARGET")
    option = ps.Swaption(swap, "bermudan", notice_days=45, fee=[99, 0, 99, 99])
    still = ps.HullWhite(CURVE, A, 1e-4)
    entered = exact(replace(swap, start=date(2027, 9, 17)))
    assert ps.price(option, still).value == pytest.approx(entered, abs=1e-5)
    assert exact(option.europeans(TODAY)[1], still) == pytest.approx(entered, abs=1e-9)


def test_fees_count_past_exercises_too():
    seasoned = ps.Swaption(ps.Swap(-1.5, 2.5, 0.03), "bermudan", fee=[9, 9, 0.3, 0.1])
    fresh = ps.Swaption(ps.Swap(0.5, 2.5, 0.03), [1.5, 0.5], fee=[0.1, 0.3])
    assert ps.price(seasoned, MODEL).value == pytest.approx(ps.price(fresh, MODEL).value, abs=1e-9)


def test_a_window_enters_the_rest_of_each_legs_own_period():
    """With no volatility, and a swap that only loses with time, the holder enters as the window opens."""
    swap = ps.Swap(1, 3, 0.01, float_frequency=4, margin=0.005, forward_curve=FORWARD)
    option = ps.Swaption(swap, ps.American(1.4, 2), fee=0.2)
    rest = exact(ps.Swap(1.4, 3, 0.01, float_frequency=4, margin=0.005, forward_curve=FORWARD))
    assert ps.price(option, ps.HullWhite(CURVE, A, 1e-5)).value == pytest.approx(rest - 0.2 * P(1.4), abs=1e-4)


def test_a_window_carries_the_payment_lag():
    day = date(2027, 2, 10)
    swap = ps.Swap(START, END, 0.0, margin=0.3, calendar="TARGET", payment_lag=20, day_count="ACT/360")
    value = ps.price(ps.Swaption(swap, ps.American(day, date(2027, 6, 1))), MODEL).value
    assert value == pytest.approx(exact(replace(swap, start=day)), abs=2e-4)


@pytest.mark.parametrize("method", ["pde", "tree"])
@pytest.mark.parametrize("payer", [True, False])
def test_par_yield_settlement_against_quadrature(method, payer):
    expiry, times = 2.0, np.arange(3, 8.1, 0.5)
    deviation = SIGMA * math.sqrt(-math.expm1(-2 * A * expiry) / (2 * A))
    loadings = -np.expm1(-A * (times - expiry)) / A * deviation

    def payoff(z):
        bonds = P(times) / P(expiry) * np.exp(-loadings * z - loadings**2 / 2)
        rate = (bonds[0] - bonds[-1]) / (bonds[1:].sum() / 2)
        annuity = ((1 + rate / 2) ** -np.arange(1, 11)).sum() / 2
        return bonds[0] * annuity * max((rate - 0.04) * (1 if payer else -1), 0) * stats.norm.pdf(z)

    expected = 100 * P(expiry) * integrate.quad(payoff, -9, 9, epsabs=1e-13, limit=500)[0]
    option = ps.Swaption(ps.Swap(3, 8, 0.04, frequency=2, payer=payer), expiry, settlement="par-yield")
    result = ps.price(option, MODEL, method)
    assert abs(result.value - expected) <= result.error <= 1e-4


def test_on_a_flat_curve_with_no_volatility_par_yield_is_the_swaps_value():
    model = ps.HullWhite(ps.Curve.flat(0.05, "annual"), A, 0.0)
    swap = ps.Swap(0, 5, 0.03, margin=0.0)
    assert ps.price(ps.Swaption(swap, settlement="par-yield"), model).value == pytest.approx(
        exact(swap, model), abs=1e-4
    )


@pytest.mark.parametrize("own", [{}, {"fixing_lag": 2}, {"index": "overnight"}])
@pytest.mark.parametrize("fixing", [None, 0.045])
def test_a_cap_less_a_floor_is_the_swap(own, fixing):
    start = date(2025, 7, 20) if fixing else date(2026, 7, 20)
    strikes = np.linspace(0.03, 0.04, 6)
    terms = {"frequency": 2, "calendar": "UK", "day_count": "ACT/365", "accrual": "unadjusted", "fixing": fixing}
    terms |= {"forward_curve": FORWARD, "stub": "long-back"}
    end = date(start.year + 3, 10, 1)
    cap, swap = ps.Cap(start, end, strikes, **terms, **own), ps.Swap(start, end, strikes, **terms)
    difference = exact(cap, spread=0.01) - exact(cap.opposite(), spread=0.01)
    assert difference == pytest.approx(exact(swap, spread=0.01), abs=1e-11)


def test_a_lagged_cap_needs_both_rates_that_are_set():
    cap = ps.Cap(date(2025, 6, 16), date(2025, 12, 16), 0.03, frequency=4, calendar="TARGET", fixing_lag=2)
    value = 100 * (0.01 * 92 / 360 * P(date(2025, 9, 16)) + 0.02 * 91 / 360 * P(cap.end))
    assert exact(replace(cap, fixing=[0.04, 0.05])) == pytest.approx(value, abs=1e-12)
    with pytest.raises(ps.InputError, match="2025-09-12"):
        exact(replace(cap, fixing=0.04))


def test_an_overnight_caplet_has_the_variance_of_the_integral():
    """With no reversion that is sigma^2 (start * length^2 + length^3 / 3), here with a step in sigma at the start."""
    model = ps.HullWhite(CURVE, 0.0, ps.Piecewise([2], [0.01, 0.02]))
    deviation, growth = math.sqrt(0.01**2 * 2 + 0.02**2 / 3), P(2) / P(3)
    high = math.log(growth / 1.035) / deviation + deviation / 2
    value = 100 * P(3) * (growth * stats.norm.cdf(high) - 1.035 * stats.norm.cdf(high - deviation))
    assert exact(ps.Cap(2, 3, 0.035, index="overnight"), model) == pytest.approx(value, abs=1e-12)


@pytest.mark.parametrize(
    "model",
    [MODEL, ps.G2(CURVE, 0.5, 0.015, 0.05, 0.01, -0.6), ps.Vasicek(0.03, 0.2, 0.04, lambda t: 0.01 + 0.002 * t)],
)
def test_simulation_agrees_on_a_seasoned_overnight_cap(model):
    cap = ps.Cap(-0.2, 1.8, 0.034, frequency=2, index="overnight", fixing=0.033, forward_curve=FORWARD, notional=1e4)
    simulated = ps.price(cap, model, ps.MonteCarlo(400_000, seed=1), spread=0.02)
    assert abs(simulated.value - exact(cap, model, spread=0.02)) <= simulated.error < 0.01 * simulated.value


def test_an_overnight_cap_under_another_model_is_simulated():
    model, cap = ps.BlackKarasinski(CURVE, 0.1, 0.3), ps.Cap(0, 2, 0.033, index="overnight")
    with pytest.raises(ps.InputError, match=r"path of the rate\. Use method='monte-carlo'"):
        ps.price(cap, model)
    one, other = (ps.price(each, model, ps.MonteCarlo(seed=2)) for each in (cap, cap.opposite()))
    assert abs(one.value - other.value - exact(ps.Swap(0, 2, 0.033))) <= one.error + other.error
    assert one.value - one.error > ps.price(replace(cap, index="term"), model).value


DATED = ps.Swap(START, END, 0.04, calendar="TARGET")


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: ps.Swap(1, 5, 0.04, payment_lag=2), "payment_lag=2 needs dates"),
        (lambda: ps.Swap(1, 5, 0.04, float_day_count="ACT/360"), "float_day_count='ACT/360' needs dates"),
        (lambda: ps.Swap(START, END, 0.04, payment_lag=2), "needs a calendar"),
        (lambda: ps.Swap(START, END, 0.04, float_frequency=5), "float_frequency is 5"),
        (lambda: ps.Swap(1, 5, [0.04] * 3), "rate has 3 amounts, but there are 4 periods"),
        (lambda: ps.Swap(1, 5, 0.04, float_frequency=2, margin=[0.0] * 4), "8 floating periods"),
        (lambda: ps.Swap(1, 5, 0.04, dates=[2, 5], stub="long-back"), "dates takes the place of a rule, but stub"),
        (lambda: ps.Swap(1, 5, 0.04, dates=[1, 2, 3]), "but end is 5"),
        (lambda: ps.Swap(1, 5, 0.04, dates=[2, 6]), "the last of dates is 6"),
        (lambda: ps.Swap(1, 5, 0.04, dates=[3, 2]), "dates must increase"),
        (lambda: ps.Swap(1, 5, 0.04, dates=[START]), "all dates or all years"),
        (lambda: ps.Swap(1, 5, 0.04, dates=[2, 3, 4], frequency=4), "frequency is 4, but dates"),
        (lambda: ps.Swap(1, 2, 0.04, dates=[1.5], float_frequency=1), "float_frequency is 1"),
        (lambda: ps.Swap.standard("USD-SOFR", TODAY, "5Y", 0.04, end=END), "end is given"),
        (lambda: ps.Swap.standard("USD-LIBOR", TODAY, "5Y", 0.04), "USD-SOFR"),
        (lambda: ps.Swap.standard("USD-SOFR", TODAY, "five", 0.04), "tenor is 'five'"),
        (lambda: ps.Swaption(DATED, [START], notice_days=2), "notice_days moves"),
        (lambda: ps.Swaption(ps.Swap(1, 5, 0.04), notice_days=2), "notice_days=2 needs dates"),
        (lambda: ps.Swaption(ps.Swap(1, 5, 0.04), "bermudan", fee=[1, 2]), "4 exercises"),
        (lambda: ps.Swaption(DATED, "bermudan", settlement="par-yield"), "is for a European"),
        (lambda: ps.Swaption(EVERYTHING, settlement="par-yield"), "rate steps"),
        (lambda: ps.Cap(START, END, 0.04, calendar="SOFR", index="overnight", fixing_lag=2), "lookback"),
        (lambda: exact(ps.Swaption(replace(DATED, start=date(2025, 9, 16)), notice_days=2)), "expired at 2025-09-12"),
    ],
)
def test_terms_that_contradict_are_refused_by_name(make, words):
    with pytest.raises(ps.InputError, match=re.escape(words)):
        make()


@pytest.mark.parametrize(
    ("option", "leg"),
    [
        (ps.Swaption(ps.Swap(1, 3, 0.03, frequency=4, float_frequency=1), "bermudan"), "fixed"),
        (ps.Swaption(ps.Swap(1, 3, 0.03, float_frequency=2), 1.01), "floating"),
    ],
)
def test_exercise_into_one_leg_ahead_of_the_other_warns(option, leg):
    with pytest.warns(UserWarning, match=f"enters {leg} periods before"):
        ps.price(option, MODEL)
