import re
from datetime import date, timedelta

import pytest

import pdesolver as ps
from pdesolver.market.calendars import rolled
from pdesolver.market.schedule import Conventions, dated_periods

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
        ("2026-05-31", None, "following", "2026-05-31"),
    ],
)
def test_rolls(day, calendar, roll, expected):
    assert str(rolled(date.fromisoformat(day), calendar, roll)) == expected


def test_a_year_whose_holidays_are_unknown_is_refused():
    with pytest.raises(ps.InputError, match="not in 1990"):
        rolled(date(1990, 1, 2), "TARGET", "following")


@pytest.mark.parametrize(
    ("start", "rule", "day"),
    [(None, None, 31), (None, False, 30), (date(2025, 3, 30), None, 30), (date(2025, 3, 30), True, 31)],
)
def test_month_ends(start, rule, day):
    periods = dated_periods(start, date(2026, 9, 30), Conventions(2, "30/360", None, "following", rule), TODAY, False)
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
