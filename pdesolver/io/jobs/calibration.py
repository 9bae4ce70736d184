"""What a job's model is fitted to: its `[calibration]` table and its `[[quote]]` tables."""

from dataclasses import dataclass

from pdesolver import checks
from pdesolver.analysis.calibration.coterminals import STRIKES
from pdesolver.analysis.calibration.quotes import Quote
from pdesolver.errors import InputError
from pdesolver.instruments import Swaption
from pdesolver.io.files import located
from pdesolver.io.jobs.entries import Entries
from pdesolver.io.market import read_volatilities
from pdesolver.io.specs.building import build, without
from pdesolver.io.specs.keys import Table, arguments, as_table, refuse_unknown, suggestion
from pdesolver.io.specs.trades import build_trade
from pdesolver.market import VolatilityMatrix

_QUOTED = ("price", "normal_vol", "black_vol", "shift")
_OWN = ("file", "trade", "shift", "strike", "free")


@dataclass(frozen=True)
class Targets:
    """Either `quotes`, or the co-terminals of `option` in `volatilities`. `free` is None unless the job names some."""

    free: tuple[str, ...] | None
    quotes: tuple[Quote, ...] = ()
    option: Swaption | None = None
    volatilities: VolatilityMatrix | None = None
    shift: float = 0.0
    strike: str = "atm"


def read_targets(document: Table, found: Entries) -> Targets | None:
    if "calibration" not in document and "quote" not in document:
        return None
    with located("[calibration]"):
        table = as_table(document.get("calibration", {}))
        refuse_unknown(table, [*_OWN, *arguments(read_volatilities)[1:]])
        free = _free(table["free"]) if "free" in table else None
        if "quote" not in document:
            return _from_matrix(table, free, found)
        if extra := without(table, "free"):
            raise InputError(
                f"{next(iter(extra))!r} is for a volatility file, but there are [[quote]] tables; keep one"
            )
    tables = document["quote"]
    if not isinstance(tables, list) or not tables:
        raise InputError("there is no list of quotes; start each with [[quote]], in double brackets")
    return Targets(free, tuple(_quote(number, each, found) for number, each in enumerate(tables, start=1)))


def _free(value: object) -> tuple[str, ...]:
    return (value,) if isinstance(value, str) else tuple(map(str, checks.listed("free", value)))


def _from_matrix(table: Table, free: tuple[str, ...] | None, found: Entries) -> Targets:
    if not isinstance(table.get("file"), str):
        raise InputError("there is nothing to fit; give 'file', a volatility file's path in quotes, or add [[quote]]")
    option = _option(table, found)
    matrix = build(read_volatilities, without(table, *_OWN), path=found.folder / table["file"])
    strike = checks.choice("strike", table.get("strike", "atm"), STRIKES)
    return Targets(free, (), option, matrix, checks.rate("shift", table.get("shift", 0.0)), strike)


def _option(table: Table, found: Entries) -> Swaption:
    swaptions = {name: trade for name, trade in found.trades.items() if isinstance(trade, Swaption)}
    if not swaptions:
        raise InputError("the job has no swaption whose co-terminals could be fitted; add one as a [[trade]]")
    if "trade" not in table and len(swaptions) > 1:
        raise InputError(f"missing 'trade'; add the id of one of the job's {len(swaptions)} swaptions")
    name = str(table.get("trade", next(iter(swaptions))))
    if name not in swaptions:
        raise InputError(f"trade={name!r} is not a swaption of this job; {suggestion(name, swaptions)}")
    return swaptions[name]


def _quote(number: int, value: object, found: Entries) -> Quote:
    with located(f"quote {number}"):
        table = as_table(value)
        if unused := sorted(table.keys() & {"spread", "clean_price"}):
            raise InputError(f"a quote takes no {unused[0]}; give price, normal_vol or black_vol alone")
        trade = build_trade(table, found.forward_curve, found.as_of, _QUOTED)
        return Quote(trade, **{key: table[key] for key in _QUOTED if key in table})
