"""One reader of tables, however they were saved: the file, its cells, and what a cell can mean."""

from pdesolver.io.table.dates import Dates, is_date
from pdesolver.io.table.numbers import Numbers, is_missing, is_number
from pdesolver.io.table.sheets import Row, Sheet, place, read_sheet
from pdesolver.io.table.text import read_text
from pdesolver.market.tenors import tenor

__all__ = [
    "Dates",
    "Numbers",
    "Row",
    "Sheet",
    "is_date",
    "is_missing",
    "is_number",
    "place",
    "read_sheet",
    "read_text",
    "tenor",
]
