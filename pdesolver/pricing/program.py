"""One or more drafts on a common list of events: all that the backward induction needs to know of the contracts."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from itertools import accumulate, chain

import numpy as np

from pdesolver.checks import Array
from pdesolver.features import NO_TIMING, joint_timing
from pdesolver.market.times import SAME_TIME
from pdesolver.pricing import events
from pdesolver.pricing.codes import COLUMN
from pdesolver.pricing.draft import CONTRACT, Draft
from pdesolver.pricing.exercises import Exercise, Stretch
from pdesolver.pricing.surveyed import SurveyedPayoff


class Program:
    """`times` are the events, from 0. Rows `bounds[e]` to `bounds[e + 1]` of `table` are event e's operations.

    Only a draft that stands alone may be other than plain. `stretches[e]` are open from event e - 1 to event e.
    `kinks` marks the events after which a value has a corner. `on_roll` is called as the kernels take over.
    """

    def __init__(self, drafts: Sequence[Draft], on_roll: Callable[[], None] = lambda: None) -> None:
        self.drafts, self.draft, self.on_roll = drafts, drafts[0], on_roll
        self.offsets = list(accumulate((draft.columns for draft in drafts), initial=0))
        rows = np.array(self.draft.rows if len(drafts) == 1 else list(chain(*(d.rows for d in drafts))), dtype=float)
        shifts = np.array([[len(draft.rows) // 4 for draft in drafts], self.offsets[:-1]])
        self.times, self.table, bounds, self.kinks = events.arrange(rows, shifts, SAME_TIME)
        self.bounds: list[int] = bounds.tolist()
        self.live = self._live_columns() if len(drafts) > 1 else None
        self.payoffs: dict[int, list[Exercise]] = {}
        self.stretches: dict[int, list[Stretch]] = {}
        timeline = self.draft.timeline
        self.payoff = SurveyedPayoff("payoff", timeline.payoff) if timeline.payoff else None
        self.running = SurveyedPayoff("running", timeline.running) if timeline.running else None
        self.functions = [each.function for each in (self.payoff, self.running) if each]
        self.timing, self.rate_today = NO_TIMING, 0.0
        self.rough = bool(self.draft.stretches or self.functions)
        if self.rough:
            self._place_continuous_terms()

    def survey(self, low: float, high: float, rate_today: float) -> None:
        """Find when the user's functions change between these rates, if they are paid at every moment."""
        timeline, self.rate_today = self.draft.timeline, rate_today
        paid = [each for each in (self.running, self.payoff if timeline.windows else None) if each]
        self.timing = joint_timing([each.timing(timeline.maturity, low, high, rate_today) for each in paid])
        if self.payoff and timeline.rights:
            self.payoff.note_if_steady(low, high, rate_today)

    def _live_columns(self) -> list[int]:
        """For each event, how many of the first columns have been touched by then, going backward."""
        touched = np.maximum.reduceat(self.table[:, COLUMN], self.bounds[1:-1]) + 1
        return [0, *np.maximum.accumulate(touched[::-1])[::-1].astype(int).tolist()]

    def _place_continuous_terms(self) -> None:
        for terms in self.draft.exercises:
            if terms.payoff and terms.time < self.draft.timeline.maturity - SAME_TIME:
                self.payoffs.setdefault(self.event(terms.time), []).append(terms)
                self.kinks[self.event(terms.time)] = True
        if self.draft.timeline.maturity:
            self.kinks[self.event(self.draft.timeline.maturity)] = True
        for stretch in self.draft.stretches:
            for event in range(self.event(stretch.first.time) + 1, self.event(stretch.last.time) + 1):
                self.stretches.setdefault(event, []).append(stretch)

    def event(self, time: float) -> int:
        return bisect_left(self.times, time - 1.5 * SAME_TIME)

    def outputs(self, columns: Array, payoff_today: float) -> Array:
        """From today's columns: each contract's value if held, then the worth of each right that falls today.

        These are smooth in the grid's size, where the better of them is not, so these are what is extrapolated.
        """
        if len(self.drafts) > 1:
            return columns[self.offsets[:-1]] + [draft.paid_today for draft in self.drafts]
        outputs = [columns[CONTRACT] + self.draft.paid_today]
        for terms in self.draft.today:
            later = sum(amount * columns[column] for column, amount in self.draft.weights(terms))
            outputs.append(terms.cash + later + (payoff_today if terms.payoff else 0.0))
        return np.array(outputs)

    def decide(self, outputs: Array, errors: Array) -> tuple[Array, Array]:
        """Each contract's value and error, once today's rights are decided."""
        if not self.draft.today:
            return outputs, errors
        value, error = outputs[0], errors[0]
        for terms, worth, doubt in zip(self.draft.today, outputs[1:], errors[1:], strict=True):
            gain = terms.side * (worth - value) if terms.ends else worth
            value += terms.side * max(gain, 0.0)
            if not terms.ends:
                error += doubt
            elif gain > -(error + doubt):
                error = doubt if gain > error + doubt else max(error, doubt)
        return np.array([value]), np.array([error])
