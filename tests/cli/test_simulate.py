import csv
import json

import pytest

import pdesolver as ps
from pdesolver.io.specs.writing import model_table

MODEL = ps.Vasicek(0.03, 0.1, 0.04, 0.01)


@pytest.fixture
def path(tmp_path):
    (tmp_path / "job.toml").write_text(model_table(MODEL))
    return tmp_path / "job.toml"


def test_json_and_csv_hold_the_paths(run, path, tmp_path):
    words, expected = (
        ("simulate", path, "--times", "1,5", "--paths", 3, "--seed", 7),
        ps.simulate(MODEL, [1, 5], 3, seed=7),
    )
    found = json.loads(run(*words, "--format", "json").stdout)
    assert found == {
        "times": [1, 5],
        "rates": expected.rates.tolist(),
        "discounts": expected.discounts.tolist(),
    }
    assert run(*words, "--output", tmp_path / "paths.csv").stdout == ""
    rows = csv.DictReader((tmp_path / "paths.csv").read_text().splitlines())
    assert [float(row["rate"]) for row in rows] == expected.rates.ravel().tolist()


def test_maturities_add_the_states_the_yields_and_the_martingale_test(run, path, tmp_path):
    words = "simulate", path, "--times", "1,5", "--paths", 3, "--seed", 7, "--maturities", "0.5,10"
    expected = ps.simulate(MODEL, [1, 5], 3, maturities=[0.5, 10], seed=7)
    found = json.loads(run(*words, "--format", "json").stdout)
    assert [found[name] for name in ("maturities", "states", "yields")] == [
        each.tolist() for each in (expected.maturities, expected.states, expected.yields)
    ]
    assert run(*words, "--output", tmp_path / "paths.csv").stdout == f"{expected.martingale_test()}\n"
    rows = list(csv.DictReader((tmp_path / "paths.csv").read_text().splitlines()))
    assert list(rows[0]) == ["path", "time", "rate", "discount", "state", "yield_0.5", "yield_10"]
    assert [float(row["yield_10"]) for row in rows] == expected.yields[..., 1].ravel().tolist()


def test_the_fan_chart(run, path, tmp_path):
    assert run("simulate", path, "--plot", tmp_path / "fan.png").exit_code == 0
    assert (tmp_path / "fan.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    "words",
    ["--times 2,1", "--times soon", "--times 1 --steps 4", "--horizon 0", "--output p.xlsx", "--maturities 1,long"],
)
def test_bad_input(run, path, words):
    result = run("simulate", path, *words.split())
    assert (result.exit_code, result.stdout, "error: " in result.stderr) == (2, "", True)
