"""From SOFR swap quotes and a volatility matrix to a Bermudan's price and its hedge. sofr.toml is the same as a job."""

from pathlib import Path

import pdesolver as ps

folder = Path(__file__).parent
curve = ps.read_curve(folder / "sofr.csv", convention="USD-SOFR")
volatilities = ps.read_volatilities(folder / "volatilities.csv")

swap = ps.Swap.standard("USD-SOFR", curve.as_of, "9Y", 0.037, forward="1Y", notional=25_000_000)
option = ps.Swaption(swap, "bermudan", notice_days=2)
print(f"The swap runs from {swap.start} to {swap.end}, and its par rate is {ps.par_rate(swap, curve):.4%}.")

fit = ps.calibrate_to_coterminals(ps.HullWhite(curve, a=0.03, sigma=0.01), option, volatilities, strike="deal")
risk = ps.risk(option, fit.model)
print(risk.price)
ps.plot.risk(risk).figure.savefig("sofr_hedge.png")

# A quoted swap at par moves with its own quote alone, so each quote's risk is hedged by one swap.
hedges = {}
for tenor, exposure in risk.par_rates.items():
    quoted = ps.Swap.standard("USD-SOFR", curve.as_of, tenor, 0.0)
    at_par = ps.Swap.standard("USD-SOFR", curve.as_of, tenor, ps.par_rate(quoted, curve), notional=1)
    hedges[tenor] = -exposure / ps.risk(at_par, fit.model, "closed-form").par_rates[tenor]
    if abs(hedges[tenor]) >= 1000:
        side = "pay" if hedges[tenor] > 0 else "receive"
        print(f"{tenor:>4}: {exposure:10,.2f} for a fall of 1 bp; {side} fixed on {abs(hedges[tenor]):13,.0f}")
