"""Figures from Hull, Options, Futures, and Other Derivatives, chapter 32, to one unit in their last digit."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import lattice


def discount(t):
    return np.exp(-t * np.interp(t, np.arange(1, 7) / 2, [3.430, 3.824, 4.183, 4.512, 4.812, 5.086]) / 100)


@pytest.mark.parametrize("layers", [3, 4])
def test_hull_white(layers):
    tree = lattice.hull_white(discount, np.arange(layers), 0.1, 0.01, textbook=True)
    for i, rates in enumerate([[3.824], [3.473, 5.205, 6.937], [2.788, 4.520, 6.252, 7.984, 9.716]]):
        assert_allclose(100 * tree.rates(i), rates, atol=1e-3)
    assert_allclose(tree.probabilities(1)[2], [0.2217, 0.6566, 0.1217], atol=1e-4)
    assert_allclose(tree.probabilities(2)[4], [0.0867, 0.0266, 0.8867], atol=1e-4)
    assert_allclose(tree.state_prices(1), [0.1604, 0.6417, 0.1604], atol=1e-4)


def test_black_karasinski():
    tree = lattice.black_karasinski(discount, [0, 0.5, 1, 1.5], 0.22, 0.25, textbook=True)
    for i, rates in enumerate([[3.430], [3.058, 4.154, 5.642], [2.587, 3.513, 4.772, 6.481, 8.803]]):
        assert_allclose(100 * tree.rates(i), rates, atol=1e-3)
    assert_allclose(tree.probabilities(1)[2], [0.2277, 0.6546, 0.1177], atol=1e-4)
    assert_allclose(tree.probabilities(2)[4], [0.0809, 0.0582, 0.8609], atol=1e-4)


def test_a_nodes_rate_holds_for_the_whole_step():
    tree = lattice.black_karasinski(discount, [0, 0.5, 1, 1.5], 0.22, 0.25, shift=0.01, textbook=True)
    assert_allclose(tree.roll_back(np.ones(5), 2), np.exp(-0.5 * tree.rates(2)), rtol=1e-14)
    assert_allclose(np.diff(np.log(tree.rates(2) + 0.01)), 0.25 * np.sqrt(1.5), rtol=1e-10)
