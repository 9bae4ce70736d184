"""A desk's trades in job files and books, from swap quotes to the hedge."""

import csv
import io
import json
import runpy
import shutil
from datetime import date
from pathlib import Path

import openpyxl
import pytest

import pdesolver as ps
from pdesolver.io import read_job

EXAMPLES = Path(__file__).parents[2] / "examples"
TODAY, START, END = date(2025, 9, 15), date(2026, 9, 17), date(2028, 9, 17)
JOB = """as_of = 2025-09-15
curve = { tenors = ["1Y", "5Y"], rates = [0.02, 0.023], convention = "EUR-ESTR" }
model = { type = "hull-white", a = 0.03, sigma = 0.008 }
"""
OWN = ps.Calendar([date(2027, 9, 17)], base="TARGET+US-bond")
ROWS = [
    (
        {"type": "swaption", "convention": "usd sofr", "tenor": "2 years", "forward": "1Y", "rate": "2 %; 3 %"}
        | {"exercise": "Bermudan", "notice days": "2", "fee": "0.2; 0.1", "settlement": "Cash", "margin": "10 bp"},
        ps.Swaption(
            ps.Swap.standard("USD-SOFR", TODAY, "2Y", [0.02, 0.03], forward="1Y", margin=0.001),
            "bermudan",
            notice_days=2,
            fee=[0.2, 0.1],
            settlement="cash",
        ),
    ),
    (
        {"type": "swap", "start": "17.09.2026", "end": "17.09.2028", "rate": "0.02", "float frequency": "3M"}
        | {"calendar": "target + us bond; 17.09.2027", "payment lag": "1", "accrual": "Unadjusted"}
        | {"float day count": "act/act isda", "dates": "17.09.2027; 17.09.2028"},
        ps.Swap(
            START,
            END,
            0.02,
            float_frequency=4,
            calendar=OWN,
            payment_lag=1,
            accrual="unadjusted",
            float_day_count="ACT/ACT-ISDA",
            dates=[date(2027, 9, 17), END],
        ),
    ),
    (
        {"type": "callable bond", "maturity": "4", "margin": "0.5%", "cap": "4%", "floor": "0", "gearing": "1.5"}
        | {"coupon": "3%", "fixed until": "2Y", "calls": "2 @ 100; 3 @ 100"},
        ps.CallableBond(
            ps.FloatingRateBond(4, 0.005, cap=0.04, floor=0, gearing=1.5, coupon=0.03, fixed_until=2),
            calls={2: 100, 3: 100},
        ),
    ),
    (
        {"type": "floor", "start": "1", "end": "3.5", "strike": "2%; 3%", "stub": "long back", "index": "overnight"},
        ps.Floor(1, 3.5, [0.02, 0.03], stub="long-back", index="overnight"),
    ),
]


def test_a_book_states_every_term(tmp_path):
    with (tmp_path / "book.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, list(dict.fromkeys(key for row, _ in ROWS for key in row)))
        writer.writeheader()
        writer.writerows(row for row, _ in ROWS)
    (tmp_path / "job.toml").write_text(JOB + 'book = { file = "book.csv" }')
    assert list(read_job(tmp_path / "job.toml").trades.values()) == [trade for _, trade in ROWS]


def test_a_forward_curve_from_quotes_is_discounted_on_the_jobs(run, tmp_path):
    (tmp_path / "euribor.csv").write_text("Tenor;Mid\n6M;2,10\n2Y;2,2\n5 Y;2,55\n")
    trade = """[[trade]]
type = "swap"
convention = "EUR-EURIBOR-6M"
tenor = "5Y"
rate = 0.0255
calendar = { holidays = [2026-01-05], base = "TARGET" }
forward_curve = { file = "euribor.csv", convention = "EUR-EURIBOR-6M" }
"""
    (tmp_path / "job.toml").write_text(JOB + trade)
    result = run("price", tmp_path / "job.toml", "--desk", "--risk", "--format", "csv", "--method", "closed-form")
    (row,) = csv.DictReader(io.StringIO(result.stdout))
    assert [float(row[name]) for name in ("value", "par_rate")] == pytest.approx([0, 0.0255], abs=1e-12)
    assert [float(row[name]) for name in ("par_risk_5Y", "forward_par_risk_2Y")] == pytest.approx([0, 0], abs=1e-8)
    assert float(row["forward_par_risk_5Y"]) == pytest.approx(-0.047, abs=0.001)


def test_the_job_and_the_program_find_one_price_and_one_hedge(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # where the program writes its picture
    risk = runpy.run_path(str(EXAMPLES / "sofr_hedge.py"))["risk"]
    result = run("price", EXAMPLES / "sofr.toml", "--calibrate", "--risk", "--format", "json")
    (trade,) = json.loads(result.stdout)["trades"]
    assert (result.exit_code, trade["value"]) == (0, risk.price.value)
    assert {each["quote"]: each["value"] for each in trade["par_rates"]} == risk.par_rates
    assert "add --calibrate" in run("price", EXAMPLES / "sofr.toml").stderr


def test_nothing_is_priced_under_a_fit_that_failed(run, tmp_path):
    for name in "sofr.toml", "sofr.csv":
        shutil.copy(EXAMPLES / name, tmp_path)
    (tmp_path / "volatilities.csv").write_text(
        "Normal volatilities in bp\nExpiry,1Y,10Y\n1Y,200,200\n2Y,20,20\n10Y,20,20"
    )
    result = run("price", tmp_path / "sofr.toml", "--calibrate")
    assert (result.exit_code, result.stdout) == (1, "")
    assert "nothing is priced" in result.stderr


def test_desk_figures(run, job):
    path = job(
        'type = "callable-bond", maturity = 10, coupon = 0.06, calls = { 2 = 103, 4 = 100 }, clean_price = 106.5',
        'type = "swaption", start = 5, end = 10, rate = 0.04',
        'type = "floating-rate-bond", maturity = 3',
    )
    bond, option, floater = json.loads(run("price", path, "--desk", "--format", "json").stdout)["trades"]
    worst = bond["yield_to_worst"]
    assert 6 / (1 + worst) + 109 / (1 + worst) ** 2 == pytest.approx(106.5)
    european, curve = ps.Swaption(ps.Swap(5, 10, 0.04)), ps.Curve.flat(0.03)
    assert option["normal_vol"] == ps.implied_volatility(european, option["value"], curve)
    assert (floater["clean"], "yield_to_maturity" in floater) == (pytest.approx(100), False)


def test_cash_flows_in_every_form(run, job, tmp_path):
    path = job('type = "fixed-rate-bond", maturity = 2027-03-15, coupon = 0.04', top="as_of = 2025-09-15")
    (trade,) = json.loads(run("cashflows", path, "--format", "json").stdout)["trades"]
    assert [(row["paid"], row["amount"]) for row in trade["rows"]] == [
        ("2026-03-15", 4),
        ("2027-03-15", 4),
        ("2027-03-15", 100),
    ]
    assert f"Present value {trade['present_value']:.6f}." in run("cashflows", path).stdout
    assert run("cashflows", path, "--output", tmp_path / "flows.xlsx").exit_code == 0
    assert openpyxl.load_workbook(tmp_path / "flows.xlsx").active["E2"].value.date() == date(2026, 3, 15)


def test_the_curve_command_takes_a_convention(run):
    result = run("curve", EXAMPLES / "sofr.csv", "--convention", "USD-SOFR")
    assert result.stdout.splitlines()[1].split()[:3] == ["1W", "0.0301", "4.1800%"]
    assert "--convention" in run("curve", EXAMPLES / "sofr.csv").stderr
    assert "not swap rates" in run("curve", EXAMPLES / "treasury.csv", "--convention", "USD-SOFR").stderr
