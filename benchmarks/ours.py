"""The benchmark's trades, priced by this toolkit."""

import random
from dataclasses import dataclass
from functools import partial

import pdesolver as ps
from benchmarks.timing import Timing, measure
from benchmarks.trades import CURVE_TIMES, ZERO_RATES, Bermudan, Dynamics


class SecondOrder(ps.CrankNicolson):
    """Refines plain Crank–Nicolson or alternating steps, even where a quicker scheme would serve."""

    def quickest_family(self, program, dynamics, tol):
        return self.family(program, dynamics)


def model_of(dynamics: Dynamics):
    curve = ps.Curve.from_zero_rates(CURVE_TIMES, ZERO_RATES)
    family = {"Hull–White": ps.HullWhite, "Black–Karasinski": ps.BlackKarasinski, "G2++": ps.G2}[dynamics.name]
    return family(curve, dynamics.a, dynamics.sigma, *dynamics.second)


def book_of_bermudans(count: int, scattered: bool = False) -> list[ps.Swaption]:
    draws = random.Random(1)
    starts = [1 + scattered * draws.random() for _ in range(count)]
    swaps = (ps.Swap(start, start + draws.randint(4, 29), draws.uniform(0.03, 0.05)) for start in starts)
    return [ps.Swaption(swap, "bermudan") for swap in swaps]


@dataclass(frozen=True)
class Ours:
    """One of our methods, refined to `tol`."""

    method: str
    tol: float

    @property
    def name(self) -> str:
        return f"{self.method}, tol={self.tol:.0e}"

    def price(self, trade: Bermudan, strike: float) -> float:
        """Build everything anew, so that no run can lean on the one before."""
        model = model_of(trade.model)
        swap = ps.Swap(trade.start, trade.end, strike, frequency=trade.frequency, notional=1)
        return ps.price(ps.Swaption(swap, exercise=trade.exercise_times), model, self.method, tol=self.tol).value

    def time(self, trade: Bermudan, repeats: int) -> dict[float, Timing]:
        return {strike: measure(partial(self.price, trade, strike), repeats) for strike in trade.exact}
