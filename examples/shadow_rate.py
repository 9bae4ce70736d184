"""A shadow-rate model beside Hull–White, on a curve near zero.

Both reprice the curve, and are calibrated to one swaption at the money. They then disagree about every trade that
depends on how far rates can fall.
"""

import numpy as np
from matplotlib import pyplot

import pdesolver as ps

curve = ps.Curve.from_zero_rates([1, 2, 5, 10], [0.002, 0.003, 0.006, 0.010], interpolation="monotone-cubic")
quotes = [ps.Quote(ps.Swaption(ps.Swap(3, 8, 0.012)), price=1.6)]
guesses = {
    "Hull–White": ps.HullWhite(curve, a=0.05, sigma=0.005),
    "shadow rate": ps.GeneralizedHullWhite(curve, a=0.05, sigma=0.005, rate=lambda z: np.maximum(z, 0)),
}
models = {name: ps.calibrate(guess, quotes, tol=1e-6).model for name, guess in guesses.items()}

trades = {
    "the quoted swaption": quotes[0].instrument,
    "floor at 0%": ps.Floor(1, 8, 0.0),
    "Bermudan receiver at 0.5%": ps.Swaption(ps.Swap(1, 8, 0.005, payer=False), "bermudan"),
    "Bermudan payer at 2.5%": ps.Swaption(ps.Swap(1, 8, 0.025), "bermudan"),
}
values = {name: [ps.price(trade, model).value for model in models.values()] for name, trade in trades.items()}
values["chance of r <= 0 in 5 years"] = [ps.rate_distribution(model, 5).cdf(0) for model in models.values()]
values["sigma"] = [model.sigma for model in models.values()]
print(f"{'':30}", *(f"{name:>12}" for name in models))
for name, row in values.items():
    print(f"{name:30}", *(f"{value:12.4f}" for value in row))

figure, panels = pyplot.subplots(1, 3, figsize=(13, 4), layout="constrained")
for (name, model), ax in zip(models.items(), panels, strict=False):
    ps.plot.rate_density(model, [1, 3, 8], ax=ax).set_title(name)
ps.plot.fitted_level(models, np.linspace(0, 8, 33), ax=panels[2])
figure.savefig("shadow_rate.png")
