"""The survey of a user's function."""

import numpy as np
import pytest

from pdesolver import features

RATES = features.basis_points(-0.08, 0.15, 0.03)


@pytest.mark.parametrize(
    ("function", "breaks"),
    [
        (lambda r: 3 * r**2, []),
        (lambda r: np.exp(400 * r), []),
        (lambda r: np.tanh((r - 0.045) / 2e-4), []),
        (lambda r: np.sin(10 * r).astype(np.float32), []),
        (lambda r: r > 0.04, [0.04]),
        (lambda r: np.maximum(np.exp(-4 * r) - 0.83, 0), [-np.log(0.83) / 4]),
        (lambda r: np.sqrt(np.maximum(r - 0.035, 0)), [0.035]),
        (lambda r: (r > 0.08) & (r < 0.0801), [0.08, 0.0801]),
        (lambda r: np.maximum(1 - abs(r - 0.04) / 1e-4, 0), [0.0399, 0.04, 0.0401]),
        (lambda r: np.exp(300 * r) + (r > 0.01) / 1e3, [0.01]),
    ],
)
def test_jumps_and_kinks_are_pinned_down_and_nothing_else_is(function, breaks):
    panels = features.resolve(lambda r: 1.0 * function(r), RATES, unit=1.0)
    assert panels.complete
    assert panels.cuts[panels.scales == 0] == pytest.approx(breaks, abs=1e-11)


@pytest.mark.parametrize("start", np.linspace(0.3, 0.31, 7))
def test_a_day_is_seen_wherever_it_falls(start):
    timing = features.timing(lambda t: 1.0 * ((start < t) & (t < start + 1 / 365)), 50.0)
    assert timing.knots == pytest.approx([start, start + 1 / 365], abs=1e-8)


def test_every_step_of_a_long_schedule_is_found():
    assert features.timing(lambda t: np.sin(np.floor(12 * t)), 60.0).knots == pytest.approx(np.arange(1, 720) / 12)


def test_an_even_wave_asks_for_short_steps_and_no_layers():
    timing = features.timing(lambda t: np.sin(6 * t), 10.0)
    assert (timing.knots, 5 < timing.pace < 13) == ([], True)


def test_a_search_that_runs_out_of_budget_says_so():
    assert not features.timing(lambda t: np.sin(np.floor(365 * t)), 30.0, budget=100_000).complete
