"""Lengths of time as people write them: "3M", "18 MO", "10 Yr", "6 mois", "1 an", "1Y6M"."""

import re
from functools import lru_cache

from pdesolver.text import plain

OVERNIGHT = 1 / 365
UNITS = {
    name: years
    for years, names in {
        1.0: "y yr yrs year years a an ans annee annees jahr jahre jahren",
        0.5: "semesters",
        0.25: "quarters",
        1 / 12: "m mo mos mon mth mths month months mois monat monate monaten",
        7 / 365: "w wk wks week weeks sem semaine semaines woche wochen",
        1 / 365: "d day days jour jours t tag tage tagen",
    }.items()
    for name in names.split()
}
# "J" is left out: it is a day in French and a year in German.
_PART = rf"(\d{{1,6}}(?:[.,]\d{{1,17}})?)[- _]?({'|'.join(sorted(UNITS, key=len, reverse=True))})(?![a-z])\.?"
_TENOR = re.compile(rf"(?<![\d.,/-]){_PART}(?: ?{_PART})?")
# The money market's own names, with the days from today to each one's end. A spot week is counted as other weeks are.
_NAMED = {1: r"^o/?n$|overnight|tagesgeld|jour le jour", 2: r"^t/?n$|tom[-/ ]?next", 3: r"^s/?n$|spot[-/ ]?next"}
_NAMED[7] = r"^s/?w$|spot[-/ ]?week"
_NAME = re.compile("|".join(f"(?P<days{days}>{pattern})" for days, pattern in _NAMED.items()))


@lru_cache(maxsize=4096)
def labelled_tenor(text: str) -> tuple[float, str] | None:
    """The one tenor in a label, in years, and the label's other words."""
    if len(text) > 200:
        return None
    label = plain(text)
    matches = list(_TENOR.finditer(label))
    if len(matches) == 1:
        match = matches[0]
        parts = [(match[index], match[index + 1]) for index in (1, 3) if match[index]]
        if len(parts) == 2 and UNITS[parts[1][1]] >= UNITS[parts[0][1]]:
            return None  # "1y5y" is a forward start, not a length
        years = sum(_years(float(count.replace(",", ".")), UNITS[unit]) for count, unit in parts)
    elif not matches and (found := _NAME.search(label)):
        match, years = found, int(str(found.lastgroup).removeprefix("days")) / 365
    else:
        return None
    return years, " ".join(re.findall(r"[^\W_]+|%", f"{label[: match.start()]} {label[match.end() :]}"))


def tenor(text: str) -> float | None:
    """The years in a cell that is a tenor and nothing else."""
    found = labelled_tenor(text)
    return found[0] if found and not found[1] else None


def as_tenor(years: float) -> str | None:
    """As `Swap.standard` takes it, if it is a whole number of months, weeks or days."""
    months, days = round(12 * years), round(365 * years)
    if months and abs(12 * years - months) < 0.005:  # as 0.083 is a month
        return f"{months}M" if months % 12 else f"{months // 12}Y"
    if not days or abs(365 * years - days) > 1e-6:
        return None
    return {1: "ON", 2: "TN", 3: "1D"}.get(days) or (f"{days}D" if days % 7 else f"{days // 7}W")


def _years(count: float, unit: float) -> float:
    return count / 12 if unit == 1 / 12 else count * unit
