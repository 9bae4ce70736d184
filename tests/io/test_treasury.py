import datetime
import re
from pathlib import Path

import pytest

from pdesolver.errors import InputError
from pdesolver.io import read_curve

# Two days of the US Department of the Treasury's par yields.
EXAMPLE = Path(__file__).parents[2] / "examples" / "treasury.csv"


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "rates.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_curve(path, **options)

    return read


def test_the_latest_day_is_bootstrapped():
    curve = read_curve(EXAMPLE)
    assert curve.as_of == datetime.date(2025, 9, 26)
    assert curve.discount(10) == pytest.approx(0.656082666, abs=1e-9)


def test_months_are_twelfths_at_simple_interest():
    assert read_curve(EXAMPLE).discount(1.5 / 12) == pytest.approx(1 / (1 + 0.042 * 1.5 / 12), abs=1e-13)


@pytest.mark.parametrize("date", ["2025-01-02", datetime.date(2025, 1, 2), datetime.datetime(2025, 1, 2)])
def test_a_chosen_day_with_an_empty_cell_reprices_its_par_bond(date):
    curve = read_curve(str(EXAMPLE), date=date)
    coupons = sum(0.0457 / 2 * curve.discount(half / 2) for half in range(1, 21))
    assert curve.as_of == datetime.date(2025, 1, 2)
    assert coupons + curve.discount(10) == pytest.approx(1, abs=1e-12)


@pytest.mark.parametrize(
    "content",
    [
        pytest.param("Date,1 Yr,6 Mo\n3/4/2024,5,4\n", id="columns in any order"),
        pytest.param("\ufeffDate,6 Mo,1 Yr\r\n\r\n03/04/24, 4.00, 5.00\r\n,,\r\n", id="saved by a spreadsheet"),
        pytest.param("Date,6 Mo,1 Yr\n2024-03-01,1,2\n2024-03-04,4,5\n", id="oldest first"),
        pytest.param("Date,6 Mo,1 Yr\n03/05/2024,,\n03/04/2024,4,5\n", id="a holiday on top"),
        pytest.param("Date,3 Mo,6 Mo,1 Yr\n03/04/2024,N/A,4,5\n", id="a missing mark"),
        pytest.param("Date,6 Mo,1 Yr\n03/04/2024,4,5\n03/04/2024,4,5\n", id="a row repeated"),
    ],
)
def test_forms_of_the_same_file(read, content):
    curve = read(content)
    assert curve.as_of == datetime.date(2024, 3, 4)
    assert curve.discount(1) == pytest.approx((1 - 0.025 / 1.02) / 1.025, abs=1e-13)


def test_yields_near_zero_are_still_percent(read):
    assert read("Date,6 Mo\n06/01/2021,0.04\n").discount(0.5) == pytest.approx(1 / 1.0002, abs=1e-13)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "the file is empty"),
        ("Date,1 Yr\n", "the file has no rates"),
        (b"PK\x03\x04\xff\xfe", "not UTF-8 text"),
        ("Date,4 WEEKS BANK DISCOUNT\n03/04/2024,5\n", "bill rates, not of par yields"),
        ("Date;1 Yr\n03/04/2024;5\n", "the first row is not the Treasury's"),
        ("Date,1Y\n03/04/2024,5\n", "column '1Y' is not a maturity"),
        ("Date,12 Mo,1 Yr\n03/04/2024,5,5\n", "two columns have the same maturity"),
        ("Date,1 Yr\n26/09/2025,5\n", "row 2: '26/09/2025' is not a date"),
        ("Date,1 Yr\n\n03/04/2024,nan\n", "row 3: 'nan' in column '1 Yr' is not a rate"),
        ("Date,1 Yr\n03/04/2024,4,5\n", "row 2: 2 rates stand under 1 maturities"),
        ("Date,1 Yr,2 Yr\n03/04/2024,4\n", "row 2: 1 rates stand under 2 maturities"),
        ("Date,1 Yr\n03/04/2024,4\n03/04/2024,5\n", "row 3: 2024-03-04 stands twice"),
    ],
)
def test_a_bad_file_is_refused_by_name(read, content, message):
    with pytest.raises(InputError, match=rf"rates\.csv: .*{re.escape(message)}"):
        read(content)


def test_a_day_that_is_not_there_gets_the_nearest(read):
    content = "Date,1 Yr\n" + "".join(f"03/{day}/2024,5\n" for day in (12, 11, 8, 7, 6, 5))
    with pytest.raises(InputError, match="date=2024-03-10; the nearest are for 2024-03-08, 2024-03-11, 2024-03-12"):
        read(content, date="2024-03-10")


@pytest.mark.parametrize("date", ["09/26/2025", 2025])
def test_a_date_argument_in_another_form_is_refused(date):
    with pytest.raises(InputError, match=f"date is {date!r}; give a date"):
        read_curve(EXAMPLE, date=date)


def test_a_missing_file_is_bad_input(tmp_path):
    with pytest.raises(InputError, match=r"absent\.csv: cannot read the file"):
        read_curve(tmp_path / "absent.csv")
