"""TOML, within limits. The standard parser's memory grows with the square of a key's depth."""

import re
import tomllib
from itertools import islice
from typing import Any

from pdesolver.errors import InputError

MAX_DEPTH = 16  # of a dotted key, and of brackets. A stepped parameter of a model within a model has 5
MAX_DEEP_KEYS = 1000  # with three parts or more, which only a model's keys have
_TEXT = re.compile(
    r'''"""(?:[^"\\]++|\\.|"(?!""))*+"{3,5}|\'\'\'.*?\'{3,5}|"(?:[^"\\\n]++|\\.)*+"?|'[^'\n]*+'?|#[^\n]*+''', re.S
)
_DEEP_KEY = re.compile(r"(?:\.[ \t]*+[\w-]++[ \t]*+){2,}+")
_BRACKET = re.compile(r"[][{}]")
BACKSLASH = "in double quotes a backslash starts an escape, so write a path with forward slashes or in 'single quotes'"


def parse_toml(text: str) -> dict[str, Any]:
    _check_depth(_TEXT.sub("_", text))
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        at = re.search(r"at line (\d+)", str(error))
        line = text.split("\n", int(at[1]))[int(at[1]) - 1] if at else text[text.rfind("\n") :]
        remedy = f"; {BACKSLASH}" if "\\" in line else ""
        raise InputError(f"this is not valid TOML: {error}{remedy}") from None


def _check_depth(bare: str) -> None:
    """On text with no strings and no comments."""
    dots = [match[0].count(".") for match in islice(_DEEP_KEY.finditer(bare), MAX_DEEP_KEYS + 1)]
    if len(dots) > MAX_DEEP_KEYS or max(dots, default=0) >= MAX_DEPTH:
        raise InputError(
            f"its dotted keys are beyond the limits of {MAX_DEPTH} parts, and of {MAX_DEEP_KEYS:,} keys with more than "
            "two; check that it is the right file"
        )
    depth = 0
    for bracket in _BRACKET.finditer(bare):
        depth = depth + 1 if bracket[0] in "[{" else max(depth - 1, 0)
        if depth > MAX_DEPTH:
            raise InputError(f"its brackets nest beyond the limit of {MAX_DEPTH}; check that each one is closed")
