"""From the text of a book's cell to the value that a `[[trade]]` table would hold."""

import datetime
import re
from collections.abc import Callable, Iterable
from decimal import Decimal

from pdesolver.errors import InputError
from pdesolver.io.books.layout import TYPE_NAMES, squeezed
from pdesolver.io.table import Dates, Numbers, is_date, is_number, tenor
from pdesolver.io.toml import parse_toml
from pdesolver.market.calendars import CALENDARS
from pdesolver.market.tenors import as_tenor
from pdesolver.text import plain

LISTS = ("exercise", "face", "notional", "dates", "fee")
TIMES = ("start", "end", "maturity", "exercise", "calls", "puts", "dates", "fixed_until", "calendar")
_RATES = ("coupon", "rate", "fixing", "margin", "cap", "floor")  # each may be a list
_COUNTS = ("payment_lag", "fixing_lag", "notice_days", "settlement_days", "ex_coupon_days", "gearing")
_CALENDARS = {squeezed(name): name for name in CALENDARS}
_TRUE = {"true", "yes", "y", "1", "vrai", "oui", "wahr", "ja"}
_FALSE = {"false", "no", "n", "0", "faux", "non", "falsch", "nein"}
_SIDES = {"payer": True, "pay": True, "payeur": True, "zahler": True}
_SIDES |= {"receiver": False, "receive": False, "receveur": False, "empfanger": False}
_FREQUENCIES = {"annual": 1, "semiannual": 2, "quarterly": 4, "monthly": 12}
_WINDOW = re.compile(r" (?:to|à|au|bis|-) |\.\.|–", re.IGNORECASE)
_PRICED = re.compile(r"[@=:]")
_DIGITS = {None: 0, "percent": -2, "bp": -4}
_LARGEST_BARE_RATE = 0.5
_LONGEST = 1000  # years; a larger number is a calendar year


def times_in(text: str) -> Iterable[str]:
    """The pieces of a cell that could be dates."""
    return (end.strip() for item in items(text) for end in _WINDOW.split(_PRICED.split(item)[0]))


def items(text: str) -> list[str]:
    if text[:1] + text[-1:] == "[]":
        text = text[1:-1]
    # The comma of "June 15, 2030" separates nothing.
    parts = re.split(r"[;|\n]", text) if re.search(r"[;|\n]", text) else [text] if is_date(text) else text.split(", ")
    # One item is passed on as it came, since a workbook's own numbers are marked by their class.
    return [text] if parts == [text] else [item.strip() for item in parts if item.strip()]


class Cells:
    """Reads the cells of one book. `decimal_commas` says whether 2,5 is surely one number and not two."""

    def __init__(self, numbers: Numbers, dates: Dates, decimal_commas: bool) -> None:
        self.numbers, self.dates, self.decimal_commas = numbers, dates, decimal_commas

    def read(self, key: str, text: str, unit: str | None, kind: str) -> object:
        """The value of `key` in a trade of type `kind`, under a heading that names `unit`."""
        if key in _RATES or (key == "strike" and kind in ("cap", "floor")):
            rates = [self._rate(item, unit) for item in items(text)]
            return rates[0] if len(rates) == 1 else rates
        if key == "spread":
            return self._rate(text, unit)
        if key in ("strike", "clean_price"):
            return self._price(text, unit)
        if unit:
            raise InputError(f"the heading gives {key} in {unit}, but it is no rate; take the unit out")
        readers: dict[str, Callable[[str], object]] = {
            **dict.fromkeys(("start", "notice", "fixed_until"), self._time),
            # A tenor stays text, so that the contract can warn of one that follows a date.
            **dict.fromkeys(("end", "maturity"), lambda cell: str(cell) if tenor(cell) else self._time(cell)),
            **dict.fromkeys(("face", "notional", "fee"), lambda cell: self._one_or_list(cell, self._amount)),
            **dict.fromkeys(_COUNTS, self._bare),
            **dict.fromkeys(("frequency", "float_frequency"), self._frequency),
            **dict.fromkeys(("day_count", "float_day_count", "convention"), lambda cell: _word(cell).upper()),
            **dict.fromkeys(("tenor", "forward"), self._tenor),
            **dict.fromkeys(("calls", "puts"), lambda cell: [self._entry(item) for item in items(cell)]),
            **dict.fromkeys(("clean", "end_of_month"), _flag),
            "dates": lambda cell: [self._time(item) for item in items(cell)],
            "calendar": self._calendar,
            "type": lambda cell: TYPE_NAMES.get(squeezed(cell), cell),
            "payer": lambda cell: _SIDES[plain(cell)] if plain(cell) in _SIDES else _flag(cell),
            "exercise": self._exercise,
            "forward_curve": self._curve,
        }
        return readers.get(key, _word)(text)

    def _rate(self, text: str, heading_unit: str | None) -> float:
        value, unit = self.numbers.read(text)
        unit = unit or heading_unit
        if unit is None and abs(value) >= _LARGEST_BARE_RATE:
            raise InputError(f"{text!r} is too large for a decimal rate; put % or bp in the cell or in its heading")
        # Moving the point gives the very number that 0.0425 would have been, which a division does not.
        return float(Decimal(repr(value)).scaleb(_DIGITS[unit]))

    def _price(self, text: str, heading_unit: str | None = None) -> float:
        value, unit = self.numbers.read(text)
        if (unit or heading_unit) == "bp":
            raise InputError(f"{text!r} is in basis points, but this is a price; give it per 100 of face")
        return value

    def _bare(self, text: str, small: bool = True) -> float:
        value, unit = self.numbers.read(text, small=small)
        if unit:
            raise InputError(f"{text!r} has the unit of a rate, but this is none; take the unit out")
        return value

    def _amount(self, text: str) -> float:
        return self._bare(text, small=False)

    def _frequency(self, text: str) -> float:
        years = tenor(text)
        count = _FREQUENCIES.get(squeezed(text)) or (1 / years if years else self._bare(text))
        return round(count) if abs(count - round(count)) < 1e-9 else count

    def _time(self, text: str) -> float | datetime.date:
        if is_date(text):
            return self.dates.read(text)
        if re.fullmatch(r"[3-7]\d{4}", text):
            return self.dates.read(text)
        if (length := tenor(text)) is not None:
            return length
        if not is_number(text) or (years := self._bare(text)) > _LONGEST:
            raise InputError(f"{text[:40]!r} is not a time; give years, a tenor such as 18M, or a date as 2030-06-15")
        return years

    def _tenor(self, text: str) -> str:
        if re.fullmatch(r"\d+[DWMY]", text.upper()):
            return text.upper()
        years = self._bare(text) if is_number(text) else tenor(text)
        return text if years is None else as_tenor(years) or text

    def _calendar(self, text: str) -> object:
        """Names joined by +, and any holidays of the trade's own as further items of a list."""
        days = [item for item in items(text) if is_date(item)]
        names = [name.strip() for item in items(text) if item not in days for name in item.split("+")]
        base = "+".join(_CALENDARS.get(squeezed(name), name) for name in names)
        return {"holidays": [*map(self.dates.read, days)], "base": base or "weekends"} if days else base

    def _occasion(self, text: str) -> dict[str, object]:
        ends = [text] if is_date(text) else _WINDOW.split(text)
        if len(ends) == 2:
            return {"start": self._time(ends[0].strip()), "end": self._time(ends[1].strip())}
        return {"time": self._time(text)}

    def _exercise(self, text: str) -> object:
        if text.isalpha():
            return _word(text)
        return self._one_or_list(text, lambda item: (when := self._occasion(item)).get("time", when))

    def _entry(self, text: str) -> dict[str, object]:
        parts = _PRICED.split(text)
        if len(parts) != 2:
            raise InputError(f"{text[:40]!r} is not a time and a price; write a schedule as 3 @ 102; 5 to 10 @ 100")
        return self._occasion(parts[0].strip()) | {"price": self._price(parts[1].strip())}

    def _one_or_list(self, text: str, reader: Callable[[str], object]) -> object:
        parts = items(text)
        if len(parts) == 1 and not self.decimal_commas and re.fullmatch(r"\d+,(\d\d?|\d{4,})", parts[0]):
            raise InputError(f"{text!r} could be one number or two; use a decimal point, or semicolons in a list")
        values = [reader(item) for item in parts]
        return values[0] if len(values) == 1 else values

    def _curve(self, text: str) -> object:
        if is_number(text):
            return {"flat": self._rate(text, None)}
        if not text.startswith("{"):
            return {"file": text}
        try:
            return parse_toml(f"curve = {' '.join(text.splitlines())}")["curve"]
        except InputError as error:
            raise InputError(f"{text[:40]!r} is not an inline table such as {{ flat = 0.035 }}: {error}") from None


def _word(text: str) -> str:
    return re.sub(r"[ _]", "-", plain(text))


def _flag(text: str) -> bool:
    if plain(text) not in _TRUE | _FALSE:
        raise InputError(f"{text[:40]!r} is neither true nor false; write true or false, or yes or no")
    return plain(text) in _TRUE
