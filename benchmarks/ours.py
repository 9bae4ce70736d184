"""The benchmark's trades, priced by this toolkit."""

from dataclasses import dataclass
from functools import partial

import pdesolver as ps
from benchmarks.timing import Timing, measure
from benchmarks.trades import CURVE_TIMES, ZERO_RATES, Bermudan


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
        curve = ps.Curve.from_zero_rates(CURVE_TIMES, ZERO_RATES)
        family = {"Hull–White": ps.HullWhite, "Black–Karasinski": ps.BlackKarasinski, "G2++": ps.G2}[trade.model.name]
        model = family(curve, trade.model.a, trade.model.sigma, *trade.model.second)
        swap = ps.Swap(trade.start, trade.end, strike, frequency=trade.frequency, notional=1)
        return ps.price(ps.Swaption(swap, exercise=trade.exercise_times), model, self.method, tol=self.tol).value

    def time(self, trade: Bermudan, repeats: int) -> dict[float, Timing]:
        return {strike: measure(partial(self.price, trade, strike), repeats) for strike in trade.exact}
