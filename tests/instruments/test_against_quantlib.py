"""Schedules, coupons and accrued interest on seeded random terms."""

import itertools
import random
from datetime import date, timedelta

import pytest

import pdesolver as ps
from pdesolver.market.calendars import business_days
from pdesolver.market.day_counts import BY_DATES_ALONE
from pdesolver.market.schedule import add_months

ql = pytest.importorskip("QuantLib")

CALENDARS = {
    "TARGET": ql.TARGET(),
    "US": ql.UnitedStates(ql.UnitedStates.Settlement),
    "US-bond": ql.UnitedStates(ql.UnitedStates.GovernmentBond),
    "SOFR": ql.UnitedStates(ql.UnitedStates.SOFR),
    "TARGET+UK": ql.JointCalendar(ql.TARGET(), ql.UnitedKingdom()),
    "UK": ql.UnitedKingdom(),
    "Japan": ql.Japan(),
    "weekends": ql.WeekendsOnly(),
    None: ql.NullCalendar(),
}
ROLLS = {"following": ql.Following, "preceding": ql.Preceding, "modified-following": ql.ModifiedFollowing}
DAY_COUNTS = {
    "30/360": ql.Thirty360(ql.Thirty360.BondBasis),
    "30E/360": ql.Thirty360(ql.Thirty360.European),
    "30/360-US": ql.Thirty360(ql.Thirty360.USA),
    "ACT/ACT-ISDA": ql.ActualActual(ql.ActualActual.ISDA),
    "ACT/360": ql.Actual360(),
    "ACT/365": ql.Actual365Fixed(),
    "ACT/ACT": ql.ActualActual(ql.ActualActual.ISMA),
}


def theirs(day):
    return ql.Date(day.day, day.month, day.year)


def cases(day_count):
    """Half end on a month's last day, and half begin with a stub."""
    draw = random.Random(day_count)
    for _ in range(150):
        end = add_months(date(2030, 1, 1) + timedelta(draw.randrange(4000)), 0, draw.random() < 0.5)
        terms = {
            "frequency": draw.choice([1, 2, 3, 4, 6, 12]),
            "day_count": day_count,
            "calendar": draw.choice(list(CALENDARS)),
            "roll": draw.choice(list(ROLLS)),
            "end_of_month": draw.random() < 0.5,
        }
        month_ends = terms["end_of_month"] and (end + timedelta(1)).day == 1
        whole = add_months(end, -12 * draw.randint(2, 6), month_ends)
        start = whole + timedelta(draw.choice([0, draw.randint(1, 18)]))
        yield start, end, terms, month_ends, draw


def unadjusted(start, end, terms, month_ends):
    tenor, plain = ql.Period(12 // terms["frequency"], ql.Months), ql.Unadjusted
    rule = ql.DateGeneration.Backward
    return ql.Schedule(theirs(start), theirs(end), tenor, ql.NullCalendar(), plain, plain, rule, month_ends)


@pytest.mark.parametrize("calendar", [name for name in CALENDARS if name])
def test_every_day_of_the_century_is_open_or_closed_alike(calendar):
    days = [date(2000, 1, 1) + timedelta(offset) for offset in range(100 * 365)]
    is_open, rolled = CALENDARS[calendar].isBusinessDay, business_days(calendar, 2000).rolled
    differing = [str(day) for day in days[:-10] if (rolled(day) == day) != is_open(theirs(day))]
    # Federal offices closed for the first Juneteenth. Japan had no substitute for 4 May until 2007.
    assert differing == {"US": ["2021-06-18"], "Japan": ["2003-05-06"]}.get(calendar, [])


@pytest.mark.parametrize("day_count", BY_DATES_ALONE)
def test_day_counts_agree_from_every_day_near_a_months_end(day_count):
    days = [day for offset in range(3 * 365) if not 1 < (day := date(2027, 1, 1) + timedelta(offset)).day < 28]
    pairs = list(itertools.combinations(days, 2))
    expected = [DAY_COUNTS[day_count].yearFraction(theirs(first), theirs(last)) for first, last in pairs]
    assert [BY_DATES_ALONE[day_count](*pair) for pair in pairs] == pytest.approx(expected, abs=1e-14)


@pytest.mark.parametrize("calendar", [name for name in CALENDARS if name])
@pytest.mark.parametrize("roll", ROLLS)
def test_every_day_rolls_alike(calendar, roll):
    days = [date(2022, 1, 1) + timedelta(offset) for offset in range(40 * 365)]
    adjust, rolled = CALENDARS[calendar].adjust, business_days(calendar, 2022).rolled
    assert [day for day in days if theirs(rolled(day, roll)) != adjust(theirs(day), ROLLS[roll])] == []


@pytest.mark.parametrize("day_count", DAY_COUNTS)
def test_a_bonds_payments_and_accrued_interest(day_count):
    for start, end, terms, month_ends, draw in cases(day_count):
        bond, schedule = ps.FixedRateBond(end, 0.05, start=start, **terms), unadjusted(start, end, terms, month_ends)
        roll, calendar = ROLLS[terms["roll"]], CALENDARS[terms["calendar"]]
        count = DAY_COUNTS[day_count]
        if day_count == "ACT/ACT":
            # Left alone, QuantLib counts a stub's whole period back from its end, which February may have cut short.
            count = ql.ActualActual(ql.ActualActual.ISMA, unadjusted(start - timedelta(800), end, terms, month_ends))
        leg = ql.FixedRateLeg(schedule, count, [100], [0.05], roll, paymentCalendar=calendar)
        near_a_coupon = schedule[2].to_date() + timedelta(draw.randint(-2, 2))
        for today in start, near_a_coupon, start + timedelta(draw.randrange((end - start).days - 10)):
            if not (left := [flow for flow in leg if flow.date() > theirs(today)]):
                continue
            timeline, amounts = bond.timeline(today), [*(flow.amount() for flow in left), 100]
            days = [flow.date() - theirs(today) for flow in (*left, left[-1])]
            assert [round(365 * flow.time) for flow in timeline.held] == days
            assert [flow.amount for flow in timeline.held] == pytest.approx(amounts, abs=1e-11), bond
            accrued = ql.as_coupon(left[0]).accruedAmount(theirs(today))
            assert timeline.accrued == pytest.approx(accrued, abs=1e-11), (bond, today)


@pytest.mark.parametrize("day_count", DAY_COUNTS)
def test_a_swap_accrues_on_rolled_dates(day_count):
    today = date(2023, 1, 1)
    for start, end, terms, month_ends, _ in cases(day_count):
        adjust, roll = CALENDARS[terms["calendar"]].adjust, ROLLS[terms["roll"]]
        dates = [adjust(day, roll) for day in unadjusted(start, end, terms, month_ends)]
        whole = add_months(end, -(len(dates) - 1) * 12 // terms["frequency"], month_ends)
        references = [adjust(theirs(whole), roll), *dates[1:]]
        periods = ps.Swap(start, end, 0.05, **terms)._legs(today).fixed.periods
        edges = [periods[0].start, *(period.end for period in periods)]
        assert [round(365 * edge) for edge in edges] == [day - theirs(today) for day in dates]
        fraction = DAY_COUNTS[day_count].yearFraction
        expected = [fraction(*dates[i : i + 2], *references[i : i + 2]) for i in range(len(periods))]
        assert [period.accrual for period in periods] == pytest.approx(expected, abs=1e-13), (start, end, terms)


def test_random_trades_with_every_term():
    from benchmarks.sections.terms import WITHIN, compare

    assert [seed for seed in range(5000, 5200) if not compare(seed)[0] <= WITHIN] == []
