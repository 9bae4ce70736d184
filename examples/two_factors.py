"""One Bermudan under Hull–White and G2++, fitted to the same swaptions, and how two rates move together in each."""

from pathlib import Path

import numpy as np

import pdesolver as ps

curve = ps.read_curve(Path(__file__).with_name("treasury.csv"), date="2025-09-26")
volatilities = ps.read_volatilities(Path(__file__).with_name("volatilities.csv"))
option = ps.Swaption(ps.Swap(1, 10, 0.045), exercise="bermudan")

hull_white = ps.HullWhite(curve, a=0.03, sigma=0.01)
quotes = ps.coterminals(hull_white, option, volatilities)
# Swaptions say little of a correlation, so the fast factor is chosen, as it might be from a history.
g2 = ps.G2(curve, a=0.5, sigma=0.012, b=0.05, eta=0.01, rho=-0.7)
fits = {
    "Hull-White": ps.calibrate(hull_white, quotes, free=["a", "sigma"]),
    "G2++": ps.calibrate(g2, quotes, free=["b", "eta"]),
}


def correlation(speeds, sigmas, rho, tenors=(1, 10)):
    """Of the moves in two zero rates. Each moves by (1 - exp(-speed tenor)) / (speed tenor) times a factor's move."""
    pulls = np.outer(tenors, speeds)
    loadings = sigmas * -np.expm1(-pulls) / pulls
    covariance = loadings @ np.where(np.eye(len(speeds)), 1, rho) @ loadings.T
    return covariance[0, 1] / np.sqrt(covariance[0, 0] * covariance[1, 1])


one, two = (fit.model for fit in fits.values())
correlations = [correlation([one.a], [one.sigma], 1), correlation([two.a, two.b], [two.sigma, two.eta], two.rho)]
prices = [ps.price(option, model, tol=1e-5) for model in (one, two)]

print("model       worst miss, bp   Bermudan     error   correlation of the 1y and 10y rates")
for (name, fit), result, together in zip(fits.items(), prices, correlations, strict=True):
    miss = 1e4 * np.abs(fit.residuals).max()
    print(f"{name:<11} {miss:14.2f} {result.value:10.4f} {result.error:9.1e}   {together:.3f}")
