"""A risk-neutral scenario set on a curve like EIOPA's: calibrated, tested against today's prices, and drawn."""

import pdesolver as ps

# Invented rates. For EIOPA's own: ps.read_curve("term_structures.xlsx", sheet="RFR_spot_no_VA", column="Euro")
curve = ps.Curve.from_zero_rates([1, 5, 10, 20, 60], [0.032, 0.031, 0.031, 0.028, 0.030], "annual")

at_the_money = ps.par_rate(ps.Swap(10, 20, 0), curve)
quote = ps.Quote(ps.Swaption(ps.Swap(10, 20, at_the_money)), normal_vol=0.008)
model = ps.calibrate(ps.HullWhite(curve, a=0.05, sigma=0.01), [quote]).model

scenarios = ps.simulate(model, times=range(41), paths=5000, maturities=[1, 5, 10], seed=1)
print(scenarios, scenarios.martingale_test(), sep="\n\n")
ps.plot.fan(scenarios).figure.savefig("scenarios.png")
