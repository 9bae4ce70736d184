"""The markets' standard swaps: their terms by name, and their dates from a tenor."""

import datetime
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from pdesolver import checks
from pdesolver.errors import InputError
from pdesolver.market.calendars import business_days
from pdesolver.market.schedule import add_months, is_month_end
from pdesolver.market.tenors import as_tenor
from pdesolver.market.tenors import tenor as tenor_years
from pdesolver.market.times import LONGEST

_TENOR = re.compile(r"(?:(\d{1,4})Y)?(?:(\d{1,5})M)?(?:(\d{1,5})W)?(?:(\d{1,6})D)?")
OVERNIGHTS = {"ON": 0, "TN": 1}  # the business days from today to the start of each of these one-day tenors


class Convention(NamedTuple):
    """The lags are in business days. All but `spot_lag` are terms of a `Swap`, whose fixed leg pays yearly."""

    spot_lag: int
    day_count: str
    float_frequency: int
    float_day_count: str
    payment_lag: int
    calendar: str


CONVENTIONS = {
    "USD-SOFR": Convention(2, "ACT/360", 1, "ACT/360", 2, "SOFR"),
    "EUR-ESTR": Convention(2, "ACT/360", 1, "ACT/360", 1, "TARGET"),
    "GBP-SONIA": Convention(0, "ACT/365", 1, "ACT/365", 0, "UK"),
    "JPY-TONA": Convention(2, "ACT/365", 1, "ACT/365", 2, "Japan"),
    "EUR-EURIBOR-6M": Convention(2, "30E/360", 2, "ACT/360", 0, "TARGET"),
}


class Tenor(NamedTuple):
    months: int
    days: int

    def after(self, start: datetime.date) -> datetime.date:
        return add_months(start, self.months) + datetime.timedelta(self.days)


def to_tenor(name: str, value: object) -> Tenor:
    """From text such as "18M", "1Y6M" or "2W", or from a number of years that is a whole number of months."""
    if isinstance(value, str):
        text = value.upper().replace(" ", "") or "?"
        if not _TENOR.fullmatch(text) and (length := tenor_years(value) or 0.0) >= 7 / 365:
            text = as_tenor(length) or text  # other spellings, such as "10 Yr". A few days could be business days
        if match := _TENOR.fullmatch(text):
            years, months, weeks, days = (int(part or 0) for part in match.groups())
            if years + months / 12 + (7 * weeks + days) / 365 <= LONGEST:
                return Tenor(12 * years + months, 7 * weeks + days)
    elif not isinstance(value, datetime.date | datetime.timedelta):
        length = 12 * checks.number(name, value)
        if 0 <= length <= 12 * LONGEST and abs(length - round(length)) < 1e-6:
            return Tenor(round(length), 0)
    raise InputError(f"{name} is {value!r}; give a tenor such as '1W', '18M' or '10Y', of at most {LONGEST:g} years.")


def standard_terms(
    convention: str, as_of: datetime.date, tenor: object, forward: object = None, own: Mapping[str, Any] | None = None
) -> dict[str, Any]:
    """The `start`, the `end` and the other terms of a `Swap` that starts `forward` after spot and lasts `tenor`.

    The caller's `own` terms take the place of the convention's.
    """
    terms, own = CONVENTIONS[checks.choice("convention", convention, CONVENTIONS)]._asdict(), own or {}
    if clash := sorted(own.keys() & {"start", "end", "dates"}):
        raise InputError(f"{clash[0]} is given, but a standard swap has its dates from its tenor; leave one out.")
    days, spot_lag = business_days(terms["calendar"], as_of.year), terms.pop("spot_lag")
    if (overnight := OVERNIGHTS.get(str(tenor).upper().replace("/", ""))) is not None and forward is None:
        start = days.advanced(days.rolled(as_of), overnight)
        end, terms["payment_lag"] = days.advanced(start, 1), 0
    else:
        start = days.rolled(days.advanced(as_of, spot_lag))
        if forward is not None:
            start = days.rolled(to_tenor("forward", forward).after(start), "modified-following")
        end = to_tenor("tenor", tenor).after(start)
    if days.rolled(end, "modified-following") <= start:
        raise InputError(f"The tenor {tenor!r} ends on the business day on which it starts; give a longer one.")
    if end <= add_months(start, 12 // terms["float_frequency"]):
        terms["day_count"] = terms["float_day_count"]
    # An end that February has cut short must not move the other dates to their months' ends.
    return {"start": start, "end": end, "end_of_month": is_month_end(start), **terms, **own}
