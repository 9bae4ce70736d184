"""Each formula against its differential equation, a quadrature or a published figure."""

import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp
from scipy.stats import norm

import pdesolver as ps


def formula(instrument, model):
    return ps.price(instrument, model, "closed-form").value


def riccati_bond(r0, c0, c1, v0, v1, maturity):
    def slope(_, y):
        return [v0 * y[1] ** 2 / 2 - c0 * y[1], 1 + c1 * y[1] - v1 * y[1] ** 2 / 2]

    a, b = solve_ivp(slope, (0, maturity), [0, 0], method="LSODA", rtol=1e-12, atol=1e-14).y[:, -1]
    return 100 * np.exp(a - b * r0)


@pytest.mark.parametrize("maturity", [1 / 365, 7, 50])
@pytest.mark.parametrize("sigma", [0, 1e-9, 0.012])
@pytest.mark.parametrize("a", [0, 1e-12, 1e-5, 0.04, 20])
def test_bonds_solve_their_riccati_equations(a, sigma, maturity):
    bond = ps.ZeroCouponBond(maturity)
    normal, root = (
        riccati_bond(0.02, a * 0.05, -a, sigma**2, 0, maturity),
        riccati_bond(0.02, a * 0.05, -a, 0, 400 * sigma**2, maturity),
    )
    assert formula(bond, ps.Vasicek(0.02, a, 0.05, sigma)) == pytest.approx(normal, rel=1e-9)
    assert formula(bond, ps.CIR(0.02, a, 0.05, 20 * sigma)) == pytest.approx(root, rel=1e-9)


@pytest.mark.parametrize(
    ("instrument", "model", "published"),
    [
        (ps.ZeroCouponBond(30), ps.Vasicek(0.05, 0.5, 0.08, 0.1), "16.529889"),
        (ps.ZeroCouponBond(5), ps.CIR(0.05, 0.5, 0.08, 0.1), "71.037938"),
        (ps.FixedRateBond(5, 0.05), ps.CIR(0.05, 0.5, 0.08, 0.1), "91.699323"),
        (ps.BondOption(ps.FixedRateBond(5, 0.1, frequency=2), 100, 1.5), ps.CIR(0.1, 0.2, 0.1, 0.06), "1.32973"),
    ],
)
def test_figures_of_thakoor_tangman_and_bhuruth_2012(instrument, model, published):
    assert f"{formula(instrument, model):.{len(published.split('.')[1])}f}" == published


@pytest.mark.parametrize("rate", [-0.01, 0.04])
@pytest.mark.parametrize("a", [-0.05, 1e-9, 0.3])
def test_a_hull_white_swaption_is_the_integral_of_its_payoff(curve, a, rate):
    times, amounts = np.arange(3.0, 9), np.array([1, *[-rate] * 4, -1 - rate])
    deviation = 0.015 * np.sqrt(-np.expm1(-2 * a * 2) / (2 * a))
    spreads = -np.expm1(-a * (times - 2)) / a * deviation

    def payoff(z):
        return max(amounts * curve.discount(times) @ np.exp(-spreads * z - spreads**2 / 2), 0) * norm.pdf(z)

    exact = 100 * quad(payoff, -10, 10, limit=400, epsabs=1e-13, epsrel=1e-13)[0]
    option = ps.Swaption(ps.Swap(3, 8, rate), exercise=2)
    assert formula(option, ps.HullWhite(curve, a, 0.015)) == pytest.approx(exact, abs=1e-8)


@pytest.mark.parametrize("sigma", [0, 1e-9, 3e-6, 2e-5, 1e-4, 0.1, 0.6])
@pytest.mark.parametrize(("r0", "a"), [(0.03, 0.3), (0, 0.3), (0.03, 0)])
def test_cir_options_agree_with_the_equation_and_with_parity(r0, a, sigma):
    model = ps.CIR(r0, a, 0.04, sigma)
    near, far = (formula(ps.ZeroCouponBond(time), model) for time in (2, 5))
    call, put = (ps.BondOption(ps.ZeroCouponBond(5), 100 * far / near, 2, kind=kind) for kind in ("call", "put"))
    assert formula(call, model) == pytest.approx(formula(put, model), abs=1e-10)
    solved = ps.price(call, model, tol=1e-8)
    assert abs(formula(call, model) - solved.value) <= solved.error
