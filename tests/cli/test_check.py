import csv
import dataclasses
import json
import math

import pytest

from pdesolver.analysis import cross_check

ZERO = 'id = "zero", type = "zero-coupon-bond", maturity = 5'
UNDATED = 'id = "undated", type = "zero-coupon-bond", maturity = 2030-01-01'
BY_EACH_METHOD = dict.fromkeys(["pde", "tree", "closed-form"], pytest.approx(100 * math.exp(-0.15), abs=1e-4))
BY_EACH_METHOD["monte-carlo"] = pytest.approx(100 * math.exp(-0.15), abs=0.02)


def test_json_has_every_method(run, job):
    result = run("check", job(ZERO), "--format", "json")
    (trade,) = json.loads(result.stdout)["trades"]
    assert (result.exit_code, trade["id"], trade["agree"]) == (0, "zero", True)
    assert {each["method"]: each["value"] for each in trade["results"]} == BY_EACH_METHOD


def test_csv_has_a_row_a_method_and_one_for_a_failed_trade(run, job):
    result = run("check", job(UNDATED, ZERO), "--format", "csv")
    failed, *rows = csv.DictReader(result.stdout.splitlines())
    assert result.exit_code == 1
    assert failed == {"id": "undated", "value": "", "error": "", "method": "", "agree": ""}
    assert {row["method"]: float(row["value"]) for row in rows} == BY_EACH_METHOD
    assert {row["agree"] for row in rows} == {"True"}


def test_each_table_stands_under_its_id(run, job):
    result = run("check", job(UNDATED, ZERO))
    assert result.stdout.startswith("undated\nfailed\n\nzero\n")
    assert result.stdout.count("86.0") == 4
    assert "as_of" in result.stderr


def test_methods_that_disagree_give_status_1(run, job, monkeypatch):
    def with_a_wrong_tree(*arguments, **options):
        check = cross_check(*arguments, **options)
        wrong = dataclasses.replace(check.results["tree"], value=87.0)
        return dataclasses.replace(check, results={**check.results, "tree": wrong}, agree=False)

    monkeypatch.setattr("pdesolver.cli.commands.check.cross_check", with_a_wrong_tree)
    result = run("check", job(ZERO), "--format", "json")
    assert (result.exit_code, json.loads(result.stdout)["trades"][0]["agree"]) == (1, False)
    assert "error: trade 'zero': the methods differ" in result.stderr
