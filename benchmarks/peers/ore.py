"""The Open Source Risk Engine's finite differences. It brings a QuantLib of its own."""

from dataclasses import dataclass

from benchmarks.peers.environments import Environment
from benchmarks.timing import Timing
from benchmarks.trades import Bermudan

ENVIRONMENT = Environment("ore", "open-source-risk-engine==1.8.17.0")


@dataclass(frozen=True)
class OreFiniteDifferences:
    """Its LGM engine, with Hull and White's parameters. Only the repricing is timed, and not the building from XML."""

    nodes: int
    steps_a_year: int

    @property
    def name(self) -> str:
        return f"ORE LGM FD, {self.nodes} nodes, {self.steps_a_year} steps a year"

    def version(self) -> str:
        return ENVIRONMENT.version()

    def time(self, trade: Bermudan, repeats: int) -> dict[float, Timing]:
        return ENVIRONMENT.timings(trade.name, self.nodes, self.steps_a_year, repeats)
