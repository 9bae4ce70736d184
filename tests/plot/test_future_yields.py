import numpy as np
import pytest
from numpy.testing import assert_allclose

import pdesolver as ps
from pdesolver.plot.future_yields import future_yields, short_rates

# The fitted curve's forward rate jumps at 1 and 3, and 2.99 is just short of a jump.
TIMES, TENORS, RATES = np.array([0, 1, 2.99, 3]), np.array([0.0, 1, 4]), np.array([0.03, 0.05, 0.02, 0.06])


def test_hull_white_follows_its_formula(hull_white, curve):
    t, tenors, a, sigma = TIMES[:, None], TENORS[1:], 0.03, 0.01
    slope, variance = -np.expm1(-a * tenors) / a, -(sigma**2) * np.expm1(-2 * a * t) / (2 * a)
    excess = slope * (RATES[:, None] - curve.forward_rate(t)) + variance * slope**2 / 2
    exact = (np.log(curve.discount(t) / curve.discount(t + tenors)) + excess) / tenors
    assert_allclose(future_yields(hull_white, TIMES, TENORS, RATES, None), np.c_[RATES, exact], atol=1e-6)


def test_a_stepped_model_sees_only_the_steps_still_to_come():
    def model(rate, time):
        return ps.CIR(rate, 0.3, ps.Piecewise([3.5 - time], [0.03, 0.08]), 0.08)

    exact = [ps.yield_curve(model(rate, time), TENORS) for time, rate in zip(TIMES, RATES, strict=True)]
    assert_allclose(future_yields(model(0.03, 0), TIMES, TENORS, RATES, None), exact, atol=1e-6)


def test_black_karasinski_starts_from_its_curve(black_karasinski, curve):
    rates = short_rates(black_karasinski, TIMES[:2], None, None)
    assert_allclose(rates, curve.forward_rate(TIMES[:2]))
    assert_allclose(
        future_yields(black_karasinski, TIMES[:2], TENORS, rates, None)[0], curve.zero_rate(TENORS), atol=1e-6
    )


def test_the_default_path_is_the_forward_rate():
    decay = np.exp(-0.3 * TIMES)
    exact = 0.05 - 0.02 * decay - (0.01 * (1 - decay) / 0.3) ** 2 / 2
    assert_allclose(short_rates(ps.Vasicek(0.03, 0.3, 0.05, 0.01), TIMES, None, None), exact, atol=1e-7)


@pytest.mark.parametrize(("path", "rates"), [(0.02, [0.02] * 4), (lambda t: t / 100, TIMES / 100), (RATES, RATES)])
def test_a_path_is_a_number_a_function_or_a_list(hull_white, path, rates):
    assert_allclose(short_rates(hull_white, TIMES, path, None), rates)
