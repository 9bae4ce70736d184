"""The solver by itself, against solutions that are known."""

import numpy as np
import pytest
from scipy.special import ndtr

import pdesolver as ps
from pdesolver import fd


def exact(t, x):
    return np.exp(-t) * np.sin(x + t) + x * t


def slope(t, x):
    return np.exp(-t) * np.cos(x + t) + t


EQUATION = {
    "drift": lambda t, x: 0.3 * np.cos(x) - t,
    "volatility": lambda t, x: 0.5 + 0.1 * x * (1 + t),
    "discount": lambda t, x: x * t - 0.2,
}


def source(t, x):
    """What makes `exact` solve the equation."""
    drift, volatility, discount = (function(t, x) for function in EQUATION.values())
    wave = np.exp(-t) * np.sin(x + t)
    change = slope(t, x) - t - wave + x
    return discount * exact(t, x) - change - drift * slope(t, x) + volatility**2 * wave / 2


def end(kind, x):
    return fd.Dirichlet(lambda t: exact(t, x)) if kind == "value" else fd.Neumann(lambda t: slope(t, x))


@pytest.mark.parametrize(("theta", "order"), [(0.5, 2), (1, 1)])
@pytest.mark.parametrize(("lower", "upper"), [("value", "slope"), ("slope", "value")])
def test_its_order_on_uneven_grids_with_every_term(lower, upper, theta, order):
    def error(size):
        even = np.linspace(0, 1, size + 1)
        x, times = np.expm1(even), (even + even**2) / 2
        ends = {"lower": end(lower, x[0]), "upper": end(upper, x[-1])}
        found = fd.solve(x, times, lambda x: exact(1, x), **EQUATION, source=source, **ends, theta=theta)
        return np.abs(found.values - exact(times[:, None], x))[0].max()

    assert np.log2(error(100) / error(200)) == pytest.approx(order, abs=0.1)


def test_free_ends_carry_a_straight_line_exactly():
    x = np.linspace(-1, 2, 13) ** 3
    found = fd.solve(x, np.linspace(0, 2, 9), 3 * x, drift=0.5, volatility=lambda t, x: 1 + x * x)
    assert found.values[0] == pytest.approx(3 * (x + 1), abs=1e-11)


def test_a_cir_bond_needs_no_condition_at_zero():
    terms = {"drift": lambda t, r: 0.2 * (0.03 - r), "volatility": lambda t, r: 0.2 * np.sqrt(r)}
    found = fd.solve(np.linspace(0, 1.2, 401) ** 2, np.linspace(0, 5, 201), 100, **terms, discount=lambda t, r: r)
    formula = ps.price(ps.ZeroCouponBond(5), ps.CIR(0.02, 0.2, 0.03, 0.2), "closed-form")
    assert found(0, 0.02) == pytest.approx(formula.value, abs=2e-4)


def test_an_american_put_has_its_published_value():
    """Longstaff and Schwartz's first case, whose value with exercise at every moment is 4.4867."""

    def put(t, x):
        return np.maximum(40 - x, 0)

    terms = {"drift": lambda t, x: 0.06 * x, "volatility": lambda t, x: 0.2 * x, "discount": 0.06}
    found = fd.solve(np.linspace(0, 160, 1601), np.linspace(0, 1, 1001), lambda x: put(1, x), **terms, obstacle=put)
    assert found(0, 36) == pytest.approx(4.4867, abs=2e-4)
    assert (found.values >= put(0, found.x) - 1e-13).all()


def test_damping_stops_a_jump_ringing():
    x, times = np.linspace(-6, 6, 1200), np.linspace(0, 1, 21)
    damped, plain = (fd.solve(x, times, 1.0 * (x > 0), volatility=1, damping=flag) for flag in (True, False))
    assert np.abs(damped.values[0] - ndtr(x)).max() < 3e-4 < 0.1 < np.abs(plain.values[0] - ndtr(x)).max()


def test_it_is_read_between_nodes_and_times_with_broadcasting():
    found = fd.solve(np.linspace(0, 1, 11), [0, 0.5, 1], lambda x: x * x, source=1)
    t, x = np.array([[0.1], [0.8]]), np.array([0.0, 0.33, 1.0])
    assert found(t, x) == pytest.approx(x * x + 1 - t)
    assert "3 times by 11 nodes" in str(found)
    with pytest.raises(ps.InputError, match="runs from 0 to 1"):
        found(0, 1.5)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"x": [0, 2, 1]}, r"x must increase, but x\[2\] is 1"),
        ({"times": [0, 1, 1]}, "times must increase"),
        ({"x": [0, np.nan, 2]}, r"x\[1\] is nan"),
        ({"drift": np.nan}, "drift"),
        ({"volatility": lambda t, x: np.sqrt(x - 1)}, r"volatility\(.*, 0\) is nan"),
        ({"source": [1, 2, 3]}, "source is an array"),
        ({"terminal": [1, 2]}, "each of the 3 nodes"),
        ({"lower": 0}, "fd.Dirichlet"),
        ({"theta": 0}, "0.5 to 1"),
    ],
)
def test_bad_input_is_named(changes, words):
    with pytest.raises(ps.InputError, match=words):
        fd.solve(**{"x": [0, 1, 2], "times": [0, 1], "terminal": 1} | changes)
