"""Every program in examples/ runs, with no warning and no floating-point fault, and gets its figures right."""

import runpy
from pathlib import Path

import numpy as np
import pytest

import pdesolver as ps

EXAMPLES = Path(__file__).parents[1] / "examples"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    def run(name, picture=None):
        with np.errstate(divide="raise", over="raise", invalid="raise"):
            names = runpy.run_path(str(EXAMPLES / f"{name}.py"), run_name="__main__")
        assert [path.name for path in tmp_path.iterdir()] == ([picture] if picture else [])
        return names, capsys.readouterr().out

    monkeypatch.chdir(tmp_path)
    return run


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.py")), ids=lambda path: path.name)
def test_each_is_tested_and_listed(path):
    assert f"test_{path.stem}" in globals()
    assert f"`{path.name}`" in (EXAMPLES / "README.md").read_text("utf-8")


def test_own_model(run):
    names, _ = run("own_model", "own_model.png")
    assert names["study"].order == pytest.approx(2, abs=0.15)
    assert names["result"].value == pytest.approx(names["study"].reference, abs=1e-4)


def test_shadow_rate(run):
    values = run("shadow_rate", "shadow_rate.png")[0]["values"]
    assert values["the quoted swaption"] == pytest.approx([1.6, 1.6], abs=2e-4)
    assert values["floor at 0%"][0] > 0.1
    assert values["floor at 0%"][1] == pytest.approx(0, abs=1e-4)


def test_solver(run):
    names, _ = run("solver")
    assert names["errors"][-2] / names["errors"][-1] == pytest.approx(4, abs=0.3)
    assert names["put"](0, 36) == pytest.approx(4.4867, abs=2e-4)


def test_closed_forms(run):
    errors = [list(map(float, line.split()[-2:])) for line in run("closed_forms")[1].splitlines()[1:]]
    assert [true <= reported <= 1e-4 for true, reported in errors] == [True] * 8


def test_hull_tree(run):
    _, text = run("hull_tree", "hull_tree.png")
    assert "9.716%  0.8867  0.0267  0.0867" in text
    assert "0.858490 on the tree, 0.858490 on the curve" in text


def test_bermudan(run):
    names, _ = run("bermudan", "bermudan.png")
    value, europeans = names["check"].results["pde"].value, names["europeans"].values()
    assert names["check"].agree
    assert value == pytest.approx(5.525522, abs=1e-4)
    assert max(europeans) < value < sum(europeans)


def test_callable_bond(run):
    names, _ = run("callable_bond")
    assert names["result"].clean == pytest.approx(99.25, abs=1e-4)
    assert names["result"].accrued == pytest.approx(5.5 * 101 / 360, abs=1e-12)
    assert 0 < names["spread"] < names["plain_spread"]


def test_exercise_boundary(run):
    swaption, bond = run("exercise_boundary", "exercise_boundary.png")[0]["profiles"].values()
    # With one period left, the swap is worth entering once its floating rate is above the fixed one.
    assert swaption.boundary[-1] == pytest.approx(0.03891, abs=1e-5)
    assert set(bond.sides) == {"holder", "issuer"}


def test_market_to_risk(run):
    names, _ = run("market_to_risk")
    for fit in names["fits"].values():
        assert fit.converged
        assert np.abs(fit.residuals).max() < 1e-6
    normal, lognormal = names["risks"].values()
    # The strike is below every quote's, where a lognormal rate fitted at the money has the thinner tail.
    swap = ps.price(names["option"].swap, fit.model).value
    assert 0 < swap < lognormal.price.value < normal.price.value
    assert normal.dv01 < 0 < normal.vega


def test_ringing(run):
    undamped, implicit, damped = run("ringing", "convergence.png")[0]["studies"].values()
    assert (implicit.order, damped.order) == pytest.approx((1, 2), abs=0.15)
    assert undamped.order < 1.5
    assert undamped.rows[-1].error > 30 * damped.rows[-1].error


def test_scenarios(run):
    names, _ = run("scenarios", "scenarios.png")
    assert names["scenarios"].martingale_test().passed
    price = ps.price(names["quote"].instrument, names["model"], "closed-form").value
    assert ps.implied_volatility(names["quote"].instrument, price, names["curve"]) == pytest.approx(0.008)


def test_the_notebook(tmp_path, monkeypatch):
    """In a real kernel, whose display shows the results as tables and the plots as pictures."""
    monkeypatch.setenv("JUPYTER_PLATFORM_DIRS", "1")
    monkeypatch.delenv("MPLBACKEND", raising=False)
    import nbclient
    import nbformat

    notebook = nbformat.read(EXAMPLES / "tour.ipynb", as_version=4)
    nbformat.validate(notebook)
    nbclient.execute(notebook, cwd=str(tmp_path), timeout=300)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
    shown = [kind for output in outputs for kind in output.get("data", {})]
    assert (shown.count("image/png"), shown.count("text/html")) == (4, 7)


def test_smoothing(run):
    rough, smooth = run("smoothing", "smoothing.png")[0]["worst"].values()
    assert smooth[-2] / smooth[-1] == pytest.approx(16, rel=0.3)
    assert (rough > 100 * smooth).all()


def test_two_factors(run):
    names, _ = run("two_factors")
    assert all(fit.converged for fit in names["fits"].values())
    one, two = names["correlations"]
    assert two < 0.95 < one == pytest.approx(1)
    for fit, result in zip(names["fits"].values(), names["prices"], strict=True):
        europeans = [
            ps.price(ps.Swaption(names["option"].swap, year), fit.model, "closed-form") for year in range(1, 10)
        ]
        assert max(each.value for each in europeans) < result.value < sum(each.value for each in europeans)


def test_sofr_hedge(run):
    """The hedged position does not move when the quotes do."""
    names, _ = run("sofr_hedge", "sofr_hedge.png")
    curve, fitted = names["curve"], names["fit"].model
    tenors, rates = curve.source.tenors, np.array([rate for _, rate in curve.source.quotes])
    hedges = [
        (names["hedges"][tenor], ps.Swap.standard("USD-SOFR", curve.as_of, tenor, rate, notional=1))
        for tenor, rate in zip(tenors, rates, strict=True)
    ]

    def values(moves):
        moved = ps.Curve.from_swap_rates(tenors, rates + moves, "USD-SOFR", as_of=curve.as_of)
        model = ps.HullWhite(moved, fitted.a, fitted.sigma)
        hedge = sum(size * ps.price(swap, model, "closed-form").value for size, swap in hedges)
        return np.array([ps.price(names["option"], model, tol=1e-8).value, hedge])

    moves = np.random.default_rng(1).normal(0, 1e-4, len(rates))
    option, hedge = values(moves) - values(-moves)
    assert abs(option + hedge) < 1e-3 * abs(option)
