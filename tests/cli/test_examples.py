"""The jobs of `make demo` and of the manual."""

import json
import re
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples"
DOCUMENTED_JOBS = re.findall(r"```toml\n(.*?)```", (ROOT / "docs" / "files.md").read_text("utf-8"), re.DOTALL)


@pytest.mark.parametrize("method", ["pde", "tree"])
def test_the_bermudan(run, method):
    result = run("price", EXAMPLES / "bermudan.toml", "--method", method, "--format", "json")
    (trade,) = json.loads(result.stdout)["trades"]
    assert (result.exit_code, trade["method"]) == (0, method)
    assert trade["value"] == pytest.approx(5.525522, abs=1e-4)


@pytest.mark.parametrize("name", ["vasicek.toml", "cir.toml"])
def test_both_grids_match_the_closed_forms(run, name):
    result = run("check", EXAMPLES / name, "--format", "json")
    assert result.exit_code == 0
    for trade in json.loads(result.stdout)["trades"]:
        values = {each["method"]: each["value"] for each in trade["results"]}
        assert [values["pde"], values["tree"]] == pytest.approx([values["closed-form"]] * 2, abs=1e-4)


@pytest.mark.parametrize("text", DOCUMENTED_JOBS, ids=range(len(DOCUMENTED_JOBS)))
def test_the_jobs_in_the_manual_are_priced(run, tmp_path, text):
    shutil.copy(EXAMPLES / "treasury.csv", tmp_path)
    (tmp_path / "job.toml").write_text(text, encoding="utf-8")
    result = run("price", tmp_path / "job.toml", "--format", "json")
    assert result.exit_code == 0
    assert [trade["value"] > 0 for trade in json.loads(result.stdout)["trades"]] == [True] * text.count("[[trade]]")
