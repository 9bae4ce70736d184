"""Job files: a curve, a model and trades, in TOML."""

import datetime
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from pdesolver import checks
from pdesolver.errors import InputError, warn
from pdesolver.instruments.timeline import Instrument
from pdesolver.io.building import build, named_class, without
from pdesolver.io.catalogue import MODELS, type_name
from pdesolver.io.files import FilePath, located, read_text
from pdesolver.io.job_curves import build_curve
from pdesolver.io.job_trades import build_trade, clean_price
from pdesolver.io.keys import Table, arguments, as_table, refuse_unknown
from pdesolver.market import Curve
from pdesolver.market.times import to_date
from pdesolver.models.base import Model


@dataclass(frozen=True)
class Job:
    """What a job file describes: a model, instruments by their ids in the file's order, and a valuation date.

    `spreads` and `clean_prices` hold, by id, those of the trades that give one.
    """

    model: Model
    trades: Mapping[str, Instrument]
    as_of: datetime.date | None = None
    spreads: Mapping[str, float] = field(default_factory=dict)
    clean_prices: Mapping[str, float] = field(default_factory=dict)


def read_job(path: FilePath) -> Job:
    """Read a job file.

    Its keys are the constructors' arguments, and a ``type`` is a class's name in lower case with hyphens.
    Paths in it are relative to the file. Nothing in it is evaluated as code.

    Examples
    --------
    >>> job = read_job("examples/bermudan.toml")
    >>> list(job.trades)
    ['10nc1']
    """
    with located(path):
        document = _parse(read_text(path))
        refuse_unknown(document, ("as_of", "curve", "model", "trade"))
        as_of = to_date("as_of", document["as_of"]) if "as_of" in document else None
        curve = _curve(document, Path(path).parent, as_of)
        model, trades, spreads, prices = _model(document, curve), {}, {}, {}
        for name, table in _trade_tables(document).items():
            with located(f"trade {name!r}"):
                trades[name] = build_trade(table, Path(path).parent, curve.as_of if curve else as_of)
                if "clean_price" in table:
                    prices[name] = clean_price(table, trades[name])
                if "spread" in table:
                    spreads[name] = checks.rate("spread", table["spread"])
        return Job(model, trades, as_of, spreads, prices)


def _parse(text: str) -> Table:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"the file is not valid TOML: {error}") from None


def _curve(document: Table, folder: Path, as_of: datetime.date | None) -> Curve | None:
    with located("[curve]"):
        return build_curve(as_table(document["curve"]), folder, as_of) if "curve" in document else None


def _model(document: Table, curve: Curve | None) -> Model:
    if "model" not in document:
        raise InputError("there is no model; add a [model] table")
    with located("[model]"):
        model = _build_model(as_table(document["model"]), curve)
    if curve is not None and "curve" not in arguments(type(model)):
        warn(f"[curve] is not used: {type_name(type(model))} makes its own curve from its parameters", UserWarning)
    return model


def _build_model(table: Table, curve: Curve | None) -> Model:
    cls: type[Model] = named_class(table, MODELS)
    keys, supplied = without(table, "type"), dict[str, object]()
    if "curve" in arguments(cls):
        if curve is None:
            raise InputError(f"{type_name(cls)} is fitted to a curve; add a [curve] table")
        supplied["curve"] = curve
    if "model" in arguments(cls) and "model" in keys:
        with located("model"):
            keys, supplied["model"] = without(keys, "model"), _build_model(as_table(keys["model"]), curve)
    return build(cls, keys, **supplied)


def _trade_tables(document: Table) -> dict[str, Table]:
    tables = document.get("trade")
    if not isinstance(tables, list) or not tables:
        raise InputError("there is no list of trades; start each with [[trade]], in double brackets")
    trades = {}
    for number, table in enumerate(tables, start=1):
        with located(f"trade {number}"):
            name = _trade_id(as_table(table).get("id", number))
            if name in trades:
                raise InputError(f"id={name!r} is taken by an earlier trade; give each its own")
        trades[name] = table
    return trades


def _trade_id(value: object) -> str:
    if type(value) not in (str, int):
        raise InputError(f"id={value} is not text; put it in quotes")
    return str(value)
