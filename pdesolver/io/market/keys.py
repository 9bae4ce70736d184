"""Which column of a table could hold the maturities."""

import re
from typing import NamedTuple

from pdesolver.io.market import words
from pdesolver.io.market.found import HEAD, is_maturity
from pdesolver.io.market.reading import Reading
from pdesolver.io.table import is_date, is_number, tenor
from pdesolver.market.tenors import labelled_tenor

VALUES = rf"{words.RATE}|{words.PRICE}|discount|factors?|dfs?"


class Key(NamedTuple):
    """The column of maturities, and the index of its first row."""

    column: int
    start: int
    is_headed: bool
    is_tenors: bool


def first_maturity(reading: Reading) -> Key | None:
    """A heading or tenors say so best, then dates that all differ, and last bare numbers that are not called values."""
    rows, ranked = reading.rows[: HEAD + 200], []
    for column in range(min(max(len(row.cells) for row in rows), 40)):
        texts = [row.at(column) for row in rows]
        numeric = [any(map(is_number, row.cells[:column] + row.cells[column + 1 : column + 40])) for row in rows]
        found = [i for i, text in enumerate(texts) if numeric[i] and (is_maturity(reading, text) or is_date(text))]
        # A title may hold a date or a number too, but the heading comes after it.
        above = [i for i in range(max(found, default=0)) if not numeric[i] and sum(map(bool, rows[i].cells)) > 1]
        headed = [i for i in above if len(texts[i]) < 40 and words.says(rf"{words.MATURITY}|^end$", texts[i])]
        headed = [index for index in headed if not words.says(VALUES, texts[index])]
        found = [index for index in found if not headed or index > headed[0]]
        if not found or (reading.publisher.values and not labelled_tenor(reading.publisher.relabel(texts[found[0]]))):
            continue
        # A first row whose value is bad is still a row, and no heading.
        while (before := found[0] - 1) > max(headed[:1], default=-1) and sum(map(bool, rows[before].cells)) > 1:
            if tenor(texts[before]) is None and not (headed and (is_number(texts[before]) or is_date(texts[before]))):
                break
            found.insert(0, before)
        last, heading = texts[found[-1]], [texts[index] for index in above if index < found[0]][-1:]
        spelled, distinct = bool(labelled_tenor(reading.publisher.relabel(last))), len({texts[i] for i in found})
        if (
            is_number(last)
            and not (headed or is_date(last))
            and (words.quotes(heading) or words.says(VALUES, *heading or [""]))
        ):
            continue
        # A data frame is saved with its rows' numbers first, from 0 and under no heading.
        beside = [rows[index].at(column + 1).replace(",", ".") for index in found]
        if not texts[found[0] - 1] and [texts[index] for index in found] == [*map(str, range(len(found)))]:
            spans = [float(text) for text in beside if re.fullmatch(r"\d+\.?\d*", text)]
            if (
                len(spans) == len(found)
                and sum(map(is_number, rows[found[0]].cells)) > 2
                and spans == sorted(spans)
                and spans[-1] > 3 * spans[0]
            ):
                continue
        several = distinct > 1 or (len(found) == len(rows) - 1 and (bool(headed) or len(found) == 1))
        # Under a heading, numbers and tenors come before dates, since they need no day to count from.
        by_form = is_date(last) if headed or spelled else not (is_date(last) and distinct == len(found)), is_date(last)
        rank = (
            not several,
            not (headed or spelled),
            by_form,
            not headed,
            2 * len(found) < sum(numeric[found[0] :]),
            -distinct // 3 * spelled,
        )
        ranked.append((rank, Key(column, found[0], bool(headed), spelled and distinct > 1)))
        if reading.publisher.values:
            break  # the publisher's code comes first; its titles name forward rates by maturity too
    return min(ranked)[1] if ranked else None
