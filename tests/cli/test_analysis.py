"""`calibrate`, `estimate`, `simulate`, and `price` with risk or by Monte Carlo."""

import csv
import json
import math
import tomllib
from pathlib import Path

import numpy as np
import pytest

import pdesolver as ps

ZERO = 'type = "zero-coupon-bond", maturity = 5'
VALUE = 100 * math.exp(-0.15)


def quotes(*terms):
    tables = ", ".join(f'{{ type = "swaption", end = 10, rate = 0.03, {each} }}' for each in terms)
    return f"quote = [{tables}]"


def test_the_example_gets_a_step_for_each_expiry(run):
    result = run("calibrate", Path(__file__).parents[2] / "examples" / "calibrate.toml")
    assert (result.exit_code, tomllib.loads(result.stdout)["model"]["sigma"]["times"]) == (0, list(range(1, 9)))


def test_a_price_gives_back_its_sigma(run, job, tmp_path):
    value = ps.price(ps.Swaption(ps.Swap(5, 10, 0.03)), ps.HullWhite(ps.Curve.flat(0.03), 0.1, 0.007), "closed-form")
    path, output = job(ZERO, top=quotes(f"start = 5, price = {value.value}")), tmp_path / "model.toml"
    assert run("calibrate", path, "--output", output).exit_code == 0
    assert tomllib.loads(output.read_text())["model"]["sigma"] == pytest.approx(0.007)
    assert run("calibrate", path, "--output", path).exit_code == 2


def test_a_failed_fit_writes_no_file(run, job, tmp_path):
    top = quotes("start = 1, normal_vol = 0.015", "start = 2, normal_vol = 0.006")
    path = job(ZERO, sigma="{ times = [1], values = [0.01, 0.01] }", top=top)
    result = run("calibrate", path, "--output", tmp_path / "model.toml")
    assert (result.exit_code, (tmp_path / "model.toml").exists()) == (1, False)
    assert "cannot match quote 2" in result.stderr


def test_estimate_matches_the_library(run, tmp_path):
    rates = ps.simulate(ps.Vasicek(0.03, 0.5, 0.04, 0.01), np.arange(240) / 12, 1, seed=1).rates[0]
    rows = "".join(f"{2000 + n // 12}-{n % 12 + 1:02}-01,{rate}\n" for n, rate in enumerate(rates))
    (tmp_path / "history.csv").write_text(f"date,rate\n{rows}")
    result = run("estimate", tmp_path / "history.csv", "--dt", "1/12")
    assert f"{ps.estimate(ps.Vasicek, rates, 1 / 12).model.a:.8f}" in result.stdout


def test_simulated_discounts_match_the_curve_in_both_formats(run, job):
    words = "simulate", job(ZERO), "--times", "1,5", "--seed", 1, "--format"
    last = [path[1] for path in json.loads(run(*words, "json").stdout)["discounts"]]
    assert 100 * np.mean(last) == pytest.approx(VALUE, abs=0.6)
    assert [float(row["discount"]) for row in csv.DictReader(run(*words, "csv").stdout.splitlines())][1::2] == last


def test_simulate_draws_a_fan(run, job, tmp_path):
    assert run("simulate", job(ZERO), "--plot", tmp_path / "fan.png").exit_code == 0
    assert (tmp_path / "fan.png").read_bytes().startswith(b"\x89PNG")


def test_risk_in_every_format(run, job):
    words = "price", job(ZERO), "--risk", "--method", "closed-form", "--format"
    (trade,) = json.loads(run(*words, "json").stdout)["trades"]
    (row,) = csv.DictReader(run(*words, "csv").stdout.splitlines())
    assert [trade["dv01"], float(row["key_rate_5"])] == pytest.approx([5e-4 * VALUE] * 2, rel=1e-5)
    assert f" {5e-4 * VALUE:.6f}\n" in run(*words, "table").stdout


def test_a_seed_repeats_monte_carlo(run, job):
    words = "price", job(ZERO), "--method", "monte-carlo", "--paths", 1000, "--seed", 1, "--format", "json"
    first, second = (json.loads(run(*words).stdout)["trades"][0] for _ in range(2))
    assert first == second
    assert first["value"] == pytest.approx(VALUE, abs=first["error"])


@pytest.mark.parametrize(
    "line", ["calibrate", "price --seed 1", "price --risk --method monte-carlo", "simulate --times soon"]
)
def test_bad_input_gives_status_2(run, job, line):
    result = run(*line.split(), job(ZERO))
    assert (result.exit_code, result.stdout, result.stderr[:6]) == (2, "", "error:")
