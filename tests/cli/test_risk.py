import csv
import json
import math

import pytest

ZERO = 'id = "zero", type = "zero-coupon-bond", maturity = 5'
UNDATED = 'id = "undated", type = "zero-coupon-bond", maturity = 2030-01-01'
VALUE = 100 * math.exp(-0.15)


@pytest.mark.parametrize("method", ["pde", "tree", "closed-form"])
def test_json(run, job, method):
    (trade,) = json.loads(run("price", job(ZERO), "--risk", "--method", method, "--format", "json").stdout)["trades"]
    assert [trade["value"], trade["duration"], trade["convexity"]] == pytest.approx([VALUE, 5, 25], rel=1e-3)
    key_rates = {each["time"]: each["value"] for each in trade["key_rates"]}
    assert [trade["dv01"], key_rates[5]] == pytest.approx([5e-4 * VALUE] * 2, rel=1e-3)
    assert trade["sensitivities"] == pytest.approx({"a": 0, "sigma": 0}, abs=1e-4)  # the curve alone prices it


def test_csv_keeps_a_failed_trade(run, job):
    result = run("price", job(UNDATED, ZERO), "--risk", "--format", "csv")
    failed, row = csv.DictReader(result.stdout.splitlines())
    assert (result.exit_code, failed["dv01"]) == (1, "")
    assert float(row["key_rate_5"]) == pytest.approx(5e-4 * VALUE, rel=1e-4)


def test_the_table(run, job):
    assert "0.04303" in run("price", job(ZERO), "--risk").stdout


def test_monte_carlo_repeats_on_a_seed(run, job):
    words = "price", job(ZERO), "--method", "monte-carlo", "--paths", 2000, "--format", "json", "--seed"
    first, again, other = (json.loads(run(*words, seed).stdout)["trades"][0] for seed in (1, 1, 2))
    assert first == again != other
    assert abs(first["value"] - VALUE) <= first["error"] < 0.1


def test_paths_are_for_monte_carlo_alone(run, job):
    result = run("price", job(ZERO), "--paths", 1000)
    assert (result.exit_code, "add --method monte-carlo" in result.stderr) == (2, True)
