"""What a run started from, as it was read: the files, the curve, the model, the terms and the versions."""

import dataclasses
import hashlib
import platform
from collections.abc import Iterator, Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

from pdesolver import __version__, checks, plot
from pdesolver.analysis.calibration.option_fits import Calibration
from pdesolver.cli.curve_points import curve_points
from pdesolver.cli.evidence.markup import element, picture, verbatim
from pdesolver.errors import InputError
from pdesolver.instruments import American, Instrument
from pdesolver.instruments.scheduled import Scheduled
from pdesolver.io import Job
from pdesolver.io.specs.catalogue import type_name
from pdesolver.io.specs.writing import curve_table, model_table
from pdesolver.io.table import read_text
from pdesolver.market import Calendar, Curve
from pdesolver.market.times import spell
from pdesolver.models import Model
from pdesolver.models.model import fitted_curve
from pdesolver.tables import table_of
from pdesolver.tables.layout import Table, as_html

LIBRARIES = ("numpy", "scipy", "numba", "matplotlib", "holidays")  # those that a number or a picture can depend on
MAX_QUOTED = 100_000  # characters of the job file


def files_read(job: Job) -> list[str]:
    """To be called as soon as the job is read, so that a file that changes during the run is shown as it was."""
    rows = [[str(path), _checksum(path)] for path in dict.fromkeys(job.files)]
    try:
        text = read_text(job.files[0])
    except InputError:  # a pipe can be read only once
        text = "It cannot be read again."
    cut = f"\n\n... and {len(text) - MAX_QUOTED:,} more characters" if len(text) > MAX_QUOTED else ""
    return [
        element("h3", "Files"),
        as_html(Table(["file", "SHA-256"], rows, "\n".join(job.notes))),
        element("h3", "The job"),
        verbatim(text[:MAX_QUOTED] + cut),
    ]


def _checksum(path: Path) -> str:
    try:
        return hashlib.sha256(path.read_bytes()).hexdigest() if path.is_file() else "-"
    except OSError:
        return "-"


def market(job: Job, fit: Calibration[Model] | None) -> Iterator[str]:
    if curve := fitted_curve(job.model):
        yield element("h3", "The curve")
        yield from _curve(curve)
        yield picture(lambda ax: plot.yield_curves(curve, ax=ax), "The curve's zero rates and its quotes")
    yield element("h3", "The model, as calibrated" if fit else "The model")
    yield element("p", (type(job.model).__doc__ or "").split("\n")[0].replace("`", ""))
    yield verbatim(model_table(job.model))
    if fit:
        if job.calibration and (matrix := job.calibration.volatilities):
            yield as_html(table_of(matrix))
        yield as_html(table_of(fit))


def _curve(curve: Curve) -> Iterator[str]:
    if curve.recipe.quotes:
        yield element("p", f"{curve.source or f'Given as {curve.recipe.quotes.kind}s'}. It is {curve.interpolation}.")
    else:
        yield verbatim(curve_table(curve))
    yield as_html(curve_points(curve))


def terms(trade: Instrument, job: Job, name: str) -> Iterator[str]:
    """Every term, with the defaults that were filled in."""
    quoted = {"spread": job.spreads.get(name), "clean_price": job.clean_prices.get(name)}
    found = {"type": type_name(type(trade))} | _terms(trade) | quoted
    given = [f"{key} = {_spelled(value)}" for key, value in found.items() if value is not None]
    yield verbatim("\n".join(_in_two_columns(given)))
    if trade.own_curve:
        yield element("p", "Its forward curve:")
        yield from _curve(trade.own_curve)


def _terms(trade: Any) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for field in sorted(dataclasses.fields(trade), key=lambda field: bool(field.kw_only)):
        value = getattr(trade, field.name)
        found |= (
            {field.name: type_name(type(value))} | _terms(value)
            if isinstance(value, Instrument)
            else {field.name: value}
        )
    return found | (trade.dated_terms if isinstance(trade, Scheduled) else {})


def _in_two_columns(lines: list[str]) -> list[str]:
    short, long = [line for line in lines if len(line) < 44], [line for line in lines if len(line) >= 44]
    half = (len(short) + 1) // 2
    return [*(f"{left:46}{right}" for left, right in zip(short[:half], [*short[half:], ""], strict=False)), *long]


def _spelled(value: Any) -> str:
    if isinstance(value, Mapping):
        return "; ".join(f"{_spelled(key)} @ {_spelled(item)}" for key, item in value.items())
    if isinstance(value, American):
        return f"{spell(value.start)} to {spell(value.end)}"
    if isinstance(value, Calendar):
        return _spelled((value.base, *value.holidays))
    if isinstance(value, Curve):
        return "see below"
    if checks.is_list(value):
        return "; ".join(map(_spelled, value))
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def versions() -> str:
    rows = [["pdesolver", __version__], ["Python", platform.python_version()]]
    rows += [[name, version(name)] for name in LIBRARIES]
    return as_html(Table(["", "version"], [*rows, ["platform", f"{platform.system()} on {platform.machine()}"]]))
