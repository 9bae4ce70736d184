"""Two factors, jumps and Wishart rates, from job files."""

import json
import tomllib
from pathlib import Path

import pytest

KEPT = Path(__file__).parents[1] / "io" / "format1"
EXACT = ("--method", "closed-form", "--format", "json")


# The values were worked out apart from this package.
@pytest.mark.parametrize(("name", "value"), [("g2", 0.9175296), ("jumps", 67.8627649), ("wishart", 76.4941908)])
def test_a_kept_job_gives_its_price(run, name, value):
    (trade,) = json.loads(run("price", KEPT / f"{name}.toml", *EXACT).stdout)["trades"]
    assert trade["value"] == pytest.approx(value, abs=2e-6)


def test_risk_has_both_volatilities(run):
    (trade,) = json.loads(run("price", KEPT / "g2.toml", "--risk", *EXACT).stdout)["trades"]
    assert trade["eta_vega"] > abs(trade["vega"]) > 0


def test_a_matrix_steps_both_volatilities_under_g2_unless_told_what_is_free(run, tmp_path):
    (tmp_path / "vols.csv").write_text("expiry,1Y,5Y\n1Y,80,80\n5Y,80,80\n")
    head = (KEPT / "g2.toml").read_text().partition("trade =")[0]
    trade = 'trade = [{ type = "swaption", start = 1, end = 5, rate = 0.04, exercise = "bermudan" }]'
    job, text = tmp_path / "job.toml", f'{head}{trade}\n[calibration]\nfile = "vols.csv"\nkind = "normal"\n'
    job.write_text(text)
    result = run("calibrate", job)
    model = tomllib.loads(result.stdout)["model"]
    assert (result.exit_code, model["sigma"]["times"], model["eta"]["times"]) == (0, [1, 2, 3], [1, 2, 3])
    job.write_text(f'{text}free = ["sigma", "eta"]')
    result = run("calibrate", job)
    assert (result.exit_code, 'type = "g2"' in result.stdout) == (0, True)
