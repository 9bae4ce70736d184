import csv
import json
import math

import pytest

ZERO = 'id = "zero", type = "zero-coupon-bond", maturity = 5'
BERMUDAN = 'id = "bermudan", type = "swaption", start = 1, end = 3, rate = 0.03, exercise = "bermudan"'
ZERO_VALUE = pytest.approx(100 * math.exp(-0.15), abs=1e-12)


def test_json(run, job):
    result = run("price", job(ZERO), "--method", "closed-form", "--format", "json")
    assert (result.exit_code, result.stderr) == (0, "")
    trade = {"id": "zero", "value": ZERO_VALUE, "error": 0, "method": "closed-form", "accrued": 0, "clean": ZERO_VALUE}
    assert json.loads(result.stdout) == {"trades": [trade]}


def test_csv(run, job):
    result = run("price", job(ZERO.replace('"zero"', '"a, b"')), "--method", "closed-form", "--format", "csv")
    header, (name, value, error, method, *_) = csv.reader(result.stdout.splitlines())
    assert header == ["id", "value", "error", "method", "accrued", "clean"]
    assert (name, float(value), float(error), method) == ("a, b", ZERO_VALUE, 0, "closed-form")


def test_the_default_is_a_table_by_pde(run, job):
    header, _, row = (line.split() for line in run("price", job(ZERO)).stdout.splitlines())
    assert header == ["id", "value", "error", "method", "nodes", "steps", "accrued", "clean"]
    assert (row[0], float(row[1]), row[3]) == ("zero", pytest.approx(86.0707976, abs=1e-4), "pde")


def test_the_table_shows_an_id_whole_and_as_text(run, job):
    name = "[/bold] :smile: " + "x" * 200
    result = run("price", job(ZERO.replace('"zero"', f'"{name}\\u001b"')), "--method", "closed-form")
    assert name + "\\x1b" in result.stdout
    assert "86.07079764" in result.stdout


def test_tol_is_a_fraction_of_the_notional(run, job):
    results = [run("price", job(BERMUDAN), "--tol", tol, "--format", "json") for tol in (1e-3, 1e-8)]
    loose, tight = (json.loads(result.stdout)["trades"][0] for result in results)
    assert tight["error"] <= 1e-6 < loose["error"] <= 0.1


def test_dates_count_from_the_jobs_as_of(run, job):
    path = job('type = "zero-coupon-bond", maturity = 2026-01-01', top="as_of = 2025-01-01")
    result = run("price", path, "--method", "closed-form", "--format", "json")
    assert json.loads(result.stdout)["trades"][0]["value"] == pytest.approx(100 * math.exp(-0.03), abs=1e-12)


def test_a_failed_trade_keeps_its_place_and_the_others_are_priced(run, job):
    result = run("price", job(BERMUDAN, ZERO), "--method", "closed-form", "--format", "json")
    failed, priced = json.loads(result.stdout)["trades"]
    assert result.exit_code == 1
    assert (failed["id"], failed["value"], priced["value"]) == ("bermudan", None, ZERO_VALUE)
    assert result.stderr == f"error: trade 'bermudan': {failed['failure']}\n"


@pytest.mark.parametrize(("form", "line"), [("table", "bermudan failed"), ("csv", "bermudan,,,closed-form")])
def test_a_failed_trade_shows_no_number(run, job, form, line):
    result = run("price", job(BERMUDAN), "--method", "closed-form", "--format", form)
    assert result.stdout.splitlines()[-1].split() == line.split()


def test_a_missed_tolerance_gives_the_price_a_warning_and_status_1(run, job):
    result = run("price", job(BERMUDAN), "--tol", "1e-15", "--format", "json")
    assert result.exit_code == 1
    assert 1e-13 < json.loads(result.stdout)["trades"][0]["error"] < 1e-4
    assert result.stderr.splitlines()[-1].startswith("warning: trade 'bermudan': ")


def test_a_doubtful_unit_is_one_line_and_no_failure(run, job):
    result = run("price", job(ZERO, sigma=0.25), "--method", "closed-form")
    (line,) = result.stderr.splitlines()
    assert result.exit_code == 0
    assert line.startswith("warning: ")
    assert "sigma" in line


@pytest.mark.parametrize("command", ["price", "check"])
def test_a_bad_job_is_one_line_and_status_2(run, job, command):
    path = job(ZERO + ", fase = 1")
    result = run(command, path)
    assert (result.exit_code, result.stdout) == (2, "")
    assert result.stderr == f"error: {path}: trade 'zero': unknown key 'fase'; did you mean 'face'?\n"


def test_a_missing_job_is_status_2(run, tmp_path):
    result = run("price", tmp_path / "absent.toml")
    assert (result.exit_code, result.stdout) == (2, "")
    assert "absent.toml: cannot read the file" in result.stderr


@pytest.mark.parametrize(
    ("option", "value"), [("--method", "lattice"), ("--format", "xml"), ("--tol", "0"), ("--tol", "nan")]
)
def test_a_bad_option_is_status_2(run, job, option, value):
    result = run("price", job(ZERO), option, value)
    assert (result.exit_code, result.stdout) == (2, "")
    assert value in result.stderr
