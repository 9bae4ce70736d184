"""The `[curve]` table of a job file."""

import datetime
from pathlib import Path

from pdesolver import checks
from pdesolver.errors import InputError
from pdesolver.io.files import located
from pdesolver.io.market import read_curve
from pdesolver.io.specs.building import build, without
from pdesolver.io.specs.catalogue import CURVE_FORMS
from pdesolver.io.specs.keys import Table, arguments, as_table, refuse_unknown
from pdesolver.market import Curve


def build_curve(table: Table, folder: Path, as_of: datetime.date | None, discount: Curve | None = None) -> Curve:
    """The curve that the table describes, in a job that lies in `folder` and is valued on `as_of`.

    Swap quotes are discounted on the table's own `discount`, or else on this one, if there is one.
    """
    constructor = _constructor(table)
    if "convention" not in table:
        discount = None
    elif "discount" in table:
        with located("discount"):
            discount = build_curve(as_table(table["discount"]), folder, as_of)
        table = without(table, "discount")
    if constructor == "file":
        curve = _from_file(table, folder, as_of, discount)
    else:
        curve = _from_numbers(constructor, {"as_of": as_of, **table}, discount)
    if as_of is not None and curve.as_of != as_of:
        raise InputError(f"the curve is of {curve.as_of}, but the job's as_of is {as_of}; give both the same date")
    return curve


def _from_file(table: Table, folder: Path, as_of: datetime.date | None, discount: Curve | None) -> Curve:
    if not isinstance(table["file"], str):
        raise InputError(f"file={table['file']!r} is not a path; put it in quotes")
    # Swap quotes mean nothing without a date, and their files often have none.
    keys = {"date": as_of, **table} if "convention" in table else table
    return build(read_curve, without(keys, "file"), path=folder / table["file"], discount=discount)


def _constructor(table: Table) -> str:
    """The name of the one that the keys ask for, or "file"."""
    forms = {key: name for name, key in CURVE_FORMS.items() if key in table} | (
        {"file": "file"} if "file" in table else {}
    )
    if "factors" in forms:
        forms.pop("times", None)
    if len(forms) != 1:
        known = [key for name in CURVE_FORMS for key in arguments(getattr(Curve, name)) if key != "rate"]
        refuse_unknown(table, ["file", "flat", *known, *arguments(read_curve)[1:]])
        raise InputError(
            "give exactly one of 'file', 'times' with 'rates' or 'factors', 'tenors' with 'rates', 'flat', or the "
            "betas with 'tau' or with 'tau1' and 'tau2'"
        )
    if "times" in forms:
        return f"from_{checks.choice('quote', table.get('quote', 'zero'), ('zero', 'par'))}_rates"
    return forms.popitem()[1]


def _from_numbers(constructor: str, table: Table, discount: Curve | None) -> Curve:
    supplied: dict[str, object] = {}
    if constructor == "flat":
        table, supplied["rate"] = without(table, "flat"), table["flat"]
    elif CURVE_FORMS[constructor] == "times":
        table = without(table, "quote")
    elif constructor == "from_swap_rates":
        if table["as_of"] is None:
            raise InputError("swap quotes count their dates from the valuation date; give as_of at the top of the job")
        supplied["discount"] = discount
    curve: Curve = build(getattr(Curve, constructor), table, **supplied)
    return curve
