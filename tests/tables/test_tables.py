"""Tables show the digits that the errors support, line up, and never cut a number."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

import pdesolver as ps
from pdesolver.tables.cells import cell, sample, to_error
from pdesolver.tables.layout import Table, as_html, as_text

NUMBERS = st.floats(-1e9, 1e9)


@pytest.mark.parametrize(
    ("value", "error", "shown"),
    [
        (5.5255202, 2e-5, "5.52552"),
        (1274555.22, 7.6, "1274555"),
        (118974684, 1e5, "119000000"),
        (-2.66454e-09, 1e-7, "0"),
        (1 / 3, 0, "0.33333333333"),
        (1 / 3, None, "0.33333333333"),
        (1.2345e-20, 1e-22, "1.23e-20"),
        (None, 1, "-"),
    ],
)
def test_digits(value, error, shown):
    assert to_error(value, error) == shown


@given(NUMBERS, st.floats(1e-12, 1e4))
def test_rounding_adds_at_most_half_of_the_error(value, error):
    assert abs(float(to_error(value, error)) - value) <= 0.5001 * max(error, 1e-10 * abs(value))


def test_zero_has_no_sign():
    assert [cell(-1e-9, spec) for spec in ("+.2f", ".1%")] == ["0.00", "0.0%"]


def test_monthly_times_are_sampled_at_whole_years():
    assert {index % 12 for index in sample(721)} == {0}


@given(
    st.lists(st.lists(st.tuples(NUMBERS, st.integers(0, 8)), min_size=7, max_size=7), min_size=1, max_size=4),
    st.integers(1, 70),
)
def test_every_number_is_whole_within_80_columns_and_on_its_point(rows, name_length):
    cells = [["n" * name_length, *(f"{value:.{places}f}" for value, places in row)] for row in rows]
    text = as_text(Table(["name", *"abcdefg"], cells, "a note " * 30), 80)
    assert max(map(len, text.splitlines())) <= 80
    assert sorted(re.findall(r"-?[\d.]+", text)) == sorted(each for row in cells for each in row[1:])
    for part in text.split("\n\n"):
        points = {tuple(match.end(1) for match in re.finditer(r"(\d+)[.\d]*", line)) for line in part.splitlines()}
        assert len(points - {()}) == 1


def test_wide_letters_count_twice():
    assert as_text(Table(["id", "x"], [["円債", "1.5"], ["abcd", "2.5"]]), 80).splitlines()[1:] == [
        "円債  1.5",
        "abcd  2.5",
    ]


def test_text_stays_text():
    table = Table(["<b>"], [["<script>\x1b"]], "<i>")
    assert not re.search("<(b|script|i)>|\x1b", as_html(table))
    assert "<script>\\x1b" in as_text(table, 80)


@pytest.mark.parametrize("method", ["pde", "tree", "closed-form"])
def test_risk_that_is_only_rounding_is_shown_as_zero(hull_white, method):
    """A floater at its first reset is worth par on any curve."""
    risk = ps.risk(ps.FloatingRateBond(10), hull_white, method)
    assert {line.split()[-1] for line in str(risk).splitlines()[2:-1]} == {"0"}


def test_a_parameter_in_large_units_keeps_its_small_sensitivity():
    model = ps.ShortRateModel(lambda t, r, push: push / 1e9, lambda t, r: 0.01, 0.03, parameters={"push": 1e6})
    risk = ps.risk(ps.ZeroCouponBond(2), model)
    shown = float(re.search(r"d push +(\S+)", str(risk))[1])
    assert shown == pytest.approx(-2e-9 * risk.price.value, rel=1e-3)
