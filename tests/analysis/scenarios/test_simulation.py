import tracemalloc

import numpy as np
import pytest
from scipy.stats import kstest, ncx2

import pdesolver as ps

JUMPING = ps.Curve.from_zero_rates([1, 2, 5], [0.01, 0.03, 0.024])
NEGATIVE = ps.Curve.from_zero_rates([1, 2, 5], [-0.009, -0.01, -0.004])
TIMES = [0, 0.4, 1, 2.5, 6]


def fitted(curve, scale):
    return [
        ps.HullWhite(curve, ps.Piecewise([1.5], [0.05, 0.3]), 0.02 * scale),
        ps.BlackKarasinski(curve, 0.1, 0.4 * scale, shift=0.03),
        ps.Shifted(ps.CIR(0.01, 0.2, 0.03, 0.3 * scale), curve),
    ]


@pytest.mark.parametrize("curve", [JUMPING, NEGATIVE])
def test_discount_factors_match_the_curve(curve):
    for model in fitted(curve, 1):
        paths = ps.simulate(model, TIMES, 10_000, seed=2)
        errors = paths.discounts.std(axis=0) / 100
        assert (np.abs(paths.discounts.mean(axis=0) - curve.discount(TIMES)) <= 4 * errors + 1e-13).all()
        # Weighted by its discount factor, the short rate has the forward rate as its mean.
        weighted = paths.rates * paths.discounts / curve.discount(TIMES)
        assert (np.abs(weighted.mean(axis=0) - curve.forward_rate(TIMES)) <= weighted.std(axis=0) / 25 + 1e-10).all()


@pytest.mark.parametrize("curve", [JUMPING, NEGATIVE])
def test_with_no_volatility_they_match_to_rounding(curve):
    for model in fitted(curve, 0):
        assert ps.simulate(model, TIMES, 2).discounts == pytest.approx(
            np.tile(curve.discount(TIMES), (2, 1)), rel=1e-12
        )


@pytest.mark.parametrize("sigma", [0.08, 0.4])
def test_cir_rates_have_their_exact_law(sigma):
    rates = ps.simulate(ps.CIR(0.02, 0.3, 0.03, sigma), [2], 5000, seed=1).rates[:, 0]
    scale = sigma**2 * -np.expm1(-0.6) / 1.2
    assert kstest(rates / scale, ncx2(0.036 / sigma**2, 0.02 * np.exp(-0.6) / scale).cdf).pvalue > 0.01


def test_a_seed_fixes_the_paths(hull_white):
    first, again, other = (ps.simulate(hull_white, [1, 2], 5, seed=seed).rates for seed in (7, 7, 8))
    assert (first == again).all()
    assert (first != other).all()


@pytest.mark.parametrize(
    "model",
    [
        *fitted(JUMPING, 1),
        ps.ExponentialVasicek(0.06, 0.3, 0.04, 0.4),
        ps.CKLS(0.01, 0.2, 0.03, 0.3, 0.5),
        ps.ShortRateModel(lambda t, r: 2 * r * (0.06 - r), lambda t, r: 1.2 * r**1.5, 0.04, lower=0),
        ps.ShortRateModel(lambda t, r: -0.2 * r, lambda t, r: 0.02, 0.01, lower=0),
    ],
)
def test_monte_carlo_agrees_with_the_pde(model):
    contracts = [
        ps.CallableBond(ps.FixedRateBond(3, 0.03), calls={1.5: 100}),
        ps.Floor(0, 2, 0.03, frequency=2),
        ps.Claim(2, lambda t, r: r > 0.035, running=lambda t, r: r),
    ]
    for contract in contracts:
        sampled = ps.price(contract, model, ps.MonteCarlo(10_000, seed=1), spread=0.01)
        assert abs(sampled.value - ps.price(contract, model, tol=1e-5, spread=0.01).value) < sampled.error
        assert sampled.error < (0.03 if isinstance(contract, ps.Claim) else 0.5)


def test_monte_carlo_refuses_early_exercise(hull_white):
    with pytest.raises(ps.InputError, match=r"early exercise.*'pde' or 'tree'"):
        ps.price(ps.Swaption(ps.Swap(1, 5, 0.03), "bermudan"), hull_white, "monte-carlo")


def test_memory_does_not_grow_with_the_paths(hull_white):
    def peak(paths):
        tracemalloc.start()
        ps.price(ps.ZeroCouponBond(5), hull_white, ps.MonteCarlo(paths, seed=1))
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    peak(100)
    assert peak(400_000) < 1.5 * peak(40_000)


@pytest.mark.parametrize(
    "model",
    [
        ps.ShortRateModel(lambda t, r: 0.1 * (0.03 - r) + 500 * np.maximum(-r, 0), lambda t, r: 0.01, 0.003),
        ps.CKLS(0.005, 0.1, 0.02, 0.1, 0.25),
        ps.ShortRateModel(lambda t, r: 0.2 * (0.04 - r), lambda t, r: np.where(r < 0.032, 0.004, 0.02), 0.03),
    ],
)
def test_paths_keep_their_mean_under_a_stiff_drift_a_sticky_bound_and_a_step(model):
    paths = ps.simulate(model, [1], 20_000, seed=1)
    for payoff in (lambda t, r: r), (lambda t, r: np.abs(r - 0.02)):
        values = paths.discounts[:, 0] * payoff(1, paths.rates[:, 0])
        assert (
            abs(values.mean() - ps.price(ps.Claim(1, payoff), model, tol=1e-5).value) < 3.5 * values.std() / 20_000**0.5
        )
    assert paths.rates.min() > -0.003


def test_a_drift_into_a_reflecting_bound_settles_at_the_exponential_law():
    model = ps.ShortRateModel(lambda t, r: -0.04, lambda t, r: 0.02, 0.005, lower=0)
    rates = ps.simulate(model, [2], 40_000, seed=1).rates
    assert rates.mean() == pytest.approx(0.02**2 / 0.08, abs=4 * 0.005 / 200)
