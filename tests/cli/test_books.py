"""A book from the command line: bad rows, output files, progress, and damage."""

import csv
import io
import json
import math
import os
import random
import shutil
import sys
import time
from pathlib import Path

import pytest
from openpyxl import load_workbook

from pdesolver.cli import progress

ROOT = Path(__file__).parents[2]
KEPT = ROOT / "tests" / "io" / "format1"
IDS = ["=1+1", "007", "1e5", "[red]x", "a\x1bb", "@é"]
EXACT = ("--method", "closed-form")


@pytest.fixture
def book(tmp_path):
    shutil.copytree(KEPT, tmp_path, dirs_exist_ok=True)
    rows = [f"{name},zero-coupon-bond,5" for name in IDS]
    (tmp_path / "book.csv").write_text("\n".join(["id,type,maturity", "bad,zero-coupon-bond,soon", *rows]), "utf-8")
    return tmp_path / "job.toml"


def test_the_example(run):
    result = run("price", ROOT / "examples" / "book.toml", "--format", "json")
    trades = json.loads(result.stdout)["trades"]
    assert (result.exit_code, len(trades), trades[0]["value"]) == (0, 6, pytest.approx(65.6083, abs=2e-4))
    assert "US Treasury, 2025-09-26" in result.stderr


@pytest.mark.parametrize("command", ["price", "check", "converge"])
def test_a_bad_row_keeps_its_place(run, book, command):
    path = book.with_name("out.json")
    result = run(command, book, "--output", path)
    assert (result.exit_code, result.stdout, "row 2, column 3 (C)" in result.stderr) == (1, "", True)
    assert [trade["id"] for trade in json.loads(path.read_text())["trades"]] == ["zéro", "bad", *IDS]


def test_ids_stay_text_in_a_workbook(run, book):
    run("price", book, *EXACT, "--output", book.with_name("out.xlsx"))
    rows = list(load_workbook(book.with_name("out.xlsx")).active)[3:]
    assert [(row[0].value, row[0].data_type) for row in rows] == [(name.replace("\x1b", "\\x1b"), "s") for name in IDS]
    assert rows[0][1].value == pytest.approx(100 * math.exp(-0.15), abs=1e-12)


def test_ids_stay_text_in_csv(run, book):
    run("price", book, *EXACT, "--output", book.with_name("out.csv"))
    _, bad, *rows = csv.DictReader(book.with_name("out.csv").read_text("utf-8-sig").splitlines())
    assert [row["id"] for row in rows] == ["'=1+1", "'007", "'1e5", "[red]x", "a\\x1bb", "'@é"]
    assert "'soon' is not a time" in bad["failure"]


def test_a_failed_write_leaves_the_old_file(run, book, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    book.with_name("out.csv").write_text("old")
    before = set(book.parent.iterdir())
    monkeypatch.setattr(os, "fsync", full)
    assert "No space left" in run("price", book, *EXACT, "--output", book.with_name("out.csv")).stderr
    assert (book.with_name("out.csv").read_text(), set(book.parent.iterdir())) == ("old", before)


@pytest.mark.parametrize(("name", "cause"), [("book.csv", "job reads"), ("a.txt", ".xlsx"), ("no/a.csv", "no folder")])
def test_a_bad_output_is_refused_first(run, book, name, cause):
    result = run("price", book, "--output", book.parent / name)
    assert (result.exit_code, cause in result.stderr) == (2, True)


@pytest.mark.parametrize("terminal", [True, False])
def test_progress_shows_on_a_terminal_only(monkeypatch, terminal):
    screen = type("Screen", (io.StringIO,), {"isatty": lambda _: terminal})()
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setattr(progress, "DELAY", 0)
    with progress.progress(2) as advance:
        advance()
        time.sleep(0.2)
    assert ("1/2" in screen.getvalue()) == terminal


@pytest.mark.parametrize("name", ["book.csv", "job.toml"])
def test_damage_gives_no_traceback(run, tmp_path, name):
    shutil.copytree(KEPT, tmp_path, dirs_exist_ok=True)
    chance, statuses = random.Random(5), set()
    junk = [b"", b"\xff", b"\0", b"1e999", b"nan", b"99999", b" to ", *(bytes([mark]) for mark in b'",;\n-%@[{.0=')]
    for _ in range(150):
        data = bytearray((KEPT / name).read_bytes())
        for _ in range(chance.randint(1, 3)):
            at = chance.randrange(len(data))
            data[at : at + chance.randint(0, 4)] = chance.choice(junk)
        (tmp_path / name).write_bytes(data)
        statuses.add(run("price", tmp_path / "job.toml", *EXACT, "--format", "json").exit_code)
    assert {1, 2} <= statuses <= {0, 1, 2}


def test_a_tenor_after_a_date_warns_in_a_book_as_in_a_table(run, job, tmp_path):
    (tmp_path / "book.csv").write_text("id,type,start,end,rate\nrow,swap,2026-09-26,5Y,4%\n")
    table = 'id = "table", type = "swap", start = 2026-09-26, end = "5Y", rate = 0.04'
    said = run("price", job(table, top='as_of = 2025-09-26\nbook = { file = "book.csv" }')).stderr
    assert "warning: trade 'table': end is '5Y'" in said
    assert "warning: trade 'row', row 2: end is '5Y'" in said
