import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import lattice

UNEVEN = np.array([0, 1e-7, 0.1, 0.35, 0.6, 0.6 + 1 / 365, 1, 1.5, 1.5 + 1e-9, 1.7, 2, 2.25, 2.5, 3.5, 4])
lengths = st.lists(st.sampled_from([1e-9, 1e-3, 0.05, 0.1, 0.25, 1.0]), min_size=1, max_size=25)


def discount(t):
    return np.exp(-np.interp(t, [0, 1, 2, 50], [0, 0.01, 0.06, 1.02]))


def branch_moments(tree, i, states):
    chances, ends = tree.probabilities(i), states[tree.children(i)]
    assert chances.min() >= 0
    assert_allclose(chances.sum(axis=1), 1, atol=1e-11)
    mean = (chances * ends).sum(axis=1)
    return mean, (chances * (ends - mean[:, None]) ** 2).sum(axis=1)


@given(lengths, st.sampled_from([-0.1, 1e-9, 0.05, 1, 20]), st.sampled_from([1e-4, 0.01, 0.05]), st.booleans())
def test_every_normal_node_has_the_exact_mean_and_variance(steps, a, sigma, textbook):
    tree = lattice.hull_white(discount, np.cumsum([0, *steps]), a, sigma, textbook=textbook and a < 1)
    for i, dt in enumerate(np.diff(tree.times)):
        here, there = tree._geometry.states(i), tree._geometry.states(i + 1)
        mean, variance = branch_moments(tree, i, there)
        if textbook and a < 1:
            decay, noise = 1 - a * dt, sigma**2 * dt
        else:
            decay, noise = np.exp(-a * dt), -(sigma**2) * np.expm1(-2 * a * dt) / (2 * a)
        assert_allclose(mean, decay * here, atol=1e-13)
        assert_allclose(variance, noise, rtol=1e-8, atol=1e-13 * sigma**2)


@pytest.mark.parametrize(
    ("r0", "a", "b", "sigma"), [(0.04, 0.3, 0.04, 0.1), (0.01, 0.2, 0.03, 0.3), (0, 0.1, 0.01, 0.4)]
)
def test_every_square_root_node_has_the_exact_mean_and_variance(r0, a, b, sigma):
    dt = 0.125
    tree = lattice.cox_ingersoll_ross(r0, np.arange(41) * dt, a, b, sigma)
    decay = np.exp(-a * dt)
    for i in range(40):
        r = tree.rates(i)
        mean, variance = branch_moments(tree, i, tree.rates(i + 1))
        assert_allclose(mean, b + (r - b) * decay, rtol=1e-10)
        assert_allclose(variance, sigma**2 * (1 - decay) / a * (r * decay + b * (1 - decay) / 2), rtol=1e-9)


@given(lengths, st.sampled_from([0, 0.02]), st.sampled_from([0, 0.3, 20]), st.sampled_from([0, 0.01, 0.5]))
def test_square_root_nodes_keep_their_mean_on_any_steps(steps, r0, a, sigma):
    tree = lattice.cox_ingersoll_ross(r0, np.cumsum([0, *steps]), a, 0.03, sigma)
    for i, dt in enumerate(np.diff(tree.times)):
        mean, _ = branch_moments(tree, i, tree.rates(i + 1))
        assert_allclose(mean, 0.03 + (tree.rates(i) - 0.03) * np.exp(-a * dt), atol=1e-12)


@pytest.mark.parametrize("textbook", [False, True])
@pytest.mark.parametrize(("build", "sigma"), [(lattice.hull_white, 0.02), (lattice.black_karasinski, 0.6)])
def test_the_curve_is_repriced_to_rounding_both_ways(build, sigma, textbook):
    tree = build(discount, UNEVEN, 0.1, sigma, textbook=textbook)
    for last, time in enumerate(UNEVEN):
        values = np.ones(len(tree.state_prices(last)))
        for i in reversed(range(last)):
            values = tree.roll_back(values, i)
        assert_allclose([values[0], tree.state_prices(last).sum()], discount(time), rtol=1e-13)


def test_short_steps_do_not_widen_the_tree():
    assert len(lattice.hull_white(discount, UNEVEN, 0.1, 0.01).rates(len(UNEVEN) - 1)) <= 2 * len(UNEVEN) + 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((discount, [0, 2, 1], 0.1, 0.2), "increasing from 0"),
        ((discount, [0, 1], 0.1, -0.2), "sigma"),
        ((discount, [0, 1], np.nan, 0.2), "a is"),
        ((lambda t: np.exp(0.01 * t), [0, 1], 0.1, 0.2), "from 0 to 1 years.*shift above 0.01"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        lattice.black_karasinski(*arguments)


@pytest.mark.parametrize("textbook", [False, True])
@pytest.mark.parametrize(
    ("build", "sigma", "rate"), [(lattice.hull_white, 0.01, np.positive), (lattice.black_karasinski, 0.3, np.exp)]
)
def test_the_general_builder_gives_the_special_trees(build, sigma, rate, textbook):
    times = [0, 0.5, 1, 1.3, 2, 3]
    general = lattice.generalized_hull_white(discount, times, 0.1, sigma, rate, textbook=textbook)
    special = build(discount, times, 0.1, sigma, textbook=textbook)
    for i in range(len(times)):
        assert_allclose(general.rates(i), special.rates(i), atol=1e-9)


@pytest.mark.parametrize(("sigma", "rate"), [(0.02, lambda z: np.maximum(z, 0)), (0.03, np.square)])
def test_any_shape_reprices_the_curve_both_ways(sigma, rate):
    tree = lattice.generalized_hull_white(discount, UNEVEN, 0.1, sigma, rate)
    assert_allclose([tree.state_prices(i).sum() for i in range(len(UNEVEN))], discount(UNEVEN), rtol=1e-12)
    values = np.ones(len(tree.rates(len(UNEVEN) - 1)))
    for i in reversed(range(len(UNEVEN) - 1)):
        values = tree.roll_back(values, i)
    assert_allclose(values, discount(UNEVEN[-1]), rtol=1e-12)


@pytest.mark.parametrize(
    ("rate", "words"),
    [(lambda z: np.maximum(z, 0.02), "from 0 to 1 years"), (np.negative, "must rise"), (np.sqrt, "finite")],
)
def test_a_shape_that_cannot_fit_is_refused(rate, words):
    with pytest.raises(ValueError, match=words):
        lattice.generalized_hull_white(discount, [0, 1, 2], 0.1, 0.01, rate)
