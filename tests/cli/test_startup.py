"""What shows only in a new process: which libraries load, and whether the kernels compile."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import pdesolver as ps
from pdesolver.io import read_job

ZERO = 'type = "zero-coupon-bond", maturity = 5'


def python(*words, **environment):
    command = [sys.executable, *map(str, words)]
    return subprocess.run(command, env=os.environ | environment, capture_output=True, text=True, check=True)


def packages_loaded_by(*words):
    lines = python("-X", "importtime", "-m", "pdesolver", *words).stderr.splitlines()
    return {line.rpartition("|")[2].strip().partition(".")[0] for line in lines}


def test_help_loads_neither_numba_nor_matplotlib():
    assert packages_loaded_by("--help") & {"typer", "numba", "matplotlib"} == {"typer"}


def test_a_closed_form_loads_neither_numba_nor_matplotlib(job):
    loaded = packages_loaded_by("price", job(ZERO), "--method", "closed-form")
    assert loaded & {"numpy", "numba", "matplotlib"} == {"numpy"}


def test_one_small_price_compiles_nothing_and_is_the_same(job, tmp_path):
    path = job('type = "swaption", start = 1, end = 10, rate = 0.04, exercise = "bermudan"')
    first = python("-m", "pdesolver", "price", path, "--format", "json", NUMBA_CACHE_DIR=str(tmp_path / "cache"))
    assert (first.stderr, list(tmp_path.glob("cache/*/*"))) == ("", [])
    read = read_job(path)
    compiled = ps.price(*read.trades.values(), read.model)
    assert json.loads(first.stdout)["trades"][0]["value"] == pytest.approx(compiled.value, abs=1e-11)


def test_only_the_first_run_says_that_it_compiles(job, tmp_path):
    words = ("-m", "pdesolver", "price", job(ZERO, ZERO), "--format", "json")
    first, second = (python(*words, NUMBA_CACHE_DIR=str(tmp_path / "cache")) for _ in range(2))
    assert [line.split()[0] for line in first.stderr.splitlines()] == ["Compiling"]
    assert second.stderr == ""
    assert json.loads(first.stdout)["trades"][0]["value"] == pytest.approx(86.0707976, abs=1e-4)


def test_it_runs_where_no_cache_can_be_written(job, tmp_path):
    # Permissions do not bind every user, but nobody can make a folder where a file stands.
    blocked, root = tmp_path / "blocked", Path(__file__).parents[2]
    blocked.touch()
    for package in "pdesolver", "lattice":
        copy = shutil.copytree(root / package, tmp_path / package, ignore=shutil.ignore_patterns("__pycache__"))
        for module in copy.rglob("__init__.py"):
            module.with_name("__pycache__").touch()
    homes = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(blocked))
    result = python(
        "-P", "-m", "pdesolver", "price", job(ZERO, ZERO), "--format", "json", PYTHONPATH=str(tmp_path), **homes
    )
    assert result.stderr.startswith("Compiling")
    assert json.loads(result.stdout)["trades"][0]["value"] == pytest.approx(86.0707976, abs=1e-4)
