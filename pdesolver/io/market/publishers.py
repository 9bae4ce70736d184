"""What is known of each publisher's files. Patterns are matched against text in lower case, with cells joined by |."""

import re
from typing import NamedTuple

from pdesolver.io.table import Sheet
from pdesolver.text import plain


class Publisher(NamedTuple):
    """A file is the publisher's if its first rows hold every one of `marks`.

    `labels` rewrite its codes as plain maturities, and a heading or a row that matches `unused` is no part of a curve.
    `values` names the column of values in a table of one value a row. `dated` finds a date in a heading.
    """

    name: str | None
    marks: tuple[str, ...] = ()
    units: str | None = None
    quote: str | None = None
    compounding: str | None = None
    day_first: bool | None = None
    labels: tuple[tuple[str, str], ...] = ()
    unused: str | None = None
    values: str | None = None
    dated: str | None = None
    not_a_curve: str | None = None

    def relabel(self, text: str) -> str:
        for pattern, replacement in self.labels:
            if match := re.fullmatch(pattern, plain(text)):
                return match.expand(replacement)
        return "" if self.unused and re.fullmatch(self.unused, plain(text)) else text


_FRED_RATES = (
    r"dtb\w+|dgs\d+(mo)?|gs\d+m?|tb\d+(ms|yr)|w?(tb|gs)\d+\w+|fedfunds|dff|ff|effr|sofr\w*|obfr|iorb|[dm]prime"
)

PUBLISHERS = (
    Publisher(
        "US Treasury",
        (r"weeks bank discount",),
        "percent",
        day_first=False,
        not_a_curve="this is the US Treasury's file of bill rates, not its par yield curve; "
        "download the Daily Treasury Par Yield Curve Rates",
    ),
    Publisher(
        "US Treasury",
        (r"\|date\|", r"\|[1-6] mo\|", r"\|[1-7] yr\|", r"\|[123]0 yr\|"),
        "percent",
        "par",
        day_first=False,
    ),
    Publisher(
        "Federal Reserve",
        (r"\|sven(y|py)\d\d\|",),
        "percent",
        "zero",
        day_first=False,
        labels=((r"sveny(\d\d)", r"zero \1y"), (r"svenpy(\d\d)", r"par \1y")),
        unused=r"beta\d|tau\d|sven1?f\d\d",
    ),
    Publisher(
        "FRED",
        (rf"\|observation_date\||\|date\|({_FRED_RATES})\|",),
        "percent",
        labels=((r"d?gs(\d+)mo?", r"par \1m"), (r"d?gs(\d+)", r"par \1y")),
    ),
    Publisher(
        "ECB",
        (r"\|time[ _]period\|", r"\|time_period\||\|date\|time period\||\b(yc|est|fm)\.[a-z]\.|\|(sr|ecb)_"),
        "percent",
        labels=(
            (r".*g_n_([ac])\.sv_c_ym\.sr_(\w+)\)?", r"g_n_\1 spot \2"),
            (r"sr_(\w+)", r"spot \1"),
            (r"(\w+_)0", r"\g<1>1d"),
        ),
        unused=r"(.*\.)?(beta\d|tau\d|(if|py|srs)_\w+)\)?",
        values="obs_value",
    ),
    Publisher(
        "EIOPA",
        (r"\|ufr\|", r"\|llp\|"),
        "decimal",
        "zero",
        "annual",
        unused=r"coupon_freq|llp|convergence|ufr|alpha|cra|va",
        dated=r"_(\d\d?)_(\d\d?)_(\d{4})_",
    ),
    Publisher(
        "Bank of Canada",
        (r"\|zc\d\d?(25|50|75|00)yr\|",),
        "decimal",
        "zero",
        labels=((r"zc(\d+)(\d\d)yr", r"zero \1.\2y"),),  # in hundredths of a year
    ),
    Publisher("Bank of England", (r"\|years:\|", r"\|uk [^|]*curve"), "percent", day_first=True),
)


def publisher_of(sheet: Sheet) -> Publisher:
    head = "|" + "|".join(plain(cell) for row in sheet.rows[:30] for cell in row.cells[:120] if cell) + "|"
    known = (publisher for publisher in PUBLISHERS if all(re.search(mark, head) for mark in publisher.marks))
    return next(known, Publisher(None))
