import numpy as np
import pytest
from scipy import stats

from pdesolver.fd.alternating import Diffusion
from pdesolver.fd.normal_moves import Plane

TURN = np.array([[0.8, -0.6], [0.6, 0.8]])


@pytest.mark.parametrize(
    "carry",
    [np.zeros((2, 2)), np.array([[0.9, 0.2], [-0.1, 0.5]]), TURN, TURN * [1, 0.3], np.array([[0.01, 0], [-0.9999, 0]])],
    ids=["forgets", "general", "no noise", "noise on a line", "axes change places"],
)
def test_a_normal_density_moves_to_a_normal_density(carry):
    plane, start, shift = Plane(np.array([9.0, 8.5]), (70, 57)), np.array([0.7, -0.4]), np.array([-0.3, 0.2])
    points = np.stack(np.meshgrid(plane.along, plane.across), axis=-1)
    expected = 2 * stats.multivariate_normal(carry.T @ start + shift).pdf(points)
    assert plane.moved(plane.normals(np.array([2.0]), start[None]), carry, shift) == pytest.approx(expected, abs=1e-11)


@pytest.mark.parametrize("damped", [False, True])
@pytest.mark.parametrize("cross", [0, -0.5])
def test_a_forward_step_is_the_transpose(damped, cross):
    nodes = np.sinh(np.linspace(-1, 1, 7)), np.sinh(np.linspace(-2, 1, 5))
    drifts, noise = np.tensordot([[-1, 0.3], [0.2, -0.1]], np.meshgrid(*nodes), 1), np.array([[1, cross], [cross, 0.4]])
    back, forward = np.eye(35), np.eye(35)
    Diffusion(nodes, drifts, noise, forward=False).step(back, 0.3, damped)
    Diffusion(nodes, drifts, noise, forward=True).step(forward, 0.3, damped)
    assert forward == pytest.approx(back.T, abs=1e-13)
    assert back.sum(axis=0) == pytest.approx(1, abs=1e-13)
