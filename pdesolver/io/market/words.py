"""What a file's own words say of its numbers, in English, French or German."""

import re
from collections.abc import Iterable, Mapping

from pdesolver.text import plain

QUOTES = {
    "zero": r"zeros?|spot|zcb?|zero\w+|nullkupon\w*|kassa\w*|spotrates?",
    "par": r"par(?! (an|annee|mois|jour|defaut|la|le|les|l|maturite|echeance)\b)|pair|constant maturity|paryields?",
    "discount": r"discounts?(?! (rates?|yields?|curve|basis))|dfs?|discountfactors?|(facteur|coef\w*)s? d actualisation"
    r"|\w*(diskont|abzins)\w*faktor(en)?|p 0 t",
    "forward": r"forwards?|fwds?",
}
PRICE = r"prices?|prix|preise?|kurse?|cours"
RATE_NAME = r"rates?|yields?|taux|rendements?|\w*zins(en)?|\w*satze?|\w*renditen?"
RATE = rf"{RATE_NAME}|%|percent|bps?"
# A note that says one of these gives the unit of something other than the values.
ASIDE = r"round\w*|nearest|accura\w+|precision|spreads?|changes?|differences?|arrondi\w*|gerundet"
UNITS = {
    "percent": r"%|percent|per cent|percentages?|pct|pour ?cents?|pourcentages?|prozent",
    "bp": r"bps?|basis ?points?|points? de base|basispunkten?",
    "decimal": r"decimals?|dezimal\w*",
}
COMPOUNDED = r"compound\w*|comp|compos(e|ee|ition)s?|capitalis\w*|verzins\w*"
COMPOUNDINGS = {
    name: rf"({words}) ({COMPOUNDED})|({COMPOUNDED})( frequency)? ({words})"
    for name, words in {
        "continuous": r"continuous(ly)?|cont|continue|stetige?",
        "annual": r"(?<!semi )(?<!half )(annual(ly)?|yearly|ann)|annuel\w*|jahrliche?|diskrete?",
        "semiannual": r"semi ?annual(ly)?|half yearly|semestriel\w*|halbjahrliche?",
        "quarterly": r"quarterly|trimestriel\w*|vierteljahrliche?",
        "simple": r"simpl[ey]|einfache?",
    }.items()
}
COMPOUNDINGS["annual"] += r"|(?<!service )(?<!direction )(?<!cabinet )(?<!etude )actuariel\w*"
COUPONS = {
    name: pattern.replace(COMPOUNDED, r"coupons?( are)?( paid)?|kupons?|fixed leg")
    for name, pattern in COMPOUNDINGS.items()
}
# In a curve's own heading the word is enough, as in "Zero (annual)".
HEADED_COMPOUNDINGS = {
    "continuous": r"continuous(ly)?",
    "annual": r"(?<!semi )annual(ly)?|naca|actuar|actuari[ae]l\w*",
    "semiannual": r"semi ?annual(ly)?|s a|nacs|bey",
    "quarterly": r"quarterly",
    "simple": r"simple",
}
KINDS = {"normal": r"(?<!log )normale?s?|bachelier|bpvol|nvol", "black": r"black|log ?normale?s?"}
LENGTHS = {
    "months": r"months?|mths?|mois|monate?|monaten",
    "days": r"days?|jours?|tage?|tagen|dtm",
    "quarters": r"quarters?|trimestres?|quartale?",
    "semesters": r"semi ?annual periods?|half years?|semest(er|re)s?",
    "weeks": r"weeks?|semaines?|wochen?",
    "years": r"years?|yrs?|ans|annees?|jahre?|jahren",
}

MATURITY = (
    r"maturit\w+|mat|tenors?|terms?|years?|yrs|months?|weeks|days|dtm|ans|annees?|mois|jours|tage|echeances?|duree"
    r"|\w*laufzeit\w*|jahren?|monaten?|falligkeit|t|ttm|time(?! period)|times|pillars?"
)
DATE = r"dates?|datum|day|jour|tag|time period|as ?of|stichtag"
EXPIRY = r"expir\w+|exp|options?\w*|exercise"
SUMMARY = (
    r"totals?|sum|summe|average|avg|mean|median|moyenne|mittel\w*|durchschnitt"
    r"|std|stdev|min\w*|max\w*|count|sources?|quelle|notes?"
)


# Headings of columns that describe each row's value, and of those that say which curve a row belongs to.
DESCRIPTION = r"units?|unites?|einheit|compounding|capitalisation|verzinsung|type|kind|quote|convention"
# The names of rows that describe the columns below them.
MULTIPLIER = r"multiplier|mult|dimension|multiplikator"
METADATA = (
    rf"{DESCRIPTION}|{MULTIPLIER}|decimals|dezimalstellen|currency|frequency|sources?|quelle|update|stand|publication"
    r"|comments?|kommentar|category|kategorie|format"
)
GROUP = r"curves?|currency|ccy|country|scenario|courbe|devise|pays|kurve|wahrung|land"
_WORD = re.compile(r"[^\W\d_]+|\d+|%")


def length_units(label: str, notes: Iterable[str] = ()) -> list[str]:
    """The unit of bare maturities: from their label, as in "Term (m)", or from a note such as "terms in months"."""
    if short := re.search(r"[(\[_ ](m|mo|mths?|d|w|y|yrs?)[)\]]?$", plain(label)):
        return [name for name in LENGTHS if name[0] == short[1][0]]
    phrase = rf"\b(?:{MATURITY}|{EXPIRY})\W+(?:(?:are|is|sont|sind) )?(?:\w+ed |given )?(?:in|en) (?P<unit>\w+)"
    noted = [match["unit"] for note in notes for match in re.finditer(phrase, plain(note[:500]))]
    # "Day" alone heads the dates, and "end of day" is no heading.
    return meanings(
        LENGTHS, [label] if says(rf"{MATURITY}|{EXPIRY}|swaps?|week|tagen|periods?|quarters?", label) else [], noted
    )


def says(pattern: str, text: str) -> bool:
    """Words that are run together, as in "TermDays", count both as one and apart."""
    forms = {text[:500], re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text[:500])}
    return any(re.search(rf"(?<!\S)({pattern})(?!\S)", " ".join(_WORD.findall(plain(form)))) for form in forms)


def quotes(*levels: Iterable[str]) -> list[str]:
    """The kinds of quote that the nearest text names. The price of a zero is a discount factor, and no other is one."""
    texts = [list(level) for level in levels]
    said = meanings(QUOTES, *texts)
    for level in texts:
        priced, rated = (any(says(kind, text) for text in level) for kind in (PRICE, RATE_NAME))
        priced |= said == ["zero", "discount"] and any(meanings(QUOTES, [text]) == said for text in level)
        if priced and not rated:
            return ["discount"] if said and set(said) <= {"zero", "discount"} else []
        if rated or meanings(QUOTES, level):
            break
    return said


def meanings(words: Mapping[str, str], *levels: Iterable[str]) -> list[str]:
    """What the nearest level of text that says anything says. More than one meaning leaves it in doubt."""
    for texts in map(list, levels):
        # A percentage within a sentence, such as "UFR 3.45%", names no unit.
        texts = [re.sub(r"\d ?(%|bps?\b)", "", text, flags=re.IGNORECASE) for text in texts]
        if found := [meaning for meaning, pattern in words.items() if any(says(pattern, text) for text in texts)]:
            return found
    return []
