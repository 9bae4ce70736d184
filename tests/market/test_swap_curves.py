"""Curves from swap quotes, and standard swaps."""

import pickle
import re
from datetime import date

import numpy as np
import pytest

import pdesolver as ps
from pdesolver.market.conventions import CONVENTIONS

TENORS = ["ON", "1W", "3M", "6M", "9M", "1Y", "18M", "2Y", "5Y", "10Y", "50Y"]
RATES = np.array([4.2, 4.21, 4.0, 3.85, 3.7, 3.6, 3.4, 3.3, 3.3, 3.6, 3.4]) / 100


@pytest.mark.parametrize("today", [date(2025, 9, 15), date(2025, 8, 27), date(2028, 2, 25), date(2025, 12, 27)])
@pytest.mark.parametrize("convention", CONVENTIONS)
@pytest.mark.parametrize("shift", [0, -0.045])
def test_each_quote_is_the_par_rate_of_its_swap(convention, today, shift):
    discount, rates = ps.Curve.flat(0.02, as_of=today), RATES + shift
    alone = ps.Curve.from_swap_rates(TENORS, rates, convention, as_of=today)
    forward = ps.Curve.from_swap_rates(TENORS, rates, convention, as_of=today, discount=ps.HullWhite(discount, 0, 0))
    for curve, terms in (alone, {}), (discount, {"forward_curve": forward}):
        swaps = [ps.Swap.standard(convention, today, tenor, 0.01, **terms) for tenor in TENORS]
        assert [ps.par_rate(swap, curve) for swap in swaps] == pytest.approx(rates, abs=2e-13)
    assert alone.times == tuple((ps.cash_flows(swap, discount).rows[-1].paid - today).days / 365 for swap in swaps)
    assert pickle.loads(pickle.dumps(forward)).discount(7) == forward.discount(7)


def test_a_tenor_within_one_floating_period_is_a_deposit():
    curve = ps.Curve.from_swap_rates(["3M"], [0.02], "EUR-EURIBOR-6M", as_of="2025-09-15")
    assert curve.discount(date(2025, 9, 17)) / curve.discount(date(2025, 12, 17)) == pytest.approx(1 + 0.02 * 91 / 360)


def test_february_does_not_give_a_standard_swap_a_stub():
    swap = ps.Swap.standard("EUR-EURIBOR-6M", "2024-08-27", "18M", 0.03)
    rows = ps.cash_flows(swap, ps.Curve.flat(0.03), as_of="2024-08-27").rows
    assert [str(row.start) for row in rows if row.leg == "floating"] == ["2024-08-29", "2025-02-28", "2025-08-28"]


@pytest.mark.parametrize(
    ("tenors", "rates", "words"),
    [
        (["1Y", "10Y", "11Y", "12Y"], [0.03, 0.03, 0.5, 0.9], "the 11Y swap rate 0.5"),
        (["12M", "1Y"], [0.03, 0.03], "'1Y' follows '12M', which ends on the same day"),
        (["2Y", "1Y"], [0.03, 0.03], "sort them"),
        (["1Y"], [0.03, 0.03], "tenors has 1 entries and rates has 2"),
    ],
)
def test_quotes_that_no_curve_can_match_are_refused(tenors, rates, words):
    with pytest.raises(ps.InputError, match=re.escape(words)):
        ps.Curve.from_swap_rates(tenors, rates, "USD-SOFR", as_of="2025-09-15")


@pytest.mark.parametrize("compounding", ["continuous", "annual", "semiannual", "quarterly", "simple"])
def test_a_zero_rate_comes_back_as_it_was_compounded(compounding):
    curve = ps.Curve.from_zero_rates([0.5, 7], [0.03, 0.05], compounding)
    assert curve.zero_rate([0.5, 7], compounding) == pytest.approx([0.03, 0.05], abs=1e-15)
    assert curve.zero_rate(0, "simple") == pytest.approx(curve.forward_rate(0))
