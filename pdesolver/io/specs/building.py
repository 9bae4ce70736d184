"""From a table of plain values to a model or an instrument, guided by the constructor's signature."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

from pdesolver.errors import InputError
from pdesolver.io.files import located
from pdesolver.io.specs.catalogue import DISTRIBUTION, INLINE_TABLES, PAIRS, PYTHON_ONLY, RATES, UNDERLYINGS
from pdesolver.io.specs.distributions import read_distribution
from pdesolver.io.specs.keys import Table, arguments, refuse_missing, refuse_unknown, required, suggestion
from pdesolver.models import GeneralizedHullWhite

T = TypeVar("T")


def named_class(table: Table, classes: Mapping[str, type]) -> type[Any]:
    """The class that the table's `type` names."""
    if "type" not in table:
        raise InputError(f"missing 'type'; add one of {', '.join(classes)}")
    name = str(table["type"])
    if name in PYTHON_ONLY:
        raise InputError(f"type {name!r} takes functions, which a job file cannot hold; build it in Python")
    if name not in classes:
        raise InputError(f"unknown type {name!r}; {suggestion(name, classes)}")
    return classes[name]


def without(table: Table, *keys: str) -> Table:
    return {key: value for key, value in table.items() if key not in keys}


def build(constructor: Callable[..., T], table: Table, **supplied: object) -> T:
    """Call `constructor` with the table's values, and with the `supplied` arguments that come from elsewhere."""
    refuse_unknown(table, [key for key in accepted_keys(constructor) if key not in supplied])
    own = [name for name in arguments(constructor) if name not in UNDERLYINGS]
    read = {"rate": _named_rate} if constructor is GeneralizedHullWhite else {}
    values = {name: read.get(name, _value)(name, table[name]) for name in own if name in table} | supplied
    for name in UNDERLYINGS.keys() & arguments(constructor):
        values[name] = _build_first_fit(UNDERLYINGS[name], without(table, *own))
    refuse_missing(values, required(constructor))
    return constructor(**values)


def accepted_keys(constructor: Callable[..., object]) -> list[str]:
    """The constructor's arguments, with those of an underlying in the underlying's place."""
    keys: list[str] = []
    for name in arguments(constructor):
        keys += [key for cls in UNDERLYINGS[name] for key in accepted_keys(cls)] if name in UNDERLYINGS else [name]
    return keys


def _build_first_fit(classes: Sequence[type], table: Table) -> Any:
    """Build the first of the classes that knows the most of the table's keys."""
    return build(min(classes, key=lambda cls: len(table.keys() - accepted_keys(cls))), table)


def _named_rate(name: str, value: object) -> object:
    table = value if isinstance(value, dict) else {"type": value}
    with located(name):
        return build(named_class(table, RATES), without(table, "type"))


def _value(name: str, value: object) -> object:
    if name == DISTRIBUTION:
        with located(name):
            return read_distribution(value)
    if name in PAIRS and isinstance(value, list):
        return [_value(name, item) if isinstance(item, dict) else item for item in value]
    if not isinstance(value, dict):
        return value
    with located(name):
        return _build_first_fit(INLINE_TABLES, value)
