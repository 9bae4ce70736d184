"""One Bermudan at a time, on one thread, against the peers."""

from rich.console import Console

from benchmarks.contest import Contest, run_contests
from benchmarks.ours import Ours
from benchmarks.peers.financepy import FinancePyTree
from benchmarks.peers.quantlib import QuantLibFiniteDifferences, QuantLibTree, QuantLibTwoFactors
from benchmarks.tables import print_outcomes
from benchmarks.trades import BK_10Y, BK_30Y, G2_10Y, HW_10Y, HW_30Y

PDE = Ours("pde", tol=1e-6)
TREE = Ours("tree", tol=1e-5)

# A target is how many times faster than the peer our slowest strike must be.
CONTESTS = (
    Contest(HW_10Y, PDE, QuantLibFiniteDifferences(steps=200, nodes=200), target=20),
    Contest(HW_30Y, PDE, QuantLibFiniteDifferences(steps=800, nodes=1600), target=400),
    Contest(BK_10Y, PDE, FinancePyTree(steps=3200), target=100),
    Contest(BK_10Y, TREE, FinancePyTree(steps=3200), target=20),
    Contest(BK_30Y, PDE, QuantLibTree(steps=1600), target=200),
    Contest(G2_10Y, Ours("pde", tol=1e-5), QuantLibTwoFactors(size=100), target=50),
)


def run(console: Console, repeats: int) -> bool:
    outcomes = run_contests(CONTESTS, repeats)
    print_outcomes(console, "One Bermudan, from a new curve, model and instrument, on one thread", outcomes)
    return all(outcome.passed for outcome in outcomes)
