from pathlib import Path

import pytest

TREASURY = Path(__file__).parents[2] / "examples" / "treasury.csv"


def test_it_shows_and_draws_what_was_read(run, tmp_path):
    result = run("curve", TREASURY, "--date", "2025-09-26", "--plot", tmp_path / "curve.png")
    (ten,) = (line.split() for line in result.stdout.splitlines() if line.startswith("10.0"))
    assert (result.exit_code, ten[1], float(ten[3])) == (0, "4.2000%", pytest.approx(0.656083, abs=1e-6))
    assert "14 points, par, percent" in result.stderr
    assert (tmp_path / "curve.png").read_bytes().startswith(b"\x89PNG")


def test_a_doubt_names_the_option_that_settles_it(run, tmp_path):
    (tmp_path / "curve.csv").write_text("maturity,rate\n1,3.1\n2,3.2\n5,3.4\n")
    result = run("curve", tmp_path / "curve.csv")
    assert (result.exit_code, "--quote zero" in result.stderr, "=" in result.stderr) == (2, True, False)
    assert "3.4000%" in run("curve", tmp_path / "curve.csv", "--quote", "zero").stdout


@pytest.mark.parametrize("command", ["price", "check", "converge", "curve"])
def test_help_has_an_example(run, command):
    assert f"Example: pdesolver {command}" in run(command, "--help").stdout


def test_version(run):
    assert run("--version").stdout.startswith("pdesolver 0.")
