import math
import pickle

import numpy as np
import pytest
from scipy import integrate, stats

import pdesolver as ps

VASICEK, CIR = ps.Vasicek(0.03, 0.3, 0.04, 0.008), ps.CIR(0.01, 0.4, 0.02, 0.2)
NORMAL = ps.WithJumps(VASICEK, 2, stats.norm(0.001, 0.005))
UPWARD = ps.WithJumps(CIR, 0.5, stats.expon(scale=0.01))
PUT = ps.BondOption(ps.ZeroCouponBond(5), 89, 2, kind="put")
# Each size with its E[exp(-b size)].
SIZES = {
    "normal": (stats.norm(0.001, 0.005), lambda b: np.exp(-0.001 * b + (0.005 * b) ** 2 / 2)),
    "laplace": (stats.laplace(0, 0.01), lambda b: 1 / (1 - (0.01 * b) ** 2)),
    "gamma": (stats.gamma(0.3, scale=0.02), lambda b: (1 + 0.02 * b) ** -0.3),
    "gapped": (
        stats.rv_histogram(([1, 0, 3], [-0.01, 0, 0.002, 0.012]), density=False)(),
        lambda b: np.expm1(0.01 * b) / (0.01 * b) * (0.25 + 0.75 * np.exp(-0.012 * b)),
    ),
    "moves": (
        stats.rv_discrete(values=([-0.0025, 0.005], [0.6, 0.4]))(),
        lambda b: 0.6 * np.exp(0.0025 * b) + 0.4 * np.exp(-0.005 * b),
    ),
}


def duration(span):
    return -np.expm1(-0.3 * span) / 0.3


@pytest.mark.parametrize(("size", "transform"), SIZES.values(), ids=SIZES)
def test_a_bond_is_the_plain_one_times_the_jumps_transform(size, transform, assert_priced):
    bond, model = ps.ZeroCouponBond(10), ps.WithJumps(VASICEK, 2, size)
    factor = math.exp(2 * integrate.quad(lambda span: transform(duration(span)) - 1, 0, 10, epsabs=1e-14)[0])
    exact = ps.price(bond, VASICEK, "closed-form").value * factor
    assert_priced(bond, model, "closed-form", exact, tol=1e-9)
    assert_priced(bond, model, "pde", exact)


def fourier_put(transform):
    """The put, from E[exp(-integral of r) exp(-u r)] at its expiry, by Gil-Pelaez's inversion."""
    nodes, weights = np.polynomial.legendre.leggauss(200)

    def discounted(u, life):
        spans, weight = life * (nodes + 1) / 2, life * weights / 2
        b = u * np.exp(-0.3 * spans) + duration(spans)
        return weight @ (-0.012 * b + (0.008 * b) ** 2 / 2 + 2 * (transform(b) - 1)), u * math.exp(
            -0.3 * life
        ) + duration(life)

    def price(u):
        level, slope = discounted(u, 2)
        return np.exp(level - slope * 0.03)

    level, slope = discounted(0, 3)
    edge = (level - math.log(0.89)) / slope

    def above(u):
        waves = integrate.quad(lambda w: (np.exp(-1j * w * edge) * price(u - 1j * w)).imag / w, 0, 1200, limit=400)[0]
        return price(u) / 2 + waves / math.pi

    return 89 * above(0) - 100 * math.exp(level) * above(slope)


@pytest.mark.parametrize(("size", "transform"), SIZES.values(), ids=SIZES)
def test_an_option_reaches_its_fourier_price(size, transform, assert_priced):
    assert_priced(PUT, ps.WithJumps(VASICEK, 2, size), "pde", fourier_put(transform), slack=1e-8)


@pytest.mark.parametrize("model", [NORMAL, UPWARD], ids=["vasicek", "cir"])
def test_the_order_is_two_and_monte_carlo_agrees(model):
    assert ps.convergence(PUT, model, levels=4).order == pytest.approx(2, abs=0.15)
    grid, sampled = ps.price(PUT, model), ps.price(PUT, model, ps.MonteCarlo(100_000, seed=1))
    assert abs(grid.value - sampled.value) < sampled.error < 0.1 * grid.value


@pytest.mark.parametrize("plain", [VASICEK, CIR], ids=["vasicek", "cir"])
def test_no_jumps_and_jumps_of_nothing_leave_the_plain_model(plain, assert_priced):
    assert ps.price(PUT, ps.WithJumps(plain, 0, stats.expon(scale=0.01))) == ps.price(PUT, plain)
    nothing = ps.WithJumps(plain, 3, stats.rv_discrete(values=([0.0], [1.0]))())
    assert_priced(PUT, nothing, "pde", ps.price(PUT, plain, "closed-form").value)


@pytest.mark.parametrize(
    "trade",
    [
        ps.Swaption(ps.Swap(1, 5, 0.04), "bermudan"),
        ps.Swaption(ps.Swap(1, 5, 0.04), ps.American(1, 4)),
        ps.CallableBond(ps.FixedRateBond(5, 0.04), calls={ps.American(1, 4): 100}, puts={3: 99}, notice=0.1),
        ps.Claim(2, lambda t, r: r > 0.035, running=lambda t, r: r < 0.03, notional=100),
    ],
    ids=["bermudan", "american", "callable", "claim"],
)
def test_many_tiny_jumps_are_a_drift_and_a_volatility(trade, assert_priced):
    jumping = ps.WithJumps(VASICEK, 20, stats.norm(3e-5, 2e-4))
    limit = ps.price(trade, ps.Vasicek(0.03, 0.3, 0.042, math.sqrt(0.008**2 + 20 * (3e-5**2 + 2e-4**2))), tol=1e-5)
    assert_priced(trade, jumping, "pde", limit.value, tol=1e-4, slack=limit.error + 2e-3)


def test_an_american_right_is_the_limit_of_bermudan_ones():
    def value(exercise):
        return ps.price(ps.BondOption(ps.ZeroCouponBond(5), 82, exercise, kind="put"), NORMAL, tol=1e-5).value

    coarse, fine = (value(np.linspace(0.5, 2, count + 1)) for count in (96, 192))
    assert value(ps.American(0.5, 2)) == pytest.approx(2 * fine - coarse, abs=0.1 * (fine - coarse))


@pytest.mark.parametrize("model", [NORMAL, UPWARD], ids=["vasicek", "cir"])
def test_paths_have_the_exact_mean_and_discount(model):
    paths, plain = ps.simulate(model, [5], 100_000, seed=2), model.model
    level = plain.b + model.intensity * model.size.mean() / plain.a
    bond = ps.price(ps.ZeroCouponBond(5, face=1), model, "closed-form").value
    for drawn, exact in (paths.rates, level + (plain.r0 - level) * math.exp(-5 * plain.a)), (paths.discounts, bond):
        assert abs(drawn.mean() - exact) < 4 * drawn.std() / math.sqrt(100_000)
    assert plain is VASICEK or paths.rates.min() >= 0


def test_shifted_it_reprices_a_curve(curve):
    model = pickle.loads(pickle.dumps(ps.Shifted(NORMAL, curve)))
    assert ps.price(ps.ZeroCouponBond(7), model).value == pytest.approx(100 * curve.discount(7), abs=1e-10)
    assert ps.cross_check(PUT, model).agree


@pytest.mark.parametrize("start", [0, 0.5])
def test_the_intensity_is_recovered(start):
    quote = ps.Quote(PUT, price=ps.price(PUT, NORMAL, tol=1e-8).value)
    fit = ps.calibrate(ps.WithJumps(VASICEK, start, NORMAL.size), [quote], free=["intensity"], tol=1e-7)
    assert fit.model.intensity == pytest.approx(2, abs=1e-4)


@pytest.mark.parametrize(
    ("attempt", "words"),
    [
        (lambda: ps.WithJumps(CIR, 1, stats.norm(0.02, 0.001)), "below zero"),
        (lambda: ps.WithJumps(VASICEK, 1, stats.t(30, scale=0.001)), "does not exist"),
        (lambda: ps.WithJumps(VASICEK, 1, stats.cauchy(scale=0.001)), "does not exist"),
        (
            lambda: ps.price(ps.ZeroCouponBond(30), ps.WithJumps(ps.Vasicek(0, 0, 0, 0), 1, stats.laplace(0, 0.05))),
            "exist",
        ),
        (lambda: ps.WithJumps(VASICEK, 1, stats.norm), "frozen"),
        (lambda: ps.WithJumps(VASICEK, 1, 0.01), "frozen"),
        (lambda: ps.WithJumps(VASICEK, 1, stats.poisson(1)), "whole numbers"),
        (lambda: ps.WithJumps(VASICEK, -1, NORMAL.size), "intensity"),
        (lambda: ps.WithJumps(VASICEK, 1e6, NORMAL.size), "intensity"),
        (lambda: ps.WithJumps(NORMAL, 1, NORMAL.size), "a Vasicek or a CIR"),
        (lambda: ps.price(PUT, NORMAL, "tree"), "cannot jump"),
        (lambda: ps.price(PUT, NORMAL, "closed-form"), "no closed form for options"),
        (lambda: ps.price(PUT, NORMAL, ps.CrankNicolson(nodes=20_000, steps=10)), "too many"),
    ],
)
def test_refusals(attempt, words):
    with pytest.raises(ps.InputError, match=words):
        attempt()
