"""What a file of Black volatilities says of their shift."""

import re

Labels = tuple[list[str], ...]

WORD = r"(?:shift(?:ed|s)?|displace(?:d|ments?)|verschiebung|verschoben\w*|d[eé]cal(?:age|[eé]e?s?))"
SIZE = r"(?<![\w.,/-])(\d+(?:[.,]\d+)?)\s*(%|percent|pct|per cent|bps?\b|basis points?)?(?![\w/-]|[.,]\d)"
SHIFTED = re.compile(rf"\b(?:{WORD}|sln)\b", re.IGNORECASE)
UNSHIFTED = re.compile(rf"\b(?:no|not|non|without|zero)[ -]+(?:a )?{WORD}\b|\b{WORD}[\s:=]*none\b", re.IGNORECASE)
# A size right after the word, as in "shift: 3%" and "shift (bp) 300", or right before it, as in "3% shifted".
AFTER = re.compile(rf"\b(?:{WORD}|sln)[\s(\[]*(?:in )?(%|bps?\b)?(?:\s|[:=)\](+]|of|by|is|size)*{SIZE}", re.IGNORECASE)
BEFORE = re.compile(rf"(){SIZE}[ -]*{WORD}", re.IGNORECASE)
LARGEST = 0.1  # a bare number up to this is a decimal, and any other leaves its unit in doubt


def stated_shift(labels: Labels) -> tuple[float | None, Labels]:
    """The shift as a decimal, or None if there is one of no plain size.

    Also the labels without the shift's own unit.
    """
    texts = [UNSHIFTED.sub(" ", " ".join(texts)) for texts in labels]
    if not any(map(SHIFTED.search, texts)):
        return 0.0, labels
    sizes = {_size(*match.groups()) for text in texts for form in (AFTER, BEFORE) for match in form.finditer(text)}
    rest = tuple([BEFORE.sub(" ", AFTER.sub(" ", text)) for text in texts] for texts in labels)
    known = sizes - {None}
    return known.pop() if len(known) == 1 else None, rest


def _size(unit_before: str | None, digits: str, unit_after: str | None) -> float | None:
    value, unit = float(digits.replace(",", ".")), (unit_after or unit_before or "").lower()
    if unit:
        return value / (1e4 if unit.startswith("b") else 100)
    return value if value <= LARGEST else None
