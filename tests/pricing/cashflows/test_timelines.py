"""Random timelines, priced by every method and by an evaluator that follows their stated meaning word for word.

The evaluator shares no code with the engine. It remembers the state at the last fixing, so it is right even where
the value depends on the path, and a timeline that should have been refused cannot pass by sharing a mistake.
"""

import math
import random
from dataclasses import dataclass
from functools import cache, partial

import numpy as np
import pytest
from scipy import stats

import pdesolver as ps
from pdesolver.instruments.timeline import (
    HOLDER,
    ISSUER,
    ContingentFlow,
    FloatingCoupon,
    Instrument,
    Payment,
    Right,
    Timeline,
    Window,
)

RATE, SIGMA, LIFE = 0.03, 0.02, 3
CURVE, FORWARD_CURVE = ps.Curve.flat(RATE), ps.Curve.flat(0.045)
# Ho and Lee's model, r = RATE + (SIGMA t)^2 / 2 + x, and the same written with two factors.
HO_LEE = ps.HullWhite(CURVE, a=0, sigma=SIGMA)
TWO_FACTORS = ps.G2(CURVE, a=0, sigma=0.6 * SIGMA, b=0, eta=0.8 * SIGMA, rho=0)
# Values have a row for each state at the last whole year, when coupons are set, and a column for each state now.
STATES = np.linspace(-6, 6, 241) * SIGMA * math.sqrt(LIFE)
NOW, AT_FIXING = STATES[None, :], STATES[:, None]
GRID_ERROR = 4e-3  # of the evaluator's own. A term that is dropped or misplaced is worth a hundred times that


@dataclass(frozen=True)
class Stated(Instrument):
    stated: Timeline

    def timeline(self, as_of):
        return self.stated


def bond(time, maturity, states):
    left = max(maturity - time, 0)
    return np.exp(-(RATE + states) * left - SIGMA**2 * time * left * (time + left) / 2)


@cache
def transition(length):
    """Probabilities under the forward measure of the step's end."""
    chances = np.exp(-((AT_FIXING - NOW + (SIGMA * length) ** 2 / 2) ** 2) / (2 * SIGMA**2 * length))
    return chances / chances.sum(axis=0)


class Evaluator:
    def __init__(self, timeline, spread):
        self.timeline, self.spread = timeline, spread

    def roll_back(self, values, time, length):
        return (
            (values + 0 * NOW) @ transition(length) * bond(time, time + length, NOW) * math.exp(-self.spread * length)
        )

    def worth(self, flow, time):
        """Of a flow that the holder is sure to get."""
        discount = bond(time, flow.time, NOW) * math.exp(-self.spread * max(flow.time - time, 0))
        if isinstance(flow, Payment):
            return flow.amount * discount
        if flow.start > time:
            return self.roll_back(self.worth(flow, flow.start), time, flow.start - time)
        states = NOW if flow.start == time else AT_FIXING
        if isinstance(flow, ContingentFlow):
            return flow.amount(*(bond(flow.start, each, states) for each in flow.maturities)) * discount
        basis = math.exp((0.045 - RATE) * (flow.time - flow.start)) if flow.forward_curve else 1
        return flow.notional * (basis / bond(flow.start, flow.time, states) - 1) * discount

    def delivered(self, choice):
        entered = () if choice.enters is None else self.timeline.underlying[choice.enters :]
        return sum(self.worth(flow, choice.time) for flow in (*choice.flows, *entered))

    def decided(self, values, rights):
        """The issuer chooses first, so it sees what the holder would do."""
        for side, better in (HOLDER, np.maximum), (ISSUER, np.minimum):
            for right in rights:
                values = better(values, self.delivered(right)) if right.side == side else values
        return values

    def value(self, steps_a_year):
        timeline, time, values = self.timeline, LIFE, 0 * NOW
        while True:
            values = self.just_before(time, values)
            if not time:
                return float(values[0, len(STATES) // 2])
            runs = timeline.running and time <= timeline.maturity
            length = 1 / steps_a_year if runs or self.open_before(time) else 0.5
            values = values + (self.of_rate(timeline.running, time) * length / 2 if runs else 0)
            time -= length
            values = self.roll_back(values, time, length)
            values = values + (self.of_rate(timeline.running, time) * length / 2 if runs else 0)
            if time % 1 == 0 and len(values) > 1:
                values = values.diagonal()[None, :]

    def of_rate(self, function, time):
        return self.timeline.notional * function(time, RATE + (SIGMA * time) ** 2 / 2 + NOW)

    def open_before(self, time):
        return [window.at(time) for window in self.timeline.windows if window.first.time < time <= window.last.time]

    def just_before(self, time, values):
        """The steps of the timeline's docstring, from last to first."""
        timeline = self.timeline
        if timeline.payoff and time == timeline.maturity:
            values = values + self.of_rate(timeline.payoff, time)
        for option in timeline.options:
            if option.time == time:
                values = values + option.side * np.maximum(option.side * self.delivered(option), 0)
        open_now = [window.at(time) for window in timeline.windows if window.first.time <= time < window.last.time]
        values = self.decided(values, [right for right in timeline.rights if right.time == time] + open_now)
        values = values + sum(self.worth(flow, time) for flow in timeline.held if flow.time == time)
        return self.decided(values, self.open_before(time))


def evaluated(timeline, spread):
    """The value, and how far it may be off."""
    evaluator = Evaluator(timeline, spread)
    if not (timeline.windows or timeline.running):
        return evaluator.value(2), GRID_ERROR
    # A window's error is of first order in the step.
    values = np.array([evaluator.value(steps) for steps in (16, 32, 64)])
    coarse, fine = 2 * values[1:] - values[:-1]
    return fine, GRID_ERROR + abs(fine - coarse) / 2


def capped(size, cap, near, far):
    return size * np.minimum(near / far - 1, cap)


class Draws(random.Random):
    """Coupons are set on whole years and paid within a year. All else falls on half years."""

    def __init__(self, seed):
        super().__init__(seed)
        self.rich = seed % 3 > 0  # the rest keep nearer to what the methods with no grid can price

    def date(self, first=0.0, last=LIFE):
        return self.randint(int(2 * first), int(2 * last)) / 2

    def flow(self, since=0.0):
        kind, size = self.random(), self.choice([-1, 1]) * self.uniform(50, 150)
        if kind < 0.35 or since > LIFE - 1:
            return Payment(self.date(since), size / 30)
        start = float(self.randint(math.ceil(since), LIFE - 1))
        if kind < 0.8 or not self.rich:
            return FloatingCoupon(start + self.choice([0.5, 1, 1]), size, start, self.choice([None, FORWARD_CURVE]))
        amount = partial(capped, size, self.uniform(0.01, 0.05))
        return ContingentFlow(start + self.choice([0, 0.5, 1]), amount, start, (start, start + self.choice([1, 1.5])))

    def flows(self, most, since=0.0):
        return [self.flow(since) for _ in range(self.randint(0, most))]

    def enters(self, underlying, time):
        """As a rule, somewhere past the last coupon that is already set."""
        least = max((at + 1 for at, flow in enumerate(underlying) if getattr(flow, "start", LIFE) < time), default=0)
        return self.choice([None, least, self.randint(least if self.random() < 0.9 else 0, len(underlying))])

    def kept(self, held, first, last):
        """As a rule, the coupons that are running are paid either way."""
        running = [flow for flow in held if getattr(flow, "start", LIFE) < last and flow.time > first]
        return running if self.random() < 0.9 else []

    def choice_at(self, time, held, underlying):
        flows = [Payment(time, self.gauss(0, 2)), *self.flows(2, time), *self.kept(held, time, time)]
        return Right(time, flows, self.enters(underlying, time), self.choice([HOLDER, ISSUER]))

    def window(self, held, underlying):
        first = self.date(0, LIFE - 1)
        last = min(first + self.choice([0.5, 1, 1.5]), LIFE - 0.5)
        if any(not isinstance(flow, Payment) for flow in held):
            last = min(last, first // 1 + 1)
        still = [*self.flows(1, last), *self.kept(held, first, last)]
        delay, amounts = self.choice([0, 0, 0.5]), (self.gauss(0, 2), self.gauss(0, 2))
        afresh = [100.0] * (self.random() < 0.3)
        enters, side = self.enters(underlying, last), self.choice([HOLDER, ISSUER])
        ends = (
            [Payment(time + delay, amount), *still, *(FloatingCoupon(last, size, time) for size in afresh)]
            for time, amount in zip((first, last), amounts, strict=True)
        )
        return Window(*(Right(time, flows, enters, side) for time, flows in zip((first, last), ends, strict=True)))

    def timeline(self):
        held, underlying, rich = self.flows(4), self.flows(4), self.rich
        rights = [
            self.choice_at(self.date(), held, underlying)
            for _ in range(self.choice([0, 1, 1, 2, 4] if rich else [0, 1]))
        ]
        options = [self.choice_at(self.date(), [], underlying) for _ in range(self.choice([0, 0, 1, 3]))]
        windows = [self.window(held, underlying) for _ in range(self.choice([0, 0, 1, 2]) * rich)]
        payoff = self.choice([None] * 5 + [lambda t, r: np.maximum(r - 0.03, 0)])
        running = self.choice([None] * 9 + [lambda t, r: r - 0.02 * t])
        maturity = self.date(0.5) if payoff or running else 0.0
        return Timeline(100.0, held, underlying, rights, windows, options, maturity, payoff, running)


WAYS = {
    "pde": (HO_LEE, "pde", 1e-5),
    "tree": (HO_LEE, "tree", 1e-4),
    "two factors": (TWO_FACTORS, "pde", 1e-4),
    "closed form": (HO_LEE, "closed-form", 1.0),
    "simulation": (HO_LEE, ps.MonteCarlo(4000, seed=1), 1.0),
    "simulation of two factors": (TWO_FACTORS, ps.MonteCarlo(4000, seed=1), 1.0),
}


def compare(seed, patient=False):
    """The ways that priced this seed's timeline. Each has agreed with the evaluator.

    With two factors a term that acts at every step takes seconds, so those are left to a `patient` caller.
    """
    draws = Draws(seed)
    timeline, spread, priced = draws.timeline(), draws.choice([0, 0, 0.05]), []
    exact = cache(partial(evaluated, timeline, spread))
    for name, (model, method, tol) in WAYS.items():
        if name == "two factors" and (timeline.windows or timeline.running) and not patient:
            continue
        try:
            result = ps.price(Stated(timeline), model, method, tol=tol, spread=spread)
        except ps.InputError as error:
            if not any(words in str(error) for words in ("path of the rate", "cannot price this", "cannot be priced")):
                raise
        else:
            value, doubt = exact()
            assert abs(result.value - value) <= result.error + doubt, (seed, name, timeline)
            priced.append(name)
    return priced


@pytest.mark.filterwarnings("ignore::pdesolver.AccuracyWarning")
@pytest.mark.parametrize("first", range(0, 120, 30))
def test_every_method_agrees_with_the_evaluator_or_refuses(first):
    priced = [name for seed in range(first, first + 30) for name in compare(seed)]
    assert min(priced.count(name) for name in ("pde", "tree", "two factors")) >= 10
    assert min(map(priced.count, WAYS)) >= 3


@pytest.mark.parametrize("method", ["pde", "tree", "closed-form"])
def test_a_payment_dated_before_its_choice_bears_the_spread_until_the_choice(method):
    timeline = Timeline(100.0, underlying=[Payment(0.0, 3.0)], options=[Right(2.0, [Payment(1.0, 4.0)], 0)])
    result = ps.price(Stated(timeline), HO_LEE, method, spread=0.05)
    assert result.value == pytest.approx(7 * math.exp(-2 * (RATE + 0.05)), abs=1e-8)


COUPON = FloatingCoupon(2.0, 100.0, 1.0)


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        ({"held": [COUPON], "rights": [Right(1.5)]}, "cancelled by a choice at 1.5"),
        ({"options": [Right(1.5, [COUPON])]}, "delivered by a choice at 1.5"),
        ({"underlying": [COUPON], "rights": [Right(1.5, (), 0)]}, "set at 1,"),
        ({"held": [COUPON], "windows": [Window(Right(0.5), Right(1.5))]}, "cancelled by a choice at 1 "),
        ({"held": [FloatingCoupon(1.0, 100.0, -0.5)]}, "set before today"),
        ({"held": [ContingentFlow(2.0, np.exp, 1.0, (0.5,))]}, "no date before its start"),
        ({"rights": [Right(1.0, side=0.0)]}, "HOLDER or ISSUER"),
        ({"windows": [Window(Right(1.0), Right(2.0, side=ISSUER))]}, "differ only"),
        ({"running": np.add}, "give it a maturity"),
        ({"held": [ContingentFlow(2.0, lambda bond: bond * np.nan, 1.0, (2.0,))]}, "not a number"),
    ],
)
def test_a_timeline_that_no_grid_can_price_is_refused(terms, words):
    with pytest.raises(ps.InputError, match=words):
        ps.price(Stated(Timeline(100.0, **terms)), HO_LEE)


@pytest.mark.parametrize("method", ["pde", "tree"])
@pytest.mark.parametrize("model", ["hull_white", "black_karasinski"])
def test_a_capped_coupon_is_a_floating_one_less_a_caplet(request, model, method):
    model, tol = request.getfixturevalue(model), 1e-7 if method == "pde" else 1e-5
    held = [ContingentFlow(end, partial(capped, 100, 0.04), end - 1, (end - 1, end)) for end in (2.0, 3.0, 4.0)]
    result, cap = (
        ps.price(each, model, method, tol=tol) for each in (Stated(Timeline(100.0, held)), ps.Cap(1, 4, 0.04))
    )
    floating = 100 * (model.curve.discount(1) - model.curve.discount(4))
    assert abs(result.value - (floating - cap.value)) <= result.error + cap.error


@pytest.mark.parametrize("model", [HO_LEE, TWO_FACTORS])
@pytest.mark.parametrize("width", [1.0, 1e-3])
def test_a_digital_coupon_is_found_between_the_nodes(model, width):
    low, deviation = 0.955, SIGMA * math.sqrt(2)
    flow = ContingentFlow(3.0, lambda bond: 100.0 * ((low < bond) & (bond < low + width)), 2.0, (3.0,))
    # Under the measure of the payment, the bond's logarithm is normal with this mean.
    ends = (np.log([low, low + width]) + RATE - deviation**2 / 2) / deviation
    exact = 100 * math.exp(-3 * RATE) * np.diff(stats.norm.cdf(ends))[0]
    result = ps.price(Stated(Timeline(100.0, [flow])), model, tol=1e-5)
    assert abs(result.value - exact) <= result.error <= 1e-3
