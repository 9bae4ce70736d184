"""What a file leaves open is never guessed."""

import re

import pytest

from pdesolver.errors import InputError, UnitWarning
from pdesolver.io.market import read_curve, read_series, read_volatilities


@pytest.mark.parametrize(
    ("read", "text", "name", "value"),
    [
        (read_curve, "Tenor,Rate\n1Y,3\n2Y,4", "quote", "par"),
        (read_curve, "Tenor,Zero\n1Y,0.3\n2Y,0.4", "units", "percent"),
        (read_curve, "Tenor,Zero\n1Y,300\n2Y,400", "units", "bp"),
        (read_curve, "Tenor,EUR zero,USD zero\n1Y,3,4\n2Y,4,5", "column", "usd zero"),
        (read_curve, "Maturity,Zero\n2030-01-15,3\n2031-01-15,4", "date", "2025-01-15"),
        (read_curve, "Zero rates\nDate,1Y,2Y\n01/02/2025,3,4", "day_first", True),
        (read_series, "Date,Rate\n01/02/2025,3\n01/03/2025,4", "day_first", False),
        (read_series, "Date,Bid,Ask\n2025-01-02,3,4", "column", "Ask"),
        (read_volatilities, "Expiry,1Y,2Y\n1Y,30,40", "kind", "black"),
        (read_volatilities, "Normal\nTenor,1Y,2Y\n1Y,90,80", "rows", "tenor"),
    ],
)
def test_the_error_names_the_argument_that_settles_it(save, read, text, name, value):
    with pytest.raises(InputError, match=f"{name}="):
        read(save(text))
    assert read(save(text), **{name: value}).source.points in (1, 2)


def test_several_sheets(save, workbook):
    path = save(workbook(eur=[["Tenor", "Zero"], [1, 3], [2, 4]], usd=[["Tenor", "Zero"], [1, 5], [2, 6]]))
    with pytest.raises(InputError, match="sheet=: 'eur', 'usd'"):
        read_curve(path)
    assert read_curve(path, sheet="USD").source.quotes == ((1, 0.05), (2, 0.06))


def test_two_places_could_be_percentages(save):
    with pytest.warns(UnitWarning, match="units="):
        assert read_series(save("Date,Rate\n2025-01-02,0.05")).rates[0] == 0.05


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Date,4 WEEKS BANK DISCOUNT\n03/04/2024,5", "bill rates"),
        ("Tenor,Zero\n1Y,3\n2Y,4x\n3Y,5", "row 3, column 2 (B): '4x' is not a number"),
        ("Tenor,Zero\n1Y,3\n2Q,4\n3Y,5", "row 3, column 1 (A)"),
        ("Tenor,Zero\n1Y,3,5\n2Y,4,5", "has no heading"),
        ("Tenor,Zero\n12M,3\n1Y,4", "stands twice"),
        ("Tenor,Forward\n1Y,3\n2Y,4", "forward rates"),
        ("Date,1Y,2Y\n2025-03-03,3,4\n2025-03-05,3,4", "nearest are for 2025-03-03 and 2025-03-05"),
    ],
)
def test_a_fault_is_named(save, text, message):
    with pytest.raises(InputError, match=rf"rates\.csv: .*{re.escape(message)}"):
        read_curve(save(text), date="2025-03-04")


@pytest.mark.parametrize(
    "text",
    [
        "Expiry (months),Tenor (years),Vol\n6,2,90\n6,5,80",
        "Expiry (months),2Y,5Y\n6,90,80",
        "Expiry (months) \\ Tenor (years),2,5\n6,90,80",
    ],
)
def test_bare_expiries_are_in_the_unit_of_their_heading(save, text):
    matrix = read_volatilities(save(text), kind="normal")
    assert (matrix.expiries, matrix.tenors, matrix.at(0.5, 5)) == ((0.5,), (2, 5), 0.008)


def test_one_unit_over_two_bare_axes_is_in_doubt(save):
    with pytest.raises(InputError, match="write tenors such as '3M'"):
        read_volatilities(save("Months,2,5\n6,90,80"), kind="normal")


@pytest.mark.parametrize(
    ("text", "compounding"),
    [
        ("Zero rates, maturities in months\nMaturity,Rate\n3,3\n6,4", "continuous"),
        ("Zero\nDate,3,6\n2025-01-02,3,4\nMaturities are in months", "continuous"),
        ("Term (M),Zero\n3,3\n6,4", "continuous"),
        ("Tenor,Zero (annual)\n3M,3\n6M,4", "annual"),
        ("Tenor,Type,Rate,Unit,Compounding\n3M,zero,300,bp,simple\n6M,zero,400,bp,simple", "simple"),
        ("Tenor,Zero\n3M,3\nTenor,Zero\n6M,4", "continuous"),
    ],
)
def test_what_the_file_says_is_used(save, text, compounding):
    source = read_curve(save(text)).source
    assert (source.quotes, source.compounding) == (((0.25, 0.03), (0.5, 0.04)), compounding)


def test_a_series_with_a_column_of_units(save):
    assert read_series(save("Date,Rate,Unit\n2025-01-02,30,bp")).rates[0] == 0.003


def test_curves_stacked_in_one_column_are_kept_apart(save):
    path = save("Currency,Tenor,Zero\nEUR,1Y,3\nEUR,2Y,4\nUSD,5Y,5\nUSD,7Y,6")
    with pytest.raises(InputError, match="column=: 'EUR', 'USD'"):
        read_curve(path)
    assert read_curve(path, column="USD").source.quotes == ((5, 0.05), (7, 0.06))


@pytest.mark.parametrize(
    ("read", "text", "message"),
    [
        (read_curve, "Tenor,Zero\n1Y,3\n2Y,4\n\nTenor,Par\n5Y,5\n7Y,5", "row 5.*a second table"),
        (read_curve, "Laufzeit;Nullkupon\n1 J;3\n2 Jahre;4\n3 Jahre;4", "'1 J' is not a maturity"),
        (read_series, "Date,Rate\n2025-01-02,3.1\n2025-01-03,-99.99", "row 3.*leave a missing value empty"),
        (read_curve, "Tenor,Zero\n#DIV/0!,3\n2,4\n3,5", "row 2.*not a maturity"),
        (read_volatilities, "Normal, expiries in months\nExpiry,1Y,2Y\n3,90,80", "unit of '3' in doubt"),
    ],
)
def test_a_likely_misreading_is_refused(save, read, text, message):
    with pytest.raises(InputError, match=message):
        read(save(text))


def test_a_matrix_with_a_row_of_units_and_a_column_of_remarks(save):
    matrix = read_volatilities(save("Expiry,1Y,2Y,Remark\n,bp,bp,\n6M,90,80,checked"))
    assert (matrix.kind, matrix.values.tolist()) == ("normal", [[0.009, 0.008]])
