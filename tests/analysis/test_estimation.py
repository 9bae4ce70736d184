import numpy as np
import pytest
from scipy.stats import norm

import pdesolver as ps


def history(model, seed, count=3000):
    return ps.simulate(model, np.arange(count) / 12, 1, seed=seed).rates[0]


@pytest.mark.parametrize(
    "model", [ps.Vasicek(0.03, 0.5, 0.04, 0.01), ps.CIR(0.03, 0.5, 0.04, 0.1), ps.CIR(0.03, 0.5, 0.02, 0.2)]
)
def test_estimates_lie_within_their_standard_errors(model):
    found = ps.estimate(type(model), history(model, 3), 1 / 12)
    for name, error in found.standard_errors.items():
        assert abs(getattr(found.model, name) - getattr(model, name)) < 3.5 * error
    if model.sigma < 0.2:  # the normal theory, which holds while the rate stays clear of zero
        assert found.standard_errors["a"] == pytest.approx(np.sqrt(2 * 0.5 / 250), rel=0.35)
    assert found.standard_errors["sigma"] == pytest.approx(model.sigma / np.sqrt(6000), rel=0.2)


def test_the_vasicek_estimate_maximises_the_exact_likelihood():
    rates = history(ps.Vasicek(0.03, 0.5, 0.04, 0.01), 1, 300)
    found = ps.estimate(ps.Vasicek, rates, 1 / 12)

    def likelihood(a, b, sigma):
        decay = np.exp(-a / 12)
        return norm.logpdf(rates[1:], b + (rates[:-1] - b) * decay, sigma * np.sqrt((1 - decay**2) / (2 * a))).sum()

    best = np.array([found.model.a, found.model.b, found.model.sigma])
    assert likelihood(*best) == pytest.approx(found.log_likelihood, rel=1e-12)
    assert all(
        likelihood(*best * (1 + step)) < found.log_likelihood for step in 1e-3 * np.vstack([np.eye(3), -np.eye(3)])
    )
    assert found.model.r0 == rates[-1]


@pytest.mark.parametrize("family", [ps.Vasicek, ps.CIR])
def test_a_history_that_does_not_revert_is_explained(family):
    with pytest.raises(ps.InputError, match="does not revert"):
        ps.estimate(family, 0.01 * 1.02 ** np.arange(80) + 1e-4 * np.sin(np.arange(80) ** 2), 1 / 12)


def test_a_negative_history_under_cir_is_explained():
    with pytest.raises(ps.InputError, match=r"rates\[2\] is -0.001.*Vasicek"):
        ps.estimate(ps.CIR, [0.01, 0.004, -0.001, 0.002, 0.003, 0.001], 1 / 12)
