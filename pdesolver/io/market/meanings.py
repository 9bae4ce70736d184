"""What a column of a curve means: its kind of quote, its compounding, and the units of its values and its maturities.

Each is what the caller or the file says. Where neither does, every choice is tried against the columns beside it and
against sense, and if more than one is left, the error names the argument that decides.
"""

import datetime
import math
import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import chain, product
from typing import NamedTuple

import numpy as np

from pdesolver.errors import InputError, UnitWarning, held_warnings, warn
from pdesolver.io.market import sense, words
from pdesolver.io.market.found import Column, Found
from pdesolver.io.market.reading import Cell, Reading
from pdesolver.io.market.units import SCALES, decimals, factor_units, rate_units
from pdesolver.io.table import is_date, is_missing, is_number
from pdesolver.io.table.dates import is_serial
from pdesolver.market.bootstrap import COMPOUNDINGS, PERIODS
from pdesolver.market.tenors import OVERNIGHT, UNITS, labelled_tenor

LENGTHS = ("years", "months", "days")


class Given(NamedTuple):
    """The caller's arguments."""

    date: datetime.date | None
    column: str | None
    quote: str | None
    units: str | None
    compounding: str | None
    convention: str | None
    maturities: str | None


class Meaning:
    """One column, read. `points` has its years, its decimal values and its maturities as written, in order."""

    def __init__(self, reading: Reading, found: Found, column: Column, day: datetime.date | None, given: Given) -> None:
        self.reading, self.found, self.column, self.given = reading, found, column, given
        self.labels = self._labels(column)
        pairs = [(maturity, value) for maturity, value in column.points if not is_missing(value.text)]
        if not pairs:
            raise InputError(f"column {column.names[0]!r} has no values; choose another with column=")
        self.maturities, self.cells = [list(part) for part in zip(*pairs, strict=True)]
        if all(is_serial(item.text) for item in self.maturities) and not (
            given.maturities or words.length_units(found.axis)
        ):
            days = reading.dates(self.maturities)  # as lengths they would all be beyond fifty years
            self.maturities = [item._replace(text=str(day)) for item, day in zip(self.maturities, days, strict=True)]
        self.quote = self._quote()
        self.compounding, stated = self._compounding()
        self.units, self.day = given.units, day or self._day_at_par()
        times = self._times_by_unit()
        times = self._held_to_partner(times, stated) or times
        self.times = self._one_of(times)
        self._check_prices()
        self.points = self._points()

    def _labels(self, column: Column) -> tuple[list[str], ...]:
        found = self.found
        return (
            column.names,
            list(column.notes),
            [found.axis],
            found.titles,
            [self.reading.sheet.name or ""],
            found.footers,
        )

    def _quote(self) -> str:
        said, publisher = words.quotes(*self.labels), self.reading.publisher
        if self.given.convention and not self.given.quote:
            if publisher.quote or (said and "par" not in said and not words.says("swaps?", " ".join(self.labels[0]))):
                what = f"{publisher.name}'s curve" if publisher.quote else f"{said[0]} rates"
                raise InputError(
                    f"the file speaks of {what}, not swap rates; leave convention= out, or add quote='par'"
                )
            return "par"
        # A publisher's notes describe all its series, so only the headings can overrule it.
        if quote := self.given.quote or (publisher.quote if len(said) != 1 else None):
            return quote
        if said == ["forward"]:
            raise InputError(
                "these are forward rates; read the spot, par or discount curve, choosing it with sheet= or column="
            )
        if len(said) != 1:
            raise InputError(
                "the file does not say what its numbers are; give quote='zero', 'par' or 'discount', "
                "or for swap rates their convention="
            )
        return said[0]

    def _compounding(self) -> tuple[str | None, bool]:
        """With whether anyone said so."""
        given, publisher = self.given.compounding, self.reading.publisher
        if self.quote == "discount" and given:
            raise InputError(f"compounding is {given!r}, but discount factors have none; leave it out")
        if self.quote == "discount" or self.given.convention:
            return None, False
        said = [given] if given else words.meanings(words.COMPOUNDINGS, *self.labels[: 1 if publisher.quote else None])
        if not said and self.quote == "zero":
            titles = [text for text in self.found.titles if words.quotes([text]) == ["zero"] and not publisher.quote]
            bracketed = [part for text in titles for part in re.findall(r"\(([^()]{1,15})\)", text)]
            said = words.meanings(words.HEADED_COMPOUNDINGS, self.labels[0], bracketed)
        elif not (said or publisher.quote):
            said = words.meanings(words.COUPONS, *self.labels)
        if not (said or publisher.quote) and any(words.says(words.COMPOUNDED, text) for text in chain(*self.labels)):
            warn("The file speaks of a compounding that is not understood; give compounding=.", UserWarning)
        if len(said) > 1:
            raise InputError(f"the file speaks of {' and '.join(said)} compounding; give compounding=")
        result = said[0] if said else publisher.compounding or ("semiannual" if self.quote == "par" else "continuous")
        if self.quote == "par" and result not in PERIODS:
            raise InputError(f"par rates cannot be {result}; give compounding='annual', 'semiannual' or 'quarterly'")
        return result, bool(said or publisher.compounding)

    def _day_at_par(self) -> datetime.date | None:
        """Discount factors by date often begin with today's, which is 1."""
        if self.quote != "discount" or not all(is_date(item.text) for item in self.maturities):
            return None
        day, first = min(zip(self.reading.dates(self.maturities, years_ahead=90), self.cells, strict=True))
        return day if first.read(self.reading.numbers.read)[0] in (1, 100) else None

    def _times_by_unit(self) -> dict[str, list[float]]:
        """The years for each unit that bare maturities could have, as far as the dates or tenors beside them allow."""
        bare = next((item for item in self.maturities if is_number(item.text) and not is_date(item.text)), None)
        notes = self.found.titles + self.found.footers
        units = [self.given.maturities] if self.given.maturities else words.length_units(self.found.axis, notes)
        if bare and len(units) > 1:
            raise bare.fault(f"the file leaves the unit of {bare.text!r} in doubt; give maturities=, or write '3M'")
        options = {
            unit: self._years(self.maturities, unit, self.day) for unit in (units or LENGTHS if bare else ["years"])
        }
        for own_unit, beside in self.found.beside:
            others = [beside[item.row] for item in self.maturities]
            spans = self._years(others, own_unit or "years", datetime.date(2000, 1, 1))
            agreeing = {unit: times for unit, times in options.items() if sense.same_spacing(times, spans)}
            # Numbers may be each period's own length, and dates in another order may be anything.
            if not (agreeing or own_unit) and all(np.argsort(spans) == np.argsort(next(iter(options.values())))):
                raise others[-1].fault(
                    "the maturities in this column do not agree with those beside them; mend them, or keep one column"
                )
            options = agreeing or options
        return options

    def _years(self, cells: Sequence[Cell], unit: str, day: datetime.date | None) -> list[float]:
        reading, dated = self.reading, [item for item in cells if is_date(item.text)]
        if dated and day is None:
            raise dated[0].fault(
                "the maturities are dates; give date= to count them from, or use read_series for a history"
            )
        dates = dict(zip(dated, reading.dates(dated, years_ahead=90), strict=True))
        return [
            (dates[item] - day).days / 365
            if item in dates and day
            else item.read(reading.numbers.read)[0] * UNITS[unit]
            if is_number(item.text)
            else (labelled_tenor(reading.publisher.relabel(item.text)) or (-1.0,))[0]
            for item in cells
        ]

    def _held_to_partner(self, options: dict[str, list[float]], stated: bool) -> dict[str, list[float]]:
        """The options under which zero rates and the discount factors beside them agree. That can settle the rest."""
        by_kind = [[c for c in self.found.columns if words.quotes(c.names) == [kind]] for kind in ("zero", "discount")]
        if [len(each) for each in by_kind] != [1, 1] or self.column is not by_kind[self.quote == "discount"][0]:
            return {}
        (zeros,), (factors,) = by_kind
        beside = [{maturity[1:]: value for maturity, value in each.points} for each in (zeros, factors)]
        both = [
            at
            for at, item in enumerate(self.maturities)
            if all(item[1:] in c and is_number(c[item[1:]].text) for c in beside)
        ]
        if not both or self.quote == "par":
            return {}
        rates, prices = (
            [each[self.maturities[at][1:]].read(self.reading.numbers.read)[0] for at in both] for each in beside
        )
        per, is_zero = 100 if max(prices) > 2 else 1, self.quote == "zero"
        fits = {}
        for unit, scale, compounding in product(options, SCALES, COMPOUNDINGS):
            steps = min(sense.last_digit(rates) / SCALES[scale], 1e-4), sense.last_digit(prices) / per
            numbers = np.array(options[unit])[both], np.divide(rates, SCALES[scale])
            fits[unit, scale, compounding] = sense.misfit(*numbers, compounding, np.divide(prices, per), steps)
        unit, scale, best = min(fits, key=fits.__getitem__)
        clash = f"the zero rates in {zeros.names[0]!r} and the discount factors in {factors.names[0]!r} do not agree"
        if math.isinf(fits[unit, scale, best]):
            if not (self.given.column or self.given.quote):
                raise InputError(f"{clash}; choose one with column=")
            warn(f"In this file {clash}; check that they are meant to be two curves.", UserWarning)
            return {}
        if is_zero:
            with suppress(InputError), held_warnings():  # unless the cells or the labels name another
                self.units = self.units or decimals(self.reading, self.cells, None, self.labels, lambda _: scale)[1]
            if not stated and fits[unit, scale, best] <= 1 < fits[unit, scale, str(self.compounding)]:
                self.compounding = best
            if fits[unit, self.units or scale, str(self.compounding)] > 1:
                warn(
                    f"With {self.compounding} compounding, {clash}; give compounding=, or read the factors.",
                    UserWarning,
                )
        return {
            key: times
            for key, times in options.items()
            if any(fits[key, *rest] < math.inf for rest in product(SCALES, COMPOUNDINGS))
        }

    def _one_of(self, options: dict[str, list[float]]) -> list[float]:
        units = list(options)
        if len(units) > 1:
            numbers = [item.read(self.reading.numbers.read)[0] for item in self.maturities if is_number(item.text)]
            # Beside tenors, or in a publisher's own layout, a bare number is years.
            is_plain = len(numbers) < len(self.maturities) or self.reading.publisher.name
            units = [unit for unit in (["years"] if is_plain else sense.plausible_lengths(numbers)) if unit in units]
            if len(units) != 1:
                could = " or ".join(repr(unit) for unit in units or LENGTHS[1:])
                raise self.maturities[-1].fault(
                    f"the maturities, up to {max(numbers):g}, have no unit; give maturities={could}, or write tenors "
                    "such as '3M'"
                )
            if not is_plain and units == ["years"] and numbers == list(range(1, 121)):
                warn("The maturities 1 to 120 were read as years; give maturities='years' or 'months'.", UnitWarning)
        for item, time in zip(self.maturities, options[units[0]], strict=True):
            if not 0 <= time <= sense.LONGEST:
                raise item.fault(
                    f"the maturity {item.text!r} is not from 0 to {sense.LONGEST} years away; write tenors such as "
                    "'3M', or head the column 'months' or 'days'"
                )
        return options[units[0]]

    def _check_prices(self) -> None:
        """A column that is headed only "zero coupon" may hold rates or prices."""
        texts = [text for level in self.labels for text in level]
        says_rates = self.units or self.reading.publisher.name or any(words.says(words.RATE, text) for text in texts)
        says_prices = any(words.says(f"{words.PRICE}|{words.QUOTES['discount']}", text) for text in self.labels[0])
        in_doubt = says_prices if self.given.quote else not says_rates
        values = [item.read(self.reading.numbers.read) for item in self.cells]
        if self.quote == "zero" and in_doubt and sense.could_be_prices(self.times, [value for value, _ in values]):
            if self.given.quote:
                raise InputError("quote is 'zero', but the column holds prices, as it says; give quote='discount'")
            if max(values)[0] > 2 or not any(unit for _, unit in values):
                raise InputError("these could be zero rates or zero-coupon prices; give quote='zero' or 'discount'")

    def _points(self) -> list[tuple[float, float, Cell]]:
        reading, is_factor = self.reading, self.quote == "discount"
        if is_factor:
            values, self.units = decimals(reading, self.cells, self.units, self.labels[:1], factor_units)
        else:
            values, self.units = decimals(
                reading, self.cells, self.units, self.labels, lambda own: rate_units(reading, own, self.column.context)
            )
        points: dict[float, tuple[float, float, Cell]] = {}
        for maturity, time, value in zip(self.maturities, self.times, values, strict=True):
            time = time or (0.0 if is_factor else OVERNIGHT)
            if points.setdefault(round(time, 9), (time, value, maturity))[1] != value:
                raise maturity.fault(
                    f"the maturity {maturity.text!r} stands twice, with different values; keep one curve's"
                )
        return sorted(points.values())
