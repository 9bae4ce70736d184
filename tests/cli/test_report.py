"""`pdesolver check --report`."""

import base64
import hashlib
import json
import math
import re
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest

from pdesolver import __version__
from pdesolver.cli.evidence import studies

EXAMPLES = Path(__file__).parents[2] / "examples"
BERMUDAN = 'type = "swaption", start = 1, end = 4, rate = 0.03, exercise = "bermudan"'
ZERO = 'type = "zero-coupon-bond", maturity = 5'
TAGS = {"html", "head", "meta", "title", "style", "body", "h1", "h2", "h3", "h4", "p", "pre", "ul", "li", "img"}
TAGS |= {"table", "thead", "tbody", "tr", "th", "td"}


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.pictures, self.words = set(), [], []
        self.feed(path.read_text("utf-8"))
        self.text = " ".join(" ".join(self.words).split())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        if tag == "img":
            self.pictures.append(
                base64.b64decode(dict(attributes)["src"].removeprefix("data:image/svg+xml;base64,")).decode()
            )

    def handle_data(self, data):
        self.words.append(data)


@pytest.fixture
def report(run, tmp_path):
    def report(*words):
        result = run("check", *words, "--report", tmp_path / "report.html")
        return result, Page(tmp_path / "report.html")

    return report


def test_it_holds_the_evidence(report, run, job):
    path = job(BERMUDAN, ZERO)
    result, page = report(path, "--format", "json")
    assert (result.exit_code, result.stdout) == (0, run("check", path, "--format", "json").stdout)
    assert "Every trade is priced within the tolerance, and its methods agree." in page.text
    for each in json.loads(result.stdout)["trades"][0]["results"]:
        shown = re.search(rf"{each['method']} ([\d.]+) {each['error']:.1e}", page.text)
        assert float(shown[1]) == pytest.approx(each["value"], abs=each["error"])
    assert f"{100 * math.exp(-0.15):.9f}" in page.text
    assert float(re.search(r"pde, refining both: order ([\d.]+)", page.text)[1]) == pytest.approx(2, abs=0.05)
    curve, convergence, boundary = page.pictures
    assert ("zero rate" in curve, "pde: order 2.0" in convergence, "holder exercises above" in boundary) == (True,) * 3
    for words in hashlib.sha256(path.read_bytes()).hexdigest(), "payer = True", "sigma = 0.01", "There were none":
        assert words in page.text
    assert f"pdesolver {__version__}" in page.text
    assert f"numpy {np.__version__}" in page.text


def test_users_text_stays_text_and_nothing_is_fetched(report, job, tmp_path):
    name = "</td></pre><script>alert(1)</script><img src=x> $\\\\frac{$ &amp;"
    path = job(f'id = "{name}", {BERMUDAN}, notice_days = 0', top="# </pre><iframe src='x'>")
    result, page = report(path.rename(tmp_path / "<b>&.toml"))
    assert (result.exit_code, page.tags <= TAGS) == (0, True)
    assert f"Trade {name.replace(2 * chr(92), chr(92))}" in page.text
    assert "Check of <b>&.toml" in page.text
    assert "://" not in (tmp_path / "report.html").read_text("utf-8")


def test_every_warning_and_failure_is_there(report, job):
    odd = 'type = "callable-bond", maturity = 5, coupon = 4.0, calls = { 3 = 100 }, puts = { 3 = 120 }'
    result, page = report(job(odd, 'type = "zero-coupon-bond", maturity = -1', ZERO), "--tol", "1e-4")
    said = [line for line in result.stderr.splitlines() if line.startswith(("warning", "error"))]
    assert result.exit_code == 1
    assert len(said) >= 3
    assert [line for line in said if line not in page.text] == []
    assert "FAILED" in page.text
    assert "its methods agree" not in page.text


def test_a_missed_tolerance_is_not_a_pass(report, job):
    result, page = report(job(ZERO), "--tol", "1e-14")
    assert (result.exit_code, "tolerance MISSED" in page.text) == (1, True)


def test_a_calibrated_job_shows_the_fit_and_the_dated_defaults(report):
    _, page = report(EXAMPLES / "sofr.toml", "--calibrate", "--tol", "1e-5")
    for words in (
        "The model, as calibrated",
        "Converged",
        "30Y 30.0356 3.9200%",
        "accrual = rolled",
        "Valued on 2025-09-15",
    ):
        assert words in page.text


@pytest.mark.parametrize("name", ["g2", "jumps", "wishart"])
def test_models_with_no_tree(report, name):
    _, page = report(Path(__file__).parents[1] / "io" / "format1" / f"{name}.toml", "--tol", "1e-4")
    assert "Versions" in page.text
    assert "warning" not in page.text.partition("Inputs")[0]


def test_a_long_job_says_which_trades_are_not_studied(report, job, monkeypatch):
    monkeypatch.setattr(studies, "MAX_STUDIED", 1)
    assert "only the first 1 of 2 trades are studied" in report(job(ZERO, BERMUDAN))[1].text
    assert "holder above" in report(job(ZERO, BERMUDAN), "--trade", 2)[1].text


@pytest.mark.parametrize("name", ["report.pdf", "missing/report.html", "job.html"])
def test_a_bad_target_is_refused_before_any_work(run, job, tmp_path, name):
    path = job(ZERO).rename(tmp_path / "job.html")
    result = run("check", path, "--report", tmp_path / name)
    assert (result.exit_code, result.stdout, "--report is" in result.stderr) == (2, "", True)
