"""Seeded random models whose short rate is the user's own function of a state."""

import math
import warnings

import numpy as np
from scipy import optimize

import pdesolver as ps
from benchmarks.sweep import exact, random_cases, rough_cases
from benchmarks.sweep.random_cases import Case, Draws
from pdesolver.models import generalized


def case(seed: int) -> Case:
    draws = Draws(-1 - seed)
    kind = draws.choice(list(KINDS))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ps.UnitWarning)
        instrument, model, twin, value = KINDS[kind](draws)
    tightest = 1e-6 if "American" in repr(instrument) else 1e-8
    return Case(seed, instrument, model, draws.scale(tightest, 1e-4), twin, kind, value)


def _other_variables(draws: Draws):
    """A rough case, with its rate written as a function of some other state by Itô's formula."""
    while not isinstance((given := rough_cases.case(draws.getrandbits(40))).model, ps.ShortRateModel):
        pass
    old, size = given.model, draws.choice([-1, 1]) * draws.scale(0.01, 1e4)
    bend = draws.choice([0, draws.uniform(1, 10)]) if given.kind != "unnamed and open bounds" else 0

    def state(r):
        return size * (np.sinh(bend * r) / bend if bend else r)

    def rate(t, x):
        return np.arcsinh(bend * x / size) / bend if bend else x / size

    def drift(t, x):
        r = rate(t, x)
        return size * (np.cosh(bend * r) * old.drift(t, r) + bend * np.sinh(bend * r) * old.volatility(t, r) ** 2 / 2)

    def volatility(t, x):
        return abs(size) * np.cosh(bend * rate(t, x)) * old.volatility(t, rate(t, x))

    bounds = {} if old.lower is None else {"lower" if size > 0 else "upper": state(old.lower)}
    model = ps.StateModel(drift, volatility, state(old.r0), rate, **bounds)
    return given.instrument, model, model, given.exact


def _rough_rates(draws: Draws):
    life, x0, a, b = draws.scale(0.5, 20), draws.uniform(-0.01, 0.04), draws.scale(0.05, 0.6), draws.uniform(0, 0.04)
    sigma, edge = draws.scale(0.005, 0.015), draws.usually(draws.uniform(-0.005, 0.02), 0, x0)
    deviation, stairs = sigma * math.sqrt(-math.expm1(-2 * a * life) / (2 * a)), 0.0025 * np.arange(17)
    shape, corners = draws.choice(
        [
            (lambda x: np.maximum(x, edge), [edge]),
            (lambda x: np.clip(x, edge, edge + 0.02), [edge, edge + 0.02]),
            (lambda x: abs(x - edge), [edge]),
            (lambda x: 20 * (x - edge) ** 2, []),
            (lambda x: x + 0.005 * (x > edge), [edge]),
            (lambda x: 0.0025 * np.floor(x / 0.0025).clip(-1, 16), stairs.tolist()),
        ]
    )
    low, high = min(x0, b) - 12 * deviation - 0.02, max(x0, b) + 9 * deviation
    steady = exact.Steady(lambda x: a * (b - x), lambda x: sigma, x0, low, high, corners, shape)
    model = ps.StateModel(lambda t, x: a * (b - x), lambda t, x: sigma, x0, lambda t, x: shape(x))
    if draws.random() < 0.4:
        return ps.ZeroCouponBond(life, face=1), model, model, lambda: steady.value(lambda x: 1.0, [], life)
    strike = float(shape(np.array(x0 + deviation * draws.gauss(0, 1)))) + 1e-4
    payoff = draws.choice([lambda r: 1.0 * (r > strike), lambda r: np.maximum(r - strike, 0) / deviation])
    points = np.linspace(low, high, 20_001)
    crossed = np.flatnonzero(np.diff(shape(points) > strike))
    cuts = [optimize.brentq(lambda x: shape(np.array(x)) - strike, *points[k : k + 2], xtol=1e-16) for k in crossed]
    cuts = [cut for cut in cuts if all(abs(cut - corner) > 1e-9 for corner in corners)]
    claim = ps.Claim(life, lambda t, r: payoff(r))
    return claim, model, model, lambda: steady.value(lambda x: payoff(shape(x)), cuts, life)


def _fitted_maps(draws: Draws):
    """Two have twins with other code. The rest are set against themselves, on finer and wider grids."""
    life, curve = draws.usually(draws.scale(1, 30), 0.1), random_cases.curve(draws, positive=True)
    a, normal, lognormal = draws.usually(draws.scale(0.01, 1), 0), draws.scale(0.002, 0.015), draws.scale(0.05, 0.5)
    forwards, size = curve.forward_rate(np.linspace(0, life, 400)), draws.scale(0.01, 100)
    root = draws.uniform(0.2, 0.9) * math.sqrt(forwards.min() / min(life, 1 / (2 * a + 1e-9)))
    sigma, rate, twin = draws.choice(
        [
            (normal / size, lambda z: size * z - 0.02, ps.HullWhite(curve, a, normal)),
            (lognormal, lambda z: np.exp(z) - 0.01, ps.BlackKarasinski(curve, a, lognormal, shift=0.01)),
            (draws.varying(normal), generalized.Shadow(), None),
            (draws.varying(normal), generalized.SoftFloor(draws.scale(1e-4, 0.02)), None),
            (root, generalized.Squared(), None),
            (min(lognormal, 0.5 / math.sqrt(life)), generalized.Sinh(draws.scale(0.005, 0.03)), None),
            (lognormal, generalized.Logistic(forwards.max() * draws.uniform(1.5, 5)), None),
        ]
    )
    model = ps.GeneralizedHullWhite(curve, a, sigma, rate)
    return random_cases.contract(draws, life, model), model, twin or model, None


KINDS = {"other variables": _other_variables, "rough rates of a state": _rough_rates, "fitted maps": _fitted_maps}
