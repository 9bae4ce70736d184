"""A model with no closed form costs a drift and a volatility."""

import pdesolver as ps

model = ps.ShortRateModel(
    drift=lambda t, r: 0.4 * (0.05 - r),
    volatility=lambda t, r: 0.004 + 0.15 * r**2 / (0.02 + abs(r)),  # normal at low rates, lognormal at high ones
    r0=0.03,
)

maturities = [1, 2, 5, 10, 30]
for maturity, rate in zip(maturities, ps.yield_curve(model, maturities), strict=True):
    print(f"{maturity:2}-year zero rate {rate:.4%}")

option = ps.Swaption(ps.Swap(1, 10, 0.045), exercise="bermudan")
result = ps.price(option, model)
print(f"\nBermudan swaption {result.value:.5f} +- {result.error:.1e}\n")

# With no formula to check against, the evidence is that the error falls as theory says it must.
study = ps.convergence(option, model, levels=5)
print(study)

ax = ps.plot.yield_curves({"this model": model, "Vasicek, sigma = 2%": ps.Vasicek(0.03, 0.4, 0.05, 0.02)})
ax.figure.savefig("own_model.png")
