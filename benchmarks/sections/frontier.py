"""Error against time on the 10-year trades, for us and for the peers, as a picture."""

from pathlib import Path

from matplotlib.figure import Figure
from rich.console import Console

from benchmarks.ours import Ours
from benchmarks.peers.financepy import FinancePyTree
from benchmarks.peers.quantlib import QuantLibFiniteDifferences, QuantLibTree
from benchmarks.trades import BK_10Y, HW_10Y

PICTURE = Path(__file__).parents[2] / "docs" / "images" / "frontier.png"
OURS = {
    "pdesolver, PDE": [Ours("pde", tol) for tol in (1e-4, 1e-6, 1e-8)],
    "pdesolver, tree": [Ours("tree", tol) for tol in (1e-5, 1e-7)],
}
PANELS = (
    (HW_10Y, OURS | {"QuantLib, finite differences": [QuantLibFiniteDifferences(n, n) for n in (25, 100, 400)]}),
    (
        BK_10Y,
        OURS
        | {
            "QuantLib, tree": [QuantLibTree(steps) for steps in (50, 200, 800)],
            "FinancePy, tree": [FinancePyTree(steps) for steps in (50, 400, 3200)],
        },
    ),
)


def run(console: Console, repeats: int) -> bool:
    figure = Figure(figsize=(9, 3.8), layout="constrained")
    for ax, (trade, lines) in zip(figure.subplots(1, 2, sharey=True), PANELS, strict=True):
        for label, pricers in lines.items():
            timings = [pricer.time(trade, 1) for pricer in pricers]
            seconds = [max(timing.best for timing in each.values()) for each in timings]
            errors = [
                max(abs(timing.value - trade.exact[strike]) for strike, timing in each.items()) for each in timings
            ]
            ax.loglog(seconds, errors, "o-", label=label)
        ax.set(title=f"{trade.name} Bermudan", xlabel="seconds")
        ax.grid(alpha=0.3)
        ax.legend(fontsize="small")
    figure.supylabel("worst error of three strikes / notional", fontsize="medium")
    figure.savefig(PICTURE, dpi=90)
    console.print(f"\nDrew error against time in docs/images/{PICTURE.name}")
    return True
