"""Saying where in a user's file a fault lies, and writing a file whole."""

import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from pdesolver.errors import InputError, held_warnings, warn

FilePath = str | os.PathLike[str]


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put `place` in front of the message of any `InputError` raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


@contextmanager
def located_warnings(place: object) -> Iterator[None]:
    """Put `place` in front of the warnings given inside, unless the work fails."""
    with held_warnings() as held:
        yield
    for message, category in held:
        warn(f"{place}: {message}", category)


def write_whole(path: Path, data: bytes | Iterable[bytes]) -> None:
    """Write beside the file and then rename, so that a failure leaves whatever was there before."""
    path = Path(os.path.realpath(path))
    draft = path.with_name(f".pdesolver-{secrets.token_hex(6)}.tmp")
    try:
        with draft.open("xb") as file:
            file.writelines([data] if isinstance(data, bytes) else data)
            file.flush()
            os.fsync(file.fileno())
        if path.is_file():
            shutil.copymode(path, draft)
        os.replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)
