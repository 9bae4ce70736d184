import os
import sys

import pytest
from hypothesis import HealthCheck, settings

import pdesolver as ps

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=40, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
os.environ["MPLBACKEND"] = "agg"


@pytest.fixture(autouse=True)
def no_figure_left_open():
    """Or the next test would draw on it."""
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")


@pytest.fixture(autouse=True)
def no_terminal_width(monkeypatch):
    """Tables fold to it, and Python's readline leaves one behind for its child processes."""
    monkeypatch.delenv("COLUMNS", raising=False)


@pytest.fixture(scope="session")
def curve():
    rates = [0.0310, 0.0325, 0.0338, 0.0356, 0.0370, 0.0385, 0.0402, 0.0408, 0.0400]
    return ps.Curve.from_zero_rates([1, 2, 3, 5, 7, 10, 15, 20, 30], rates)


@pytest.fixture(scope="session")
def hull_white(curve):
    return ps.HullWhite(curve, a=0.03, sigma=0.01)


@pytest.fixture(scope="session")
def black_karasinski(curve):
    return ps.BlackKarasinski(curve, a=0.1, sigma=0.25)


@pytest.fixture(scope="session")
def assert_priced():
    """Check that a method reaches its tolerance, says so, and is right to say so."""

    def check(instrument, model, method, exact, tol=None, slack=0.0, notional=100, **options):
        tol = tol or (1e-5 if method == "tree" else 1e-6)
        result = ps.price(instrument, model, method, tol=tol, **options)
        assert abs(result.value - exact) <= result.error + slack + 1e-13 * notional
        assert result.error <= tol * notional
        return result

    return check
