import math
import re
from datetime import date

import pytest

import pdesolver as ps
from pdesolver.io import read_job

BOND = 'type = "callable-bond", maturity = 10, coupon = 0.05'
SWAPTION = 'type = "swaption", start = 1, end = 3, rate = 0.04'
PLAIN = ps.FixedRateBond(10, 0.05)


@pytest.fixture
def read(tmp_path):
    def read(keys):
        (tmp_path / "rates.csv").write_text(
            "Date,1 Mo,3 Mo,6 Mo,1 Yr,2 Yr,3 Yr,5 Yr,7 Yr,10 Yr,20 Yr,30 Yr\n2024-03-05"
            + ",6" * 11
            + "\n2024-03-04"
            + ",4" * 11
            + "\n"
        )
        market = 'curve = { file = "rates.csv" }\nmodel = { type = "hull-white", a = 0.1, sigma = 0.01 }'
        (tmp_path / "job.toml").write_text(f"{market}\ntrade = [{{ {keys} }}]")
        return read_job(tmp_path / "job.toml")

    return read


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        (
            BOND + ", notice = 0.1, calls = [{ time = 3, price = 102 }, { start = 5, end = 10, price = 100 }]",
            ps.CallableBond(PLAIN, calls={3: 102, ps.American(5, 10): 100}, notice=0.1),
        ),
        (
            BOND + ', puts = { 3 = 99, "3.5" = 98, 2030-06-15 = 97 }',
            ps.CallableBond(PLAIN, puts={3: 99, 3.5: 98, date(2030, 6, 15): 97}),
        ),
        (SWAPTION + ", exercise = { start = 1, end = 2 }", ps.Swaption(ps.Swap(1, 3, 0.04), ps.American(1, 2))),
        (
            SWAPTION + ", notional = [2, 1], exercise = [0.5, { start = 1, end = 2 }]",
            ps.Swaption(ps.Swap(1, 3, 0.04, notional=[2, 1]), [0.5, ps.American(1, 2)]),
        ),
        ('type = "cap", start = -1, end = 2, strike = 0.04, fixing = 0.05', ps.Cap(-1, 2, 0.04, fixing=0.05)),
        (
            'type = "floor", start = 2025-01-31, end = 2027-01-31, strike = 0.03, day_count = "ACT/365", '
            'calendar = "UK", roll = "preceding"',
            ps.Floor(date(2025, 1, 31), date(2027, 1, 31), 0.03, day_count="ACT/365", calendar="UK", roll="preceding"),
        ),
        ('type = "fixed-rate-bond", maturity = 2, coupon = 0.1, face = [2, 1]', ps.FixedRateBond(2, 0.1, face=[2, 1])),
    ],
)
def test_terms(read, keys, expected):
    assert read(keys).trades == {"1": expected}


@pytest.mark.parametrize(
    ("keys", "discount"),
    [
        ("flat = 0.04", math.exp(-0.02)),
        ("times = [2025-03-05], rates = [0.02]", math.exp(-0.01)),
        ('file = "rates.csv"', 1 / 1.03),
    ],
)
def test_a_forward_curve_takes_the_jobs_date(read, keys, discount):
    curve = read(f"{SWAPTION}, forward_curve = {{ {keys} }}").trades["1"].swap.forward_curve
    assert (curve.as_of, curve.discount(0.5)) == (date(2024, 3, 5), pytest.approx(discount, abs=1e-13))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ('type = "claim"', "build it in Python"),
        (BOND + ", calls = 100", "calls: 100 is not a schedule"),
        (BOND + ", calls = [3, 4]", "calls: entry 1: 3 is not a table"),
        (BOND + ", calls = [{ time = 3 }]", "missing 'price'"),
        (BOND + ", calls = [{ time = 3, prise = 100 }]", "did you mean 'price'?"),
        (BOND + ", calls = [{ time = [3], price = 100 }]", "time must be a number"),
        (BOND + ", calls = [{ time = 3, end = 4, price = 100 }]", "give either 'time', or"),
        (BOND + ', calls = { 3 = 101, "3.0" = 100 }', "stands twice"),
        (BOND + ", calls = { 2.5 = 101 }", "in quotes"),
        (BOND + ", calls = { soon = 101 }", "a key is the text 'soon'"),
        (BOND + ", calls = { nan = 101 }", "a time in calls"),
        (BOND + ", sprad = 0.01", "did you mean 'spread'?"),
        (BOND + ', spread = "1%"', "spread must be a number"),
        (BOND + ", clean_price = 0", "clean_price is 0"),
        (BOND + ", spread = 0.01, clean_price = 99", "leave one out"),
        (SWAPTION + ", clean_price = 99", "is for bonds"),
        (SWAPTION + ", exercise = { start = 1 }", "exercise: missing 'end'"),
        (SWAPTION + ", forward_curve = 0.04", "forward_curve: 0.04 is not a table"),
        (SWAPTION + ', forward_curve = { file = "rates.csv", date = 2024-03-04 }', "give both the same date"),
    ],
)
def test_a_bad_term_is_refused_with_its_place(read, keys, message):
    with pytest.raises(ps.InputError, match=f"trade '1': .*{re.escape(message)}"):
        read(keys)
