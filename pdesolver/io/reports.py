"""Results as text for other programs. Numbers keep all their digits."""

import csv
import io
import json
from collections.abc import Sequence

Row = dict[str, object]


def to_json(trades: Sequence[Row]) -> str:
    return json.dumps({"trades": trades}, indent=2, allow_nan=False) + "\n"


def to_csv(rows: Sequence[Row], columns: Sequence[str]) -> str:
    """The named columns of the rows, under a heading. What a row lacks is left empty."""
    text = io.StringIO()
    # A text stream turns "\n" into the platform's own line end.
    writer = csv.DictWriter(text, columns, extrasaction="ignore", lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()
