"""FinancePy's tree. It pins NumPy and Numba, and is under the GPL."""

from dataclasses import dataclass

from benchmarks.peers.environments import Environment
from benchmarks.timing import Timing
from benchmarks.trades import Bermudan

ENVIRONMENT = Environment("financepy", "financepy==1.1.2")


@dataclass(frozen=True)
class FinancePyTree:
    """``BKTree``."""

    steps: int

    @property
    def name(self) -> str:
        return f"FinancePy tree, {self.steps} steps"

    def version(self) -> str:
        return ENVIRONMENT.version()

    def time(self, trade: Bermudan, repeats: int) -> dict[float, Timing]:
        return ENVIRONMENT.timings(trade.name, self.steps, repeats)
