import os
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm

from pdesolver.fd import forward, kinks, stepping
from pdesolver.fd.discounts import discounts
from pdesolver.fd.mesh import Axis, Mesh, interpolation
from pdesolver.fd.operator import DAMPED, operator

NODES = np.linspace(0, 0.7, 41) ** 2
DRIFT, VARIANCE = (0.2 * (0.03 - NODES))[None], (0.09 * NODES)[None]


def problem(theta, series=False, count=3, scale=0.05):
    steps, basis = np.tile([0.1, theta, 0.0], (count, 1)), np.exp(NODES) if series else NODES
    halves = np.full(2 * count, scale), np.ones(2 * count)
    return operator(NODES, DRIFT, VARIANCE, steps), discounts(basis[None], *halves, series)


@pytest.mark.parametrize("series", [False, True])
@pytest.mark.parametrize("theta", [0.5, 0.7, 1.0, DAMPED])
def test_the_forward_step_is_the_transpose_of_the_backward_one(theta, series):
    weights, *values = np.random.default_rng(1).random((4, len(NODES)))
    earlier, later = np.array(values), weights.copy()
    stepping.roll_back(earlier, 0, 3, *problem(theta, series))
    forward.fit(later, *problem(theta, series), np.empty(0), np.empty(0), np.empty(4))
    assert_allclose(earlier @ weights, np.array(values) @ later, rtol=1e-13)


def test_the_operator_is_exact_for_a_quadratic_at_the_degenerate_end_too():
    solution = 1 + NODES - 3 * NODES**2
    given = solution - 0.1 * (DRIFT[0] * (1 - 6 * NODES) - 3 * VARIANCE[0])
    values = given[None].copy()
    stepping.roll_back(values, 0, 1, *problem(1.0, count=1, scale=0.0))
    assert_allclose(values[0, :10], solution[:10], rtol=1e-8)


def test_a_bounded_step_solves_the_complementarity_problem():
    step = problem(1.0, count=1, scale=0.0)
    inverse = np.eye(len(NODES))
    stepping.roll_back(inverse, 0, 1, *step)
    bound = 0.05 - 8 * (NODES - 0.3) ** 2
    later, none = np.maximum(bound, 0), np.empty((0, 0))
    values = later[None].copy()
    stepping.roll_path(values, 0, 1, *step, none, bound[None], none, np.empty((0, 0, 0)))
    push, room = np.linalg.solve(inverse.T, values[0]) - later, values[0] - bound
    assert push.max() > 1e-3
    assert_allclose(np.minimum(push, room), 0, atol=1e-12)


@pytest.mark.parametrize("strike", np.linspace(0.3, 0.5, 7))
def test_the_kink_correction_integrates_a_corner_to_high_order(strike):
    x = np.arange(-80, 81) * 0.1
    gain = np.exp(x / 2) - np.exp(strike / 2)
    values = np.maximum(gain, 0)
    exact = np.exp(1 / 8) * norm.sf(strike - 0.5) - np.exp(strike / 2) * norm.sf(strike)
    kinks.correct_crossings(values, gain, len(x), 1, 1.0, 0.0)
    assert abs(0.1 * norm.pdf(x) @ values - exact) < 1e-3 * 0.1**4


@pytest.mark.parametrize("axis", [Axis(), Axis(0.0), Axis(upper=0.2), Axis(0.0, 0.2)])
def test_meshes_nest_and_interpolate(axis):
    centre, low, high = axis.coordinate(np.array([0.0301, -0.1, 0.3]))
    mesh = Mesh.covering(axis, centre, 0.05, low, high, 0.2)
    coarse, fine = mesh.nodes(mesh.cells), mesh.nodes(2 * mesh.cells)
    assert_allclose(fine[::2], coarse, atol=1e-15)
    assert coarse[0] <= max(axis.lower, -0.1) + 1e-15
    assert coarse[-1] >= min(axis.upper, 0.3) - 1e-15
    first, weights = interpolation(coarse, 0.0412)
    assert weights @ coarse[first : first + 6] ** 5 == pytest.approx(0.0412**5)


def test_compiled_and_interpreted_kernels_agree():
    program = (
        "import pdesolver as ps\n"
        "option = ps.Swaption(ps.Swap(1, 4, 0.03), [1, 2 - 1e-7, 2, 3])\n"
        "for model in ps.BlackKarasinski(ps.Curve.flat(0.03), 0.1, 0.3), ps.CIR(0.01, 0.2, 0.03, 0.3):\n"
        "    for method in ps.CrankNicolson(41, 24), ps.Tree(24):\n"
        "        print(ps.price(option, model, method).value)\n"
        "from scipy.stats import norm\n"
        "jumping = ps.WithJumps(ps.Vasicek(0.03, 0.2, 0.03, 0.01), 1, norm(0, 0.01))\n"
        "for model in ps.G2(ps.Curve.flat(0.03), 0.5, 0.01, 0.05, 0.01, -0.7), jumping:\n"
        "    print(ps.price(ps.Swaption(option.swap, ps.American(1, 2)), model, ps.CrankNicolson(21, 12)).value)\n"
    )
    compiled, interpreted = (
        subprocess.check_output([sys.executable, "-c", program], env=os.environ | {"NUMBA_DISABLE_JIT": off}).split()
        for off in "01"
    )
    assert len(compiled) == 6
    assert_allclose(np.array(compiled, dtype=float), np.array(interpreted, dtype=float), rtol=1e-11)
