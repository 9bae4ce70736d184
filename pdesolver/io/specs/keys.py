"""Checking the keys of a table against the arguments of a function."""

import difflib
import inspect
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any

from pdesolver.errors import InputError

Table = Mapping[str, Any]


def arguments(function: Callable[..., object]) -> list[str]:
    """The names of all the arguments of a function or a constructor."""
    return list(inspect.signature(function).parameters)


def required(function: Callable[..., object]) -> list[str]:
    """The names of the arguments that have no default."""
    parameters = inspect.signature(function).parameters
    return [name for name, parameter in parameters.items() if parameter.default is parameter.empty]


def suggestion(word: str, known: Collection[str]) -> str:
    """The remedy for a word that is not known: the nearest one, or else all of them."""
    nearest = difflib.get_close_matches(word.lower(), known, n=1)
    return f"did you mean {nearest[0]!r}?" if nearest else f"use one of {', '.join(dict.fromkeys(known))}"


def refuse_unknown(table: Table, known: Collection[str]) -> None:
    for key in table:
        if key not in known:
            raise InputError(f"unknown key {key!r}; {suggestion(key, known)}")


def refuse_missing(table: Table, needed: Iterable[str]) -> None:
    if missing := [key for key in needed if key not in table]:
        raise InputError(f"missing {', '.join(map(repr, missing))}; add {'it' if len(missing) == 1 else 'them'}")


def as_table(value: object) -> Table:
    if not isinstance(value, dict):
        raise InputError(f"{value!r} is not a table; write its keys on the lines under a heading in brackets")
    return value
