"""Relations between prices that need no stored number."""

from dataclasses import replace
from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pdesolver as ps

CURVE = ps.Curve.from_zero_rates([1, 3, 10], [0.03, 0.034, 0.039], as_of=date(2025, 9, 26))
MODELS = [
    ps.HullWhite(CURVE, a=0.05, sigma=0.01),
    ps.BlackKarasinski(CURVE, a=0.1, sigma=0.25),
    ps.CKLS(r0=0.03, a=0.3, b=0.045, sigma=0.15, beta=0.8),
]
models = st.sampled_from(MODELS)
rates, spreads = st.floats(0.02, 0.055), st.sampled_from([0.0, 0.012, -0.004])
forward_curves = st.sampled_from([None, ps.Curve.flat(0.042)])


@st.composite
def swaps(draw):
    start, length = draw(st.sampled_from([0.5, 1, 2.25])), draw(st.integers(2, 4))
    notional = draw(st.just(100) | st.lists(st.integers(10, 100), min_size=length, max_size=length))
    terms = {"payer": draw(st.booleans()), "notional": notional, "forward_curve": draw(forward_curves)}
    return ps.Swap(start, start + length, draw(rates), **terms)


def assert_no_more(lower, higher):
    assert lower.value <= higher.value + lower.error + higher.error + 1e-10


def assert_difference(first, second, difference):
    slack = first.error + second.error + difference.error + 1e-9
    assert first.value - second.value == pytest.approx(difference.value, abs=slack)


@settings(max_examples=15)
@given(swaps(), models, spreads)
def test_european_bermudan_american(swap, model, spread):
    rights = "european", "bermudan", ps.American(swap.start, swap.end)
    european, bermudan, american = (ps.price(ps.Swaption(swap, x), model, tol=1e-5, spread=spread) for x in rights)
    assert_no_more(european, bermudan)
    assert_no_more(bermudan, american)


@given(swaps(), models, spreads)
def test_an_option_less_its_opposite_is_the_swap(swap, model, spread):
    contracts = ps.Swaption(swap), ps.Swaption(replace(swap, payer=not swap.payer)), swap
    assert_difference(*(ps.price(contract, model, spread=spread) for contract in contracts))


@given(swaps(), models, spreads)
def test_cap_less_floor_is_the_payer_swap(swap, model, spread):
    terms = {"notional": swap.notional, "forward_curve": swap.forward_curve}
    contracts = [cls(swap.start, swap.end, swap.rate, **terms) for cls in (ps.Cap, ps.Floor, ps.Swap)]
    assert_difference(*(ps.price(contract, model, spread=spread) for contract in contracts))


@pytest.mark.parametrize("method", ["pde", "tree", "closed-form"])
def test_cap_less_floor_is_the_swap_when_dated_and_seasoned(method):
    terms = {"frequency": 4, "calendar": "TARGET", "day_count": "ACT/360", "fixing": 0.041}
    contracts = [cls(date(2025, 5, 31), date(2027, 5, 31), 0.033, **terms) for cls in (ps.Cap, ps.Floor, ps.Swap)]
    assert_difference(*(ps.price(contract, MODELS[0], method, tol=1e-5) for contract in contracts))


@given(st.lists(st.integers(0, 1460), min_size=2, max_size=5), rates, models, st.booleans())
def test_adding_a_date_never_lowers_a_price(days, rate, model, on_a_bond):
    def option(times):
        return ps.BondOption(ps.FixedRateBond(5, rate), 100, times) if on_a_bond else ps.Swaption(swap, times)

    swap, times = ps.Swap(1, 5, rate), [day / 365 for day in days]
    assert_no_more(*(ps.price(option(each), model, tol=1e-5) for each in (times[1:], times)))


@pytest.mark.parametrize("method", ["pde", "tree", "closed-form"])
def test_a_swap_on_two_curves_is_its_discounted_forwards(method):
    forward, spread = ps.Curve.flat(0.045, "annual"), ps.Curve.flat(0.01)
    exact = sum(0.005 * size * CURVE.discount(t) * spread.discount(t) for t, size in [(2, 100), (3, 60)])
    swap = ps.Swap(1, 3, 0.04, notional=[100, 60], forward_curve=forward)
    assert ps.price(swap, MODELS[0], method, spread=0.01).value == pytest.approx(exact, abs=1e-4)
