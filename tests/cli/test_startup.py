"""What shows only in a new process: which libraries load, and whether the kernels compile."""

import json
import os
import subprocess
import sys

import pytest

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


def test_only_the_first_run_says_that_it_compiles(job, tmp_path):
    words = ("-m", "pdesolver", "price", job(ZERO, ZERO), "--format", "json")
    first, second = (python(*words, NUMBA_CACHE_DIR=str(tmp_path / "cache")) for _ in range(2))
    assert [line.split()[0] for line in first.stderr.splitlines()] == ["Compiling"]
    assert second.stderr == ""
    assert json.loads(first.stdout)["trades"][0]["value"] == pytest.approx(86.0707976, abs=1e-4)
