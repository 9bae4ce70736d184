"""One `[[trade]]` table of a job file, and its terms that TOML cannot spell as Python does."""

import datetime
from collections.abc import Callable
from contextlib import suppress
from types import MappingProxyType
from typing import Any

from pdesolver import checks
from pdesolver.errors import InputError
from pdesolver.instruments import American, Swap, Swaption
from pdesolver.instruments.exercise import Occasion
from pdesolver.instruments.timeline import Instrument
from pdesolver.io.files import located
from pdesolver.io.specs.building import accepted_keys, build, named_class, without
from pdesolver.io.specs.catalogue import BONDS, INSTRUMENTS
from pdesolver.io.specs.keys import Table, refuse_missing, refuse_unknown
from pdesolver.market import Calendar, Curve
from pdesolver.market.conventions import standard_terms
from pdesolver.market.times import Time, to_time

# These say how a trade is named and priced. They are no part of the contract.
OWN_KEYS = ("id", "type", "spread", "clean_price")
STANDARD_KEYS = ("convention", "tenor", "forward")  # in place of a swap's start and end
_ENTRY = "{ time = 3, price = 102 } or { start = 5, end = 10, price = 100 }"


def trade_keys(cls: type) -> list[str]:
    """The keys that state a contract of this class."""
    return [*accepted_keys(cls), *(STANDARD_KEYS if cls in (Swap, Swaption) else ())]


def build_trade(
    table: Table, curve: Callable[[Table], Curve], as_of: datetime.date | None, others: tuple[str, ...] = ()
) -> Instrument:
    """The contract that the table describes. `curve` builds a forward curve from the keys of `[curve]`.

    `others` are keys that the caller reads.
    """
    cls: type[Instrument] = named_class(table, INSTRUMENTS)
    refuse_unknown(table, [*trade_keys(cls), *OWN_KEYS, *others])
    readers: dict[str, Callable[[Any], object]] = {
        "exercise": _exercise,
        "calls": _prices,
        "puts": _prices,
        "calendar": _calendar,
        "forward_curve": lambda value: _forward_curve(value, curve),
    }
    terms = dict(without(table, *OWN_KEYS, *others))
    for key in (key for key in readers if key in terms):
        with located(key):
            terms[key] = readers[key](terms[key])
    return build(cls, _with_standard_terms(terms, as_of) if terms.keys() & STANDARD_KEYS else terms)


def _with_standard_terms(terms: Table, as_of: datetime.date | None) -> Table:
    """As `Swap.standard` has them, for a swap that is dealt on the valuation date."""
    refuse_missing(terms, ["convention", "tenor"])
    if as_of is None:
        raise InputError("a standard swap counts its dates from the valuation date; give as_of at the top of the job")
    own = without(terms, *STANDARD_KEYS)
    return standard_terms(terms["convention"], as_of, terms["tenor"], terms.get("forward"), own)


def _calendar(value: object) -> object:
    if isinstance(value, list):
        return Calendar(value)
    return build(Calendar, value) if isinstance(value, dict) else value


def clean_price(table: Table, trade: Instrument) -> float:
    if "spread" in table:
        raise InputError("clean_price sets the spread, but spread is given too; leave one out")
    if not isinstance(trade, BONDS):
        raise InputError(f"clean_price is for bonds, not for type {table['type']!r}; give a spread, or leave it out")
    return checks.positive("clean_price", table["clean_price"])


def _exercise(value: object) -> object:
    if isinstance(value, list):
        return [build(American, item) if isinstance(item, dict) else item for item in value]
    return build(American, value) if isinstance(value, dict) else value


def _forward_curve(value: object, curve: Callable[[Table], Curve]) -> Curve:
    if not isinstance(value, dict):
        raise InputError(f"{value!r} is not a table; give the keys of [curve] in braces, such as {{ flat = 0.035 }}")
    return curve(value)


def _prices(value: object) -> MappingProxyType[Occasion, object]:
    """A schedule of calls or puts. It is no `dict`, which `build` would take for an inline table."""
    if isinstance(value, dict):
        entries: list[tuple[Occasion, object]] = [(_key_time(key, price), price) for key, price in value.items()]
    elif isinstance(value, list):
        entries = [_entry(number, item) for number, item in enumerate(value, start=1)]
    else:
        raise InputError(f"{value!r} is not a schedule; give a list of entries such as {_ENTRY}")
    prices: dict[Occasion, object] = {}
    for occasion, price in entries:
        if occasion in prices:
            raise InputError(f"{occasion} stands twice; give each time one price")
        prices[occasion] = price
    return MappingProxyType(prices)


def _entry(number: int, item: object) -> tuple[Occasion, object]:
    with located(f"entry {number}"):
        if not isinstance(item, dict):
            raise InputError(f"{item!r} is not a table; write {_ENTRY}")
        refuse_unknown(item, ("time", "start", "end", "price"))
        refuse_missing(item, ["price"])
        when = without(item, "price")
        if when.keys() == {"time"}:
            return to_time("time", when["time"]), item["price"]
        if when.keys() != {"start", "end"}:
            raise InputError(f"give either 'time', or 'start' and 'end', as in {_ENTRY}")
        return build(American, when), item["price"]


def _key_time(key: str, price: object) -> Time:
    if isinstance(price, dict):  # TOML reads the bare key 2.5 as the key 5 within a table 2
        raise InputError(f'the price at {key} is a table; put a time with a decimal point in quotes, as "2.5" = 101')
    with suppress(ValueError):
        return float(key)
    return to_time("a key", key)
