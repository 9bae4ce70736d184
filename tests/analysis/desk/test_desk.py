"""Cash flows, yields and implied volatilities."""

import math
import re
from datetime import date

import pytest

import pdesolver as ps

TODAY, START, END = date(2025, 9, 15), date(2026, 9, 17), date(2031, 9, 17)
CURVE = ps.Curve.from_zero_rates([1, 3, 10], [0.03, 0.034, 0.039], as_of=TODAY)
MODEL = ps.HullWhite(CURVE, 0.05, 0.01)
SWAP = ps.Swap(
    START,
    END,
    [0.03, 0.035, 0.04, 0.04, 0.05],
    calendar="TARGET",
    payment_lag=2,
    float_frequency=4,
    margin=0.002,
    payer=False,
    forward_curve=ps.Curve.flat(0.04),
)
LINEAR = [
    SWAP,
    ps.ZeroCouponBond(END, calendar="UK", settlement_days=2),
    ps.FixedRateBond(3, [0.03, 0.04, 0.05], face=[100, 80, 30]),
    ps.FloatingRateBond(END, 0.01, gearing=0.5, frequency=2, calendar="UK", ex_coupon_days=7, fixing=0.03),
]


@pytest.mark.parametrize("model", [MODEL, ps.CKLS(0.03, 0.3, 0.04, 0.3, 1.0)])
@pytest.mark.parametrize("trade", LINEAR)
def test_the_flows_add_up_to_the_price(trade, model):
    flows, result = ps.cash_flows(trade, model, as_of=TODAY), ps.price(trade, model, as_of=TODAY)
    assert flows.left_out is None
    assert flows.present_value == pytest.approx(result.value, abs=result.error + 1e-6)
    assert [row.paid for row in flows.rows] == sorted(row.paid for row in flows.rows)


@pytest.mark.parametrize(
    "trade",
    [
        ps.Swaption(SWAP, "bermudan"),
        ps.Cap(1, 3, 0.03),
        ps.FloatingRateBond(3, cap=0.03),
        ps.CallableBond(ps.FixedRateBond(3, 0.04), calls={1: 100}),
        ps.BondOption(ps.ZeroCouponBond(3), 90, 1),
    ],
)
def test_flows_that_are_not_the_whole_value_say_so(trade):
    flows = ps.cash_flows(trade, CURVE)
    assert f"without {flows.left_out}" in str(flows)


def test_a_seasoned_swap_is_worth_nothing_at_its_par_rate():
    terms = {"float_frequency": 4, "fixing": 0.05, "notional": [100, 80, 20], "margin": 0.003, "payer": False}
    rate = ps.par_rate(ps.Swap(-0.6, 2.4, 0.01, **terms), CURVE)
    assert ps.price(ps.Swap(-0.6, 2.4, rate, **terms), MODEL, "closed-form").value == pytest.approx(0, abs=1e-12)


def test_yields_by_hand():
    assert ps.yield_to_maturity(
        ps.FixedRateBond(10, 0.06, frequency=2, face=[100] * 10 + [50] * 10), 100
    ) == pytest.approx(0.06)
    assert ps.yield_to_maturity(ps.ZeroCouponBond(2.5), 90) == pytest.approx((100 / 90) ** 0.4 - 1)
    assert ps.yield_to_maturity(ps.ZeroCouponBond(date(2028, 3, 15)), 104, as_of=TODAY) == pytest.approx(1.04**-0.4 - 1)


def test_the_yield_to_worst_is_that_to_the_worst_call():
    bond = ps.FixedRateBond(10, 0.06)
    calls = {-1: 90, ps.American(2.5, 4): 101, 7: 100}
    with_puts = ps.CallableBond(bond, calls=calls, puts={1: 90})
    worst = ps.yield_to_worst(with_puts, 106)
    assert 6 / (1 + worst) + 6 / (1 + worst) ** 2 + 104 / (1 + worst) ** 2.5 == pytest.approx(106, abs=1e-10)
    assert ps.yield_to_worst(with_puts, 90) == pytest.approx(ps.yield_to_maturity(bond, 90))


def test_a_call_that_is_open_today_needs_its_notice():
    calls = {ps.American(-1, 5): 100}
    bond = ps.FixedRateBond(5, 0.06)
    assert ps.yield_to_worst(ps.CallableBond(bond, calls=calls), 99) == pytest.approx(ps.yield_to_maturity(bond, 99))
    assert ps.yield_to_worst(ps.CallableBond(bond, calls=calls, notice=0.1), 101) == pytest.approx(
        (100.6 / 101) ** 10 - 1
    )
    with pytest.raises(ps.InputError, match="notice"):
        ps.yield_to_worst(ps.CallableBond(bond, calls=calls), 101)


OPTIONS = [
    ps.Swaption(SWAP, notice_days=2, fee=0.3),
    ps.Swaption(ps.Swap(2, 12, 0.03), settlement="par-yield"),
    ps.Cap(START, END, 0.04, frequency=4, calendar="TARGET", fixing_lag=2),
    ps.Floor(0, 2, [0.03, 0.035], index="overnight"),
]


@pytest.mark.parametrize("option", OPTIONS)
@pytest.mark.parametrize(("kind", "volatility", "shift"), [("normal", 0.009, 0), ("black", 0.2, 0.01)])
def test_a_model_fitted_to_a_quote_implies_it(option, kind, volatility, shift):
    fit = ps.calibrate(MODEL, [ps.Quote(option, **{f"{kind}_vol": volatility}, shift=shift)])
    method = "closed-form" if getattr(option, "index", "") == "overnight" else "pde"
    price = ps.price(option, fit.model, method, tol=1e-8).value
    assert ps.implied_volatility(option, price, fit.model, kind=kind, shift=shift) == pytest.approx(
        volatility, rel=1e-5
    )


def test_an_overnight_caplets_volatility_fades_through_its_period():
    cap, model = ps.Cap(0, 0.25, 0.03, frequency=4, index="overnight"), ps.HullWhite(CURVE, 0.0, 0.01)
    implied = ps.implied_volatility(cap, ps.price(cap, model, "closed-form").value, CURVE)
    assert implied == pytest.approx(0.01 * math.exp(0.03 / 4), rel=1e-4)


def test_coterminals_at_the_deals_strike_keep_its_terms():
    option = ps.Swaption(SWAP, "bermudan", notice_days=2, fee=0.1)
    matrix = ps.VolatilityMatrix([1, 10], [1, 10], [[0.01, 0.01], [0.008, 0.008]], "normal")
    fit = ps.calibrate_to_coterminals(MODEL, option, matrix, strike="deal")
    first = ps.Swaption(SWAP, notice_days=2, fee=0.1)
    assert fit.converged
    assert ps.implied_volatility(first, ps.price(first, fit.model, "closed-form").value, CURVE) == pytest.approx(0.01)
    for quote in ps.coterminals(MODEL, option, matrix):
        assert ps.par_rate(quote.instrument, CURVE) == pytest.approx(quote.instrument.swap.rate, abs=1e-15)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: ps.implied_volatility(ps.Swaption(ps.Swap(3, 10, 0.01)), 0.5, CURVE), "price is 0.5, below"),
        (lambda: ps.implied_volatility(ps.Cap(1, 2, 0.03), 50, CURVE, kind="black"), "more than any black"),
        (lambda: ps.implied_volatility(ps.Cap(1, 2, -0.01), 5, CURVE, kind="black"), "give shift="),
        (lambda: ps.implied_volatility(ps.Swaption(SWAP, "bermudan"), 1, CURVE), "no volatility quotes"),
        (lambda: ps.yield_to_maturity(ps.FloatingRateBond(5), 100), "use oas"),
        (lambda: ps.cash_flows(ps.Claim(1, lambda t, r: r), CURVE), "instrument must be"),
    ],
)
def test_what_has_no_answer_is_refused(call, words):
    with pytest.raises(ps.InputError, match=re.escape(words)):
        call()


@pytest.mark.parametrize("opens", [1, 1.4, 2])
def test_an_american_swaptions_par_rate_is_that_of_what_it_first_enters(opens):
    option = ps.Swaption(ps.Swap(1, 3, 0.04, float_frequency=4), ps.American(opens, 3))
    assert ps.par_rate(option, CURVE) == pytest.approx(ps.par_rate(ps.Swap(opens, 3, 0.04), CURVE), abs=1e-14)
