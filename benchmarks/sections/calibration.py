"""Hull–White with a stepped sigma, fitted to the nine co-terminals of a 10-year Bermudan, beside QuantLib's Gsr."""

import numpy as np
from rich.console import Console

import pdesolver as ps
from benchmarks.coterminals import END, FIRST_SIGMA, SPEED, VOLATILITIES
from benchmarks.peers import PeerUnavailableError
from benchmarks.peers.quantlib_gsr import QuantLibGsr
from benchmarks.timing import Timing, measure
from benchmarks.trades import CURVE_TIMES, ZERO_RATES
from pdesolver.analysis.calibration.option_fits import Calibration

# The target is against the engine's default settings. Quicker ones are shown too, with no target.
PEERS = {QuantLibGsr(64): 10, QuantLibGsr(16): None, QuantLibGsr(None): None}


def fit() -> Calibration:
    """Build everything anew, so that no run can lean on the one before."""
    model = ps.HullWhite(ps.Curve.from_zero_rates(CURVE_TIMES, ZERO_RATES), a=SPEED, sigma=FIRST_SIGMA)
    # Each expiry is read at one tenor only, so its row is flat.
    rows = [[level, level] for level in VOLATILITIES.values()]
    matrix = ps.VolatilityMatrix(list(VOLATILITIES), [1, END], rows, "normal")
    return ps.calibrate_to_coterminals(model, ps.Swaption(ps.Swap(1, END, 0.04), "bermudan"), matrix)


def run(console: Console, repeats: int) -> bool:
    console.print("\nCalibration: stepped Hull–White to nine co-terminal normal volatilities")
    found = fit()
    passed = [found.converged]
    for peer, target in PEERS.items():
        try:
            # The two sides take turns, so that a slow spell on the machine falls on both.
            turns = [(measure(lambda: fit().model.sigma.values[0], 1), peer.time(1)) for _ in range(repeats)]
        except PeerUnavailableError as error:
            console.print(f"NO PEER: {error}")
            return False
        ours = min((turn[0] for turn in turns), key=lambda each: each.best)
        timing, worst, sigmas = min((turn[1] for turn in turns), key=lambda each: each[0].best)
        console.print(f"Ours: {_figures(ours, float(np.abs(found.residuals).max()))}")
        ratio, gap = timing.best / ours.best, np.abs(np.subtract(sigmas, found.model.sigma.values)).max()
        passed.append(target is None or ratio >= target)
        verdict = f"target {target}×: {'ok' if passed[-1] else 'TOO SLOW'}" if target else "no target"
        console.print(f"{peer.name}: {_figures(timing, worst)}")
        console.print(f"    sigmas within {1e4 * gap:.1e} bp of ours; ratio {ratio:.1f}×, {verdict}")
    return all(passed)


def _figures(timing: Timing, worst: float) -> str:
    return (
        f"best {1000 * timing.best:,.1f} ms, median {1000 * timing.median:,.1f} ms, worst residual {1e4 * worst:.1e} bp"
    )
