"""A contract's value along simulated paths, and their average."""

import math
from collections import defaultdict
from collections.abc import Callable
from functools import partial

import numpy as np

from pdesolver.checks import Array, Seed
from pdesolver.features import known
from pdesolver.functions import RateFunction, evaluate
from pdesolver.instruments.timeline import CompoundedOption, Payment, Payoff, Right, Timeline
from pdesolver.market.times import SAME_TIME
from pdesolver.models.processes.noise import DoubleStep, Noise
from pdesolver.pricing.cashflows.contract import compile_contract
from pdesolver.pricing.cashflows.flows import Resolver
from pdesolver.pricing.cashflows.operations import UNDERLYING
from pdesolver.pricing.cashflows.program import Program
from pdesolver.pricing.cashflows.surveyed import SurveyedPayoff
from pdesolver.pricing.engine.induction import induct
from pdesolver.pricing.methods.monte_carlo.walks import StateWalk, Walk, Walks
from pdesolver.pricing.problem import Problem

BATCH = 10_000
# A tail's length is the mean excess of this many paths. It is followed for 12 lengths, to a probability of 1e-9.
TAIL_PATHS, TAIL_LENGTHS = 30, np.arange(0.5, 12)
SURVEYED = 0.25  # a running payment's changes in time are sought at rates this far from today's


def _later_bonds(problem: Problem) -> Callable[[float, Array, Array], Array] | None:
    formulas = problem.model.formulas()
    return formulas.later_bonds if formulas else None


class Option:
    """A European option on fixed flows. It is valued at expiry if the model has bond prices there.

    Otherwise the PDE only decides where to exercise, which matters to second order, and the paths value the flows.
    """

    def __init__(self, problem: Problem, side: float, expiry: float, times: Array, amounts: Array) -> None:
        self.problem, self.side, self.expiry, self.times, self.amounts = problem, side, expiry, times, amounts
        self.later_bonds = _later_bonds(problem)
        self.states = self.worth = np.zeros(1)
        if not self.later_bonds and times[-1] > expiry + SAME_TIME:
            self._solve()

    def _solve(self) -> None:
        flows = [Payment(*flow) for flow in zip(self.times.tolist(), self.amounts.tolist(), strict=True)]
        timeline = Timeline(1.0, underlying=flows, rights=[Right(self.expiry, (), 0)])
        program = Program([compile_contract(timeline, Resolver(0.0, np.ones_like))])
        family = self.problem.pde(program, self.problem.dynamics)
        self.grid, self.at = family.grid(self.problem.dynamics, family.level(2)), program.event(self.expiry)
        induct(program, self.grid, observer=self)

    def event(self, event: int, values: Array) -> None:
        if event == self.at:
            origin = self.grid.dynamics.process.origins(np.array([self.expiry]))
            self.states = origin + self.grid.states(int(self.grid.steps.layers[event]))
            self.worth = values[UNDERLYING].copy()

    def path(self, start: int, values: Array, lower: Array, upper: Array) -> None:
        pass

    def taken(self, states: Array) -> Array:
        now = self.amounts[self.times <= self.expiry + SAME_TIME].sum()
        return np.asarray(now + np.interp(states, self.states, self.worth) > 0, dtype=float)


class Sampler:
    def __init__(self, problem: Problem) -> None:
        self.problem, timeline = problem, problem.timeline
        if (formulas := problem.model.formulas()) and formulas.later_bonds:
            formulas.bonds(np.array([problem.horizon]))  # raises if they are infinite, which no mean would show
        self.held = problem.resolver.amounts(timeline.held)
        self.options = [Option(problem, *terms) for terms in problem.cashflows.europeans]
        times = [*self.held, timeline.maturity, *(option.expiry for option in self.options)]
        times += [time for option in self.options if not option.later_bonds for time in option.times.tolist()]
        times += [time for option in timeline.compounded for time in (option.start, option.time)]
        self.growth_scales = [problem.resolver.growth_scale(option) for option in timeline.compounded]
        times = [time for time in times if time > SAME_TIME] or [1e-3]
        running = None
        if timeline.running:
            rate = problem.dynamics.rate_today()
            payoff = SurveyedPayoff("running", timeline.running)
            running = payoff.timing(timeline.maturity, rate - SURVEYED, rate + SURVEYED, rate)
        self.walks = Walks(problem.model, np.array(times), problem.pde, running)
        self.fine, self.coarse = self.walks.fine(), self.walks.coarse()

    def estimate(self, paths: int, seed: Seed) -> tuple[float, float]:
        """The mean, and four standard errors plus the bias, which the first batches measure."""
        generator, values, biases = np.random.default_rng(seed), _Average(), _Average()
        tails = 0.0
        unbiased = self.walks.jointly and not self.problem.timeline.running
        with np.errstate(all="ignore"):
            for done in range(0, paths, BATCH):
                noise = Noise(generator, 2 * math.ceil(min(BATCH, paths - done) / 2), mirrored=True)
                account, coarse = self._batch(noise, not unbiased and done <= paths // 4)
                fine, tails = account.values, tails if done else account.beyond_the_paths()
                values.add(fine)
                if coarse is not None:
                    biases.add(fine - coarse)
        # An inexact step can be of order one half at a boundary, where what is left is 2.4 times the last change.
        bias = (1.0 if self.fine.exact else 2.5) * (abs(biases.mean) + 2 * biases.error)
        timeline = self.problem.timeline
        # An outcome rarer than one in so many paths may not have been drawn at all.
        options = len(self.options) + len(timeline.compounded)
        unseen = 4 / paths * (timeline.notional if timeline.maturity else 0.02 * timeline.notional * options)
        return values.mean, 4 * values.error + bias + unseen + tails + 1e-12 * max(timeline.notional, abs(values.mean))

    def _batch(self, noise: Noise, with_coarse: bool) -> tuple["_Account", Array | None]:
        fine = _Account(self, self.fine, noise.paths)
        coarse = _Account(self, self.coarse, noise.paths) if with_coarse else None
        for step in range(len(self.fine.steps.table)):
            fine.arrive(*self.fine.advance(fine.states, step, noise))
            if coarse and step % 2:
                if isinstance(self.coarse, StateWalk) and self.coarse.exact:
                    coarse.arrive(fine.states, self.coarse.discounts(coarse.states, fine.states, step // 2))
                elif self.walks.jointly:
                    coarse.arrive(fine.states, fine.discounts / coarse.discounts)
                else:
                    coarse.arrive(*self.coarse.advance(coarse.states, step // 2, DoubleStep(noise)))
        return fine, coarse.values if coarse else None


class _Account:
    """What a batch of paths has been paid so far, discounted to today."""

    def __init__(self, sampler: Sampler, walk: Walk, paths: int) -> None:
        self.problem, self.walk, self.layer = sampler.problem, walk, 0
        self.states, self.discounts, self.values = walk.start(paths), np.ones(paths), np.zeros(paths)
        self.layer_of = partial(sampler.walks.layer, walk)
        self.maturity, self.states_at_maturity = self.layer_of(self.problem.timeline.maturity), self.states
        self.due: dict[int, list[tuple[float, Array | float]]] = defaultdict(list)
        self.expiring: dict[int, list[Option]] = defaultdict(list)
        for time, amount in sampler.held.items():
            self.due[self.layer_of(time)].append((amount, 1.0))
        for option in sampler.options:
            self.expiring[self.layer_of(option.expiry)].append(option)
        self.starting: dict[int, list[tuple[CompoundedOption, float]]] = defaultdict(list)
        self.compounding: dict[int, list[tuple[CompoundedOption, Array]]] = defaultdict(list)
        for compounded, scale in zip(self.problem.timeline.compounded, sampler.growth_scales, strict=True):
            self.starting[self.layer_of(compounded.start)].append((compounded, scale))
        self._settle()

    def arrive(self, states: Array, discounts: Array) -> None:
        self._earn(1)
        self.states, self.discounts, self.layer = states, self.discounts * discounts, self.layer + 1
        self._earn(-1)
        self._settle()

    def beyond_the_paths(self) -> float:
        """What a payoff of the user's own may add at rates more extreme than any drawn, which matters if it grows fast.

        Each tail is taken to go on falling exponentially, as its outermost paths do. A normal one falls faster.
        """
        timeline, total = self.problem.timeline, 0.0
        for function, years in (timeline.payoff, 1.0), (timeline.running, timeline.maturity):
            if function is None:
                continue
            for side in -1, 1:
                outward = np.sort(side * self.walk.rates(self.states_at_maturity, self.maturity, timeline.maturity))
                scale = (outward[-TAIL_PATHS:] - outward[-TAIL_PATHS - 1]).mean()
                rates = side * (outward[-1] + scale * TAIL_LENGTHS)
                paid = known(RateFunction("payoff", function).table(np.array([timeline.maturity - 1e-9]), rates)[0])
                total += years * float(np.abs(paid) @ np.exp(-TAIL_LENGTHS)) / len(outward)
        return total * timeline.notional * float(self.discounts.mean())

    def _earn(self, toward: int) -> None:
        """Half a step of the running payment, read just inside that step."""
        running, step = self.problem.timeline.running, self.layer + min(toward, 0)
        if running and step < self.maturity:
            length = self.walk.steps.lengths[step]
            self._pay("running", running, toward * min(1e-8, length / 4), length / 2)

    def _pay(self, name: str, function: Payoff, nudge: float, weight: float) -> None:
        time = float(self.walk.steps.times[self.layer]) + nudge
        amounts = evaluate(name, function, self.walk.rates(self.states, self.layer, time), time)
        weight *= self.problem.timeline.notional * math.exp(-self.problem.resolver.spread * time)
        self.values += weight * amounts * self.discounts

    def _compound(self) -> None:
        """A period's growth is the discount factor at its start over the one at its end."""
        for option, scale in self.starting.pop(self.layer, ()):
            self.compounding[self.layer_of(option.time)].append((option, scale * self.discounts))
        for option, grown in self.compounding.pop(self.layer, ()):
            gain = option.notional * (grown - option.strike * self.discounts)
            self.values += math.exp(-self.problem.resolver.spread * option.time) * np.maximum(gain, 0.0)

    def _settle(self) -> None:
        timeline = self.problem.timeline
        for option in self.expiring.pop(self.layer, ()):
            if option.later_bonds:
                bonds = option.later_bonds(option.expiry, option.times, self.states)
                self.values += option.side * np.maximum(option.amounts @ bonds, 0.0) * self.discounts
                continue
            taken = option.taken(self.states.reshape(-1, len(self.values)).sum(axis=0))
            for time, amount in zip(option.times.tolist(), option.amounts.tolist(), strict=True):
                self.due[self.layer_of(time)].append((option.side * amount, taken))
        for amount, share in self.due.pop(self.layer, ()):
            self.values += amount * share * self.discounts
        self._compound()
        if self.layer == self.maturity:
            self.states_at_maturity = self.states
            if timeline.payoff:
                self._pay("payoff", timeline.payoff, 0.0, 1.0)


class _Average:
    """A running mean and its standard error, over mirrored pairs of paths."""

    def __init__(self) -> None:
        self.count, self.mean, self.squares = 0, 0.0, 0.0

    def add(self, values: Array) -> None:
        pairs = values.reshape(2, -1).mean(axis=0)
        shift, total = float(pairs.mean()) - self.mean, self.count + len(pairs)
        self.squares += len(pairs) * (float(pairs.var()) + shift * shift * self.count / total)
        self.count, self.mean = total, self.mean + shift * len(pairs) / total

    @property
    def error(self) -> float:
        return math.sqrt(self.squares / max(self.count * (self.count - 1), 1))
