"""Text that comes from users: as it is compared, and as it is shown."""

import unicodedata
from functools import lru_cache


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    """Lower case, with no accents and single spaces: the form in which words are compared."""
    letters = (letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
    return " ".join("".join(letters).casefold().split())


def printable(text: str) -> str:
    """The text with its control characters spelled out, so that what a file holds cannot steer the terminal."""
    return "".join(character if character.isprintable() else repr(character)[1:-1] for character in text)
