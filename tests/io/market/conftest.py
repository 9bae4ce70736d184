import io

import pytest
from openpyxl import Workbook


@pytest.fixture(scope="session")
def workbook():
    def workbook(**sheets):
        book, data = Workbook(), io.BytesIO()
        book.remove(book.active)
        for name, rows in sheets.items():
            page = book.create_sheet(name)
            for row in rows:
                page.append(row)
        book.save(data)
        return data.getvalue()

    return workbook


@pytest.fixture(scope="session")
def save(tmp_path_factory):
    path = tmp_path_factory.mktemp("market") / "rates.csv"

    def save(content):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save
