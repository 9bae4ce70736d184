"""Each layout, saved again in each form, gives the clean file's numbers. Damaged, it gives only InputError."""

import contextlib
import datetime
import io
import re
import warnings
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pdesolver.errors import InputError, UnitWarning
from pdesolver.io.market import read_curve, read_series, read_volatilities


def curve(path):
    return [number for point in read_curve(path, quote="zero", date="2025-09-26").source.quotes for number in point]


def series(path):
    found = read_series(path)
    return [*(date.day for date in found.dates or ()), *found.rates]


def matrix(path):
    found = read_volatilities(path, kind="normal")
    return [*found.expiries, *found.tenors, *found.values.flat]


CURVE = [1, 0.03125, 2, 0.035, 10, 0.0425]
LAYOUTS = {
    "down": (curve, "Maturity,Rate\n1Y,3.125\n2Y,3.5\n5Y,\n10Y,4.25", CURVE),
    "years": (curve, "Years,Rate\n10,4.25\n1,3.125\n2,3.5", CURVE),
    "headerless": (curve, "1,3.125\n2,3.5\n10,4.25", CURVE),
    "across": (curve, "Date,1Y,2Y,5Y,10Y\n2025-09-25,3.1,3.4,3.9,4.2\n2025-09-26,3.125,3.5,,4.25", CURVE),
    "one row": (curve, "1Y,2Y,10Y\n3.125,3.5,4.25", CURVE),
    "dated columns": (curve, "Tenor,2025-09-25,2025-09-26\n1Y,3.1,3.125\n2Y,3.4,3.5\n10Y,4.2,4.25", CURVE),
    "long": (
        curve,
        "Date,Tenor,Rate\n2025-09-25,1Y,3.1\n2025-09-25,2Y,3.4\n2025-09-26,1Y,3.125\n2025-09-26,2Y,3.5\n"
        "2025-09-26,10Y,4.25",
        CURVE,
    ),
    "dates": (curve, "Maturity,Rate\n2026-09-26,3.125\n2027-09-26,3.5\n2035-09-24,4.25", CURVE),
    "series": (
        series,
        "Date,Rate\n2025-09-26,3.125\n2025-09-25,\n2025-09-24,-0.5\n2025-09-02,4.25",
        [2, 24, 26, 0.0425, -0.005, 0.03125],
    ),
    "matrix": (matrix, "Expiry,1Y,10Y\n6M,1.125,0.95\n2Y,1.05,0.9", [0.5, 2, 1, 10, 0.01125, 0.0095, 0.0105, 0.009]),
    "list": (matrix, "Expiry,Tenor,Vol\n6M,1Y,112.5\n2Y,1Y,105.0", [0.5, 2, 1, 0.01125, 0.0105]),
}


def dates(style):
    return lambda text: re.sub(r"\d{4}-\d\d-\d\d", lambda m: datetime.date.fromisoformat(m[0]).strftime(style), text)


def continental(text):
    return text.replace(",", ";").replace(".", ",")


def french(text):
    text = text.replace("Maturity", "Échéance").replace("Rate", "Taux").replace("6M", "6 mois")
    return dates("%d/%m/%Y")(continental(re.sub(r"(\d)Y", r"\1 ans", text))).encode("cp1252")


def each_cell(style):
    return lambda text: "\n".join(",".join(map(style.format, line.split(","))) for line in text.split("\n"))


FORMS = {
    "clean": str,
    **{name: lambda text, name=name: text.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be")},
    "windows": lambda text: text.replace("\n", "\r\n"),
    "tabs": lambda text: text.replace(",", "\t"),
    "tabs and decimal commas": lambda text: text.replace(",", "\t").replace(".", ","),
    "declared delimiter": lambda text: "sep=;\n" + continental(text),
    "french": french,
    "german": lambda text: dates("%d.%m.%y")(continental(text.replace("Date", "Datum"))),
    "quoted decimal commas": lambda text: re.sub(r"(-?\d+)\.(\d+)", r'"\1,\2"', text),
    "percent signs": lambda text: re.sub(r"(?<!\d)(\d\.\d+)", r"\1 %", text),
    "quoted": each_cell('"{}"'),
    "padded": each_cell(" {} "),
    "title": lambda text: "Market data, end of day\n\n" + text,
    "title with a date": lambda text: "As of,2025-09-26\n\n" + text,
    "title with a number": lambda text: "Report 2025\nVersion,2\n\n" + text if text[0].isalpha() else text,
    "footer": lambda text: text + "\n\nSource: the desk\nPrinted 2025-09-29",
    "footer with a tenor": lambda text: text + "\n\nThe 10 year point is indicative,see the notes",
    "empty rows": lambda text: text.replace("\n", "\n,,\n\n"),
    "empty columns": lambda text: "\n".join(f",{line},," for line in text.split("\n")),
    "upper case": str.upper,
    "lower case": str.lower,
    **{mark: lambda text, mark=mark: re.sub(r",(?=,|\n)", f",{mark}", text) for mark in ("#N/A", "-", ".", "NaN")},
    **{style: dates(style) for style in ("%m/%d/%Y", "%d-%b-%y", '"%B %d, %Y"', "%Y%m%d", "%Y-%m-%d 00:00:00")},
}


def typed(text):
    def value(cell):
        for kind in (float, datetime.date.fromisoformat):
            with contextlib.suppress(ValueError):
                return kind(cell)
        return cell or None

    return [[value(cell) for cell in line.split(",")] for line in text.split("\n")]


def read_or_refuse(path):
    for read in (curve, read_curve, series, matrix):
        with warnings.catch_warnings(), contextlib.suppress(InputError):
            warnings.simplefilter("ignore", UnitWarning)
            read(path)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_text(save, layout, form):
    read, text, expected = LAYOUTS[layout]
    assert read(save(FORMS[form](text))) == pytest.approx(expected, abs=1e-14)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_workbook(save, workbook, layout):
    read, text, expected = LAYOUTS[layout]
    assert read(save(workbook(notes=[["Read me"]], data=typed(text)))) == pytest.approx(expected, abs=1e-14)


TEXTS = st.sampled_from([text for _, text, _ in LAYOUTS.values()])
SCRAPS = [
    *',;\t\n"%-.()0é²\x00\xff',
    *["", "1e999", "1e-320", "-100", "nan", "99999", "45000", "0Y", "1Y", "Date", "2025-02-30", "1/2/03", "0000-01-01"],
]
EDITS = st.lists(st.tuples(st.integers(0, 9999), st.integers(0, 9), st.sampled_from(SCRAPS)), min_size=1, max_size=4)


def damaged(data, edits):
    for place, cut, scrap in edits:
        place %= len(data) + 1
        data = data[:place] + scrap.encode() + data[place + cut :]
    return data


@settings(max_examples=400)
@given(TEXTS, EDITS)
def test_damaged_text_is_read_or_refused(save, text, edits):
    read_or_refuse(save(damaged(text.encode(), edits)))


@settings(max_examples=30)
@given(TEXTS, EDITS, st.sampled_from(["archive", "xl/workbook.xml", "xl/worksheets/sheet1.xml"]))
def test_a_damaged_workbook_is_read_or_refused(save, workbook, text, edits, part):
    sound, copy = workbook(data=typed(text)), io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(sound)) as old, zipfile.ZipFile(copy, "w") as new:
        for name in old.namelist():
            new.writestr(name, damaged(old.read(name), edits if name == part else []))
    read_or_refuse(save(damaged(sound, edits) if part == "archive" else copy.getvalue()))
