"""Seeded random models and payoffs with the features that grids miss, each with a value from outside the toolkit."""

import math
import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

import pdesolver as ps
from benchmarks.sweep import exact
from benchmarks.sweep.random_cases import Case, Draws

DAY, BP = 1 / 365, 1e-4
DOUBT = 2e-11  # of a quadrature


class Shape(NamedTuple):
    """A function of one variable, and the points between which it is smooth."""

    function: Callable
    corners: list[float]
    tilt: float = 0.0  # the rate at which it grows, if it is exponential


def case(seed: int) -> Case:
    draws = Draws(seed)
    kind = draws.choice(list(KINDS))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ps.UnitWarning)
        instrument, model, value = KINDS[kind](draws)
    return Case(seed, instrument, model, draws.scale(1e-8, 1e-4), model, kind, value)


def _near(centre: float, width: float) -> list[float]:
    return (
        centre + width * np.array([0, *(side * k for k in (0.5, 1, 1.5, 2, 3, 4, 6, 9, 13, 19) for side in (-1, 1))])
    ).tolist()


def _in_time(draws: Draws, life: float) -> tuple[Shape, float]:
    """A feature of height 1, and about how long it lasts."""
    centre, width = draws.usually(draws.uniform(0, life), 0, life, min(1, life)), draws.scale(DAY, 0.2)
    period = draws.choice([1 / 12, 0.25, 1, 1]) if life <= 30 else 1
    starts = period * np.arange(math.ceil(life / period) + 1)
    levels, short = np.array([draws.random() for _ in starts]), min(width, period / 30)
    shapes = [
        lambda: (Shape(lambda t: np.exp(-(((t - centre) / width) ** 2)), _near(centre, width)), width),
        lambda: (Shape(lambda t: (1 + np.tanh((t - centre) / width)) / 2, _near(centre, width)), life),
        lambda: (Shape(lambda t: 1.0 * ((centre < t) & (t < centre + width)), [centre, centre + width]), width),
        lambda: (Shape(lambda t: np.maximum(1 - abs(t - centre) / width, 0), _near(centre, width)), width),
        lambda: (Shape(lambda t: np.exp(-t / width), _near(0, 2 * width)), width),
        lambda: (Shape(lambda t: 1.0 * (t % period > period - DAY), [*starts, *(starts - DAY)]), life * DAY / period),
        lambda: (Shape(lambda t: levels[np.floor(t / period).astype(int)], list(starts)), life),
        lambda: (Shape(lambda t: np.interp(t, starts, levels), list(starts)), life),
        lambda: (Shape(lambda t: np.sqrt(abs(t - centre) / life), exact.graded(centre, life)), life),
        lambda: (
            Shape(
                lambda t: np.exp(-((np.sin(np.pi * t) / (np.pi * short)) ** 2)),
                [corner for year in range(math.ceil(life) + 1) for corner in _near(year, short)],
            ),
            life * short,
        ),
    ]
    return draws.choice(shapes)()


def _in_rate(draws: Draws, law, growing: bool = True, smooth_to_elements: bool = False) -> Shape:
    """A payoff of about 1 at most, or if it grows, of about 1 on average."""
    strike = law.mean + law.deviation * draws.usually(draws.gauss(0, 1.2), 3.5, 0)
    width, power = draws.usually(draws.scale(BP, 50 * BP), BP), draws.choice([0.1, 0.25, 0.5, 0.5, 1.5])
    side, size, top = draws.choice([-1, 1]), law.deviation, strike + width
    stairs = (strike + 25 * BP * np.arange(-8, 9)).tolist()
    shapes = [
        Shape(lambda r: side * r > side * strike, [strike]),
        Shape(lambda r: (strike < r) & (r < top), [strike, top]),
        Shape(lambda r: np.maximum(side * (r - strike), 0) / size, [strike]),
        Shape(lambda r: np.clip((r - strike) / width, 0, 1), [strike, top]),
        Shape(lambda r: np.maximum(1 - abs(r - strike) / width, 0), [strike - width, strike, top]),
        Shape(lambda r: np.exp(-(((r - strike) / width) ** 2)), _near(strike, width)),
        Shape(lambda r: np.tanh((r - strike) / width), _near(strike, width)),
        Shape(lambda r: np.floor((r - strike) / (25 * BP)).clip(-8, 8) / 8, stairs),
    ]
    if not smooth_to_elements:
        shapes += 2 * [Shape(lambda r: np.maximum(side * (r - strike) / size, 0) ** power, exact.graded(strike, size))]
    if growing:
        square_root = isinstance(law, exact.ChiSquare)
        tilt = (
            min(draws.uniform(0.3, 0.8) / (2 * law.scale), 3 / size)
            if square_root
            else side * draws.uniform(1, 6.5) / size
        )
        mean = law.value(lambda r: np.exp(tilt * (r - law.mean)), [], tilt)
        shapes += 2 * [Shape(lambda r: np.exp(tilt * (r - law.mean)) / mean, [], tilt)]
    return draws.choice(shapes)


def _plain_normal(draws: Draws) -> tuple[object, exact.Gaussian]:
    r0, a, b, sigma = draws.uniform(0, 0.07), draws.scale(0.02, 2), draws.uniform(0.01, 0.07), draws.scale(0.003, 0.02)
    fitted = exact.Gaussian(
        r0, a, lambda t: a * r0 - sigma**2 * np.expm1(-2 * a * t) / (2 * a), lambda t: sigma + 0 * t
    )
    reverting = exact.Gaussian(r0, a, lambda t: a * b + 0 * t, lambda t: sigma + 0 * t)
    return draws.choice(
        [
            (ps.HullWhite(ps.Curve.flat(r0), a, sigma), fitted),
            (ps.Vasicek(r0, a, b, sigma), reverting),
            (ps.ShortRateModel(lambda t, r: a * (b - r), lambda t, r: sigma, r0), reverting),
        ]
    )


def _square_root(draws: Draws) -> exact.SquareRoot:
    return exact.SquareRoot(
        draws.uniform(0.005, 0.06), draws.scale(0.1, 2), draws.uniform(0.01, 0.06), draws.scale(0.03, 0.3)
    )


def _european(draws: Draws, life: float, law, bonds: float = 0.3, **kinds) -> tuple[object, Callable]:
    if draws.random() < bonds:
        return ps.ZeroCouponBond(life, face=1), lambda: (law.discount, DOUBT)
    shape = _in_rate(draws, law, **kinds)
    return ps.Claim(life, lambda t, r: shape.function(r)), lambda: (law.value(*shape), DOUBT)


def _features_in_time(draws: Draws):
    life, r0, a = draws.usually(draws.scale(0.5, 30), 60), draws.uniform(0, 0.07), draws.scale(0.05, 1)
    b, sigma = draws.uniform(0.01, 0.07), draws.scale(0.003, 0.015)
    (hike, lasts), (burst, bursts) = _in_time(draws, life), _in_time(draws, life)
    rise = draws.choice([0, 1, 1]) * draws.uniform(-0.005, 0.01) * max(1 / lasts, a)
    extra = (draws.random() < 0.6 or not rise) * sigma * draws.uniform(0, 5 if bursts < life / 10 else 1)

    def push(t):
        return a * b + rise * hike.function(t)

    def volatility(t):
        return sigma + extra * burst.function(t)

    model = draws.choice(
        [
            ps.Vasicek(r0, a, lambda t: push(t) / a, volatility),
            ps.ShortRateModel(lambda t, r: push(t) - a * r, lambda t, r: volatility(t), r0),
            ps.ShortRateModel(lambda t, r: push(t) - a * r, lambda t, r: volatility(t), r0),
            ps.ShortRateModel(lambda t, r: float(push(t)) - a * r, lambda t, r: float(volatility(t)), r0),
        ]
    )
    law = exact.Gaussian(r0, a, push, volatility, hike.corners + burst.corners).law(life)
    instrument, value = _european(draws, life, law, bonds=0.5, growing=False)
    return instrument, model, value


def _payoffs(draws: Draws):
    life, family = draws.usually(draws.scale(0.25, 20), 2 * DAY), draws.random()
    if family < 0.6:
        model, gaussian = _plain_normal(draws)
        law = gaussian.law(life)
    elif family < 0.93:
        root = _square_root(draws)
        own = ps.ShortRateModel(
            lambda t, r: root.a * (root.b - r), lambda t, r: root.sigma * np.sqrt(r), root.x0, lower=0
        )
        model, law = draws.choice([ps.CIR(*root[:4]), own]), root.law(life)
    else:  # under the forward measure a fitted normal rate has the forward rate as its mean
        speeds, sigmas = (
            np.array([draws.scale(0.2, 1), draws.scale(0.02, 0.1)]),
            [draws.scale(0.004, 0.015) for _ in "xy"],
        )
        rho, rate = draws.uniform(-0.9, 0.5), draws.uniform(0.01, 0.06)
        model = ps.G2(ps.Curve.flat(rate), speeds[0], sigmas[0], speeds[1], sigmas[1], rho)
        sums = np.add.outer(speeds, speeds)
        variance = (np.outer(sigmas, sigmas) * [[1, rho], [rho, 1]] * -np.expm1(-sums * life) / sums).sum()
        law = exact.Normal(math.exp(-rate * life), rate, math.sqrt(variance))
    instrument, value = _european(draws, life, law, bonds=0)
    return instrument, model, value


def _running(draws: Draws):
    (model, gaussian), life = _plain_normal(draws), draws.scale(0.5, 10)
    law, coupon = gaussian.law(life), draws.choice([0.05, 1])
    low, width = law.mean + law.deviation * draws.gauss(-0.3, 1), draws.usually(draws.scale(10 * BP, 0.03), BP, 1)
    start, lasts = draws.uniform(0, life), draws.usually(draws.scale(DAY, life), DAY)
    move, speed = draws.choice([-1, 1]) * draws.scale(BP, 0.01), draws.uniform(-0.003, 0.003)
    when, shift = draws.choice(
        [
            (lambda t: 1, lambda t: 0),
            (lambda t: start < t < start + lasts, lambda t: 0),
            (lambda t: (start < t) & (t < start + lasts), lambda t: 0),
            (lambda t: 1, lambda t: move if t > start else 0),
            (lambda t: 1, lambda t: move * ((start < t) & (t < start + lasts))),
            (lambda t: 1 + t / life, lambda t: speed * t),
        ]
    )

    def payment(t, r):
        return coupon * when(t) * ((low + shift(t) < r) & (r < low + width + shift(t)))

    def corners(t):
        return [low + shift(t), low + width + shift(t)]

    knots = [start, start + lasts]
    return (
        ps.Claim(life, None, running=payment),
        model,
        lambda: (exact.accrued(gaussian.law, payment, corners, life, knots), 10 * DOUBT),
    )


def _bermudans(draws: Draws):
    (model, gaussian), life, count = _plain_normal(draws), draws.scale(0.5, 8), draws.randint(2, 8)
    shape, first = _in_rate(draws, gaussian.law(life), growing=False), draws.uniform(0.2, 0.9) * life
    times = draws.choice(
        [
            [life * (index + 1) / count for index in range(count)],
            [first, first + draws.choice([1, 1, 7]) * DAY, life],
            [*sorted(draws.sample([life * day / 100 for day in range(5, 100)], count - 1)), life],
        ]
    )
    claim = ps.Claim(life, lambda t, r: shape.function(r), exercise=times)
    return (
        claim,
        model,
        lambda: (gaussian.bermudan(lambda r: 1.0 * shape.function(r), shape.corners, times), 10 * DOUBT),
    )


def _by_elements(draws: Draws, steady: exact.Steady, life: float, deviation: float, **bounds):
    model = ps.ShortRateModel(lambda t, r: steady.drift(r), lambda t, r: steady.volatility(r), steady.r0, **bounds)
    kind, barrier = draws.random(), steady.r0 + deviation * draws.uniform(0.1, 1.5)
    if kind < 0.4:
        return ps.ZeroCouponBond(life, face=1), model, lambda: steady.value(lambda r: 1.0, [], life)
    if kind < 0.47:
        touch = ps.Claim(life, lambda t, r: r > barrier, exercise=ps.American(0, life))
        if barrier > 0:  # at a negative rate it would pay to wait
            return touch, model, lambda: steady.value(lambda r: 0.0, [], life, barrier)
    shape = _in_rate(draws, exact.Normal(1, steady.r0, deviation), growing=False, smooth_to_elements=True)
    return ps.Claim(life, lambda t, r: shape.function(r)), model, lambda: steady.value(*shape[:2], life)


def _features_in_rate(draws: Draws):
    life, r0, a, b = draws.scale(0.5, 20), draws.uniform(0.01, 0.06), draws.scale(0.05, 0.6), draws.uniform(0.02, 0.06)
    sigma, ratio, width = draws.scale(0.005, 0.015), draws.scale(0.4, 2.5), draws.usually(draws.scale(BP, 30 * BP), BP)
    deviation = sigma * math.sqrt(-math.expm1(-2 * a * life) / (2 * a))
    edge, push = draws.usually(r0 + deviation * draws.gauss(0, 1), r0), draws.uniform(-0.006, 0.006)
    step = draws.choice(
        [
            Shape(lambda r: r > edge, [edge]),
            Shape(lambda r: r > edge, [edge]),
            Shape(lambda r: (edge < r) & (r < edge + width), [edge, edge + width]),
            Shape(lambda r: (1 + np.tanh((r - edge) / width)) / 2, _near(edge, width)),
            Shape(lambda r: np.clip((r - edge) / 0.01, 0, 1), [edge, edge + 0.01]),
        ]
    )
    in_drift, in_volatility = draws.choice([(1, 0), (0, 1), (1, 1)])
    push *= 20 if len(step.corners) == 2 and step.corners[1] < edge + 0.005 else 1
    reach = 9 * deviation * max(ratio, 1) + 0.006 * min(life, 1 / a)
    steady = exact.Steady(
        lambda r: a * (b - r) + in_drift * push * step.function(r),
        lambda r: sigma * (1 + in_volatility * (ratio - 1) * step.function(r)),
        r0,
        min(min(r0, b) - 1.3 * reach, -BP),
        max(r0, b) + reach,
        step.corners,
    )
    return _by_elements(draws, steady, life, deviation)


def _unstable(draws: Draws):
    hump, gap, sigma = draws.uniform(0.02, 0.06), draws.uniform(0.01, 0.025), draws.scale(0.005, 0.015)
    speed, r0 = draws.scale(0.1, 1.2), hump + draws.choice([0, 0, draws.gauss(0, 0.003)])
    drift = draws.choice(
        [
            lambda r: speed * (r - hump) * (1 - ((r - hump) / gap) ** 2),
            lambda r: speed * (2 * gap * np.tanh((r - hump) / gap) - (r - hump)),
        ]
    )
    reach = 2.5 * gap + 8 * sigma / math.sqrt(2 * speed)
    steady = exact.Steady(drift, lambda r: sigma, r0, min(hump - reach, -BP), hump + reach)
    return _by_elements(draws, steady, draws.scale(1, 30), gap)


def _bounds(draws: Draws):
    life, kind = draws.scale(0.5, 30), draws.random()
    if kind < 0.45:
        root = _square_root(draws)._replace(floor=draws.choice([0, 0, -0.01, draws.uniform(-0.02, 0.01)]))
        positive = draws.choice([np.abs, lambda x: np.maximum(x, 0)])
        model = ps.ShortRateModel(
            lambda t, r: root.a * (root.b + root.floor - r),
            lambda t, r: root.sigma * np.sqrt(positive(r - root.floor)),
            root.x0 + root.floor,
        )
        instrument, value = _european(draws, life, root.law(life), bonds=0.5, growing=False)
        return instrument, model, value
    r0, a, b, sigma = (
        draws.uniform(0.02, 0.07),
        draws.scale(0.03, 0.5),
        draws.uniform(0.02, 0.07),
        draws.scale(0.1, 0.6),
    )
    pole, floor = draws.scale(0.5, 2), math.exp(-9 * sigma * math.sqrt(life) - sigma**2 * life / 2)
    drift, volatility, low, bounds = draws.choice(
        [
            (lambda r: a * (b - r), lambda r: sigma * r, max(1e-3 * a * b, r0 * floor / 9), {}),  # Brennan and Schwartz
            (lambda r: 0 * r, lambda r: sigma * r, r0 * floor, {}),  # Dothan
            (lambda r: r * a * np.log(b / r), lambda r: sigma * r, max(1e-12, 0.02 * floor), {"lower": 0}),
            (
                lambda r: 7e-4 * pole / r - 0.035 + 0.68 * r - 4 * r * r,
                lambda r: 2 * sigma * r**1.5,
                1e-3,
                {"lower": 0},
            ),
            (lambda r: 2e-4 * pole / r - a * r, lambda r: 0.01 + 0 * r, 1e-7, draws.choice([{}, {"lower": 0}])),
        ]
    )
    high = 0.4 if low == 1e-7 else min(0.07 / floor, 300)
    return _by_elements(draws, exact.Steady(drift, volatility, r0, low, high), life, r0 / 4, **bounds)


KINDS = {
    "features in time": _features_in_time,
    "features in the rate": _features_in_rate,
    "unnamed and open bounds": _bounds,
    "unstable points": _unstable,
    "payoffs": _payoffs,
    "running payments": _running,
    "Bermudan payoffs": _bermudans,
}
