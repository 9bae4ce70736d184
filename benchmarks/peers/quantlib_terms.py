"""A dated swap or bond of ours, built again from its terms with QuantLib's calendars, schedules, coupons and curves."""

import datetime
from bisect import bisect_right
from itertools import pairwise
from typing import Any

import QuantLib as ql

import pdesolver as ps

CALENDARS = {
    "TARGET": ql.TARGET(),
    "US": ql.UnitedStates(ql.UnitedStates.Settlement),
    "US-bond": ql.UnitedStates(ql.UnitedStates.GovernmentBond),
    "SOFR": ql.UnitedStates(ql.UnitedStates.SOFR),
    "UK": ql.UnitedKingdom(),
    "Japan": ql.Japan(),
    "weekends": ql.WeekendsOnly(),
}
ROLLS = {"following": ql.Following, "preceding": ql.Preceding, "modified-following": ql.ModifiedFollowing}
DAY_COUNTS = {
    "30/360": ql.Thirty360(ql.Thirty360.BondBasis),
    "30E/360": ql.Thirty360(ql.Thirty360.European),
    "30/360-US": ql.Thirty360(ql.Thirty360.USA),
    "ACT/360": ql.Actual360(),
    "ACT/365": ql.Actual365Fixed(),
    "ACT/ACT-ISDA": ql.ActualActual(ql.ActualActual.ISDA),
    "ACT/ACT": ql.ActualActual(ql.ActualActual.ISMA),
}


def day(date: datetime.date) -> Any:
    return ql.Date(date.day, date.month, date.year)


def calendar_of(calendar: str | ps.Calendar | None) -> Any:
    if calendar is None:
        return ql.NullCalendar()
    if isinstance(calendar, ps.Calendar):
        own = ql.BespokeCalendar("own")
        for holiday in calendar.holidays:
            own.addHoliday(day(holiday))
        return ql.JointCalendar(own, calendar_of(calendar.base))
    members = [CALENDARS[name] for name in calendar.split("+")]
    return ql.JointCalendar(*members) if len(members) > 1 else members[0]


def curve_of(curve: ps.Curve) -> Any:
    """Through the same points, which must be whole days."""
    dates = [day(curve.as_of) + round(365 * time) for time in (0, *curve.times)]
    theirs = ql.DiscountCurve(dates, [1.0, *curve.discount(curve.times)], ql.Actual365Fixed())
    theirs.enableExtrapolation()
    return ql.YieldTermStructureHandle(theirs)


def _by_rule(start: Any, end: Any, tenor: Any, forward: bool, month_ends: bool) -> Any:
    rule = ql.DateGeneration.Forward if forward else ql.DateGeneration.Backward
    return ql.Schedule(start, end, tenor, ql.NullCalendar(), ql.Unadjusted, ql.Unadjusted, rule, month_ends)


def schedule_of(trade: Any, frequency: int, rolled: bool) -> Any:
    """The dates are laid out with no calendar, and then rolled."""
    start, end = day(trade.start), day(getattr(trade, "maturity", None) or trade.end)
    tenor, forward = ql.Period(12 // frequency, ql.Months), trade.stub.endswith("back")
    anchor = start if forward else end
    month_ends = bool(trade.end_of_month) and ql.Date.isEndOfMonth(anchor)
    if trade.dates:
        dates = [day(each) for each in trade.dates]
        regular = [first + tenor == last or last - tenor == first for first, last in pairwise(dates)]
    else:
        plain = _by_rule(start, end, tenor, forward, month_ends)
        dates, regular = list(plain), [plain.isRegular(index) for index in range(1, len(plain))]
        if trade.stub.startswith("long") and len(dates) > 2 and not regular[-1 if forward else 0]:
            del dates[-2 if forward else 1], regular[-2 if forward else 1]
    calendar, roll = calendar_of(trade.calendar), ROLLS[trade.roll] if rolled else ql.Unadjusted
    dates = [calendar.adjust(each, roll) for each in dates]
    rule = ql.DateGeneration.Forward if forward else ql.DateGeneration.Backward
    return ql.Schedule(dates, calendar if rolled else ql.NullCalendar(), roll, roll, tenor, rule, month_ends, regular)


def _day_count(trade: Any, rolled: bool, whole_periods: bool) -> Any:
    """With `whole_periods`, ACT/ACT measures a stub in the periods that the schedule would have had, had it gone on."""
    if trade.day_count != "ACT/ACT" or not whole_periods:
        return DAY_COUNTS[trade.day_count]
    start, end = day(trade.start), day(getattr(trade, "maturity", None) or trade.end)
    tenor, forward = ql.Period(12 // trade.frequency, ql.Months), trade.stub.endswith("back")
    if trade.dates:
        inner = [day(each) for each in trade.dates[1:-1]]
        month_ends = all(map(ql.Date.isEndOfMonth, inner))
        dates = [*_by_rule(start - 800, inner[0], tenor, False, month_ends)][:-1]
        dates += _by_rule(inner[0], end + 800, tenor, True, month_ends)
    else:
        month_ends = bool(trade.end_of_month) and ql.Date.isEndOfMonth(start if forward else end)
        dates = list(_by_rule(start - 800 * (not forward), end + 800 * forward, tenor, forward, month_ends))
    calendar, roll = calendar_of(trade.calendar), ROLLS[trade.roll] if rolled else ql.Unadjusted
    dates = [
        calendar.adjust(each, roll) for each in (dates[1:-1] if trade.dates else dates[:-1] if forward else dates[1:])
    ]
    regular = [True] * (len(dates) - 1)
    whole = ql.Schedule(dates, ql.NullCalendar(), ql.Unadjusted, ql.Unadjusted, tenor, None, False, regular)
    return ql.ActualActual(ql.ActualActual.ISMA, whole)


def _listed(value: Any) -> list[float]:
    return list(value) if isinstance(value, tuple) else [value]


def _payment_terms(trade: Any) -> dict[str, Any]:
    calendar = calendar_of(trade.calendar)
    terms = {"paymentCalendar": calendar, "paymentLag": getattr(trade, "payment_lag", 0)}
    if days := getattr(trade, "ex_coupon_days", 0):
        terms |= {"exCouponPeriod": ql.Period(days, ql.Days), "exCouponCalendar": calendar}
    return terms


def _fixed_leg(trade: Any, schedule: Any, count: Any, notionals: list[float], rates: Any) -> Any:
    roll, terms = ROLLS[trade.roll], _payment_terms(trade)
    if terms["paymentLag"]:  # QuantLib counts a lag from the unadjusted date, so that a closed day is one of the lag's
        rolled = list(schedule_of(trade, trade.frequency, True))[1:]
        paid = [terms["paymentCalendar"].advance(each, terms["paymentLag"], ql.Days) for each in rolled]
        coupons = map(ql.as_coupon, ql.FixedRateLeg(schedule, count, notionals, _listed(rates)))
        return [ql.SimpleCashFlow(coupon.amount(), when) for coupon, when in zip(coupons, paid, strict=True)]
    return ql.FixedRateLeg(schedule, count, notionals, _listed(rates), roll, **terms)


def _floating_leg(trade: Any, schedule: Any, notionals: list[float], day_count: str, curve: ps.Curve) -> Any:
    count, projection = DAY_COUNTS[day_count], curve_of(trade.forward_curve or curve)
    index = ql.IborIndex(
        "rate", schedule.tenor(), 0, ql.USDCurrency(), ql.NullCalendar(), ql.Unadjusted, False, count, projection
    )
    index.clearFixings()
    if trade.fixing is not None:
        fixings = _listed(trade.fixing)
        begun = [each for each in list(schedule)[:-1] if each < day(curve.as_of)]
        index.addFixings(begun[-len(fixings) :], fixings)
    gearings, margins = [getattr(trade, "gearing", 1.0)], _listed(trade.margin)
    return ql.IborLeg(
        notionals, schedule, index, count, ROLLS[trade.roll], [0], gearings, margins, **_payment_terms(trade)
    )


def _value(leg: Any, discount: Any, settlement: Any) -> float:
    return ql.CashFlows.npv(leg, discount, False, settlement, discount.referenceDate())


def their_figures(trade: Any, curve: ps.Curve, clean: float, whole_periods: bool = False) -> dict[str, float]:
    """Each per 100 of notional, or in percent. The yield is that at the price `clean`."""
    ql.Settings.instance().evaluationDate = day(curve.as_of)
    count = _day_count(trade, trade.accrual == "rolled", whole_periods)
    return _of_swap(trade, curve, count) if isinstance(trade, ps.Swap) else _of_bond(trade, curve, count, clean)


def _of_swap(swap: ps.Swap, curve: ps.Curve, count: Any) -> dict[str, float]:
    today = day(curve.as_of)
    discount, rolled = curve_of(curve), schedule_of(swap, swap.frequency, True)
    floating = schedule_of(swap, swap.float_frequency or swap.frequency, True)
    notionals, starts = _listed(swap.notional), list(rolled)
    running = [notionals[min(bisect_right(starts, each), len(notionals)) - 1] for each in list(floating)[:-1]]
    fixed = schedule_of(swap, swap.frequency, swap.accrual != "unadjusted")
    received = _value(_floating_leg(swap, floating, running, swap.float_day_count, curve), discount, today)
    paid, annuity = (
        _value(_fixed_leg(swap, fixed, count, notionals, rates), discount, today) for rates in (swap.rate, 1.0)
    )
    return {"value": (received - paid) * (1 if swap.payer else -1), "par rate": 100 * received / annuity}


def _of_bond(bond: Any, curve: ps.Curve, count: Any, clean: float) -> dict[str, float]:
    faces, floats = _listed(bond.face), isinstance(bond, ps.FloatingRateBond)
    schedule = schedule_of(bond, bond.frequency, floats or bond.accrual == "rolled")
    if floats:
        coupons = _floating_leg(bond, schedule, faces, bond.day_count, curve)
    else:
        coupons = _fixed_leg(bond, schedule, count, faces, bond.coupon)
    calendar, discount = calendar_of(bond.calendar), curve_of(curve)
    theirs = ql.Bond(bond.settlement_days, calendar, ql.Date(), coupons)
    theirs.setPricingEngine(ql.DiscountingBondEngine(discount))
    settlement = calendar.advance(day(curve.as_of), bond.settlement_days, ql.Days)
    figures = {
        "value": _value(theirs.cashflows(), discount, settlement),
        "clean": theirs.cleanPrice(),
        "accrued": theirs.accruedAmount(),
    }
    # A street yield takes each payment on its unadjusted date, so those must tell the same coupons from the paid ones.
    unpaid = [each.date() > settlement for each in coupons]
    plain = not floats and bond.accrual != "rolled" and unpaid == [each > settlement for each in list(schedule)[1:]]
    if plain and schedule[0] <= settlement:
        terms = _payment_terms(bond) | {"paymentCalendar": ql.NullCalendar()}
        leg = ql.FixedRateLeg(schedule, count, faces, _listed(bond.coupon), ql.Unadjusted, **terms)
        street, price = ql.Bond(0, ql.NullCalendar(), ql.Date(), leg), ql.BondPrice(clean, ql.BondPrice.Clean)
        figures["yield"] = 100 * street.bondYield(price, count, ql.Compounded, bond.frequency, settlement, 1e-14, 300)
    return figures
