"""From a file to text."""

import codecs
import os
import re
import stat

from pdesolver.errors import InputError
from pdesolver.io.files import FilePath
from pdesolver.io.toml import BACKSLASH

MAX_BYTES = 200_000_000
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
OTHER_CODE_PAGES = ["cp1250", "cp1251", "cp1253", "cp932", "cp936", "cp949", "cp950"]
OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old or a password-protected Excel workbook",
    b"%PDF": "a PDF",
    b"\x1f\x8b": "compressed",
}


def read_bytes(path: FilePath, most: int = MAX_BYTES) -> bytes:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be a file's path, not {path!r:.60}")
    try:
        status = os.stat(path)
        data = b""
        if not stat.S_ISREG(status.st_mode) or status.st_size <= most:
            with open(path, "rb") as file:
                data = file.read(status.st_size + 1 if stat.S_ISREG(status.st_mode) else most + 1)
    except (OSError, ValueError) as error:
        # A Windows path such as "data\new.csv" is valid in TOML and in Python, with a line break in it.
        remedy = BACKSLASH if re.search(r"[\a\b\t\n\v\f\r]", str(path)) else "check the path"
        raise InputError(f"cannot read the file ({getattr(error, 'strerror', None) or error}); {remedy}") from None
    if max(status.st_size, len(data)) > most:
        raise InputError(f"the file is larger than the limit of {most / 1e6:g} MB; save only the part that you need")
    return data


def read_text(path: FilePath, most: int = MAX_BYTES) -> str:
    """The text of a file in UTF-8, UTF-16 or a Windows code page, with plain line ends."""
    return decode(read_bytes(path, most))


def decode(data: bytes) -> str:
    for mark, what in OTHER_FORMATS.items():
        if data.startswith(mark):
            raise InputError(f"the file is {what}; save it as CSV or xlsx")
    encoding = _unicode_form(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8" or data.startswith(codecs.BOM_UTF8):
            raise InputError(f"the file is damaged {encoding.upper()} at byte {error.start}; save it again") from None
        text = _from_code_page(data)
    text = text.rstrip("\x00\x1a").replace("\ufeff", "")
    if "\x00" in text:
        raise InputError("the file is not text; save it as CSV or xlsx")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _unicode_form(data: bytes) -> str:
    for mark, encoding in MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = (data[start:2000:2].count(0) for start in (0, 1))
    if abs(even - odd) > len(data[:2000]) / 4:  # with no mark, UTF-16 shows as a zero in every other byte
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def _from_code_page(data: bytes) -> str:
    """Western European if its letters stand among plain ones, as accents do. Otherwise the likeliest other page."""
    if not re.search(rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]", data):
        return data.decode("cp1252")
    from charset_normalizer import from_bytes

    match = from_bytes(data, cp_isolation=["cp1252", *OTHER_CODE_PAGES]).best()
    if match is None:
        raise InputError("the file is in no text encoding that can be told; save it as UTF-8 CSV or as xlsx")
    return str(match)
