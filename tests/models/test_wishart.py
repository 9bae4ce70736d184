import math

import numpy as np
import pytest
from scipy.linalg import expm

import pdesolver as ps
from pdesolver.models.processes.noise import Noise

TERMS = {
    "x0": [[0.02, 0.004], [0.004, 0.01]],
    "alpha": 1.2,
    "m": [[-0.3, 0.05], [0.1, -0.1]],
    "q": [[0.06, 0.01], [-0.015, 0.03]],
    "weights": [[1, 0.2], [0.2, 1]],
}
MODEL = ps.Wishart(**TERMS)
SINGULAR = ps.Wishart(
    np.full((3, 3), 0.01), 2, [[-0.3, 0.1, 0], [0, -0.2, 0], [0.1, 0, -0.5]], np.diag([0.08, 0, 0.03]), np.eye(3)
)


@pytest.mark.parametrize("model", [MODEL, SINGULAR], ids=["2x2", "3x3"])
def test_bonds_match_the_linearised_riccati_equation(model):
    x0, m, q, weights = (np.array(rows) for rows in (model.x0, model.m, model.q, model.weights))
    block, size = expm(7 * np.block([[m, 2 * q.T @ q], [weights, -m.T]])), len(m)
    psi = np.linalg.solve(block[size:, size:], block[size:, :size])
    phi = model.alpha / 2 * (math.log(np.linalg.det(block[size:, size:])) + 7 * np.trace(m))
    expected = [np.trace(weights @ x0), (phi + np.trace(psi @ x0)) / 7]
    assert ps.yield_curve(model, [0, 7]) == pytest.approx(expected, abs=1e-12)


def test_one_by_one_it_is_cir():
    model, cir = ps.Wishart([[0.03]], 0.8, [[-0.2]], [[0.1]], [[1]]), ps.CIR(0.03, 0.4, 0.02, 0.2)
    assert ps.yield_curve(model, [1, 30]) == pytest.approx(ps.yield_curve(cir, [1, 30]), abs=1e-12)
    option = ps.Swaption(ps.Swap(2, 6, 0.02))
    sampled, exact = ps.price(option, model, ps.MonteCarlo(100_000, seed=1)), ps.price(option, cir, "closed-form")
    assert abs(sampled.value - exact.value) < sampled.error < 0.05 * exact.value


@pytest.mark.parametrize("model", [MODEL, SINGULAR], ids=["2x2", "3x3"])
def test_one_long_step_has_the_exact_law_and_stays_semi_definite(model):
    process, paths = model._process(), 200_000
    states = process.advance(process.initial(paths), 0.0, 2.0, Noise(np.random.default_rng(1), paths))
    assert np.linalg.eigvalsh(states.T).min() > -1e-15
    nodes, weights = np.polynomial.legendre.leggauss(20)
    spread = sum(
        w * expm(process.m * (1 + s)) @ process.noise @ expm(process.m.T * (1 + s))
        for s, w in zip(nodes, weights, strict=True)
    )
    size = len(spread)
    tilt, kept = 10 * (np.eye(size) + 0.7), expm(2 * process.m) @ process.x0 @ expm(2 * process.m.T)
    widened = np.eye(size) + 2 * spread @ tilt
    exact = math.exp(-np.trace(tilt @ np.linalg.solve(widened, kept))) / np.linalg.det(widened) ** (model.alpha / 2)
    drawn = np.exp(-np.tensordot(tilt, states))
    assert abs(drawn.mean() - exact) < 4 * drawn.std() / math.sqrt(paths)


def test_monte_carlo_prices_bonds_and_keeps_parity():
    assert ps.cross_check(ps.ZeroCouponBond(5), MODEL).agree
    call, put = (
        ps.price(ps.BondOption(ps.ZeroCouponBond(5), 90, 2, kind=kind), MODEL, ps.MonteCarlo(seed=1))
        for kind in ("call", "put")
    )
    near, far = np.exp(-ps.yield_curve(MODEL, [2, 5]) * [2, 5])
    assert abs(call.value - put.value - (100 * far - 90 * near)) < call.error + put.error < 0.3


@pytest.mark.parametrize("method", ["pde", "tree"])
def test_the_grids_refuse_it(method):
    with pytest.raises(ps.InputError, match=r"Wishart.*'closed-form' or 'monte-carlo'"):
        ps.price(ps.ZeroCouponBond(5), MODEL, method)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"alpha": 0.9}, "give 1 or more"),
        ({"x0": [[0.01, 0.02], [0.02, 0.01]]}, "eigenvalue -0.01"),
        ({"x0": [[0.02, 0.004], [0, 0.01]]}, "not symmetric"),
        ({"m": [[-0.3]]}, "one size"),
        ({"q": [0.04, 0.02]}, "square matrix"),
        ({"weights": [[1, math.nan], [0, 1]]}, r"weights\[0\]\[1\]"),
    ],
)
def test_inadmissible_parameters_are_refused(change, words):
    with pytest.raises(ps.InputError, match=words):
        ps.Wishart(**TERMS | change)


@pytest.mark.parametrize("method", ["closed-form", "monte-carlo"])
def test_a_bond_that_is_worth_infinity_is_refused(method):
    with pytest.raises(ps.InputError, match="explodes"):
        ps.price(ps.ZeroCouponBond(5), ps.Wishart([[0.02]], 3, [[-0.1]], [[0.4]], [[-1]]), method)


def test_it_has_no_risk():
    with pytest.raises(ps.InputError, match="neither a curve nor an r0"):
        ps.risk(ps.Cap(1, 3, 0.03), MODEL)
