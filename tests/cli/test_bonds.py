"""Spreads, quoted prices and accrued interest in the reports."""

import csv
import json
import math
from pathlib import Path

import pytest

ZERO = 'type = "zero-coupon-bond", maturity = 5'
BOND = 'type = "fixed-rate-bond", maturity = 0.5, coupon = 0.04, face = 1000'
SWAP = 'type = "swap", start = 0, end = 2, rate = 0.03'
OAS = -math.log(0.8) / 5 - 0.03


def trades(result):
    return json.loads(result.stdout)["trades"]


def test_only_bonds_have_accrued_and_clean(run, job):
    bond, swap = trades(run("price", job(BOND, SWAP), "--format", "json"))
    assert (bond["accrued"], bond["clean"]) == pytest.approx((2, 104 * math.exp(-0.015) - 2), abs=1e-4)
    assert list(swap) == ["id", "value", "error", "method"]


def test_a_clean_price_reports_its_spread(run, job):
    path = job(ZERO + ", clean_price = 80", SWAP)
    quoted, swap = csv.DictReader(run("price", path, "--format", "csv").stdout.splitlines())
    assert (float(quoted["oas"]), float(quoted["clean"])) == pytest.approx((OAS, 80), abs=1e-6)
    assert swap["oas"] == swap["clean"] == ""
    assert run("price", path).stdout.splitlines()[2].split()[-2:] == ["80.000000", f"{OAS:.6f}"]


@pytest.mark.parametrize("key", [f"spread = {OAS}", "clean_price = 80"])
def test_every_command_applies_the_spread(run, job, key):
    path = job(f"{ZERO}, {key}")
    priced, checked, studied = (
        trades(run(name, path, "--format", "json"))[0] for name in ("price", "check", "converge")
    )
    *exact, sampled = checked["results"]
    values = [priced["value"], studied["studies"][0]["reference"], *(each["value"] for each in exact)]
    assert values == pytest.approx([80] * 5, abs=1e-4)
    assert (sampled["method"], sampled["value"]) == ("monte-carlo", pytest.approx(80, abs=sampled["error"]))


def test_a_price_that_no_spread_gives_fails_that_trade_alone(run, job):
    called = 'type = "callable-bond", maturity = 2, coupon = 0.05, calls = { 0 = 100 }, clean_price = 105'
    result = run("price", job(called, ZERO), "--format", "json")
    failed, priced = trades(result)
    assert (result.exit_code, failed["oas"], failed["clean"]) == (1, None, None)
    assert priced["clean"] == pytest.approx(100 * math.exp(-0.15), abs=1e-4)


def test_the_example(run):
    result = run("price", Path(__file__).parents[2] / "examples" / "callable.toml", "--tol", 1e-5, "--format", "json")
    _, quoted = trades(result)
    assert result.exit_code == 0
    assert (quoted["clean"], quoted["accrued"]) == pytest.approx((99.25, 5.5 * 101 / 360), abs=1e-3)
