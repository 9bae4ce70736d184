import pytest

import pdesolver as ps
from benchmarks.sweep.honesty import summarise, trials
from benchmarks.sweep.random_cases import case

OPTION, MODEL = ps.Swaption(ps.Swap(2, 7, 0.04)), ps.Vasicek(0.03, 0.3, 0.05, 0.01)


@pytest.mark.parametrize("first", [200_000, 200_040])
def test_the_estimate_covers_the_true_error_on_random_cases(first):
    cases = [case(seed) for seed in range(first, first + 40)]
    summary = summarise([trial for one in cases for trial in trials(one._replace(tol=max(one.tol, 1e-6)))])
    assert summary.prices >= 55
    assert summary.covered >= 0.98  # one miss in so few is within the promise of 99.5%
    assert summary.worst_silent_miss <= 1


@pytest.mark.parametrize("family", ["two factors", "jumps"])
def test_it_does_so_beyond_one_diffusion(family):
    cases = [case(seed, family)._replace(tol=1e-4) for seed in range(200_000, 200_012)]
    summary = summarise([trial for one in cases for trial in trials(one)])
    assert (summary.prices, summary.covered) == (12, 1)


@pytest.mark.parametrize("method", ["pde", "tree"])
def test_a_tolerance_out_of_reach_warns_and_reports_what_was_reached(method):
    with pytest.warns(ps.AccuracyWarning, match="tol=1e-16"):
        result = ps.price(OPTION, MODEL, method, tol=1e-16)
    assert abs(result.value - ps.price(OPTION, MODEL, "closed-form").value) <= result.error < 1e-6


@pytest.mark.parametrize(
    "method",
    [
        ps.CrankNicolson(theta=1),
        ps.CrankNicolson(damping=False),
        ps.CrankNicolson(smoothing=False),
        ps.Tree(textbook=True),
    ],
)
def test_cruder_schemes_are_honest_too(assert_priced, method):
    assert_priced(OPTION, MODEL, method, ps.price(OPTION, MODEL, "closed-form").value, tol=1e-5)


@pytest.mark.parametrize(
    "method", [lambda: ps.CrankNicolson(10**6, 10**6), lambda: ps.CrankNicolson(steps=10**12), lambda: ps.Tree(10**6)]
)
def test_an_absurd_grid_is_refused(method):
    with pytest.raises(ps.InputError, match="1,000,000"):
        ps.price(OPTION, MODEL, method())
