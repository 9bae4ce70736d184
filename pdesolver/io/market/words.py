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
# In a curve's own heading the word is enough, as in "Zero (annual)".
HEADED_COMPOUNDINGS = {
    "continuous": r"continuous(ly)?",
    "annual": r"(?<!semi )annual(ly)?",
    "semiannual": r"semi ?annual(ly)?",
    "quarterly": r"quarterly",
    "simple": r"simple",
}
KINDS = {"normal": r"(?<!log )normale?s?|bachelier|bpvol|nvol", "black": r"black|log ?normale?s?"}
LENGTHS = {
    "months": r"months?|mois|monaten?",
    "days": r"days|jours|tagen?",
    "weeks": r"weeks",
    "years": r"years?|ans|annees?|jahren?",
}

MATURITY = (
    r"maturit\w+|tenors?|terms?|years?|months?|days|ans|annees?|mois|echeances?|duree"
    r"|\w*laufzeit\w*|jahren?|monaten?|falligkeit|t|ttm|time(?! period)|times|pillars?"
)
DATE = r"dates?|datum|day|jour|tag|time period|as ?of|stichtag"
EXPIRY = r"expir\w+|exp|options?\w*|exercise"
SUMMARY = (
    r"totals?|sum|summe|average|avg|mean|median|moyenne|mittel\w*|durchschnitt"
    r"|min\w*|max\w*|count|sources?|quelle|notes?"
)


# Headings of columns that describe each row's value, and of those that say which curve a row belongs to.
DESCRIPTION = r"units?|unites?|einheit|compounding|capitalisation|verzinsung|type|kind|quote|convention"
GROUP = r"curves?|currency|ccy|country|scenario|courbe|devise|pays|kurve|wahrung|land"


def length_units(label: str, notes: Iterable[str] = ()) -> list[str]:
    """The unit of bare maturities: from their label, as in "Term (m)", or from a note such as "terms in months"."""
    if short := re.search(r"[(\[_ ](m|mo|mths?|d|w|y|yrs?)[)\]]?$", plain(label)):
        return [name for name in LENGTHS if name[0] == short[1][0]]
    phrase = rf"\b(?:{MATURITY}|{EXPIRY})\W+(?:(?:are|is|sont|sind) )?(?:\w+ed |given )?(?:in|en) (?P<unit>\w+)"
    noted = [match["unit"] for note in notes for match in re.finditer(phrase, plain(note[:500]))]
    return meanings(LENGTHS, [label], noted)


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
