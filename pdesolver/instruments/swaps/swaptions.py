"""Options on swaps."""

import datetime
from bisect import bisect_left
from collections.abc import Collection, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from itertools import compress, repeat
from operator import attrgetter, sub

from pdesolver import checks
from pdesolver.errors import InputError
from pdesolver.instruments import terms
from pdesolver.instruments.coupons import Coupon, Itemised, Statement, when
from pdesolver.instruments.exercise import (
    American,
    Exercise,
    checked_exercise,
    expired,
    moved,
    occasions,
    rights_and_windows,
)
from pdesolver.instruments.swaps.par_yield import ParYield
from pdesolver.instruments.swaps.swaps import Swap
from pdesolver.instruments.swaps.underlying import Underlying, enters_a_rest, flows_of
from pdesolver.instruments.timeline import HOLDER, ContingentFlow, Linear, Optionlet, Payment, Right, Timeline, Window
from pdesolver.market import Curve
from pdesolver.market.day_counts import ICMA
from pdesolver.market.times import SAME_TIME, spell, years
from pdesolver.records import record, records

SETTLEMENTS = ("physical", "cash", "par-yield")


@dataclass(frozen=True)
class Swaption(Itemised):
    """The right to enter a swap. Its value is in the units of the swap's notional.

    Parameters
    ----------
    swap : Swap
    exercise : "european", "bermudan", time, list of times, or American
        "european" is the swap's start, and "bermudan" every fixed period's start. Exercise enters, on each leg, the
        periods that start at or after that time. A date that is a period's unadjusted start enters that period even if
        the start rolls back, and the choice is then made on the rolled date. Within an `American` window it also enters
        the rest of the running periods, with the floating rate set afresh. Past times are ignored, and today counts.
    notice_days : int
        "european" and "bermudan" choices fall this many business days before the periods' starts.
    fee : float, or a list with one for each exercise, past ones too
        Paid by the holder at the choice, in the units of the value.
    settlement : {"physical", "cash", "par-yield"}
        "cash" pays the swap's value, so it has the same price. "par-yield", for a European, pays at the swap's start
        the gain in the swap rate S times the sum of (1 + S/m)^-i / m, with m payments a year.

    Examples
    --------
    >>> import pdesolver as ps
    >>> contract = ps.Swaption(ps.Swap(1, 10, 0.04), exercise="bermudan")
    >>> round(ps.price(contract, ps.HullWhite(ps.Curve.flat(0.03), a=0.05, sigma=0.01)).value, 2)
    2.17
    """

    swap: Swap
    exercise: str | Exercise = "european"
    _: KW_ONLY
    notice_days: int = 0
    fee: terms.Amounts = 0
    settlement: str = "physical"

    def __post_init__(self) -> None:
        swap, exercise = self.swap, self.exercise
        checks.instance("swap", swap, Swap, "a Swap")
        if isinstance(exercise, str) and not any(map(str.isdigit, exercise)):
            checks.choice("exercise", exercise, ("european", "bermudan"))
        else:
            exercise = checked_exercise("exercise", exercise, "the swap's end", swap.end)
        notice_days = swap._lag("notice_days", self.notice_days, "the swap's end", swap.end)
        checks.settle_fields(self, exercise=exercise, notice_days=notice_days, fee=terms.numbers("fee", self.fee))
        if notice_days and not isinstance(exercise, str):
            raise InputError(
                "notice_days moves the choices of 'european' and 'bermudan', but exercise gives its own times; "
                "give the days on which the choices are made, and leave notice_days out."
            )
        if checks.choice("settlement", self.settlement, SETTLEMENTS) == "par-yield":
            self._check_par_yield()
        if isinstance(self.fee, tuple) and (exercise != "bermudan" or swap._is_in_years()):
            self._fees(len(swap._whole_legs(None)[0].periods) if exercise == "bermudan" else 0)

    def _check_par_yield(self) -> None:
        exercise, swap = self.exercise, self.swap
        listed = () if isinstance(exercise, str) else occasions(exercise)
        if exercise == "bermudan" or len(listed) > 1 or any(isinstance(each, American) for each in listed):
            raise InputError("settlement='par-yield' is for a European; give one exercise time, or settlement='cash'.")
        for name in "rate", "notional":
            if isinstance(given := getattr(swap, name), tuple) and len(set(given)) > 1:
                raise InputError(
                    f"settlement='par-yield' has one strike and one notional, but the swap's {name} steps; "
                    "give one number, or settlement='cash'."
                )
        swap._check_listed_frequency(swap.start, swap.end, swap.frequency)

    def _fees(self, periods: int) -> Sequence[float]:
        exercise = self.exercise
        count = periods if exercise == "bermudan" else 1 if isinstance(exercise, str) else len(occasions(exercise))
        return terms.per_period("fee", self.fee, count, "exercises")

    @property
    def own_curve(self) -> Curve | None:
        return self.swap.forward_curve

    def timeline(self, as_of: datetime.date | None) -> Timeline:
        underlying = Underlying.of(self.swap._legs(as_of))
        rights, windows = self._choices(underlying, as_of)
        underlying.warn_if_uneven(rights)
        if self.settlement != "par-yield":
            return Timeline(underlying.legs.notional, underlying=underlying.flows, rights=rights, windows=windows)
        (right,) = rights
        fixed, floating = underlying.entered(right.enters or 0)
        # The swap rate is the fixed rate at which the entered periods, with their margin, are worth nothing.
        floating_leg = flows_of([coupon._replace(notional=abs(coupon.notional)) for coupon in floating])
        amount, legs = self._par_yield(fixed, as_of).amount, (floating_leg, _annuity(fixed))
        cash = ContingentFlow(fixed[0].period.start, amount, right.time, (), legs, smooth=True)
        return Timeline(underlying.legs.notional, rights=[Right(right.time, [cash, *right.flows])])

    def _par_yield(self, fixed: list[Coupon], as_of: datetime.date | None) -> ParYield:
        swap = self.swap
        if not fixed:
            raise InputError("settlement='par-yield' needs a swap rate, but exercise enters no fixed period.")
        rules = swap._rules(swap.frequency)._replace(day_count=ICMA, accrues_rolled=False)
        shares = tuple(period.accrual * swap.frequency for period in swap._periods(rules, as_of)[-len(fixed) :])
        return ParYield(abs(fixed[0].notional), swap._sign, fixed[0].rate, swap.frequency, shares)

    def _choices(self, underlying: Underlying, as_of: datetime.date | None) -> tuple[list[Right], list[Window]]:
        """The rights and the windows that are left, with their fees."""
        legs = underlying.legs
        fees = self._fees(legs.past + len(legs.fixed.periods))
        if isinstance(self.exercise, str):
            return self._choices_at_starts(underlying, fees, as_of), []
        exercise, last = occasions(self.exercise), legs.floating.periods[-1]
        if last.fraction:  # only dates roll
            periods = legs.fixed.periods + legs.floating.periods
            back = [(each.unadjusted_start, each.start) for each in periods if each.start < each.unadjusted_start]
            exercise = [moved(occasion, back, as_of) for occasion in exercise]
        elif as_of:
            for occasion in exercise:
                terms.warn_if_just_past("exercise", occasion, (each.start for each in legs.fixed.periods), as_of)
        span = 0.0, max(last.end, years(self.swap.end, as_of))
        rights: list[Right] = []
        windows: list[Window] = []
        enters_any = False
        for fee in dict.fromkeys(fees):
            alike = [*compress(exercise, map(fee.__eq__, fees))]
            single, spans = rights_and_windows(alike, as_of, underlying.right_at, span, underlying.knots())
            enters_any |= bool(spans) or any(each.flows or each.enters != len(underlying.flows) for each in single)
            rights += [_with_fee(right, fee) for right in single] if fee else single
            windows += [Window(*(_with_fee(end, fee) for end in window)) for window in spans] if fee else spans
        if not rights:
            raise expired(exercise, as_of)
        if not enters_any:
            raise InputError(
                f"Exercise at {spell(rights[0].time)} years or later enters nothing, since the swap's last period "
                f"starts at {spell(last.start)}; give an earlier time, or an American window to enter a running "
                "period."
            )
        return rights, windows

    def _choices_at_starts(
        self, underlying: Underlying, fees: Sequence[float], as_of: datetime.date | None
    ) -> list[Right]:
        fixed, past = underlying.legs.fixed.periods, underlying.legs.past
        if self.exercise == "european" and past:
            raise terms.ended("The option expired", self.swap.start)
        starts = [*map(attrgetter("start"), fixed[: len(fees) - past])]
        times = self.swap._advanced(starts, -self.notice_days, as_of)
        if times[-1] < -SAME_TIME:
            raise terms.ended("The option expired", when(times[-1], fixed[0], as_of))
        first = bisect_left(times, -SAME_TIME)
        left = [max(times[first], 0.0), *times[first + 1 :]]
        entered = map(bisect_left, repeat(underlying.starts), map(sub, starts[first:], repeat(SAME_TIME)))
        rights = records(Right, left, repeat(()), entered, repeat(HOLDER), repeat(None))
        return [*map(_with_fee, rights, fees[past + first :])] if any(fees) else rights

    def statement(self, as_of: datetime.date | None) -> Statement:
        underlying = Underlying.of(self.swap._legs(as_of))
        rights, windows = self._choices(underlying, as_of)
        first = min((*rights, *(window.first for window in windows)), key=lambda right: right.time)
        rest = underlying.rest(first.time, first.time) if enters_a_rest(first) else []
        fixed, floating = underlying.entered(first.enters or 0)
        left_out = "the option and any fee: these are the flows that its next exercise enters"
        return Statement([*rest, *fixed, *floating], left_out=left_out)

    def optionlets(self, as_of: datetime.date | None) -> list[Optionlet]:
        underlying = Underlying.of(self.swap._legs(as_of))
        rights, windows = self._choices(underlying, as_of)
        if windows or len(rights) > 1 or enters_a_rest(rights[0]):
            return []
        (right,) = rights
        fixed, floating = underlying.entered(right.enters or 0)
        if not fixed or not floating:
            return []
        sign, strike = self.swap._sign, fixed[0].rate
        # What the payer owes besides the strike: steps in the fixed rate and the fee, less the margin.
        steps = [each._replace(notional=abs(each.notional), rate=each.rate - strike) for each in fixed]
        margins = [each._replace(notional=-abs(each.notional), gearing=0.0) for each in floating]
        fees = [Payment(flow.time, -sign * flow.amount) for flow in right.flows if isinstance(flow, Payment)]
        besides = [*flows_of([each for each in (*steps, *margins) if each.rate]), *fees]
        plain = flows_of([coupon._replace(notional=abs(coupon.notional), rate=0.0) for coupon in floating])
        optionlet = Optionlet(right.time, sign, strike, plain, _annuity(fixed), besides)
        if self.settlement == "par-yield":
            return [optionlet._replace(cash_annuity=(fixed[0].period.start, self._par_yield(fixed, as_of).annuity))]
        return [optionlet]

    def opposite(self) -> "Swaption":
        fee = [-each for each in self.fee] if isinstance(self.fee, Collection) else 0 - self.fee
        return replace(self, swap=replace(self.swap, payer=not self.swap.payer), fee=fee)

    def europeans(self, as_of: datetime.date | None) -> list["Swaption"]:
        """The option on what each of its exercises after today enters."""
        underlying = Underlying.of(self.swap._legs(as_of))
        rights, windows = self._choices(underlying, as_of)
        if windows:
            raise InputError(
                "option has an American window; give it with the exercise times to calibrate to, such as 'bermudan'."
            )
        found: list[Swaption] = []
        for time, flows, enters, _, _ in sorted(rights, key=lambda right: right.time):
            if time > SAME_TIME and enters is not None and enters < len(underlying.flows):
                fee = 0 - sum(flow.amount for flow in flows if isinstance(flow, Payment) and flow.time == time)
                if enters == underlying.entering(time):
                    found.append(Swaption(self.swap, time, fee=fee, settlement=self.settlement))
                else:
                    entry = underlying.starts[enters]
                    found.append(_LongNotice(self.swap, time, fee=fee, settlement=self.settlement, entry=entry))
        return found


@dataclass(frozen=True, kw_only=True)
class _LongNotice(Swaption):
    """A European that enters only the periods from `entry` on, though others start between the choice and then."""

    entry: float

    def _choices(self, underlying: Underlying, as_of: datetime.date | None) -> tuple[list[Right], list[Window]]:
        rights, windows = super()._choices(underlying, as_of)
        return [right._replace(enters=underlying.entering(self.entry)) for right in rights], windows


def _with_fee(right: Right, fee: float) -> Right:
    time, flows, enters, side, payoff = right
    return record(Right, (time, [*flows, record(Payment, (time, -fee, None))], enters, side, payoff)) if fee else right


def _annuity(fixed: Sequence[Coupon]) -> tuple[Linear, ...]:
    return flows_of([coupon._replace(notional=abs(coupon.notional), rate=1.0) for coupon in fixed])
