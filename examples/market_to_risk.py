"""From a curve file and a volatility matrix to a Bermudan's price and risk, under two calibrated models."""

from pathlib import Path

import pdesolver as ps

curve = ps.read_curve(Path(__file__).with_name("treasury.csv"), date="2025-09-26")
volatilities = ps.read_volatilities(Path(__file__).with_name("volatilities.csv"))
option = ps.Swaption(ps.Swap(1, 10, 0.04), exercise="bermudan")

# Each sigma is only where the search starts. The speed is chosen, since the co-terminals do not settle it.
starts = {
    "Hull-White": ps.HullWhite(curve, a=0.03, sigma=0.01),
    "Black-Karasinski": ps.BlackKarasinski(curve, a=0.03, sigma=0.25),
}
fits, risks = {}, {}
for name, start in starts.items():
    fits[name] = ps.calibrate_to_coterminals(start, option, volatilities)
    risks[name] = ps.risk(option, fits[name].model)
    print(name, fits[name], risks[name], sep="\n\n", end="\n\n")

# Both match the same nine Europeans, so what is left between them is the choice of model.
for name, risk in risks.items():
    print(f"{name:<17} value {risk.price.value:.4f}, dv01 {risk.dv01:.5f}")
