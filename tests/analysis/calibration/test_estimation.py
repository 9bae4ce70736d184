import datetime

import numpy as np
import pytest
from scipy.stats import norm

import pdesolver as ps
from pdesolver.market.series import Series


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


def dated_history(model, days, dropped):
    dates = [datetime.date(1990, 1, 5) + datetime.timedelta(day) for day in days]
    rates = ps.simulate(model, np.array(days) / 365.25, 1, seed=4).rates[0]
    kept = [index for index in range(len(days)) if index not in dropped]
    return Series(tuple(dates[index] for index in kept), rates[kept], None)


@pytest.mark.parametrize("model", [ps.Vasicek(0.12, 0.3, 0.03, 0.004), ps.CIR(0.12, 0.3, 0.03, 0.02)])
def test_a_long_gap_has_its_true_length(model):
    found = ps.estimate(type(model), dated_history(model, list(range(0, 5600, 7)), range(50, 260)))
    assert (found.dt, found.gaps) == (pytest.approx(7 / 365.25), 1)
    for name, error in found.standard_errors.items():
        assert abs(getattr(found.model, name) - getattr(model, name)) < 3 * error < getattr(model, name)


def test_weekends_are_single_steps_and_a_dt_that_the_dates_contradict_warns():
    series = dated_history(ps.Vasicek(0.05, 2, 0.03, 0.01), [day for day in range(3000) if day % 7 < 5], ())
    assert ps.estimate(ps.Vasicek, series, 1 / 252).model == ps.estimate(ps.Vasicek, series.rates, 1 / 252).model
    with pytest.warns(ps.UnitWarning, match="the dates are 0.0038"):
        ps.estimate(ps.Vasicek, series, 1 / 365)
    with pytest.raises(ps.InputError, match="needs dt"):
        ps.estimate(ps.Vasicek, series.rates)
