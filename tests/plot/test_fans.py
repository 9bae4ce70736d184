import numpy as np
import pytest
from matplotlib import pyplot
from scipy.stats import norm

import pdesolver as ps
from pdesolver import plot

MODEL = ps.Vasicek(0.03, 0.3, 0.05, 0.01)


def test_the_bands_are_the_quantiles_of_the_models_law():
    simulation, ax = ps.simulate(MODEL, [0, 1, 5], 100_000, seed=1), pyplot.subplot()
    assert plot.fan(simulation, ax) is ax
    law = norm(0.05 - 0.02 * np.exp(-1.5), 0.01 * np.sqrt(-np.expm1(-3) / 0.6))
    for band, share in zip(ax.collections, (0.98, 0.9, 0.5), strict=True):
        times, rates = band.get_paths()[0].vertices.T
        assert (rates[times == 5].min(), rates[times == 5].max()) == pytest.approx(law.interval(share), abs=5e-4)
    assert ax.lines[0].get_ydata()[[0, -1]] == pytest.approx([0.03, law.median()], abs=2e-4)


def test_a_single_path_is_drawn_as_it_is():
    simulation = ps.simulate(MODEL, [0, 1, 2], 1, seed=1)
    assert [line.get_ydata().tolist() for line in plot.fan(simulation).lines] == [simulation.rates[0].tolist()] * 2


def test_what_cannot_be_drawn_is_refused():
    with pytest.raises(ps.InputError, match="a result of simulate"):
        plot.fan(MODEL)
    with pytest.raises(ps.InputError, match="only one time"):
        plot.fan(ps.simulate(MODEL, [1], 10, seed=1))
