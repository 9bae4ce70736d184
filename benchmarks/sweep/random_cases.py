"""Seeded random pairs of model and contract, ordinary and hard alike."""

import math
import random
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

import pdesolver as ps


class Case(NamedTuple):
    seed: int
    instrument: Any
    model: Any
    tol: float
    twin: Any  # the same dynamics as a model with formulas, or the model itself
    kind: str = ""
    exact: Callable[[], tuple[float, float]] | None = None  # its value from outside the toolkit, and any doubt about it


class Draws(random.Random):
    def scale(self, low: float, high: float) -> float:
        return math.exp(self.uniform(math.log(low), math.log(high)))

    def usually(self, value: Any, *corners: Any) -> Any:
        return self.choice(corners) if self.random() < 0.2 else value

    def varying(self, value: float) -> Any:
        """The value, or now and then a stepped or a smooth function of time around it."""
        kind = self.random()
        if kind < 0.15:
            times = sorted(self.uniform(0.1, 10) for _ in range(self.randint(1, 3)))
            return ps.Piecewise(times, [value * self.scale(0.2, 1.6) for _ in range(len(times) + 1)])
        return partial(_wave, value, self.scale(0.2, 6)) if kind < 0.2 else value


def _wave(level: float, pace: float, t: Any) -> Any:
    return level * (1 + 0.4 * np.sin(pace * t))


def case(seed: int, family: str = "diffusion") -> Case:
    draws = Draws(seed)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ps.UnitWarning)
        life = draws.usually(draws.scale(1, 30), 2 / 365, 0.1, 50)
        model, twin = FAMILIES[family](draws, life)
        instrument = contract(draws, life, twin)
    # An American right converges too slowly for any grid to give an exact value to compare with below this.
    tightest = 1e-6 if "American" in repr(instrument) else 1e-8
    return Case(seed, instrument, model, draws.scale(tightest * LOOSER[family], 1e-4), twin)


def curve(draws: Draws, positive: bool) -> ps.Curve:
    level = draws.usually(draws.uniform(0.005, 0.08), 0.45, 0.003 if positive else -0.01)
    if draws.random() < 0.15:
        return ps.Curve.nelson_siegel(level, level * draws.uniform(-0.5, 0.5), level * draws.uniform(-0.5, 0.5), 2)
    times = np.array([0.25, 1, 2, 3, 5, 7, 10, 20, 30])
    forwards = np.array([level * draws.scale(0.6, 1.6) for _ in times])
    rates = (forwards * np.diff(times, prepend=0)).cumsum() / times
    return ps.Curve.from_zero_rates(times, rates, interpolation=draws.usually("log-linear", "monotone-cubic"))


def _model(draws: Draws, life: float) -> tuple[Any, Any]:
    a = draws.usually(draws.scale(0.01, 1.5), 0, 1e-7, 20, 5)
    r0, b = draws.usually(draws.uniform(0.005, 0.09), 0, 1e-4, 0.45), draws.uniform(0.01, 0.09)
    # A huge volatility comes with a short memory, or bond prices would be astronomical.
    normal = min(draws.usually(draws.scale(0.002, 0.025), 0, 1e-6, 0.15), 2 / min(life, 1 / (a + 1e-9)) / life**0.5)
    root, lognormal = (
        draws.usually(draws.scale(0.03, 0.35), 1e-6, 0.004, 0.8),
        draws.usually(draws.scale(0.05, 0.6), 0, 1),
    )
    cir, vasicek = ps.CIR(r0, a, b, root), ps.Vasicek(r0, a, b, normal)
    builders = [
        lambda: ps.Vasicek(draws.usually(r0, -0.01), a, draws.varying(b), draws.varying(normal)),
        lambda: ps.HullWhite(curve(draws, False), draws.usually(draws.varying(a), -0.5 / life), draws.varying(normal)),
        lambda: ps.HullWhite(curve(draws, False), a, normal),
        lambda: ps.BlackKarasinski(curve(draws, True), a, draws.varying(lognormal)),
        lambda: ps.BlackKarasinski(curve(draws, False), a, lognormal / 2, shift=0.04),
        lambda: ps.ExponentialVasicek(r0 + 0.001, a, draws.varying(b), lognormal),
        lambda: cir,
        lambda: ps.CIR(r0, a, draws.varying(b), draws.varying(root)),
        lambda: ps.Shifted(cir, curve(draws, False)),
        lambda: ps.CKLS(r0, a, b, root * 0.05 ** (0.5 - (beta := draws.uniform(0.5, 1.5))) / 2, beta),
        lambda: ps.Affine(r0, (a * b, -a), (root**2 * draws.uniform(0, 0.03), root**2)),
    ]
    spelled_out = [
        (ps.ShortRateModel(lambda t, r: a * (b - r), lambda t, r: normal, r0), vasicek),
        (ps.ShortRateModel(lambda t, r: a * (b - r), lambda t, r: root * np.sqrt(r), r0, lower=0), cir),
    ]
    if draws.random() < 0.15:
        return draws.choice(spelled_out)
    model = draws.choice(builders)()
    return model, model


def _two_factors(draws: Draws, life: float) -> tuple[Any, Any]:
    a, b = draws.usually(draws.scale(0.1, 1.5), 0, 5), draws.usually(draws.scale(0.01, 0.2), 0, -0.3 / life)
    sigma, eta = (draws.usually(draws.scale(0.003, 0.025), 0, 1e-5) for _ in range(2))
    rho = draws.choice([draws.uniform(-0.95, 0.95), draws.uniform(-0.95, -0.5), draws.choice([-0.99, 0.99, -1, 1])])
    model = ps.G2(curve(draws, False), draws.usually(a, b), sigma, b, min(eta, 1.5 / life**1.5), rho)
    return model, model


def _two_factors_in_time(draws: Draws, life: float) -> tuple[Any, Any]:
    """Each volatility changes by itself, so that no axes stay uncorrelated, and a step may be down to nothing."""

    def changing(value: float) -> Any:
        if draws.random() < 0.2:
            return partial(_wave, value, draws.scale(0.2, 6))
        times = sorted(draws.uniform(0, life) for _ in range(draws.randint(1, 4)))
        return ps.Piecewise(times, [value * draws.usually(draws.scale(0.3, 1.6), 0, 1) for _ in range(len(times) + 1)])

    model = _two_factors(draws, life)[0]
    model = replace(model, sigma=changing(model.sigma), eta=draws.usually(changing(model.eta), model.eta))
    return model, model


def _jumps(draws: Draws, life: float) -> tuple[Any, Any]:
    a, r0, b = draws.usually(draws.scale(0.05, 1.5), 0.01, 5), draws.uniform(0, 0.08), draws.uniform(0.01, 0.08)
    intensity = draws.usually(draws.scale(0.1, 4), 0.01, 12)
    size = draws.scale(0.002, 0.02) / max(intensity, 1) ** 0.5
    upward = [stats.expon(scale=size), stats.gamma(0.5, scale=size), stats.lognorm(0.6, scale=size)]
    either = [
        stats.norm(size * draws.uniform(-0.3, 0.3), size),
        stats.laplace(0, size / 2),
        stats.uniform(-size, 2 * size),
        stats.rv_discrete(values=([-size, size], [0.45, 0.55]))(),
    ]
    if draws.random() < 0.5:
        plain, sizes = ps.CIR(r0, a, b, draws.usually(draws.scale(0.03, 0.3), 0.005)), upward
    else:
        plain, sizes = ps.Vasicek(r0, a, b, draws.usually(draws.varying(draws.scale(0.003, 0.015)), 0, 1e-4)), either
    model = ps.WithJumps(plain, intensity, draws.choice(sizes))
    model = draws.usually(model, ps.Shifted(model, curve(draws, False)))
    return model, model


FAMILIES = {
    "diffusion": _model,
    "two factors": _two_factors,
    "two factors in time": _two_factors_in_time,
    "jumps": _jumps,
}
LOOSER = {
    "diffusion": 1,
    "two factors": 30,
    "two factors in time": 30,
    "jumps": 10,
}  # than the tightest tolerance of a diffusion


def contract(draws: Draws, life: float, model: Any) -> Any:
    expiry = min(draws.usually(life * draws.uniform(0.05, 0.8), 1 / 365, 0.05), life / 2)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        near, far = ps.yield_curve(model, [expiry, life], tol=1e-5) * [expiry, life]
    forward, frequency = (far - near) / (life - expiry), draws.choice([1, 1, 2, 4])
    rate = math.expm1(forward / frequency) * frequency + draws.usually(draws.gauss(0, 0.006), 0)
    swap = ps.Swap(expiry, life, rate, frequency=frequency, payer=draws.random() < 0.5)
    bond, kind = ps.FixedRateBond(life, rate, frequency=frequency), draws.choice(["call", "put"])
    dates = [expiry, *(draws.uniform(expiry, life) for _ in range(draws.randint(1, 6)))]
    window, notice = ps.American(draws.choice([0, expiry]), max(dates)), draws.choice([0, expiry / 12])
    builders = [
        lambda: ps.ZeroCouponBond(life),
        lambda: bond,
        lambda: ps.BondOption(ps.ZeroCouponBond(life), 100 * math.exp((expiry - life) * rate), expiry, kind=kind),
        lambda: ps.BondOption(bond, 100, expiry, kind=kind),
        lambda: ps.BondOption(bond, 100, dates, kind=kind),
        lambda: ps.Swaption(swap),
        lambda: draws.choice([ps.Cap, ps.Floor])(expiry, life, rate, frequency=frequency),
        lambda: ps.CallableBond(bond, calls=dict.fromkeys(dates, 101), puts={dates[-1]: 97}, notice=notice),
        lambda: draws.choice(
            [
                ps.CallableBond(bond, calls={window: 100}),
                ps.Swaption(swap, window),
                ps.BondOption(bond, 100, window, kind=kind),
            ]
        ),
        lambda: ps.Swaption(swap, "bermudan"),
        lambda: ps.Swaption(swap, "bermudan"),
    ]
    return draws.choice(builders)()
