"""Job files: a curve, a model and trades, in TOML."""

import datetime
import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from pdesolver import checks
from pdesolver.errors import InputError, warn
from pdesolver.instruments.timeline import Instrument
from pdesolver.io.books.reading import open_book
from pdesolver.io.files import FilePath, located
from pdesolver.io.jobs.calibration import Targets, read_targets
from pdesolver.io.jobs.curves import build_curve
from pdesolver.io.jobs.entries import Entries
from pdesolver.io.specs.building import build, named_class, without
from pdesolver.io.specs.catalogue import MODELS, type_name
from pdesolver.io.specs.keys import Table, arguments, as_table, refuse_unknown
from pdesolver.io.table import read_text
from pdesolver.io.toml import parse_toml
from pdesolver.market import Curve
from pdesolver.market.times import to_date
from pdesolver.models.model import Model

FORMAT = 1  # the newest that can be read
MAX_BYTES = 20_000_000
MAX_MODELS = 8  # one within another


@dataclass(frozen=True)
class Job:
    """What a job file describes: a model, instruments by their ids in the file's order, and a valuation date.

    `spreads` and `clean_prices` hold, by id, those of the trades that give one. `places` has every id in order, with
    the words that locate it, and `faults` the reason why a row of the book is not among the `trades`.
    `notes` say what was read from other files, and `files` are all that were read, or that a bad row names.
    `calibration` is what the model is to be fitted to, if the job says.

    Examples
    --------
    >>> import pdesolver as ps
    >>> job = ps.io.Job(ps.CIR(0.03, 0.3, 0.05, 0.1), {"zero": ps.ZeroCouponBond(5)})
    >>> round(ps.price_book(job.trades, job.model, as_of=job.as_of)[0].value, 2)
    82.25
    """

    model: Model
    trades: Mapping[str, Instrument]
    as_of: datetime.date | None = None
    spreads: Mapping[str, float] = field(default_factory=dict)
    clean_prices: Mapping[str, float] = field(default_factory=dict)
    places: Mapping[str, str] = field(default_factory=dict)
    faults: Mapping[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    files: tuple[Path, ...] = ()
    calibration: Targets | None = None


def read_job(path: FilePath, *, on_error: str = "raise", needs_trades: bool = True) -> Job:
    """Read a job file.

    Its keys are the constructors' arguments, and a ``type`` is a class's name in lower case with hyphens.
    Paths in it are relative to the file. Nothing in it is evaluated as code.
    A bad row of its book is an error, unless `on_error` is "keep", which puts it among the job's `faults`.
    A job with no trades is an error, unless `needs_trades` is false.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import pdesolver as ps
    >>> path = pathlib.Path(tempfile.mkdtemp(), "job.toml")
    >>> with path.open("w") as file:
    ...     print('model = { type = "cir", r0 = 0.03, a = 0.3, b = 0.05, sigma = 0.1 }', file=file)
    ...     print('trade = [{ id = "zero", type = "zero-coupon-bond", maturity = "5Y" }]', file=file)
    >>> job = ps.io.read_job(path)
    >>> list(job.trades)
    ['zero']
    """
    checks.choice("on_error", on_error, ("raise", "keep"))
    with located(path):
        document = read_document(path)
        job = _job(document, Path(path), needs_trades)
        if job.faults and on_error == "raise":
            raise InputError(next(iter(job.faults.values())))
        return job


def read_document(path: FilePath) -> Table:
    document = parse_toml(read_text(path, MAX_BYTES))
    # First, since a later format may have keys that this one lacks.
    _check_format(document.get("format", 1))
    refuse_unknown(document, ("format", "as_of", "curve", "model", "trade", "book", "calibration", "quote"))
    return document


def _check_format(number: object) -> None:
    if type(number) is not int or number < 1:
        raise InputError(f"format is {number!r}, which is no format's number; write format = {FORMAT}")
    if number > FORMAT:
        raise InputError(f"the job is of format {number}, but this version reads up to {FORMAT}; upgrade pdesolver")


def _job(document: Table, path: Path, needs_trades: bool) -> Job:
    as_of, curve = stated_date(document), job_curve(document, path.parent)
    model, found = job_model(document, curve, path.parent), Entries(path.parent, curve.as_of if curve else as_of, curve)
    if "trade" in document or (needs_trades and "book" not in document):
        found.add_tables(document.get("trade"))
    books = [open_book(document["book"], path.parent)] if "book" in document else []
    for book in books:
        found.add_book(book)
    targets = read_targets(document, found)
    discounts = [inner for each in found.curves.values() for inner in _curves_of(each)]
    read = curve, *_curves_of(model), *found.curves.values(), *discounts, targets.volatilities if targets else None
    sources = [each.source for each in read if each and each.source]
    notes = tuple(dict.fromkeys([*map(str, sources), *map(str, books)]))
    files = (
        path,
        *(Path(source.path) for source in sources),
        *(book.path for book in books),
        *filter(os.path.isfile, found.named_files),
    )
    return Job(
        model, found.trades, as_of, found.spreads, found.clean_prices, found.places, found.faults, notes, files, targets
    )


def stated_date(document: Table) -> datetime.date | None:
    return to_date("as_of", document["as_of"]) if "as_of" in document else None


def job_curve(document: Table, folder: Path) -> Curve | None:
    as_of = stated_date(document)
    with located("[curve]"):
        return build_curve(as_table(document["curve"]), folder, as_of) if "curve" in document else None


def job_model(document: Table, curve: Curve | None, folder: Path) -> Model:
    if "model" not in document:
        raise InputError("there is no model; add a [model] table")
    own_curve = partial(build_curve, folder=folder, as_of=stated_date(document))
    with located("[model]"):
        model = _build_model(as_table(document["model"]), curve, own_curve)
    if curve is not None and "curve" not in arguments(type(model)):
        warn(f"[curve] is not used: {type_name(type(model))} makes its own curve from its parameters", UserWarning)
    return model


def _build_model(table: Table, curve: Curve | None, own_curve: Callable[[Table], Curve], depth: int = 1) -> Model:
    """A model within another may have a curve of its own."""
    if depth > MAX_MODELS:
        raise InputError(f"models nest beyond the limit of {MAX_MODELS}; use fewer")
    cls: type[Model] = named_class(table, MODELS)
    keys, supplied = without(table, "type"), dict[str, object]()
    if "curve" in arguments(cls):
        if depth > 1 and "curve" in keys:
            with located("curve"):
                keys, supplied["curve"] = without(keys, "curve"), own_curve(as_table(keys["curve"]))
        elif curve is None:
            raise InputError(f"{type_name(cls)} is fitted to a curve; add a [curve] table")
        else:
            supplied["curve"] = curve
    if "model" in arguments(cls) and "model" in keys:
        with located("model"):
            inner = _build_model(as_table(keys["model"]), curve, own_curve, depth + 1)
        keys, supplied["model"] = without(keys, "model"), inner
    return build(cls, keys, **supplied)


def _curves_of(thing: Model | Curve) -> Iterator[Curve]:
    """Those within it, at any depth."""
    for value in (thing.recipe.arguments if isinstance(thing, Curve) else vars(thing)).values():
        if isinstance(value, Curve):
            yield value
        if isinstance(value, Curve | Model):
            yield from _curves_of(value)
