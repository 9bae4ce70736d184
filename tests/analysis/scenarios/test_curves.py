"""Yield curves on simulated paths."""

import dataclasses

import numpy as np
import pytest
from scipy import stats

import pdesolver as ps

CURVE = ps.Curve.from_zero_rates([1, 3, 10], [0.02, 0.026, 0.03])
CIR = ps.CIR(0.03, 0.3, 0.045, 0.08)
TIMES, LEFT = [0, 0.7, 3], [0, 1, 7.5]


@pytest.mark.parametrize(
    "model",
    [
        ps.Vasicek(0.03, 0.3, 0.045, 0.01),
        ps.HullWhite(CURVE, 0.1, 0.01),
        ps.BlackKarasinski(CURVE, 0.1, 0.3),
        ps.ExponentialVasicek(0.03, 0.2, 0.04, 0.3),
        ps.Shifted(CIR, CURVE),
        ps.CKLS(0.03, 0.3, 0.04, 0.2, 0.8),
        ps.G2(CURVE, 0.5, 0.01, 0.05, 0.008, -0.7),
        ps.WithJumps(CIR, 1, stats.expon(scale=0.005)),
        ps.Wishart([[0.02, 0], [0, 0.01]], 3, [[-0.3, 0], [0.1, -0.1]], [[0.04, 0], [0, 0.02]], [[1, 0], [0, 1]]),
        ps.GeneralizedHullWhite(CURVE, 0.1, 0.02, lambda z: np.maximum(z, 0)),
        ps.StateModel(lambda t, x: -0.1 * x, lambda t, x: 5, 10, lambda t, x: (x / 100) ** 2),
        ps.ShortRateModel(lambda t, r: 0.3 * (0.06 - r), lambda t, r: 1e-4, 0.01),
    ],
    ids=lambda model: type(model).__name__,
)
def test_discounted_bonds_are_martingales(model):
    paths = ps.simulate(model, TIMES, 8000, maturities=LEFT, seed=2)
    assert paths.bonds.shape == paths.yields.shape == (8000, 3, 3)
    assert paths.yields[0, 0] == pytest.approx(ps.yield_curve(model, LEFT), abs=1e-5)
    test = paths.martingale_test()
    assert (np.abs(test.scores).max() < 3.5, test.passed, "within chance" in str(test)) == (True, True, True)


def test_the_test_fails_paths_that_are_biased():
    paths = ps.simulate(CIR, TIMES, 8000, maturities=LEFT, seed=2)
    test = dataclasses.replace(paths, discounts=paths.discounts * np.exp(-0.001 * paths.times)).martingale_test()
    assert (test.passed, "BEYOND" in str(test)) == (False, True)


@pytest.mark.parametrize(
    "model", [ps.BlackKarasinski(CURVE, 0.1, 0.3), ps.Shifted(ps.CKLS(0.03, 0.3, 0.04, 0.2, 0.8), CURVE)]
)
def test_each_paths_bonds_are_those_at_its_rate(model):
    paths = ps.simulate(model, TIMES, 50, maturities=LEFT, seed=1)
    times = paths.times[:, None]
    assert paths.bonds == pytest.approx(ps.bond_price(model, times, times + LEFT, paths.rates[..., None]), abs=1e-5)


@pytest.mark.parametrize(
    ("model", "rate"),
    [
        (ps.Vasicek(0.03, 0.3, 0.045, 0.01), lambda x, model: x),
        (ps.ExponentialVasicek(0.03, 0.2, 0.04, 0.3), lambda x, model: np.exp(x)),
        (ps.BlackKarasinski(CURVE, 0.1, 0.3), lambda x, model: np.exp(x + ps.fitted_level(model, TIMES))),
        (ps.Shifted(ps.Vasicek(0.03, 0.3, 0.045, 0.01), CURVE), lambda x, model: x + ps.fitted_level(model, TIMES)),
        (ps.G2(CURVE, 0.5, 0.01, 0.05, 0.008, -0.7), lambda x, model: x.sum(axis=2) + ps.fitted_level(model, TIMES)),
        (
            ps.StateModel(lambda t, x: 96 - x, lambda t, x: 1, 97, lambda t, x: 1 - x / 100),
            lambda x, model: 1 - x / 100,
        ),
    ],
)
def test_the_states_are_the_models_own(model, rate):
    paths = ps.simulate(model, TIMES, 20, seed=1)
    assert rate(paths.states, model) == pytest.approx(paths.rates, abs=1e-6)


def test_maturities_do_not_change_the_paths():
    assert (ps.simulate(CIR, TIMES, 5, seed=1).rates == ps.simulate(CIR, TIMES, 5, maturities=5, seed=1).rates).all()


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: ps.simulate(CIR, TIMES, 5).bonds, "maturities="),
        (lambda: ps.simulate(CIR, TIMES, 5, maturities=[-1]), "has left"),
        (lambda: ps.simulate(CIR, TIMES, 1, maturities=[1]).martingale_test(), "two or more"),
        (lambda: ps.simulate(CIR, range(100), 100_000, maturities=range(30)), "by 30 maturities"),
    ],
)
def test_bad_input(call, words):
    with pytest.raises(ps.InputError, match=words):
        call()
