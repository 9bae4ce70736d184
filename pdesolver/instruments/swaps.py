"""Swaps and options on them."""

import datetime
from bisect import bisect_left, bisect_right
from dataclasses import KW_ONLY, dataclass, replace

from pdesolver import checks
from pdesolver.errors import InputError
from pdesolver.instruments import terms
from pdesolver.instruments.exercise import (
    American,
    Exercise,
    Occasion,
    checked_exercise,
    expired,
    occasions,
    rights_and_windows,
)
from pdesolver.instruments.floating import Floating
from pdesolver.instruments.timeline import Flow, Instrument, Optionlet, Payment, Right, Timeline
from pdesolver.market import Curve
from pdesolver.market.schedule import Period
from pdesolver.market.times import SAME_TIME, spell, years


@dataclass(frozen=True)
class Swap(Floating):
    """Exchanges a fixed rate for the floating one, which is set at each period's start. Both are paid at its end.

    Parameters
    ----------
    start, end : time
        Years or dates. Periods roll back from the end, so a short one comes first.
    rate : float
    frequency : int
        Periods a year.
    payer : bool
        Whether the holder pays the fixed rate.
    notional : float, or a list with one for each period
    forward_curve : Curve, optional
        The floating rate's own curve. A period's growth 1 + tau L is the model's times a constant, which makes it right
        on today's two curves.
    fixing : float, optional
        The floating rate of a period that has begun.
    day_count, calendar, roll, end_of_month
        For dates. The default day count is "30/360". Periods accrue on rolled dates.

    Examples
    --------
    >>> amortising = Swap(2, 7, 0.038, notional=[100, 80, 60, 40, 20])
    """

    rate: float
    _: KW_ONLY
    payer: bool = True

    def __post_init__(self) -> None:
        checks.settle_fields(self, rate=checks.rate("rate", self.rate), payer=checks.flag("payer", self.payer))
        super().__post_init__()

    @property
    def _sign(self) -> int:
        return 1 if self.payer else -1

    def _legs(self, periods: list[Period], notionals: list[float]) -> list[Flow]:
        """Two flows for each period."""
        return self._flows(periods, notionals if self.payer else [-notional for notional in notionals], self.rate)

    def timeline(self, as_of: datetime.date | None) -> Timeline:
        periods, notionals = self._periods(as_of)
        flows = self._legs(periods, notionals)
        if (fixing := self._fixed_rate(periods[0], as_of)) is not None:
            flows[0] = Payment(periods[0].end, self._sign * notionals[0] * fixing * periods[0].accrual)
        return Timeline(max(notionals), flows)


@dataclass(frozen=True)
class Swaption(Instrument):
    """The right to enter a swap.

    Parameters
    ----------
    swap : Swap
    exercise : "european", "bermudan", time, list of times, or American
        "european" is the swap's start, and "bermudan" every period's start. Exercise enters the periods that start at
        or after that time. A date that is a period's unadjusted start enters that period even if the start rolls back,
        and the choice is then made on the rolled date. Within an `American` window it also enters the rest of the
        running period, whose floating rate is set afresh. Past times are ignored, and today counts.

    Examples
    --------
    >>> option = Swaption(Swap(1, 10, 0.04), exercise="bermudan")
    """

    swap: Swap
    exercise: str | Exercise = "european"

    def __post_init__(self) -> None:
        checks.instance("swap", self.swap, Swap, "a Swap")
        if isinstance(self.exercise, str):
            checks.choice("exercise", self.exercise, ("european", "bermudan"))
        else:
            checks.settle_fields(
                self, exercise=checked_exercise("exercise", self.exercise, "the swap's end", self.swap.end)
            )

    @property
    def own_curve(self) -> Curve | None:
        return self.swap.forward_curve

    def timeline(self, as_of: datetime.date | None) -> Timeline:
        swap = self.swap
        periods, notionals = swap._periods(as_of)
        starts, flows = [period.start for period in periods], swap._legs(periods, notionals)
        if self.exercise == "bermudan" and starts[-1] >= 0:
            rights = [Right(t if t > 0 else 0.0, (), 2 * index) for index, t in enumerate(starts) if t >= -SAME_TIME]
            return Timeline(max(notionals), underlying=flows, rights=rights)

        def right_at(time: float, within: float | None) -> Right:
            if within is None:
                return Right(time, (), 2 * bisect_left(starts, time - SAME_TIME))
            following = bisect_right(starts, within + SAME_TIME)
            if not following or within > periods[-1].end - SAME_TIME:
                return Right(time, (), 2 * following)
            running = periods[following - 1]
            rest = running._replace(start=time, accrual=running.accrual - running.accrued(time))
            return Right(time, swap._legs([rest], [notionals[following - 1]]), 2 * following)

        exercise, end = self._occasions(periods, as_of), periods[-1].end
        span = 0.0, max(end, years(swap.end, as_of))
        rights, windows = rights_and_windows(exercise, as_of, right_at, span, [*starts, end])
        if not rights:
            raise expired(exercise, as_of)
        if not windows and not any(right.flows or right.enters != len(flows) for right in rights):
            raise InputError(
                f"Exercise at {spell(rights[0].time)} years or later enters nothing, since the swap's last period "
                f"starts at {spell(starts[-1])}; give an earlier time, or an American window to enter a running period."
            )
        return Timeline(max(notionals), underlying=flows, rights=rights, windows=windows)

    def optionlets(self, as_of: datetime.date | None) -> list[Optionlet]:
        timeline, swap = self.timeline(as_of), self.swap
        if timeline.windows or len(timeline.rights) > 1 or timeline.rights[0].flows:
            return []
        pairs = list(zip(*swap._periods(as_of), strict=True))[(timeline.rights[0].enters or 0) // 2 :]
        return [swap._optionlet(timeline.rights[0].time, swap._sign, swap.rate, pairs)]

    def opposite(self) -> "Swaption":
        return replace(self, swap=replace(self.swap, payer=not self.swap.payer))

    def _occasions(self, periods: list[Period], as_of: datetime.date | None) -> Exercise:
        if not isinstance(self.exercise, str):
            return [_on_rolled_start(occasion, periods, as_of) for occasion in occasions(self.exercise)]
        starts = [period.start for period in periods]
        if self.exercise == "bermudan":
            return starts
        swap = self.swap
        if starts[0] <= SAME_TIME and swap._schedule(swap.start, swap.end, swap.frequency, as_of)[0].start < -SAME_TIME:
            raise terms.ended("The option expired", swap.start)
        return starts[0]


def _on_rolled_start(occasion: Occasion, periods: list[Period], as_of: datetime.date | None) -> Occasion:
    """A choice on a period's unadjusted start is meant for that period, so if the start rolls back it goes with it."""
    if isinstance(occasion, American) or as_of is None:
        return occasion
    time = years(occasion, as_of)
    for period in periods:
        if (
            period.unadjusted_start is not None
            and period.start < time
            and abs(period.unadjusted_start - time) <= SAME_TIME
        ):
            return as_of + datetime.timedelta(round(365 * period.start))
    return occasion
