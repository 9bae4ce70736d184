"""What a file's own words say of its numbers, in English, French or German."""

import re
from collections.abc import Iterable, Mapping

from pdesolver.io.table.text import plain

QUOTES = {
    "zero": r"zeros?|spot|zc|zero\w+|nullkupon\w*|kassa\w*|spotrates?",
    "par": r"par(?! (an|annee|mois|jour|defaut|la|le|les|l|maturite|echeance)\b)|pair|constant maturity|paryields?",
    "discount": r"discounts?(?! (rates?|yields?|curve|basis))|dfs?|discountfactors?|facteurs? d actualisation"
    r"|(diskont|diskontierungs|abzinsungs)faktor(en)?",
    "forward": r"forwards?|fwds?",
}
UNITS = {
    "percent": r"%|percent|per cent|percentages?|pct|pour ?cents?|pourcentages?|prozent",
    "bp": r"bps?|basis ?points?|points? de base|basispunkten?",
    "decimal": r"decimals?|dezimal\w*",
}
COMPOUNDINGS = {
    name: rf"({words}) (compound\w*|capitalis\w*|verzins\w*)|(compound\w*|capitalis\w*|verzins\w*) ({words})"
    for name, words in {
        "continuous": r"continuous(ly)?|continue|stetige?",
        "annual": r"(?<!semi )(?<!half )(annual(ly)?|yearly)|annuel\w*|jahrliche?",
        "semiannual": r"semi ?annual(ly)?|half yearly|semestriel\w*|halbjahrliche?",
        "quarterly": r"quarterly|trimestriel\w*|vierteljahrliche?",
        "simple": r"simpl[ey]|einfache?",
    }.items()
}
KINDS = {"normal": r"(?<!log )normale?s?|bachelier|bpvol|nvol", "black": r"black|log ?normale?s?"}
LENGTHS = {
    "months": r"months?|mois|monaten?",
    "days": r"days|jours|tagen?",
    "weeks": r"weeks",
    "years": r"years?|ans|annees?|jahren?",
}

MATURITY = r"maturit\w+|tenors?|terms?|years?|months?|days|ans|annees?|mois|echeances?|duree|\w*laufzeit\w*|jahren?|monaten?|falligkeit|t|ttm|time(?! period)|times|pillars?"  # noqa: E501
DATE = r"dates?|datum|day|jour|tag|time period|as ?of|stichtag"
EXPIRY = r"expir\w+|exp|options?\w*|exercise"
SUMMARY = r"totals?|sum|summe|average|avg|mean|median|moyenne|mittel\w*|durchschnitt|min\w*|max\w*|count|sources?|quelle|notes?"


def says(pattern: str, text: str) -> bool:
    return bool(re.search(rf"(?<!\S)({pattern})(?!\S)", " ".join(re.findall(r"[^\W\d_]+|\d+|%", plain(text[:500])))))


def meanings(words: Mapping[str, str], *levels: Iterable[str]) -> list[str]:
    """What the nearest level of text that says anything says. More than one meaning leaves it in doubt."""
    for texts in map(list, levels):
        # A percentage within a sentence, such as "UFR 3.45%", names no unit.
        texts = [re.sub(r"\d ?(%|bps?\b)", "", text, flags=re.IGNORECASE) for text in texts]
        if found := [meaning for meaning, pattern in words.items() if any(says(pattern, text) for text in texts)]:
            return found
    return []
