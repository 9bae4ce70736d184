"""Numbers as people write them."""

import math
import re
from collections.abc import Iterable
from itertools import islice

from pdesolver.errors import InputError

MISSING = frozenset(
    {"", ".", "..", "...", "…", "-", "--", "---", "–", "—", "na", "n/a", "n.a.", "n.a", "nan", "null", "none", "nd"}
    | {"n.d.", "n/d", "nc", "n.c.", "n.v.", "k.a.", "#n/a", "#n/a n/a", "#nv", "#na", "<na>", "missing", "\\n"}
)
_NUMBER = re.compile(
    r"(?P<sign>[-+−–]?)\s?(?P<digits>\d[\d.,'’\s]{0,40}?|[.,]\d{1,40})(?P<power>e[-+]?\d{1,3})?\s*(?P<unit>%|bps?)?",
    re.IGNORECASE | re.ASCII,
)
_SPACES = str.maketrans("\xa0\u202f\u2009％", "   %")
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,'’ ])\d{3}(?:\1\d{3})*")
_IN_DOUBT = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")


class Exact(str):
    """A workbook's own number, as text. Its point is a decimal point, whatever the text around it uses."""

    __slots__ = ()


class Labelled(Exact):
    """One whose format adds a unit, as it is `shown`. A book is not read so, since there M may be millions."""

    shown: str


def is_missing(text: str) -> bool:
    return text.lower() in MISSING


def is_number(text: str) -> bool:
    parts = _parts(text)
    return parts is not None and _plain_digits(parts["digits"].strip(), None) is not None


class Numbers:
    """Reads the numbers of one table. `mark` is the decimal mark that its cells show, if they show just one."""

    def __init__(self, cells: Iterable[str]) -> None:
        found = (_parts(cell) for cell in islice(cells, 20_000) if type(cell) is str and ("," in cell or "." in cell))
        marks = {_shown_mark(parts["digits"].strip()) for parts in found if parts} - {None}
        self.mark = marks.pop() if len(marks) == 1 else None

    def read(self, text: str, small: bool = True) -> tuple[float, str | None]:
        """A cell's number, and the unit written in it: "percent", "bp" or None.

        A `small` number, such as a rate, has no thousands, so 4,125 is a decimal unless the table shows otherwise.
        """
        if small and self.mark != "," and text.isascii() and text[-1:].isdigit() and "_" not in text:
            try:
                if math.isfinite(value := float(text)):
                    return value, None
            except ValueError:
                pass
        parts = _parts(text)
        digits = parts and _plain_digits(parts["digits"].strip(), self._mark_for(text, parts, small))
        if not parts or not digits or not math.isfinite(value := float(digits + (parts["power"] or ""))):
            raise InputError(f"{text[:40]!r} is not a number; mend it, or leave the cell empty")
        negative = parts["sign"] not in ("", "+") or text.startswith("(")
        return -value if negative else value, parts["unit"] and ("percent" if parts["unit"] == "%" else "bp")

    def _mark_for(self, text: str, parts: re.Match[str], small: bool) -> str | None:
        digits = parts["digits"].strip()
        if isinstance(text, Exact) or not _IN_DOUBT.fullmatch(digits):
            return "." if isinstance(text, Exact) else None
        if digits[-4] == self.mark or parts["unit"] == "%" or parts["power"] or (small and not self.mark):
            return digits[-4]
        if self.mark and not small:
            return self.mark
        whole = digits[:-4] + digits[-3:]
        raise InputError(f"{text!r} could be {whole} or a decimal; write {whole}, or {digits}0 for the decimal")


def _parts(text: str) -> re.Match[str] | None:
    if len(text) > 60:
        return None
    text = text.translate(_SPACES)
    return _NUMBER.fullmatch(text[1:-1] if text[:1] == "(" and text[-1:] == ")" and text[1].isdigit() else text)


def _shown_mark(digits: str) -> str | None:
    """The decimal mark that a number proves, directly or by grouping its thousands with the other."""
    if _IN_DOUBT.fullmatch(digits) or _plain_digits(digits, None) is None:
        return None
    if grouped := _GROUPED.fullmatch(digits):
        return {".": ",", ",": "."}.get(grouped[1])
    return digits[max(digits.rfind("."), digits.rfind(","))]


def _plain_digits(digits: str, mark: str | None) -> str | None:
    """The digits as Python writes them, or None if their marks make no sense."""
    if mark is None and not _GROUPED.fullmatch(digits):
        mark = "," if digits.rfind(",") > digits.rfind(".") else "."
    whole, _, fraction = digits.partition(mark) if mark else (digits, "", "")
    if _GROUPED.fullmatch(whole):
        whole = re.sub(r"\D", "", whole)
    return f"{whole}.{fraction}" if (whole + fraction).isdigit() else None
