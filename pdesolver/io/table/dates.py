"""Dates as people write them."""

import datetime
import re
from collections.abc import Iterable

from pdesolver.errors import InputError
from pdesolver.text import plain

_MONTHS = {
    name: number
    for number, names in enumerate(
        [
            "jan january janv janvier januar janner",
            "feb february fev fevr fevrier februar",
            "mar march mars marz mrz maerz",
            "apr april avr avril",
            "may mai",
            "jun june juin juni",
            "jul july juil juillet juli",
            "aug august aou aout",
            "sep sept september septembre",
            "oct october octobre okt oktober",
            "nov november novembre",
            "dec december decembre dez dezember",
        ],
        start=1,
    )
    for name in names.split()
}
_CLOCK = re.compile(r"[ t]\d{1,2}:\d\d(:\d\d(\.\d+)?)? ?([ap]m)? ?(z|utc|[-+]\d\d:?\d\d)?$")
_WEEKDAY = re.compile(r"^(?:[a-z]+day|mon|tue|wed|thu|fri|sat|sun|[a-z]+di|dimanche|[a-z]+tag|mittwoch)\.?,? ")
_YEAR_FIRST = re.compile(r"(\d{4})([-/.])(\d\d?)\2(\d\d?)|((?:19|2[01])\d\d)()([01]\d)([0-3]\d)")
_YEAR_MONTH = re.compile(r"(\d{4})[-/m]([01]\d)")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)")
_NAMED = [
    re.compile(r"(?P<day>\d\d?)(?:st|nd|rd|th|er)?[-/. ]*(?P<month>[a-z]+)[-/., ]*(?P<year>\d{4}|\d\d)"),
    re.compile(r"(?P<month>[a-z]+)[-/. ]*(?P<day>\d\d?)(?:st|nd|rd|th)?[-/, ]+(?P<year>\d{4}|\d\d)"),
    re.compile(r"(?P<year>\d{4})[-/. ]*(?P<month>[a-z]+)(?:[-/. ]*(?P<day>\d\d?))?"),
    re.compile(r"(?P<month>[a-z]+)[-/. ]*(?P<year>\d{4})(?P<day>)"),
]
# A month with no day. These could be other things too, so only a history's dates are read so.
_MONTH = re.compile(
    r"(?P<name>[a-z]{3,9})[-/.' ]*(?P<short>\d\d)|(?P<first>\d\d?)[-/.](?P<last>[12]\d{3})"
    r"|(?P<year>(?:19|20)\d\d)(?P<month>[01]\d)"
)
_SERIAL = re.compile(r"[2-7]\d{4}([.,]0*)?")
EPOCH = datetime.date(1899, 12, 30)  # a spreadsheet counts days from here, unless it was made to count from 1904

# A year, then a month and a day, and their separator if they could be the other way round.
Parts = tuple[str, int, int, str | None]


def _parts(text: str) -> Parts | None:
    if not 6 <= len(text) <= 45:
        return None
    if len(text) > 10 or not text[0].isdigit() or not text.isascii():
        text = _WEEKDAY.sub("", _CLOCK.sub("", plain(text)))
    if match := _YEAR_FIRST.fullmatch(text):
        year, _, month, day = match.groups()[:4] if match[1] else match.groups()[4:]
        return year, int(month), int(day), None
    if match := _YEAR_LAST.fullmatch(text):
        return match[4], int(match[1]), int(match[3]), match[2]
    if match := _YEAR_MONTH.fullmatch(text.lower()):
        return match[1], int(match[2]), 1, None
    for pattern in _NAMED:
        if (match := pattern.fullmatch(text.lower())) and match["month"] in _MONTHS:
            return match["year"], _MONTHS[match["month"]], int(match["day"] or 1), None
    return None


def _month_parts(text: str) -> Parts | None:
    if not 5 <= len(text) <= 14 or not (match := _MONTH.fullmatch(plain(text))):
        return None
    month = _MONTHS.get(match["name"], 0) if match["name"] else int(match["first"] or match["month"])
    return (match["short"] or match["last"] or match["year"], month, 1, None) if 1 <= month <= 12 else None


def is_month(text: str) -> bool:
    """Whether a cell is a month in one of the forms janv.-10, 01/2010 and 201001."""
    return _month_parts(text) is not None


def is_serial(text: str) -> bool:
    """Whether a cell could be a spreadsheet's count of days."""
    return bool(_SERIAL.fullmatch(text))


def is_date(text: str) -> bool:
    """Whether a cell has the form of a date, though perhaps of one that does not exist."""
    return _parts(text) is not None


class Dates:
    """Reads the dates of one table, all in one order of day and month.

    The order is `day_first` if given, and otherwise the one that the cells prove. Dates with full stops are day first.
    Failing those it is `usual`. A two-digit year is at most `years_ahead` from now.
    """

    def __init__(
        self,
        cells: Iterable[str],
        day_first: bool | None = None,
        usual: bool | None = None,
        years_ahead: int = 1,
        epoch: datetime.date = EPOCH,
    ) -> None:
        self.epoch = epoch
        self.day_first, self.latest = day_first, datetime.date.today().year + years_ahead
        if day_first is None:
            open_ones = [parts for cell in cells if (parts := _parts(cell)) and parts[3]]
            proofs = [first > 12 for _, first, second, _ in open_ones if (first > 12) != (second > 12)]
            dotted = bool(open_ones) and all(parts[3] == "." for parts in open_ones)
            # Where cells disagree the majority stands, and the others are then reported one by one.
            self.day_first = 2 * sum(proofs) > len(proofs) if proofs else True if dotted else usual

    def read(self, text: str) -> datetime.date:
        parts = _parts(text) or _month_parts(text)
        if parts is None:
            if is_serial(text):
                return self.epoch + datetime.timedelta(int(text[:5]))
            raise InputError(f"{text[:40]!r} is not a date; write it as 2025-09-26")
        digits, month, day, separator = parts
        if separator and self.day_first is None and month != day:
            raise InputError(
                f"{text!r} could have its day or its month first; give day_first=True or False, or write 2025-09-26"
            )
        if separator and self.day_first:
            month, day = day, month
        year = int(digits) if len(digits) == 4 else self.latest - (self.latest - int(digits)) % 100
        try:
            return datetime.date(year, month, day)
        except ValueError:
            order = f" with the {'day' if self.day_first else 'month'} first" if separator else ""
            raise InputError(f"{text!r} is no date{order}; mend it{', or check day_first' * bool(separator)}") from None
