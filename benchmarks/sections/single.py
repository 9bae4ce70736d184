"""One Bermudan at a time, on one thread: against the peers, against an earlier release, and where its time goes."""

import time
from functools import partial
from unittest.mock import patch

from rich.console import Console

from benchmarks.contest import Contest, run_contests
from benchmarks.ours import Ours
from benchmarks.peers.financepy import FinancePyTree
from benchmarks.peers.ore import OreFiniteDifferences
from benchmarks.peers.quantlib import QuantLibFiniteDifferences, QuantLibIntegration, QuantLibTree, QuantLibTwoFactors
from benchmarks.peers.release import RELEASE, beside_the_release
from benchmarks.tables import print_outcomes, verdict
from benchmarks.timing import side_by_side
from benchmarks.trades import BK_10Y, BK_30Y, G2_10Y, HW_10Y, HW_30Y, Bermudan
from lattice.jit import Deferred

PDE, LOOSE = Ours("pde", tol=1e-6), Ours("pde", tol=1e-4)
TREE = Ours("tree", tol=1e-5)

# A target is how many times faster than the peer our slowest strike must be.
CONTESTS = (
    Contest(HW_10Y, PDE, QuantLibFiniteDifferences(steps=200, nodes=200), target=60),
    Contest(HW_10Y, PDE, OreFiniteDifferences(nodes=64, steps_a_year=8), target=None),
    Contest(HW_30Y, PDE, QuantLibIntegration(points=64, deviations=5), target=200),
    Contest(BK_10Y, PDE, FinancePyTree(steps=3200), target=450),
    Contest(BK_10Y, TREE, FinancePyTree(steps=3200), target=20),
    Contest(BK_30Y, PDE, QuantLibTree(steps=1600), target=1000),
    Contest(G2_10Y, Ours("pde", tol=1e-5), QuantLibTwoFactors(size=100), target=50),
)
# Each target above, over what the earlier release reached.
GAINS = (HW_10Y, 60 / 25), (HW_30Y, 200 / 79), (BK_10Y, 450 / 200), (BK_30Y, 1000 / 530), (G2_10Y, 50 / 25)


def kernel_share(trade: Bermudan, runs: int = 2000) -> float:
    """Of the quickest run. A kernel's time includes the passing of its arguments."""
    call, spent, best = Deferred.__call__, [0.0], (float("inf"), 0.0)

    def timed(*arguments):
        started = time.perf_counter()
        found = call(*arguments)
        spent[0] += time.perf_counter() - started
        return found

    with patch.object(Deferred, "__call__", timed):
        for _ in range(runs):
            spent[0], started = 0.0, time.perf_counter()
            PDE.price(trade, 0.04)
            best = min(best, (time.perf_counter() - started, spent[0]))
    return best[1] / best[0]


def run(console: Console, repeats: int) -> bool:
    outcomes = run_contests(CONTESTS, repeats)
    print_outcomes(console, "One Bermudan, from a new curve, model and instrument, on one thread", outcomes)
    passed = [outcome.passed for outcome in outcomes]
    console.print(f"Times faster than {RELEASE}, turn by turn")
    with beside_the_release() as pair:
        passed += [
            verdict(console, trade.name, pair.gain(trade.name, 20 * repeats)[0], least=least) for trade, least in GAINS
        ]
    for trade in HW_10Y, BK_10Y:
        console.print(trade.name)
        loose, usual = side_by_side(partial(LOOSE.price, trade, 0.04), partial(PDE.price, trade, 0.04), repeats)
        passed.append(verdict(console, "The time at tol=1e-4, in that at 1e-6", loose / usual, most=0.9))
        passed.append(verdict(console, "The share of the time in kernels", kernel_share(trade), least=2 / 3))
    return all(passed)
