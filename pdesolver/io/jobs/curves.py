"""The `[curve]` table of a job file."""

import datetime
from pathlib import Path

from pdesolver.errors import InputError
from pdesolver.io.market import read_curve
from pdesolver.io.specs.building import build, without
from pdesolver.io.specs.keys import Table, arguments, refuse_unknown
from pdesolver.market import Curve


def build_curve(table: Table, folder: Path, as_of: datetime.date | None, discount: Curve | None = None) -> Curve:
    """The curve that the table describes, in a job that lies in `folder` and is valued on `as_of`.

    Swap quotes are discounted on `discount`, if there is one.
    """
    forms = [key for key in ("file", "times", "tenors", "flat") if key in table]
    if len(forms) != 1:
        refuse_unknown(table, ["file", "flat", "tenors", *arguments(read_curve)[1:], *arguments(Curve.from_zero_rates)])
        raise InputError("give exactly one of 'file', 'times' with 'rates', 'tenors' with 'rates', or 'flat'")
    discount = discount if "convention" in table else None
    curve = _from_file(table, folder, as_of, discount) if "file" in table else _from_rates(table, as_of, discount)
    if as_of is not None and curve.as_of != as_of:
        raise InputError(f"the curve is of {curve.as_of}, but the job's as_of is {as_of}; give both the same date")
    return curve


def _from_file(table: Table, folder: Path, as_of: datetime.date | None, discount: Curve | None) -> Curve:
    if not isinstance(table["file"], str):
        raise InputError(f"file={table['file']!r} is not a path; put it in quotes")
    # Swap quotes mean nothing without a date, and their files often have none.
    keys = {"date": as_of, **table} if "convention" in table else table
    return build(read_curve, without(keys, "file"), path=folder / table["file"], discount=discount)


def _from_rates(table: Table, as_of: datetime.date | None, discount: Curve | None) -> Curve:
    dated = {"as_of": as_of, **table}
    if "flat" in table:
        return build(Curve.flat, without(dated, "flat"), rate=table["flat"])
    if "times" in table:
        return build(Curve.from_zero_rates, dated)
    if dated["as_of"] is None:
        raise InputError("swap quotes count their dates from the valuation date; give as_of at the top of the job")
    return build(Curve.from_swap_rates, dated, discount=discount)
