"""One curve, written in many layouts at once, comes back or is refused with the argument that settles it."""

import csv
import datetime
import io
import math
import os
import random
import re
import warnings
from itertools import pairwise

import numpy as np
from openpyxl import Workbook

from pdesolver.errors import InputError
from pdesolver.io.market import read_curve

TODAY = datetime.date(2025, 3, 14)
MONTHS = [1, 3, 6, 9, 12, 18, 24, 36, 48, 60, 84, 120, 180, 240, 360]
RATE_HEADINGS = ["Zero rate", "Spot rate", "Taux zéro", "ZeroRate", "Zero", "zero_rate", "Zero coupon yield"]
PRICE_HEADINGS = ["Discount", "Discount factor", "DF", "Zero coupon price", "Prix zéro-coupon", "Zero coupon", "ZCB"]
COUNT = int(os.environ.get("LAYOUTS", 1500))


class Layout(random.Random):
    """`truth` has the arguments that are right for the file, and `factors` the curve at `times`."""

    def __init__(self, seed):
        super().__init__(seed)
        months = sorted({*self.sample(MONTHS, self.randint(4, 10)), 12, self.choice([60, 120])})
        self.form = self.choice(
            ["tenors", "words", "years", "months", "days", "bare months", "bare days", "dates", "codes"]
        )
        self.months = [each for each in months if self.form != "codes" or not each % 3]
        self.days = [round(each * 365 / 12) for each in self.months]
        by_days = self.form in ("days", "bare days", "dates")
        self.times = np.array(self.days) / 365 if by_days else np.array(self.months) / 12
        level, slope = self.choice([(0.0012, 0.001), (-0.004, 0.006), (0.008, 0.005), (0.03, 0.01), (0.05, -0.01)])
        self.rates = np.round(level + slope * self.uniform(0.5, 1) * -np.expm1(-self.times / 3), 5)
        self.annual = self.form != "codes" and self.random() < 0.25
        self.factors = (1 + self.rates) ** -self.times if self.annual else np.exp(-self.rates * self.times)
        self.truth = {"date": TODAY, "day_first": True}

    def maturities(self):
        """The heading, and the cells."""
        months, form = self.months, self.form
        if "bare" in form:
            self.truth["maturities"] = form.split()[1]
        tenors = [f"{each}M" if each % 12 else f"{each // 12}Y" for each in months]
        headings, cells = {
            "tenors": (["Tenor", "Maturity", "Pillar"], tenors),
            "words": (["Échéance", "Term"], [f"{each} mois" if each % 12 else f"{each // 12} ans" for each in months]),
            "years": (["Years", "Maturity", "Maturité (années)", "T"], [round(each / 12, 10) for each in months]),
            "months": (["Months", "Term[month]", "TermMonths", "Maturité (mois)", "tenor_m"], months),
            "days": (["Days", "Term[day]", "DaysToMaturity", "Laufzeit (Tage)", "Nb jours"], self.days),
            "bare months": (["Maturity", "Term"], months),
            "bare days": (["Maturity", "Term"], self.days),
            "dates": (["Date", "Maturity date", "Date d'échéance"], self.dates()),
            "codes": (["Date"], [f"ZC{round(each / 0.12):03d}YR" for each in months]),
        }[form]
        return self.choice(headings), cells

    def dates(self):
        return [TODAY + datetime.timedelta(each) for each in self.days]

    def zeros(self):
        units = "decimal" if self.form == "codes" else self.choice(["percent", "percent", "decimal", "bp"])
        scale, label = {"percent": (100, " (%)"), "decimal": (1, ""), "bp": (1e4, " (bp)")}[units]
        heading = self.choice(RATE_HEADINGS) + (self.choice([" actuariel", " (annual)"]) if self.annual else "")
        self.truth |= {"quote": "zero", "units": units}
        # Basis points that say nothing of it, and are as small as percentages, no reader can tell.
        said = self.random() < 0.5 or (units == "bp" and np.abs(self.rates).max() <= 0.0025)
        return heading + label * bool(said), np.round(scale * self.rates, 8).tolist()

    def prices(self):
        per = self.choice([1, 100])
        self.truth |= {"quote": "discount", "units": "percent" if per > 1 else "decimal"}
        return self.choice(PRICE_HEADINGS), np.round(per * self.factors, 8).tolist()

    def values(self):
        return self.zeros() if self.form == "codes" or self.random() < 0.6 else self.prices()

    def down(self):
        columns = [self.maturities(), self.values()]
        count = len(self.months)
        if self.random() < 0.3:
            truth = dict(self.truth)
            other = self.prices() if truth["quote"] == "zero" else self.zeros()
            if other[0] not in ("Zero coupon", "ZCB") != columns[1][0] not in ("Zero coupon", "ZCB"):
                columns.append(other)
            self.truth = truth
        self.truth["column"] = columns[1][0]
        extras = [
            ("Index", ["EURIBOR 6M"] * count),
            ("Source", ["mid"] * count),
            ("Shift", [0] * count),
            ("Payment date", self.dates()) if self.form != "dates" else ("Currency", ["EUR"] * count),
            ("Value date", [TODAY - datetime.timedelta(index % 3) for index in range(count)]),
        ]
        columns += self.sample(extras, self.randint(0, 2))
        self.shuffle(columns)
        if self.random() < 0.15:
            columns.insert(0, ("", list(range(count))))
        rows = [list(row) for row in zip(*(cells for _, cells in columns), strict=True)]
        self.choice([self.shuffle, list.reverse, len, len, len])(rows)
        return [[heading for heading, _ in columns], *rows]

    def across(self):
        (axis, maturities), (heading, values) = self.maturities(), self.values()
        earlier = [TODAY - datetime.timedelta(1), *(round(value * 1.001, 8) for value in values)]
        if self.form in ("tenors", "words") and self.random() < 0.5:
            count = len(values)
            block = [["Series", *(f"{heading}, {each}" for each in maturities)], ["Multiplier:", *[1] * count]]
            block += [
                ["Decimals", *[3] * count],
                ["Last update", *[TODAY] * count],
                ["Time Period", *(f"S{n}X" for n in range(count))],
            ]
            return [*block, earlier, [TODAY, *values]]
        corner = "Date" if self.form in ("tenors", "words", "codes") else axis
        if self.form == "dates":
            return [["Maturity", *maturities], [heading, *values]]
        return [*[[heading]] * (self.form != "codes"), [corner, *maturities], earlier, [TODAY, *values]]

    def long(self):
        (axis, maturities), (heading, values) = self.maturities(), self.values()
        rows = [["As of", "Series", "Maturity" if axis == "Date" else axis, heading]]
        names = self.choice([["OIS"], ["OIS", "GOVT"]])
        self.truth["column"] = "OIS" if len(names) > 1 else heading
        for back in 1, 0:
            for name in names:
                scale = 1 if (back, name) == (0, "OIS") else 1.002
                day = TODAY - datetime.timedelta(back)
                for maturity, value in zip(maturities, values, strict=True):
                    rolling = maturity - datetime.timedelta(back) if self.form == "dates" else maturity
                    rows.append([day, name, rolling, round(value * scale, 8)])
        return rows

    def file(self):
        rows = self.across() if self.form == "codes" else self.choice([self.down, self.down, self.across, self.long])()
        rows = self.choice([[], [["Invented curve"], []], [["Report 7"], ["As of", TODAY], []]]) + rows
        rows += self.choice([[], [[], ["Source: invented"]]])
        return self.as_workbook(rows) if self.random() < 0.1 else self.as_text(rows)

    def as_text(self, rows):
        delimiter, mark = self.choice([(",", "."), (";", ","), ("\t", "."), (";", ".")])
        style = self.choice(["%Y-%m-%d", "%d/%m/%Y", "%d-%b-%y", "%d.%m.%Y"])

        def text(cell):
            if isinstance(cell, float):
                return f"{cell:.10f}".rstrip("0").rstrip(".").replace(".", mark)
            return cell.strftime(style) if isinstance(cell, datetime.date) else cell

        file = io.StringIO()
        csv.writer(file, delimiter=delimiter).writerows([map(text, row) for row in rows])
        return file.getvalue().encode(self.choice(["utf-8", "cp1252", "utf-16"]))

    def as_workbook(self, rows):
        book, data = Workbook(), io.BytesIO()
        book.epoch = self.choice([book.epoch, datetime.datetime(1904, 1, 1)])
        for row in rows:
            book.active.append(row)
        for column in book.active.iter_cols():
            for above, below in pairwise(column):
                if isinstance(above.value, float):
                    above.number_format = "0.000_%"
                if (
                    above.value == below.value == "OIS"
                    and self.random() < 0.3
                    and above.coordinate not in book.active.merged_cells
                ):
                    book.active.merge_cells(f"{above.coordinate}:{below.coordinate}")
        book.save(data)
        return data.getvalue()


def outcome(seed, save):
    """How many arguments it took, each named by an error or a warning. None if one named no argument."""
    layout, given = Layout(seed), {}
    path = save(layout.file())
    while True:
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            try:
                curve = read_curve(path, **given)
                break
            except (InputError, UserWarning) as doubt:
                named = [name for name in re.findall(r"(\w+)=", str(doubt)) if name in layout.truth.keys() - given]
                if not named:
                    return None
                given[named[0]] = layout.truth[named[0]]
    found = curve.discount(layout.times)
    assert np.allclose(found, layout.factors, rtol=0, atol=2e-8), (seed, given, math.dist(found, layout.factors))
    return len(given)


def test_the_curve_comes_back_or_the_doubt_is_named(save):
    outcomes = [outcome(seed, save) for seed in range(COUNT)]
    assert [seed for seed, each in enumerate(outcomes) if each is None] == []
    assert outcomes.count(0) > 0.4 * COUNT
