import zipfile

import pytest

from pdesolver.errors import InputError
from pdesolver.io.table import read_sheet


def test_a_huge_file_is_refused(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(200_000_001)
    with pytest.raises(InputError, match="limit of 200 MB"):
        read_sheet(tmp_path / "huge.csv")


@pytest.mark.parametrize(("piece", "count"), [("1,2\n", 1_100_001), ("1,", 16_385), ("1,", 20_000_001)])
def test_too_many_rows_columns_or_cells(tmp_path, piece, count):
    (tmp_path / "long.csv").write_text("1,2\n" + piece * count)
    with pytest.raises(InputError, match="beyond the limits"):
        read_sheet(tmp_path / "long.csv")


@pytest.mark.parametrize(
    ("piece", "count", "message"), [(b" ", 30_000_000, "unpacks to 30 MB"), (b'<!ENTITY a "b">', 1, "XML entities")]
)
def test_a_workbook_that_unpacks_to_something_huge(tmp_path, piece, count, message):
    with zipfile.ZipFile(tmp_path / "small.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", piece * count)
    with pytest.raises(InputError, match=message):
        read_sheet(tmp_path / "small.xlsx")


@pytest.mark.parametrize(
    ("data", "message"), [(b"", "empty"), (b"%PDF-1.4", "a PDF"), (b"<html>", "web page"), (b'a,"b\n1,2', "quotation")]
)
def test_what_is_no_table(tmp_path, data, message):
    (tmp_path / "file").write_bytes(data)
    with pytest.raises(InputError, match=message):
        read_sheet(tmp_path / "file")
