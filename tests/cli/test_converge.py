import csv
import json

import pytest

OPTION = 'id = "$5 $option", type = "swaption", start = 2, end = 7, rate = 0.03'
ZERO = 'id = "zero", type = "zero-coupon-bond", maturity = 5'
UNDATED = 'id = "undated", type = "zero-coupon-bond", maturity = 2030-01-01'


def studies(result):
    return {study["method"]: study for study in json.loads(result.stdout)["trades"][0]["studies"]}


def test_json_has_each_schemes_order(run, job):
    result = run("converge", job(OPTION), "--refine", "time", "--theta", 0.5, "--theta", 1, "--format", "json")
    orders = {name: study["order"] for name, study in studies(result).items()}
    assert (result.exit_code, orders) == (0, pytest.approx({"pde": 2, "pde (theta=1.0)": 1}, abs=0.15))


def test_switches_combine(run, job):
    words = ("--damping", "both", "--smoothing", "off", "--nodes", 41, "--steps", 4, "--levels", 2, "--format", "json")
    found = studies(run("converge", job(OPTION), *words))
    assert list(found) == ["pde (smoothing=False)", "pde (damping=False, smoothing=False)"]
    assert [[row["nodes"] for row in study["rows"]] for study in found.values()] == [[41, 81]] * 2
    assert len({study["rows"][0]["value"] for study in found.values()}) == 2


def test_csv_has_a_row_a_grid_and_one_for_a_failure(run, job):
    result = run("converge", job(UNDATED, OPTION), "--levels", 3, "--format", "csv")
    failed, *rows = csv.DictReader(result.stdout.splitlines())
    assert (result.exit_code, failed["id"], failed["value"]) == (1, "undated", "")
    assert [float(row["order"]) for row in rows[1:]] == pytest.approx([2, 2], abs=0.3)


def test_methods_stand_side_by_side(run, job):
    result = run("converge", job(UNDATED, OPTION), "--trade", "$5 $option", "--method", "pde", "--method", "tree")
    header, *_, orders, _, _ = (line.split() for line in result.stdout.split("\n\n")[-1].splitlines())
    assert (result.exit_code, header, orders[0]) == (0, ["pde", "tree"], "order")
    assert list(map(float, orders[1:])) == pytest.approx([2, 2], abs=0.15)


@pytest.mark.parametrize(("name", "mark"), [("errors.png", b"\x89PNG"), ("errors.svg", b"$5 $option")])
def test_plot(run, job, tmp_path, name, mark):
    result = run("converge", job(OPTION, ZERO), "--levels", 3, "--plot", tmp_path / name)
    assert (result.exit_code, "warning" in result.stderr) == (0, False)
    assert mark in (tmp_path / name).read_bytes()


@pytest.mark.parametrize(("trade", "message"), [(ZERO, "cannot write"), (UNDATED, "no study finished")])
def test_a_picture_that_is_not_written_gives_status_1(run, job, tmp_path, trade, message):
    (tmp_path / "taken.png").mkdir()
    result = run("converge", job(trade), "--levels", 2, "--plot", tmp_path / "taken.png")
    assert (result.exit_code, message in result.stderr) == (1, True)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--method closed-form", "'pde', 'tree'"),
        ("--method tree --damping off", "add --method pde"),
        ("--method tree --refine space", "--refine both"),
        ("--theta 0.2", "theta is 0.2"),
        ("--trade zer", "Did you mean 'zero'"),
        ("--plot errors.txt", ".png"),
        ("--plot missing/errors.png", "no folder"),
    ],
)
def test_bad_options_give_status_2_before_any_work(run, job, words, message):
    result = run("converge", job(ZERO), *words.split())
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


def test_a_picture_that_fails_halfway_leaves_the_old_one(run, job, tmp_path, monkeypatch):
    def halfway(studies, path):
        path.write_bytes(b"half")
        raise OSError("the disk is full")

    monkeypatch.setattr("pdesolver.plot.sheets.save_studies", halfway)
    picture = tmp_path / "errors.png"
    picture.write_bytes(b"before")
    result = run("converge", job('type = "zero-coupon-bond", maturity = 5'), "--levels", 2, "--plot", picture)
    assert (result.exit_code, picture.read_bytes()) == (1, b"before")
