"""Refusing a timeline that no method could price right, before any of them sees it."""

import math
from collections.abc import Sequence
from operator import attrgetter

from pdesolver.errors import InputError
from pdesolver.instruments.timeline import (
    HOLDER,
    ISSUER,
    ContingentFlow,
    FloatingCoupon,
    Flow,
    Payment,
    Right,
    Timeline,
    Window,
)
from pdesolver.market.times import SAME_TIME, spell

Coupon = FloatingCoupon | ContingentFlow
_takes_payoff = attrgetter("payoff")
SAME_DELAY = 1e-9  # two delays that differ by less are one; each is a difference of times, and so has their rounding


def check_timeline(timeline: Timeline) -> None:
    held = _coupons(timeline.held)
    for coupon in held:
        _check_dates(coupon)
        if coupon.start < -SAME_TIME:
            raise InputError(f"{_named(coupon)} was set before today; give it as a Payment.")
    set_from = _set_from(timeline.underlying)
    for option in timeline.options:
        _check_choice(option, option, [], set_from)
    for right in timeline.rights:
        time, flows, enters, side, _ = right
        # Most only enter coupons that are still to be set, and pass with less ado.
        if (
            held
            or flows
            or side != HOLDER
            or not (enters and 0 < enters < len(set_from) and 0 <= time <= set_from[enters])
        ):
            _check_choice(right, right, held, set_from)
    for window in timeline.windows:
        _check_window(window)
        _check_choice(*window, held, set_from)
    if timeline.compounded:
        _check_compounded(timeline)
    if timeline.payoff or timeline.running or any(map(_takes_payoff, timeline.choices())):
        _check_payoffs(timeline)


def _set_from(underlying: Sequence[Flow]) -> list[float]:
    """For each index into the underlying, the earliest time at which an amount is set from there on."""
    earliest, times = math.inf, [math.inf]
    for flow in reversed(underlying):
        if not isinstance(flow, Payment):
            if type(flow) is ContingentFlow or flow.time < flow.start:
                _check_dates(flow)
            earliest = flow.start if flow.start < earliest else earliest
        times.append(earliest)
    return times[::-1]


def _coupons(flows: Sequence[Flow]) -> list[Coupon]:
    return [flow for flow in flows if not isinstance(flow, Payment)]


def _check_dates(coupon: Coupon) -> None:
    earliest = coupon.time
    if type(coupon) is ContingentFlow:
        read = [flow.time if isinstance(flow, Payment) else flow.start for leg in coupon.legs for flow in leg]
        earliest = min((earliest, *coupon.maturities, *read))
        if any(max((flow.time for flow in leg), default=0.0) <= coupon.start + SAME_TIME for leg in coupon.legs):
            raise InputError(f"{_named(coupon)} reads a leg that pays nothing after then; use a number in its place.")
    if earliest < coupon.start - SAME_TIME:
        raise InputError(f"{_named(coupon)} refers to {spell(earliest)} years; give no date before its start.")


def _named(coupon: Coupon) -> str:
    return f"The coupon that is set at {spell(coupon.start)} years and paid at {spell(coupon.time)}"


def _check_choice(first: Right, last: Right, held: list[Coupon], set_from: list[float]) -> None:
    """A grid knows only the present state, so no choice may depend on an amount that was set before it.

    A held coupon that is set but not yet paid may be among a right's flows, though. It is then paid either way.
    """
    time, flows, enters, side, _ = first
    if time < -SAME_TIME or side not in (HOLDER, ISSUER) or not 0 <= (enters or 0) < len(set_from):
        raise InputError(
            f"The choice at {spell(time)} years has side={side!r} and enters={enters!r}; give a time from today on, "
            "HOLDER or ISSUER, and an index into the underlying or None."
        )
    before = last.time - SAME_TIME
    if enters is not None and set_from[enters] < before:
        raise InputError(
            f"The choice at {spell(last.time)} years delivers a coupon that was set at {spell(set_from[enters])}, so "
            "it depends on the path of the rate; enter only the periods that start later."
        )
    if not (held or flows):
        return
    for coupon in _coupons(flows):
        _check_dates(coupon)
    pairs = zip(_coupons(flows), _coupons(last.flows), strict=True)
    unmatched = [early for early, late in pairs if early.start == late.start < before]
    for coupon in held:
        if coupon.start < before and coupon.time > time + SAME_TIME:
            if coupon not in flows or coupon not in last.flows or coupon not in unmatched:
                raise _path_dependent(coupon, "cancelled", max(time, coupon.start))
            unmatched.remove(coupon)
    if unmatched:
        raise _path_dependent(unmatched[0], "delivered", last.time)


def _path_dependent(coupon: Coupon, fate: str, time: float) -> InputError:
    return InputError(
        f"{_named(coupon)} would be {fate} by a choice at {spell(time)} years, within its period, so the choice "
        "depends on the path of the rate. Move the choice to a period's start, or have a held coupon paid either way, "
        "by listing it among the right's flows."
    )


def _check_window(window: Window) -> None:
    first, last = window
    kinds = [[type(flow) for flow in end.flows] for end in window]
    fault = None
    delays: list[float] = []
    if last.time <= first.time + SAME_TIME or first[2:] != last[2:] or kinds[0] != kinds[1]:
        fault = "its ends must be in order, and differ only in their flows' times and amounts"
    for early, late in zip(first.flows, last.flows, strict=False):
        if early.time != late.time:
            delays += early.time - first.time, late.time - last.time
        elif early.time < last.time - SAME_TIME:
            fault = f"it pays at {spell(early.time)} years, before it closes"
        if isinstance(early, ContingentFlow) and early != late:
            fault = "a ContingentFlow in it must be the same one at both ends"
        lags = [getattr(flow, "paid", None) for flow in (early, late)]
        if any(lags) and (early.time, lags[0]) != (late.time, lags[1]):
            fault = "a lagged flow in it must keep its dates"
        if isinstance(early, FloatingCoupon) and isinstance(late, FloatingCoupon):
            afresh = max(abs(early.start - first.time), abs(late.start - last.time)) <= SAME_TIME
            if early[3] is not late[3] or not (afresh or (early.start, early.time) == (late.start, late.time)):
                fault = "a FloatingCoupon in it must keep its dates and its curve, or start at the moment of exercise"
    if delays and (max(delays) - min(delays) > SAME_DELAY or min(delays) < -SAME_DELAY):
        fault = "the payments that move with the choice must all follow it by the same time"
    if fault:
        raise InputError(f"The window from {spell(first.time)} to {spell(last.time)} years cannot be priced: {fault}.")


def _check_compounded(timeline: Timeline) -> None:
    if timeline.has_rights:
        raise InputError(
            "A right would end the options on a compounded rate, so it depends on the path; give one kind."
        )
    if any(not 0 <= option.start < option.time for option in timeline.compounded):
        raise InputError("An option on a compounded rate must start from today on, and end after it starts.")


def _check_payoffs(timeline: Timeline) -> None:
    if timeline.maturity <= SAME_TIME:
        raise InputError("The timeline has a payoff or a running payment; give it a maturity after today.")
    choices = timeline.choices()
    if any(map(_takes_payoff, choices)) and (
        timeline.held
        or timeline.options
        or any(each != Right(each.time, each.flows[:0], payoff=timeline.payoff) for each in choices)
        or max(each.time for each in choices) > timeline.maturity + SAME_TIME
    ):
        raise InputError(
            "A right to take the payoff early must be the holder's, by maturity, in a timeline with no flows and no "
            "other kind of choice. State the other terms as functions of bond prices, with ContingentFlow."
        )
