"""The kept job of format 1 and its book: as they are, saved again in other forms, and damaged."""

import csv
import datetime
import shutil
from pathlib import Path

import pytest
from openpyxl import Workbook

import pdesolver as ps
from pdesolver.io import read_job

KEPT = Path(__file__).parents[1] / "format1"
ROWS = list(csv.reader((KEPT / "book.csv").read_text("utf-8").splitlines()))
CALLS = {3: 102, ps.American(5, 10): 100}
TRADES = {
    "zéro": ps.ZeroCouponBond(5),
    "007": ps.FixedRateBond(datetime.date(2032, 6, 15), 0.0425),
    "société": ps.CallableBond(ps.FixedRateBond(10, 0.05), calls=CALLS),
    "swap": ps.Swap(1.5, 4.5, 0.0375, payer=False, notional=[100, 70, 40]),
    "option": ps.Swaption(ps.Swap(1, 5, 0.04, notional=1e6), [1, 2, 3]),
}
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]
SPELLINGS = {
    "plain": {},
    "french": {"0.0425": "4,25 %", "0.05": "5%", "0.001": "10 bp", "1.5": "18 mois", "4.5": "4,5", "false": "FAUX"}
    | {"true": "Vrai", "1000000": "1 000 000", "2032-06-15": "15/06/2032", "10": "10 ans"},
    "german": {"0.0425": "0,0425", "0.0375": "0,0375", "false": "nein", "true": "WAHR", "1000000": "1.000.000,00"}
    | {"2032-06-15": "15.06.32", "3 @ 102; 5 to 10 @ 100": "3: 102,0 | 5 bis 10: 100", "": "-"},
    "shouted": {name: name.upper() for name in ROWS[0]}
    | {"callable-bond": "Callable Bond", "2032-06-15": "Jun 15, 2032", "1; 2; 3": "[1Y, 2Y, 3Y]", "": "N/A"},
}


@pytest.fixture
def job(tmp_path):
    shutil.copytree(KEPT, tmp_path, dirs_exist_ok=True)
    return tmp_path / "job.toml"


def with_book(job, text, keys=""):
    job.with_name("book.csv").write_text(text, "utf-8")
    job.write_text(job.read_text("utf-8") + keys, "utf-8")
    return read_job(job, on_error="keep")


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_form_gives_the_same_trades(job, encoding, delimiter, spelling):
    rows = [[SPELLINGS[spelling].get(cell, cell) for cell in row] for row in ROWS]
    with job.with_name("book.csv").open("w", encoding=encoding, newline="") as file:
        csv.writer(file, delimiter=delimiter).writerows([["Rates book"], [], *rows, [], ["Source: the desk"]])
    job.write_text(job.read_text("utf-8"), encoding, newline="\r\n")
    read = read_job(job)
    assert (read.trades, read.spreads) == (TRADES, {"007": 0.001})
    assert read.notes[0].endswith("4 trades, rows taken for titles or notes: 1, 9")


def test_the_kept_job():
    assert read_job(KEPT / "job.toml").trades == TRADES


def test_a_workbook(job):
    book = Workbook()
    own = {"2032-06-15": datetime.date(2032, 6, 15), "false": False, "0.0425": 0.0425, "1000000": 10**6, "1.5": 1.5}
    for row in ROWS:
        book.active.append([own.get(cell, cell or None) for cell in row])
    book.active["G2"].number_format = "0.00%"
    book.save(job.with_name("book.xlsx"))
    job.write_text(job.read_text("utf-8").replace("book.csv", "book.xlsx") + 'sheet = "sheet"', "utf-8")
    assert read_job(job).trades == TRADES


def test_a_long_list_is_not_taken_for_the_delimiter(job):
    read = with_book(job, "type,start,end,rate,exercise\nswaption,1,10,4%,1;2;3;4;5;6;7;8;9\n")
    assert read.trades["2"] == ps.Swaption(ps.Swap(1, 10, 0.04), list(range(1, 10)))


def test_units_in_headings_words_and_ignored_columns(job):
    text = "Desk,Type,Maturity,Coupon (%),Day Count,Calendar\nA,fixed rate bond,01/02/2030,4.1,act/360,JAPAN\n"
    read = with_book(job, text, 'ignore = ["desk"]\nday_first = true')
    assert read.trades["2"] == ps.FixedRateBond(datetime.date(2030, 2, 1), 0.041, day_count="ACT/360", calendar="Japan")


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("b,swaption,1,5,4,", "too large for a decimal"),
        ('b,swaption,1,5,0.04,"1,2"', "one number or two"),
        ("b,swaption,1,5,4,5%,", "7 cells under 6"),
        ("b,swaption,1,5,0.04", "5 cells under 6"),
        ("b,swaption,1,5,0.04,#N/A", "gave no value"),
        ("b,swaption,1,01/02/2030,0.04,", "day_first"),
        ("b,swapton,1,5,0.04,", "did you mean"),
        ("b,,1,5,0.04,", "missing 'type'"),
        ("b;swap;1;5;0.04;", "1 cells"),
        ("a,swap,1,5,0.04,", "is taken"),
    ],
)
def test_a_bad_row_is_named_and_the_rest_are_read(job, row, cause):
    read = with_book(job, f"id,type,start,end,rate,exercise\na,swap,1,5,0.04,\n{row}\n")
    (fault,) = read.faults.values()
    assert (list(read.trades), "row 3" in fault, cause in fault) == (["zéro", "a"], True, True)
    with pytest.raises(ps.InputError, match="row 3"):
        read_job(job)


def test_an_unknown_column_is_refused(job):
    with pytest.raises(ps.InputError, match="unknown column 'fase'; did you mean 'face'"):
        with_book(job, "type,maturity,fase\nzero-coupon-bond,5,1\n")


def test_a_later_format_is_refused_before_its_keys(job):
    job.write_text("format = 2\nnovelty = 1")
    with pytest.raises(ps.InputError, match="format 2, but this version reads up to 1"):
        read_job(job)
