"""A workbook reads as it shows."""

import datetime
import re
import zipfile

import pytest
from openpyxl import Workbook

from pdesolver import read_curve, read_series
from pdesolver.io.table import read_sheet
from pdesolver.io.table.workbooks import UNSAVED


@pytest.fixture
def saved(tmp_path):
    def saved(rows, change=lambda sheet: None, patches=()):
        book, path = Workbook(), tmp_path / "book.xlsx"
        for row in rows:
            book.active.append(row)
        change(book.active)
        book.save(path)
        with zipfile.ZipFile(path) as archive:
            parts = {name: archive.read(name) for name in archive.namelist()}
        with zipfile.ZipFile(path, "w") as archive:
            for name, data in parts.items():
                for pattern, replacement in patches:
                    data = re.sub(pattern, replacement, data)
                archive.writestr(name, data)
        return path

    return saved


@pytest.mark.parametrize(
    ("xml", "calculated", "text"),
    [
        (b'<c r="B1"><f>1+1</f><v>0</v></c>', False, UNSAVED),
        (b'<c r="B1"><f>1-1</f><v>0</v></c>', True, "0"),
        (b'<c r="B1"><f>1+1</f><v>2</v></c>', False, "2"),
        (b'<c r="B1"><f>1+1</f></c>', True, UNSAVED),
        (b'<c r="B1"><f t="shared" si="0" ref="B1">A1</f><v/></c>', True, UNSAVED),
        (b'<c r="B1" t="str"><f>""</f><v/></c>', False, ""),
    ],
)
def test_a_formula_is_its_result_if_it_has_one(saved, xml, calculated, text):
    patches = [(rb'<c r="B1".*?</c>', xml), *[(rb'fullCalcOnLoad="1"', b"")] * calculated]
    assert read_sheet(saved([[0, 1, 0]], patches=patches)).rows[0].cells == ["0", text, "0"]


def test_a_merged_cell_fills_what_it_covers_unless_it_is_a_title_or_only_wide(saved):
    def merge(sheet):
        for cells in "A1:D1", "A2:A3", "B2:C2", "D2:E2", "D3:E3":
            sheet.merge_cells(cells)

    rows = read_sheet(saved([["title"], ["a", "b", None, "d"], [None, "x", "y", "z"]], merge)).rows
    assert [list(filter(None, row.cells)) for row in rows] == [["title"], ["a", "b", "b", "d"], ["a", "x", "y", "z"]]


@pytest.mark.parametrize(
    ("style", "text"), [("0.00_%", "0.5"), ("0.00%_)", "50%"), ('0.00"%"', "0.5%"), ("0*%", "0.5")]
)
def test_only_a_percent_sign_that_shows_is_one(saved, style, text):
    assert read_sheet(saved([[0.5]], lambda sheet: setattr(sheet["A1"], "number_format", style))).rows[0].cells == [
        text
    ]


def test_a_count_of_days_is_from_the_workbooks_own_epoch(saved):
    start, day = datetime.datetime(1904, 1, 1), datetime.date(2020, 6, 15)
    path = saved(
        [["Date", "Rate"], [(day - start.date()).days, 3]], lambda sheet: setattr(sheet.parent, "epoch", start)
    )
    assert read_series(path).dates == (day,)


def test_a_unit_that_the_format_adds_counts_in_a_curve(saved):
    def label(sheet):
        for row in 2, 3:
            sheet[f"A{row}"].number_format, sheet[f"B{row}"].number_format = '0"M"', '0.0" bp"'

    assert read_curve(saved([["Tenor", "Zero"], [1, 5], [2, 6]], label)).source.quotes == (
        (1 / 12, 5e-4),
        (2 / 12, 6e-4),
    )
