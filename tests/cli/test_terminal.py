"""The command in a terminal of 80 columns."""

import re
from pathlib import Path

import pytest

from pdesolver import __version__
from pdesolver.cli import _COMMANDS, messages

EXAMPLES = Path(__file__).parents[2] / "examples"
NUMBER = re.compile(r"\d[\d,.e+%-]*")


@pytest.mark.parametrize("command", [[], *([name] for name in _COMMANDS)], ids=str)
def test_h_is_help(run, command):
    result = run(*command, "-h")
    assert (result.exit_code, result.stdout) == (0, run(*command, "--help").stdout)
    assert "...\n" not in result.stdout.partition("\n")[2]


def test_the_version_is_the_packages(run):
    assert run("--version").stdout == f"pdesolver {__version__}\n"


@pytest.mark.parametrize(
    "words",
    [
        "price book.toml --desk",
        "price sofr.toml --calibrate --risk",
        "check vasicek.toml",
        "cashflows sofr.toml",
        "calibrate sofr.toml",
        "curve sofr.csv --convention USD-SOFR",
        "simulate cir.toml --maturities 3M,1,2,3,5,7,10,20,30 --horizon 18M --seed 1",
    ],
)
def test_every_number_is_whole_within_80_columns(run, monkeypatch, words):
    monkeypatch.chdir(EXAMPLES)
    unlimited = run(*words.split()).stdout
    monkeypatch.setenv("COLUMNS", "80")
    narrow = run(*words.split()).stdout
    assert max(map(len, narrow.splitlines())) <= 80
    assert set(NUMBER.findall(narrow)) == set(NUMBER.findall(unlimited))


def test_studies_side_by_side_fit_too(run, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    result = run("converge", EXAMPLES / "cir.toml", "--damping", "both", "--smoothing", "both", "--levels", 2)
    assert max(map(len, result.stdout.splitlines())) <= 80


def test_a_message_is_broken_at_spaces_on_a_terminal_alone(capsys, monkeypatch):
    message = "warning: " + "1.2345678e-09 " * 12
    monkeypatch.setenv("COLUMNS", "80")
    messages.say(message)
    assert capsys.readouterr().err.count("\n") == 1
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    messages.say(message)
    said = capsys.readouterr().err
    assert (said.split(), max(map(len, said.splitlines())) <= 80) == (message.split(), True)
