import numpy as np
import pytest
from scipy.stats import norm

import pdesolver as ps
from pdesolver import plot

CURVE = ps.Curve.flat(0.005)


def test_each_line_is_that_times_density():
    for line, time in zip(plot.rate_density(ps.Vasicek(0.03, 0, 0.03, 0.01), [1, 4]).lines, [1, 4], strict=True):
        rates, densities = line.get_data()
        assert densities == pytest.approx(norm.pdf(rates, 0.03, 0.01 * time**0.5))


def test_a_floor_and_the_density_hold_all_the_probability():
    line = plot.rate_density(ps.GeneralizedHullWhite(CURVE, 0.1, 0.01, lambda z: np.maximum(z, 0)), [3]).lines[0]
    (rates, densities), floor = line.get_data(), float(line.get_label().removeprefix("3y, ").removesuffix("% at 0%"))
    assert floor / 100 + densities.sum() * (rates[1] - rates[0]) == pytest.approx(1, abs=2e-3)


def test_the_fitted_level():
    (line,) = plot.fitted_level({"normal": ps.HullWhite(CURVE, 0, 0.01)}, [0, 2]).lines
    assert (line.get_label(), line.get_ydata()) == ("normal", pytest.approx([0.005, 0.0052]))


def test_today_has_no_density():
    with pytest.raises(ps.InputError, match="after today"):
        plot.rate_density(ps.HullWhite(CURVE, 0, 0.01), [0, 1])
