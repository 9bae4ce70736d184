import re
from datetime import date, timedelta

import pytest

import pdesolver as ps
from pdesolver.market.calendars import business_days
from pdesolver.market.schedule import Rules, dated_periods

TODAY = date(2025, 1, 1)


@pytest.mark.parametrize(
    ("day", "calendar", "roll", "expected"),
    [
        ("2026-04-03", "TARGET", "following", "2026-04-07"),
        ("2026-04-03", "US", "following", "2026-04-03"),
        ("2026-07-04", "US", "preceding", "2026-07-02"),
        ("2026-08-29", "UK", "modified-following", "2026-08-28"),
        ("2026-12-31", "Japan", "following", "2027-01-04"),
        ("2026-05-31", "weekends", "following", "2026-06-01"),
        ("2026-04-03", "US-bond", "following", "2026-04-03"),  # Good Friday, with the jobs report
        ("2026-04-03", "SOFR", "following", "2026-04-06"),
        ("2027-03-26", "US-bond", "following", "2027-03-29"),
        ("2027-12-31", "SOFR", "following", "2027-12-31"),
        ("2026-05-01", "TARGET+UK", "following", "2026-05-05"),
        ("2026-05-01", ps.Calendar(["2026-05-04"], base="TARGET"), "following", "2026-05-05"),
        ("2026-05-01", ps.Calendar({date(2026, 5, 1): "May Day"}), "following", "2026-05-04"),
    ],
)
def test_rolls(day, calendar, roll, expected):
    assert str(business_days(calendar, 2025).rolled(date.fromisoformat(day), roll)) == expected


def test_a_year_whose_holidays_are_unknown_is_refused():
    with pytest.raises(ps.InputError, match="not in 1990"):
        business_days("TARGET", 1990).rolled(date(1990, 1, 2))


def test_a_date_in_the_past_needs_no_calendar():
    old, young = (
        ps.FixedRateBond(date(2028, 1, 4), 0.05, start=date(year, 1, 4), calendar="TARGET") for year in (1990, 2020)
    )
    assert old.timeline(TODAY) == young.timeline(TODAY)


@pytest.mark.parametrize(
    ("start", "rule", "day"),
    [(None, None, 31), (None, False, 30), (date(2025, 3, 30), None, 30), (date(2025, 3, 30), True, 31)],
)
def test_month_ends(start, rule, day):
    periods = dated_periods(start, date(2026, 9, 30), Rules(2, end_of_month=rule), TODAY)
    assert TODAY + timedelta(round(365 * periods[-1].start)) == date(2026, 3, day)


@pytest.mark.parametrize(
    ("end", "terms", "message"),
    [
        (5, {"day_count": "ACT/360"}, "needs dates"),
        (5, {"calendar": "US"}, "needs dates"),
        (date(2030, 1, 1), {"frequency": 5}, "frequency is 5"),
        (date(2030, 1, 1), {"calendar": "Mars"}, "TARGET"),
        (date(2030, 1, 1), {"roll": "nearest"}, "preceding"),
    ],
)
def test_a_convention_that_cannot_apply_is_refused(end, terms, message):
    with pytest.raises(ps.InputError, match=re.escape(message)):
        ps.FixedRateBond(end, 0.04, **terms)
